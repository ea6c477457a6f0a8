"""The Newton's method of `newton_raphson.py`, from many starts at once.

It takes the same steps, on arrays with a row for each start. One round evaluates one trial for each
row that is still moving, whether that is a new step or a shortened one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..calculus.autodiff import Jet, Num, as_jet
from ..common import Array
from ..models.base import Box
from .newton_raphson import (
    LEAST_CURVATURE,
    MOST_CORRELATED,
    MOST_TRIALS,
    MOST_TRIALS_IN_NOISE,
    NOISE,
    ROUNDING,
    SHORTER,
    TOLERANCE,
    LocalMaximum,
)

# The objective for some rows, at coordinates that are columns with a value for each of them.
StackedFunction = Callable[[Array, Sequence[Num]], Num]

# A row that needs more trials than this is left unsettled, so that it cannot hold up the rest.
_MOST_ROUNDS = 60
# Numbers in one block of an evaluation: few enough to stay in the cache.
_BLOCK = 50_000


class Searches:
    """Newton searches, one to a row.

    Each has its point `x`, the `value`, `grad` and `hess` there, and whether it has `settled`.
    `width` is how many terms the function sums for a row.
    """

    def __init__(self, function: StackedFunction, starts: Array, box: Box, width: int) -> None:
        self._function = function
        self._block = max(_BLOCK // width, 1)
        self._low, self._high = np.reshape(np.array(box, dtype=float), (-1, 2)).T
        self.x = starts.copy()
        self.value, self.grad, self.hess = self._evaluated(np.arange(len(starts)), starts)
        self.settled = np.zeros(len(starts), dtype=bool)

    def optimum(self, row: int) -> LocalMaximum:
        return LocalMaximum(
            x=self.x[row].tolist(),
            value=float(self.value[row]),
            settled=bool(self.settled[row]),
            axes=range(self.x.shape[1]),
            grad=self.grad[row],
            hess=self.hess[row],
        )

    def take_from(self, other: "Searches", rows: Array, its_rows: Array) -> None:
        """Replace the state of `rows` with that of the other's `its_rows`."""
        for name in ("x", "value", "grad", "hess", "settled"):
            getattr(self, name)[rows] = getattr(other, name)[its_rows]

    def _evaluated(self, rows: Array, x: Array) -> tuple[Array, Array, Array]:
        """The value, gradient and Hessian. The value is -inf unless all of them are finite."""
        size, k = x.shape
        value = np.empty(size)
        grad = np.zeros((size, k))
        hess = np.zeros((size, k, k))
        for start in range(0, size, self._block):
            part = slice(start, start + self._block)
            variables = [Jet(x[part, i, None], {i: 1.0}, {}) for i in range(k)]
            jet = as_jet(self._function(rows[part], variables))
            value[part, None] = jet.value
            for i, slope in jet.grad.items():
                grad[part, i, None] = slope
            for (i, j), curvature in jet.hess.items():
                hess[part, i, j, None] = hess[part, j, i, None] = curvature
        value[~np.isfinite(value + grad.sum(axis=1) + hess.sum(axis=(1, 2)))] = -np.inf
        return value, grad, hess

    def climb(self, axes: Sequence[int], tolerance: float = TOLERANCE) -> None:
        """Maximise each over `axes`, until its next step predicts less than `tolerance`."""
        self.settled[:] = False
        rows = np.flatnonzero(self.value > -np.inf)
        refusals = np.zeros(rows.size, dtype=int)
        for _ in range(_MOST_ROUNDS):
            move, gain = self._direction(rows, axes)
            is_done = gain <= tolerance
            self.settled[rows[is_done]] = True
            rows, refusals, move, gain = (x[~is_done] for x in (rows, refusals, move, gain))
            if not rows.size:
                return
            rounding = ROUNDING * (1 + np.abs(self.value[rows]))
            trial, is_cut = self._trial(rows, move, refusals)
            # A step that only reaches a face, or predicts no visible gain, need not rise.
            is_taken = self._try(rows, trial, rounding * (is_cut | (gain < rounding)))
            refusals = np.where(is_taken, 0, refusals + 1)
            is_last = is_taken & (gain < rounding) & ~is_cut
            is_stuck = refusals >= np.where(gain > NOISE, MOST_TRIALS, MOST_TRIALS_IN_NOISE)
            self.settled[rows] = is_last | (is_stuck & (gain <= NOISE + 100 * rounding))
            rows, refusals = (x[~(is_last | is_stuck)] for x in (rows, refusals))

    def _try(self, rows: Array, trial: Array, allowed_fall: Array) -> Array:
        """Move to each trial that is high enough, and say which were."""
        value, grad, hess = self._evaluated(rows, trial)
        is_taken = value > self.value[rows] - allowed_fall
        moved = rows[is_taken]
        self.x[moved] = trial[is_taken]
        self.value[moved] = value[is_taken]
        self.grad[moved] = grad[is_taken]
        self.hess[moved] = hess[is_taken]
        return np.asarray(is_taken)

    def _direction(self, rows: Array, axes: Sequence[int]) -> tuple[Array, Array]:
        """The Newton step on the axes that no face holds, and the gain that it predicts."""
        x = self.x[rows]
        grad = self.grad[rows]
        hess = self.hess[rows]

        def is_held(push: Array) -> Array:
            return np.asarray(((x <= self._low) & (push <= 0)) | ((x >= self._high) & (push >= 0)))

        is_free = np.isin(np.arange(x.shape[1]), axes) & ~is_held(grad)
        while True:
            move = _ascent(grad * is_free, hess, is_free)
            is_blocked = is_free & is_held(move) & (is_free.sum(axis=1, keepdims=True) > 1)
            if not is_blocked.any():
                return move, np.vecdot(grad, move) / 2
            is_free &= ~(is_blocked & (is_blocked.cumsum(axis=1) == 1))  # the first of each row

    def _trial(self, rows: Array, move: Array, refusals: Array) -> tuple[Array, Array]:
        """The longest step in reach, less for each refusal; and whether a face cut it short."""
        x = self.x[rows]
        length = np.minimum(((2 + 2 * np.abs(x)) / np.abs(move)).min(axis=1), 1)
        edge = np.where(move > 0, self._high, self._low)
        to_edge = np.where(move == 0, np.inf, (edge - x) / move)
        length = np.minimum(length, to_edge.min(axis=1)) * SHORTER**refusals
        on_edge = to_edge <= length[:, None]
        trial = np.where(on_edge, edge, (x + length[:, None] * move).clip(self._low, self._high))
        return trial, on_edge.any(axis=1)


def _ascent(grad: Array, hess: Array, is_free: Array) -> Array:
    """Newton's steps with each curvature taken as downward, so that they always point uphill."""
    curvatures = np.abs(hess.diagonal(axis1=1, axis2=2))
    step = grad / np.maximum(np.maximum(curvatures, LEAST_CURVATURE * np.abs(grad)), 1e-300)
    is_joint = is_free.sum(axis=1) > 1
    if grad.shape[1] == 2:  # mostly the curvature is plainly downward, and this is far quicker
        a, b, _, c = hess.reshape(-1, 4).T
        is_concave = (a < 0) & (b * b < MOST_CORRELATED * a * c)
        is_plain = is_joint & is_concave & (abs(np.log10(a / c)) < 9)
        g, h = grad.T
        step[is_plain] = (np.array([b * h - c * g, b * g - a * h]) / (a * c - b * b)).T[is_plain]
        is_joint &= ~is_plain
    if is_joint.any():
        step[is_joint] = _by_eigenvalues(grad[is_joint], hess[is_joint], is_free[is_joint])
    return np.asarray(step)


def _by_eigenvalues(grad: Array, hess: Array, is_free: Array) -> Array:
    """The steps on the free axes, with each eigenvalue of the scaled Hessian taken as negative."""
    hess = hess * (is_free[:, :, None] & is_free[:, None, :])
    sizes = np.abs(hess)
    floor = 1e-14 * sizes.max(axis=(1, 2))[:, None] + 1e-300
    size = np.sqrt(sizes.diagonal(axis1=1, axis2=2) + floor)
    held = np.eye(grad.shape[1]) * ~is_free[:, None, :]
    curvatures, directions = np.linalg.eigh(hess / size[:, :, None] / size[:, None, :] + held)
    slopes = np.einsum("ri,rij->rj", grad / size, directions)
    along = slopes / np.maximum(abs(curvatures), LEAST_CURVATURE)
    return np.asarray(np.einsum("rij,rj->ri", directions, along) / size * is_free)
