"""Before the stages: from a file of any format to sheets of cells."""

from ._blocks import regular_quotes
from ._source import name_of, opened
