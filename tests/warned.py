"""Asserting that a call warns, and only once."""

from contextlib import contextmanager

import pytest

import dirichkern as dk


@contextmanager
def once(match, category=dk.DataWarning):
    """Expect exactly one warning of the category."""
    with pytest.warns(category, match=match) as caught:
        yield
    said = [str(each.message) for each in caught if each.category is category]
    assert len(said) == 1, said


def of_a_gap(row):
    """Expect the one warning about a single point that has no result."""
    return once(f"missing values in 1 row, first at row {row!r}, so there is no result")
