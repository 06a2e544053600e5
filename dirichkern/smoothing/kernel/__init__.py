"""The Dirichlet kernel: its form, its weighted sums and draws from it.

These are the only hot loops, and no other folder spells the kernel out.
"""

from ._block import Block
from ._clusters import Clusters, ClusterSums
from ._draws import kernel_draws
from ._form import (
    Nodes,
    affinity,
    kernel_concentration,
    log_beta,
    log_constant,
    log_kernel,
    log_overlap,
    log_product_integrals,
    reduced_log_gamma,
)
from ._gathering import fine_cells, is_large, summands
from ._held_out import held_out_sums, map_held_out, own_affinity, stretch
from ._scattered import BLOCK, slices
from ._sums import log_estimate, log_sums
