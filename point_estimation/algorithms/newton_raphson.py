"""Newton's method in a box, safeguarded so that the objective never falls.

Along one axis it is the conditional maximisation (CM) step of every ECM algorithm.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from ..calculus import Num, derivatives, seeded, value_of
from ..common import Array
from ..models import Box

Function = Callable[[Sequence[Num]], Num]
Watcher = Callable[[list[float], float], None]

TOLERANCE = 1e-13
# A promised gain below this that no step can realise is rounding error.
NOISE = 1e-6
# So it is after this many steps that promise no more: with true derivatives they would be done.
_MOST_CREEPING = 30
# A step that is refused is tried again at this share of its length.
SHORTER = 0.35


@dataclass(frozen=True)
class LocalMaximum:
    """Where a climb stopped. `settled` says that Newton's model promises no more."""

    x: list[float]
    value: float
    settled: bool
    axes: Sequence[int]
    grad: Array
    hess: Array


def climb(
    function: Function,
    start: Sequence[float],
    box: Box,
    axes: Sequence[int],
    *,
    tolerance: float = TOLERANCE,
    steps: int = 150,
    watch: Watcher | None = None,
) -> LocalMaximum:
    """Maximise over `axes`, until the next step promises less than `tolerance`."""

    def evaluate(x: list[float]) -> tuple[float, Array, Array]:
        jet = function(seeded(x, axes))
        grad, hess = derivatives(jet, axes)
        value = float(value_of(jet))
        total = value + sum(hess.ravel().tolist()) + sum(grad.tolist())
        return (value if isfinite(total) else -inf), grad, hess

    x = list(start)
    value, grad, hess = evaluate(x)
    settled, creeping = False, 0
    for taken in range(steps + 1):
        if value == -inf:
            break
        move, promise = _direction(x, grad, hess, box, axes)
        creeping = creeping + 1 if promise <= NOISE else 0
        settled = promise <= tolerance or creeping > _MOST_CREEPING
        if settled or taken == steps:
            break
        rounding = 1e-14 * (1 + abs(value))
        for trial, short in _trials(x, move, box, promise > NOISE):
            found = evaluate(trial)
            # A step that only reaches a face, or promises no visible gain, need not rise.
            if found[0] > value or ((short or promise < rounding) and found[0] > value - rounding):
                break
        else:
            settled = promise <= NOISE + 100 * rounding
            break
        x, (value, grad, hess) = trial, found
        if watch is not None:
            watch(x, value)
        if promise < rounding and not short:
            settled = True
            break
    return LocalMaximum(x, value, settled, axes, grad, hess)


def _direction(
    x: list[float], grad: Array, hess: Array, box: Box, axes: Sequence[int]
) -> tuple[dict[int, float], float]:
    """The Newton step on the axes that no face holds, and the gain that it promises."""

    def held(k: int, push: float) -> bool:
        low, high = box[axes[k]]
        return (x[axes[k]] <= low and push <= 0) or (x[axes[k]] >= high and push >= 0)

    free = [k for k, slope in enumerate(grad.tolist()) if not held(k, slope)]
    while len(free) > 1:
        slopes = grad if len(free) == len(axes) else grad[free]
        step = _ascent(slopes, hess if len(free) == len(axes) else hess[free][:, free]).tolist()
        blocked = [k for k, push in zip(free, step, strict=True) if held(k, push)]
        if not blocked:
            moves = {axes[k]: push for k, push in zip(free, step, strict=True)}
            return moves, float(slopes.dot(step)) / 2
        free.remove(blocked[0])
    if not free:
        return {}, 0.0
    slope = float(grad[free[0]])
    push = slope / max(abs(float(hess[free[0], free[0]])), 1e-12 * abs(slope), 1e-300)
    return {axes[free[0]]: push}, slope * push / 2


def _ascent(grad: Array, hess: Array) -> Array:
    """Newton's step with each curvature taken as downward, so that it always points uphill."""
    if grad.size == 2:  # mostly the curvature is plainly downward, and this is far quicker
        (a, b), (_, c) = hess.tolist()
        if a < 0 and b * b < 0.999999 * a * c and 1e-9 < a / c < 1e9:
            g, h = grad.tolist()
            return np.array([(b * h - c * g) / (a * c - b * b), (b * g - a * h) / (a * c - b * b)])
    sizes = np.abs(hess)
    size = np.sqrt(sizes.diagonal() + (1e-14 * max(sizes.ravel().tolist()) + 1e-300))
    curvatures, directions = np.linalg.eigh(hess / size / size[:, None])
    along = (grad / size).dot(directions) / np.maximum(np.abs(curvatures), 1e-12)
    return np.asarray(directions.dot(along) / size)


def _trials(
    x: list[float], move: dict[int, float], box: Box, patient: bool
) -> Iterator[tuple[list[float], bool]]:
    """Points along the step, from the longest in reach. Each says if a face cut it short."""
    length, face = 1.0, None
    for axis, push in move.items():
        if push:
            length = min(length, (2 + 2 * abs(x[axis])) / abs(push))
    for axis, push in move.items():
        edge = box[axis][push > 0]
        if push and (edge - x[axis]) / push <= length:
            length, face = (edge - x[axis]) / push, (axis, edge)
    for _ in range(30 if patient else 4):
        trial = list(x)
        for axis, push in move.items():
            trial[axis] = min(max(x[axis] + length * push, box[axis][0]), box[axis][1])
        if face is not None:
            trial[face[0]] = face[1]
        yield trial, face is not None
        length, face = length * SHORTER, None
