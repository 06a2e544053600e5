"""Reading a table of compositions from a file."""

from ._read import read_compositions
