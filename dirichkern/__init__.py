from dirichkern.theory._mixture import DirichletMixture
from dirichkern.density._model import DirichletKernelDensity
from dirichkern.density._compare import compare_estimators
from dirichkern.simplex._grid import SimplexGrid
