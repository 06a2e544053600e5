"""Weighted kernel sums, at scattered points and on a grid. Private."""
