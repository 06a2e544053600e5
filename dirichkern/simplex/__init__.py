"""Validated compositions, zeros, grids and quadrature. Private."""
