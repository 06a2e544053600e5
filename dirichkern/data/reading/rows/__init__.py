"""The second stage: telling the samples from the other rows.

A row with numbers is left out only if it has no sample's name and its numbers are a statistic or
limits. Any other is at most doubted.
"""

from ._samples import Stated, class_rows
