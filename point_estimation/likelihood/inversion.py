"""The times at which a curve has reached given shares of its failures, for simulation."""

from collections.abc import Sequence

import numpy as np

from ..calculus import values
from ..common import Array, read_only
from ..models import Model, Point
from .terms import END

# Times are sought down to this log of a share of the record.
_EARLIEST = -512.0
# After a Newton step this short, in log time, the error is about its square.
_LAST_STEP = 1e-8
# Newton's method has this many tries. Bisection then finishes, within the same number again.
_TRIES = 60
# This many times are solved for together, which keeps the arrays in the cache.
_BLOCK = 16_000


def times_at(model: Model, y: Point, shares: Sequence[Array], end: float) -> list[Array]:
    """For each record, the sorted times t at which G(t) = share G(end).

    Each coordinate is a number, or a column with a row for each record.
    """
    sizes = [x.size for x in shares]
    owners = np.repeat(np.arange(len(sizes)), sizes)
    log_shares = np.log(np.concatenate(shares))
    goals = log_shares + _rows_of(values(model.log_found(END, *y)), owners)
    log_times = np.empty(goals.size)
    for start in range(0, goals.size, _BLOCK):
        part = slice(start, start + _BLOCK)
        own = [_rows_of(values(x), owners[part]) for x in y]
        log_times[part] = _solved(model, own, goals[part], log_shares[part])
    times = end * np.exp(log_times)
    stops = np.cumsum(sizes).tolist()
    return [_sorted(times[stop - size : stop]) for stop, size in zip(stops, sizes, strict=True)]


def _sorted(times: Array) -> Array:
    times.sort()
    return read_only(times)


def _rows_of(x: Array, rows: Array) -> Array:
    """These rows of a column, or else the one number that serves for all."""
    return x.ravel()[rows] if np.ndim(x) else x


def _solved(model: Model, y: list[Array], goals: Array, u: Array) -> Array:
    """log G(e^u) = goal, by Newton's method, with bisection whenever a step leaves the bracket."""
    found = np.empty(goals.size)
    todo: Array = np.arange(goals.size)
    low: Array = np.full(goals.size, _EARLIEST)
    high: Array = np.zeros(goals.size)
    for tries in range(2 * _TRIES):
        t = np.exp(u)
        log_found = values(model.log_found(t, *y))
        is_late = log_found >= goals
        low = np.where(is_late, low, u)
        high = np.where(is_late, u, high)
        step = (goals - log_found) * np.exp(log_found - u - values(model.log_rate(t, *y)))
        is_inside = (u + step >= low) & (u + step <= high) & (tries < _TRIES)
        # A bracket that is still open toward time 0 is widened by doubling, not halved.
        u = np.where(is_inside, u + step, np.maximum((low + high) / 2, 2 * high - 1))
        found[todo] = u
        going = np.flatnonzero(~(is_inside & (np.abs(step) < _LAST_STEP)))
        if not going.size:
            break
        if going.size < todo.size:
            u, low, high, goals, todo = (x[going] for x in (u, low, high, goals, todo))
            y = [_rows_of(x, going) for x in y]
    return found
