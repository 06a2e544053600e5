"""The four models, none of which imports another, and what they share."""
