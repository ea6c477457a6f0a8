"""Where a change point may lie. The likelihood jumps at each failure, so no climb finds it."""

import numpy as np

from ..common import Array, InputError
from ..likelihood import Objective, at_rows, zoomed
from ..records import Record, resolution_of

# The likelihood is unbounded as the change nears the last failure, so this many lie on each side.
_EACH_SIDE = 5
# At most about this many change points are scored on a grid.
_MOST_TRIED = 3000
# This many of the best are then fitted.
_BEST = 4
# That grid starts from these least and greatest values of log b1 and log b2.
_LOG_RATES = np.array([[-6.0, -6], [9, 9]])
# A change lies this share of a failure's time before or after it.
_BESIDE = 1e-13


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


def likeliest_changes(objective: Objective, record: Record) -> list[float]:
    """The few change points, in the record's unit, that do best on a coarse grid of the rates."""
    taus = _possible_changes(record)
    likelihood = Objective(objective.model, objective.record, {}, {})
    width = 1 if likelihood.seen.widths is None else likelihood.seen.points.size

    def height(points: Array) -> Array:
        return at_rows(likelihood.reduced, points, width)

    _, heights, _ = zoomed(height, taus / record.end, _LOG_RATES, size=12, depth=2)
    best_first = np.argsort(-heights.max(axis=1))
    return [float(tau) for tau in taus[best_first[:_BEST]]]
