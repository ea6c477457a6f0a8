"""For a parameter in which the likelihood jumps: a small grid on the others at each value."""

from collections.abc import Callable

import numpy as np

from ..common import Array

# Before its last grid, each slice has grids with this many nodes on each axis.
_COARSE_SIZES = (14, 14)
# Each slice's grid is shifted from the last by these irrational shares of a step. Grids that are
# out of step with one another give smooth quantiles between them.
_SHIFTS = np.array([0.7548776662, 0.5698402910])


def zoomed(
    height: Callable[[Array], Array], first: Array, box: Array, size: int, depth: float
) -> tuple[Array, Array, Array]:
    """A grid for each slice, narrowed to where its log `height` is within `depth` of its top.

    `first` has each slice's first coordinate, and `box` the rows low and high for the others. Gives
    the points as (slices, nodes, axes), their heights, and the log volume of a node in each slice.
    """
    n_slices = first.size
    d = box.shape[1]
    low, high = (np.tile(x, (n_slices, 1, 1)) for x in box)
    shift = (np.arange(n_slices)[:, None, None] * _SHIFTS[:d] + 0.5) % 1
    sizes = (*_COARSE_SIZES, size) if d else (1,)
    for count in sizes:
        indices = np.indices((count,) * d).reshape(d, count**d).T
        step = (high - low) / count
        others = low + (indices + shift) * step
        firsts = np.broadcast_to(first[:, None, None], (*others.shape[:2], 1))
        points = np.concatenate([firsts, others], axis=2)
        heights = height(points.reshape(-1, d + 1)).reshape(n_slices, -1)
        is_high = (heights >= heights.max(axis=1, keepdims=True) - depth)[..., None]
        low = np.where(is_high, others, np.inf).min(axis=1, keepdims=True) - step
        high = np.where(is_high, others, -np.inf).max(axis=1, keepdims=True) + step
    return points, heights, np.log(step).sum(axis=2)
