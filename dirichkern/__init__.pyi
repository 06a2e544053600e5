from . import asymptotics as asymptotics
from . import datasets as datasets
from . import diagrams as diagrams
from . import typing as typing
from ._version import __version__ as __version__
from .data.reading import read_compositions as read_compositions
from .data.simplex import SimplexGrid as SimplexGrid
from .data.simplex import impute as impute
from .diagrams import Diagram as Diagram
from .models.density import DirichletKernelDensity as DirichletKernelDensity
from .models.density import DirichletKernelDensityResults as DirichletKernelDensityResults
from .models.density import compare_estimators as compare_estimators
from .models.discriminant import DirichletKernelDiscriminant as DirichletKernelDiscriminant
from .models.discriminant import (
    DirichletKernelDiscriminantResults as DirichletKernelDiscriminantResults,
)
from .models.loading import load as load
from .models.regression import DirichletKernelRegression as DirichletKernelRegression
from .models.regression import DirichletKernelRegressionResults as DirichletKernelRegressionResults
from .models.sklearn import DirichletKernelClassifier as DirichletKernelClassifier
from .models.sklearn import DirichletKernelRegressor as DirichletKernelRegressor
from .models.tromp import ParametricTrompResults as ParametricTrompResults
from .models.tromp import TrompCurve as TrompCurve
from .models.tromp import TrompCurveResults as TrompCurveResults
from .report import plot_points as plot_points
from .report import save_figures as save_figures
from .report import save_report as save_report
from .report import save_rows as save_rows
from .runtime import BandwidthWarning as BandwidthWarning
from .runtime import DataWarning as DataWarning
from .runtime import DirichkernWarning as DirichkernWarning
from .runtime import IntegrationWarning as IntegrationWarning
from .runtime import IntervalWarning as IntervalWarning
from .runtime import ReadWarning as ReadWarning
from .runtime import set_options as set_options
from .smoothing.theory import DirichletMixture as DirichletMixture
