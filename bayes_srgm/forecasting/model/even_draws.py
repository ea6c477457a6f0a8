"""Numbers that stand for random draws, but are spread evenly and are the same on every run."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from point_estimation.common import Array

# Each model simulates this many paths. A gate's chance then has a Monte Carlo error under 0.005.
N_PATHS = 4096


def even_uniforms(size: int) -> Array:
    """The middles of `size` equal parts of the interval from 0 to 1."""
    return np.asarray((np.arange(size) + 0.5) / size)


def systematic_sample(probabilities: Array, size: int) -> Array:
    """Flat positions in an array of probabilities, each picked in proportion to its own."""
    return np.asarray(np.searchsorted(probabilities.cumsum()[:-1], even_uniforms(size)))


@cache
def even_normals(size: int, dimensions: int) -> Array:
    """Standard normal points that fill space evenly: a Kronecker sequence, with no randomness."""
    # The steps are the powers of the root of x^(d + 1) = x + 1, which generalises the golden ratio.
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return np.asarray(ndtri((0.5 + np.arange(1, size + 1)[:, None] * steps) % 1))
