"""The page's list of a density's most unusual rows."""

from dirichkern._checks import counted
from dirichkern.density import UNUSUAL, DirichletKernelDensityResults
from dirichkern.page._html import list_html
from dirichkern.report import TextTable
from dirichkern.runtime import inexact

_LISTED = 10


@inexact
def unusual_html(result: DirichletKernelDensityResults) -> str:
    """Return the rows with the highest atypicality, by their labels."""
    try:
        values = result.atypicality()
    except ValueError as error:
        return list_html([str(error)])
    rows = [[label, f"{value:.4f}"] for label, value in values.nlargest(_LISTED).items()]
    heading = "row" if values.index.name is None else values.index.name
    table = TextTable(rows, [heading, "atypicality"], "The most unusual rows")
    high = (values > UNUSUAL).sum()
    notes = [
        "A row's atypicality is the share of the mass that has a higher density, in an estimate "
        "made without that row. A high value is a reason to check a row, not to drop it.",
        f"It is above {UNUSUAL} for {high:,} of {counted(len(values), 'row')}. About "
        f"{1 - UNUSUAL:.0%} of ordinary rows are that high.",
    ]
    return table.as_html() + list_html(notes)
