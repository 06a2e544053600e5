"""Printing results as the Markdown tables that the manual holds."""

import pandas as pd


def show(frame: pd.DataFrame, number: str = "{:.3g}") -> None:
    frame = frame.reset_index()
    rows = [list(frame.columns), ["---"] * frame.shape[1], *frame.itertuples(index=False)]
    for row in rows:
        cells = (number.format(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
