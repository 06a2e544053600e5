"""The models as scikit-learn estimators. Importing this imports scikit-learn."""

try:
    from ._estimators import DirichletKernelClassifier, DirichletKernelRegressor
except ImportError as error:
    raise ImportError(
        "Each of DirichletKernelClassifier and DirichletKernelRegressor needs scikit-learn 1.6 or "
        "later: pip install -U scikit-learn"
    ) from error
