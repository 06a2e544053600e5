"""The models as scikit-learn estimators. Importing this imports scikit-learn."""

from ._estimators import DirichletKernelClassifier, DirichletKernelRegressor
