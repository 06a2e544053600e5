"""The four models, none of which imports another, and what they share."""

from ._load import load
