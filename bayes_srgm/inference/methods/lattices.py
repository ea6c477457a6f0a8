"""Operations on arrays that hold one value for each node of a grid."""

from functools import cache

import numpy as np

from point_estimation.common import Array


def extent(mask: Array) -> tuple[Array, Array]:
    """The lowest and the highest index of a marked node, on each axis."""
    lowest, highest = [], []
    for axis in range(mask.ndim):
        other_axes = tuple(k for k in range(mask.ndim) if k != axis)
        marked = np.flatnonzero(mask.any(axis=other_axes))
        lowest.append(marked[0])
        highest.append(marked[-1])
    return np.array(lowest), np.array(highest)


def padded(values: Array, before: Array, after: Array, fill: float) -> Array:
    """A copy with this many new nodes before and after each axis. `np.pad` is far slower."""
    whole = np.full(before + values.shape + after, fill, values.dtype)
    whole[tuple(map(slice, before, before + values.shape))] = values
    return whole


def dilated(mask: Array, reach: int) -> Array:
    """Mark every node that is within `reach` steps of a marked one on all axes."""
    for axis in range(mask.ndim):
        lines = mask.swapaxes(axis, 0).copy()
        reached = 0
        while reached < reach:  # each pass doubles the reach
            shift = min(reached + 1, reach - reached)
            before = lines.copy()
            lines[shift:] |= before[:-shift]
            lines[:-shift] |= before[shift:]
            reached += shift
        mask = lines.swapaxes(axis, 0)
    return np.ascontiguousarray(mask)


@cache
def _cubic_weights(parts: int, middles: bool) -> Array:
    """Lagrange's weights of the nodes at -1, 0, 1 and 2, for points between 0 and 1."""
    s = np.linspace(0, 1, parts + 1)
    if middles:
        s = (s[1:] + s[:-1]) / 2
    return np.array(
        [
            -s * (s - 1) * (s - 2) / 6,
            (s + 1) * (s - 1) * (s - 2) / 2,
            -(s + 1) * s * (s - 2) / 2,
            (s + 1) * s * (s - 1) / 6,
        ]
    )


def subdivided(stencils: Array, parts: int, *, middles: bool) -> Array:
    """Interpolate within steps of a grid, by cubics.

    A cubic would swing beside a cliff or a missing node, so a straight line is used there.

    Args:
        stencils: a row for each step, with the values at four nodes in line. The step lies between
            the middle two.
        parts: how many equal parts each step is cut into.
        middles: whether the values are wanted at the middles of the parts, or at their ends.
    """
    before, start, end, after = stencils.T
    third_difference = before - after + 3 * (end - start)
    # A cliff shows as a third difference that is large, even beside the step's own rise.
    is_smooth = np.abs(third_difference) < 2 + np.abs(end - start) / 2
    before = np.where(is_smooth, before, 2 * start - end)
    after = np.where(is_smooth, after, 2 * end - start)
    return np.asarray(np.array([before, start, end, after]).T @ _cubic_weights(parts, middles))
