"""The same sums on a SimplexGrid, where the kernel factors along the axes.

At the node k the exponent is linear in k. Split the free coordinates into two groups, and
the sums over a box of nodes are one matrix product U W V', with a row of U or V for each
value of a group. Each box is a tile. Exponents are taken relative to the tile's most
important observation, and a tile is halved until they fit the range of a float.
"""

from collections.abc import Sequence

import numpy as np

from dirichkern.data.simplex import SimplexGrid, lattice_of
from dirichkern.runtime import ordered_map
from dirichkern.runtime.arrays import Floats, Ints
from ._scattered import BLOCK, Term, direct_sums, raised, scattered_sums, slices

# Each factor stays within exp(+-_REACH), so a product is neither infinite nor denormal.
_REACH = 340.0
# What is skipped or rounded up changes a sum by less than exp(-_DIGITS) of it.
_DIGITS = 32.0
# Smaller tiles are summed directly, as factoring them costs more than it saves.
_FEWEST_NODES, _LEAST_WORK = 24, 30_000
# A matrix product is about this many times cheaper than exp(), for each element.
_PRODUCT_GAIN = 24
# With more parts the nodes fill too little of the box around them.
_MOST_PARTS = 7
# A task takes about this many pairs of a node and a row, within these numbers of rows.
_TASK_PAIRS, _TASK_ROWS = 2**28, (512, 32768)
# Dropping far rows costs a copy, which pays only if fewer than this share stay.
_MOST_KEPT = 0.9
# Thinner matrices would lose the speed of a product.
_LEAST_WIDTH = 128


def grid_sums(grid: SimplexGrid, rate: float, log_x: Floats, terms: Sequence[Term]) -> Floats:
    """Return each term's log sum, shape (terms, m), with exponents `rate` s . log x."""
    lattice, step = lattice_of(grid), rate / grid.steps
    if not 2 < grid.k_parts <= _MOST_PARTS:
        return scattered_sums(np.multiply(lattice, step), log_x, terms)
    sums = np.full((len(terms), len(lattice)), -np.inf)

    if log_x.min() == -np.inf:
        # A row with a zero reaches only nodes on the boundary.
        inside, edge = np.isfinite(log_x).all(axis=0), ~lattice.all(axis=1)
        outside = [(power, w[~inside]) for power, w in terms]
        sums[:, edge] = scattered_sums(np.multiply(lattice[edge], step), log_x[:, ~inside], outside)
        log_x, terms = log_x[:, inside], [(power, w[inside]) for power, w in terms]

    # With three parts, the box around the nodes that share a largest part lies within the
    # triangle, where no kernel exceeds its peak. That keeps the range of exponents short.
    largest = lattice.argmax(axis=1)
    tiles = [np.flatnonzero(largest == part) for part in range(grid.k_parts)]
    chunks = slices(log_x.shape[1], int(np.clip(_TASK_PAIRS // len(lattice), *_TASK_ROWS)))
    tasks = [(part, rows) for rows in chunks for part, tile in enumerate(tiles) if tile.size]

    def run(task: tuple[int, slice]) -> Floats:
        part, rows = task
        order = np.roll(np.arange(grid.k_parts), -part - 1)
        chunk = [(power, w[rows]) for power, w in terms]
        return _tile_sums(lattice[tiles[part]][:, order], step * log_x[order, rows], chunk)

    for result, (part, _) in zip(ordered_map(run, tasks), tasks, strict=True):
        sums[:, tiles[part]] = np.logaddexp(sums[:, tiles[part]], result)
    return sums


def _tile_sums(nodes: Ints, logs: Floats, terms: Sequence[Term]) -> Floats:
    """Return log sum w exp(p nodes . logs). The last coordinate is set by the others."""
    if len(nodes) < _FEWEST_NODES or len(nodes) * logs.shape[1] < _LEAST_WORK:
        return direct_sums(nodes.astype(float), logs, terms)

    low, high = nodes[:, :-1].min(axis=0), nodes[:, :-1].max(axis=0)
    middle, half = (high + low) / 2, (high - low) / 2
    first_power, first_w = terms[0]
    anchor = int((first_power * nodes.mean(axis=0) @ logs + np.log(first_w)).argmax())
    relative = logs - logs[:, [anchor]]
    slopes = relative[:-1] - relative[-1]
    top = nodes[0].sum() * relative[-1] + middle @ slopes + half @ np.abs(slopes)

    # The anchor adds its own weight at every node, so it bounds what the others may lose.
    margin = max((_DIGITS + np.log(w.sum() / w[anchor])) / power for power, w in terms)
    base = nodes @ logs[:, anchor]
    near = top > -margin
    if near.mean() < _MOST_KEPT:
        rows = np.flatnonzero(near)
        logs, slopes, top = logs.take(rows, axis=1), slopes.take(rows, axis=1), top[rows]
        terms = [(power, w[rows]) for power, w in terms]

    powers = np.array([power for power, _ in terms])
    reach = _REACH / powers.max()
    if top.max() + margin > 2 * reach:
        axis = half.argmax()
        lower = nodes[:, axis] <= middle[axis]
        sums = np.empty((len(terms), len(nodes)))
        for side in (lower, ~lower):
            sums[:, side] = _tile_sums(nodes[side], logs, terms)
        return sums

    split = len(half) // 2
    left, left_of = _distinct(nodes[:, :split])
    right, right_of = _distinct(nodes[:, split:-1])
    if len(left) + len(right) + len(left) * len(right) / _PRODUCT_GAIN > len(nodes):
        return direct_sums(nodes.astype(float), logs, terms)
    u = _factor(left - middle[:split], half[:split], slopes[:split], top - top.max() + reach)
    v = _factor(right - middle[split:], half[split:], slopes[split:], reach)
    products = _products(u, v, terms, reach)[:, left_of, right_of]
    totals: Floats = np.log(products) + powers[:, None] * (base + top.max() - 2 * reach)
    return totals


def _distinct(coordinates: Ints) -> tuple[Ints, Ints]:
    keys = np.ravel_multi_index(tuple(coordinates.T), coordinates.max(axis=0) + 1)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return coordinates[first], inverse


def _factor(
    offsets: Floats, half: Floats, slopes: Floats, peak: Floats | float
) -> tuple[Floats, Floats]:
    """Return two matrices whose product is a factor's exponent, at most `peak` on the box."""
    constant = peak - half @ np.abs(slopes)
    return np.column_stack([offsets, np.ones(len(offsets))]), np.vstack([slopes, constant])


def _products(
    u: tuple[Floats, Floats], v: tuple[Floats, Floats], terms: Sequence[Term], reach: float
) -> Floats:
    """Return U W V' for each term, shape (terms, rows of U, rows of V)."""
    highest = max(power for power, _ in terms)
    height = len(u[0])
    products = np.zeros((len(terms), height, len(v[0])))
    width = max(_LEAST_WIDTH, BLOCK // (height + len(v[0])))
    for rows in slices(u[1].shape[1], width):
        z = np.empty((height + len(v[0]), len(terms[0][1][rows])))
        np.matmul(u[0], u[1][:, rows], out=z[:height])
        np.matmul(v[0], v[1][:, rows], out=z[height:])
        np.exp(z.clip(-reach, 2 * reach, out=z), out=z)
        for power, factors in raised(z, highest):
            for term, (wanted, w) in enumerate(terms):
                if wanted == power:
                    products[term] += (factors[:height] * w[rows]) @ factors[height:].T
    return products
