"""A fitted model written out: one self-contained HTML page, its figures, and its rows."""

from ._save import save_figures, save_report, save_rows
