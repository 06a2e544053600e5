"""Frames and sentences to summaries, and the notes that all summaries share.

This knows no results class.
"""

from ._notes import (
    bandwidth_note,
    gap_tables,
    gap_warnings,
    group_entries,
    group_note,
    group_warnings,
    kernel_tables,
    left_out_notes,
    rescaling_notes,
    sample_notes,
    zeros_entry,
)
from ._summary import Report
from ._tables import (
    WIDTH,
    TextTable,
    entries_table,
    frame_csv,
    frame_table,
    narrower_table,
    number,
    percent,
)
