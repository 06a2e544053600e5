"""What is shown to others: a fit's HTML page, its figures and its rows, and samples unfitted."""

from ._points import plot_points
from ._save import save_figures, save_report, save_rows
