"""Arrays and frames as pictures and summaries. Nothing here knows a model."""
