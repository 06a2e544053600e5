"""The numerics of kernel smoothing, on rows and points. Nothing here knows a model."""
