"""Hazards that are sums over steps: periods with covariates, or the gaps between failures."""

from collections.abc import Callable

import numpy as np

from ..calculus import Jet, Num, value_of
from ..common import Array, Real


def along(x: Num, apply: Callable[[Array], Array]) -> Num:
    """A linear map along the last axis, which holds the steps."""
    shape = np.shape(value_of(x))

    def mapped(part: Real) -> Real:
        return apply(part if np.shape(part) == shape else np.broadcast_to(part, shape))  # type: ignore[arg-type]

    return x.linear(mapped(x.value), mapped) if isinstance(x, Jet) else mapped(x)


def picked(x: Array, index: Array) -> Array:
    """The steps at `index`, on the last axis. One step of a column of models stays a column."""
    return x[..., index] if x.ndim == 1 or index.ndim else x[..., index, None]


def summed_before(x: Array, index: Array) -> Array:
    """The sum of the steps before each `index`, on the last axis."""
    totals = np.zeros((*x.shape[:-1], x.shape[-1] + 1))
    np.cumsum(x, axis=-1, out=totals[..., 1:])
    return picked(totals, index)
