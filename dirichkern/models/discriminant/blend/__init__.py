"""The blend of classifiers: the kernel and a few smoother rivals, weighed on held-out rows."""

from ._blend import BlendedClassifier, BlendWeights
