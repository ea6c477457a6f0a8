"""Newton's method in a box, safeguarded so that the objective never falls.

Along one axis it is the conditional maximisation (CM) step of every ECM algorithm.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import exp, inf, isfinite

import numpy as np

from ..calculus.autodiff import Num, derivatives, seeded, value_of
from ..common import Array
from ..models.base import Box

Function = Callable[[Sequence[Num]], Num]
Watcher = Callable[[list[float], float], None]

TOLERANCE = 1e-13
# A predicted gain below this that no step can realise is rounding error.
NOISE = 1e-6
# So it is after this many steps that predict no more: with true derivatives they would be done.
_MOST_SLOW_STEPS = 30
# Toward a limit at an infinite coordinate, each full step leaves 1 / e of the gain. Once that is so
# to within this share, and the gain is below the second figure, steps are made this much longer.
_STEADY = 0.1
_NEAR_A_LIMIT = 0.03
_STRIDE = 5.0
# The rounding error of an objective, relative to its size.
ROUNDING = 1e-14
# The line search tries a refused step again at this share of its length. It makes this many trials,
# or fewer where the predicted gain is within the noise.
SHORTER = 0.35
MOST_TRIALS = 30
MOST_TRIALS_IN_NOISE = 4
# A 2 x 2 Hessian is inverted directly while its squared correlation is below this.
MOST_CORRELATED = 0.999999
# No curvature counts as less than this, relative to its scale, which keeps every step finite.
LEAST_CURVATURE = 1e-12


@dataclass(frozen=True)
class LocalMaximum:
    """Where a climb stopped. `settled` says that the quadratic model predicts no further gain."""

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
    """Maximise over `axes`, until the next step's predicted gain is less than `tolerance`.

    This is a projected Newton method with a backtracking line search. A coordinate stays on a face
    of the box while the step pushes it outward. `watch` is given each point that is accepted.
    """

    def evaluate(x: list[float]) -> tuple[float, Array, Array]:
        jet = function(seeded(x, axes))
        grad, hess = derivatives(jet, axes)
        value = float(value_of(jet))
        total = value + sum(hess.ravel().tolist()) + sum(grad.tolist())
        return (value if isfinite(total) else -inf), grad, hess

    x = list(start)
    value, grad, hess = evaluate(x)
    settled = False
    slow_steps = 0
    gain = inf
    stride = 1.0
    for taken in range(steps + 1):
        if value == -inf:
            break
        last_gain = gain
        move, gain = _direction(x, grad, hess, box, axes)
        if abs(gain / last_gain / exp(-stride) - 1) < _STEADY and gain < _NEAR_A_LIMIT:
            stride = _STRIDE
            move = {axis: stride * push for axis, push in move.items()}
        else:
            stride = 1.0
        slow_steps = slow_steps + 1 if gain <= NOISE else 0
        settled = gain <= tolerance or slow_steps > _MOST_SLOW_STEPS
        if settled or taken == steps:
            break
        rounding = ROUNDING * (1 + abs(value))
        n_trials = MOST_TRIALS if gain > NOISE else MOST_TRIALS_IN_NOISE
        for trial, is_cut in _trials(x, move, box, n_trials):
            found = evaluate(trial)
            # A step that only reaches a face, or predicts no visible gain, need not rise.
            allowed_fall = rounding if is_cut or gain < rounding else 0.0
            if found[0] > value - allowed_fall:
                break
        else:
            settled = gain <= NOISE + 100 * rounding
            break
        x = trial
        value, grad, hess = found
        if watch is not None:
            watch(x, value)
        if gain < rounding and not is_cut:
            settled = True
            break
    return LocalMaximum(x, value, settled, axes, grad, hess)


def _direction(
    x: list[float], grad: Array, hess: Array, box: Box, axes: Sequence[int]
) -> tuple[dict[int, float], float]:
    """The Newton step on the axes that no face holds, and the gain that it predicts."""

    def held(k: int, push: float) -> bool:
        low, high = box[axes[k]]
        return (x[axes[k]] <= low and push <= 0) or (x[axes[k]] >= high and push >= 0)

    free = [k for k, slope in enumerate(grad.tolist()) if not held(k, slope)]
    while len(free) > 1:
        is_all_free = len(free) == len(axes)
        slopes = grad if is_all_free else grad[free]
        curvatures = hess if is_all_free else hess[free][:, free]
        step = _ascent(slopes, curvatures).tolist()
        blocked = [k for k, push in zip(free, step, strict=True) if held(k, push)]
        if not blocked:
            moves = {axes[k]: push for k, push in zip(free, step, strict=True)}
            return moves, float(slopes.dot(step)) / 2
        free.remove(blocked[0])
    if not free:
        return {}, 0.0
    slope = float(grad[free[0]])
    curvature = abs(float(hess[free[0], free[0]]))
    push = slope / max(curvature, LEAST_CURVATURE * abs(slope), 1e-300)
    return {axes[free[0]]: push}, slope * push / 2


def _ascent(grad: Array, hess: Array) -> Array:
    """Newton's step with each curvature taken as downward, so that it always points uphill.

    The Hessian is scaled to a unit diagonal, and its eigenvalues give way to their absolute values.
    """
    if grad.size == 2:  # mostly the curvature is plainly downward, and this is far quicker
        (a, b), (_, c) = hess.tolist()
        if a < 0 and b * b < MOST_CORRELATED * a * c and 1e-9 < a / c < 1e9:
            g, h = grad.tolist()
            return np.array([(b * h - c * g) / (a * c - b * b), (b * g - a * h) / (a * c - b * b)])
    sizes = np.abs(hess)
    size = np.sqrt(sizes.diagonal() + (1e-14 * max(sizes.ravel().tolist()) + 1e-300))
    curvatures, directions = np.linalg.eigh(hess / size / size[:, None])
    along = (grad / size).dot(directions) / np.maximum(np.abs(curvatures), LEAST_CURVATURE)
    return np.asarray(directions.dot(along) / size)


def _trials(
    x: list[float], move: dict[int, float], box: Box, n_trials: int
) -> Iterator[tuple[list[float], bool]]:
    """Ever shorter steps of the line search, each with whether a face of the box cut it short.

    The first is the full step, unless that leaves the box or moves an x by more than 2 + 2 |x|.
    """
    length = 1.0
    face = None
    for axis, push in move.items():
        if push:
            length = min(length, (2 + 2 * abs(x[axis])) / abs(push))
    for axis, push in move.items():
        low, high = box[axis]
        edge = high if push > 0 else low
        if push and (edge - x[axis]) / push <= length:
            length = (edge - x[axis]) / push
            face = (axis, edge)
    for _ in range(n_trials):
        trial = list(x)
        for axis, push in move.items():
            trial[axis] = min(max(x[axis] + length * push, box[axis][0]), box[axis][1])
        if face is not None:
            trial[face[0]] = face[1]
        yield trial, face is not None
        length = length * SHORTER
        face = None
