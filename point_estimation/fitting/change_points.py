"""Where a change point may lie. The likelihood jumps at each failure, so no climb finds it."""

from typing import Any

import numpy as np

from ..algorithms.stacked_newton import Searches
from ..common import Array, InputError
from ..likelihood.objective import Objective
from ..records import Record, resolution_of
from .starts import starting_point

# The likelihood is unbounded as the change nears the last failure, so this many lie on each side.
_EACH_SIDE = 5
# At most about this many change points are tried.
_MOST_TRIED = 3000
# This many of the best are then fitted.
_BEST = 4
# For counts, each is first moved to the best of these places around it, in ever closer rounds.
_NEARBY = np.linspace(-1, 1, 17)
_ROUNDS = 5
# A block of change points is this many times as large as one of records, since they share theirs.
_CHEAPER = 8
# The start or the end of all failures is sought at these shares of the record's length.
_ENDS = np.geomspace(1e-9, 1e4, 261)
# A change lies this share of a failure's time before or after it.
_BESIDE = 1e-12


def _possible_changes(record: Record) -> Array:
    """The change points to try. Between failures the likelihood is convex, so each is at one."""
    times, seen = record.cumulative()
    is_last_of_tie = np.append(np.diff(times) > 0, True)
    times = times[is_last_of_tie]
    seen = seen[is_last_of_tie]
    if not resolution_of(record).n_periods:  # the change may be on either side of a failure
        times = np.append(times * (1 + _BESIDE), times * (1 - _BESIDE))
        seen = np.append(seen, np.append(0, seen[:-1]))
    taus = np.sort(times[(seen >= _EACH_SIDE) & (seen <= record.n_failures - _EACH_SIDE)])
    if not taus.size:
        raise InputError(f"A change point needs {_EACH_SIDE} failures on each side of it.")
    stride = 2 * (taus.size // _MOST_TRIED) + 1  # odd, so that both sides of failures are kept
    return taus[::stride]


def _possible_ends(record: Record) -> Array:
    """The times to try for the start or the end of all failures. The best is often beside one."""
    times = record.cumulative()[0][[0, -1]] * [1 - _BESIDE, 1 + _BESIDE]
    return np.union1d(record.end * _ENDS, times[times > 0])


def is_at_an_edge(tau: float, record: Record) -> bool:
    """Whether an end point is as early, or as late, as any that was tried."""
    return not _ENDS[1] < tau / record.end < _ENDS[-2]


def likeliest_changes(objective: Objective, record: Record) -> list[float]:
    """The few change points, in the record's unit, at which the likelihood is highest."""
    is_an_end = bool(objective.model.end_point)
    taus = _possible_ends(record) if is_an_end else _possible_changes(record)
    heights = _highest_with_changes(objective, taus)
    best = taus[np.argsort(-heights)[: min(_BEST, np.isfinite(heights).sum())]]
    if not best.size:
        raise InputError(f"No change point is in range, with {_EACH_SIDE} failures on each side.")
    if is_an_end or resolution_of(record).n_periods:  # the change may lie within a period
        reach = np.diff(record.cumulative()[0], prepend=0).max()
        if is_an_end:
            reach = best[:, None] * (_ENDS[1] / _ENDS[0] - 1)
        for _ in range(_ROUNDS):
            near = (best[:, None] + reach * _NEARBY).clip(taus[0], taus[-1])
            heights = _highest_with_changes(objective, near.ravel()).reshape(near.shape)
            best = near[np.arange(best.size), heights.argmax(axis=1)]
            reach *= _NEARBY[1] - _NEARBY[0]
    return [float(tau) for tau in best]


def _highest_with_changes(objective: Objective, taus: Array) -> Array:
    """The log-likelihood for each change point, with the other parameters at their best."""
    model = objective.model

    def holding(tau: Any) -> Objective:
        return Objective(model, objective.record, {}, {model.change_point: tau})

    first = holding(taus[0])
    starts = np.tile(starting_point(first, {}), (taus.size, 1))
    width = max(first.width // _CHEAPER, 1)
    searches = Searches(
        lambda rows, x: holding(taus[rows, None]).reduced(x), starts, first.space.box, width
    )
    searches.climb(first.axes, 1e-8)
    return searches.value
