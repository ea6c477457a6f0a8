"""When to stop: the time until a target holds for good, and the cheapest time to release."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..calculus.autodiff import Jet, Num, value_of, values
from ..common import (
    Array,
    Distribution,
    InputError,
    Length,
    Shown,
    Table,
    check_positive,
    quiet,
    read_only,
)
from ..records import Record, check_length
from .outlook import Curves, Outlook, Point

# The time until something holds for good, such as a target being met or a failure having come.


# A growth curve is followed for this many times its record's length: as far as floats can go, with
# room for a formula's own products. What has not come by then never comes.
FARTHEST = 1e200
# The chance is first worked out at these shares of the reach. Where that is not enough, it is
# followed in ever longer strides.
_FIRST_WAITS = np.append(0, np.geomspace(1e-14, 1, 22))
_STRIDES = 10 ** (1.7 ** np.arange(11))
# This many values at once are read from a table, in which the chance rises by at most this a step.
_MANY = 20
_LARGEST_STEP = 0.004
_MOST_HALVINGS = 14
# The table follows the tail until this much is left. Less than the second figure is rounding.
_TAIL = 1e-10
_ROUNDING = 1e-12
# Peaks of a failure rate are sought at these multiples of the record's length: evenly in their logs
# up to 10, and then in steps that grow by 6% each.
_PEAK_WAITS = np.concatenate(
    [[0], np.geomspace(0.01, 10, 63), 10 * np.exp(np.cumsum(0.11 * 1.06 ** np.arange(94)))]
)
# They are tried this many at a time.
_AT_A_TIME = 8
# A curve is left once its log has fallen this far from its peak.
_DIED_OUT = 30


class Wait(Distribution):
    """The distribution of a wait, with the cdf `chances`. Beyond `farthest` the wait is inf.

    Most waits are within `reach`. One that may never end has the chance `ever` that it does, and
    no mean, however near to 1 that is.
    """

    def __init__(
        self,
        chances: Callable[[Array], Array],
        reach: float,
        farthest: float = 0.0,
        ever: float | None = None,
    ) -> None:
        self._chances = chances
        self._reach = reach
        self._farthest = max(farthest, reach)
        self._ever = ever

    @cached_property
    def _near(self) -> tuple[Array, Array]:
        waits = self._reach * _FIRST_WAITS
        return waits, np.fmax.accumulate(self._chances(waits))

    @cached_property
    def _coarse(self) -> tuple[Array, Array]:
        waits, chances = self._near
        enough = 1 - _ROUNDING if self._ever is None else self._ever * (1 - 1e-5)
        for stride in _STRIDES:
            if waits[-1] == self._farthest or chances[-1] >= enough:
                break
            waits = np.append(waits, min(self._reach * stride, self._farthest))
            chances = np.append(chances, np.fmax(chances[-1], self._chances(waits[-1:])))
        return waits, chances

    @cached_property
    def _fine(self) -> tuple[Array, Array]:
        """A table of waits and their chances, refined by halving each step that is too steep."""
        waits, chances = self._coarse
        for _ in range(_MOST_HALVINGS):
            # The tails get smaller steps, since a small chance there is a long wait.
            middle = (chances[1:] + chances[:-1]) / 2
            allowed = _LARGEST_STEP * (2 * np.sqrt(np.abs(middle * (1 - middle))) + 0.02)
            allowed = np.minimum(allowed, (1 - middle + _TAIL) / 5)
            steep = np.flatnonzero(np.diff(chances)[1:] > allowed[1:]) + 1
            if not steep.size:
                break
            more = np.sqrt(waits[steep]) * np.sqrt(waits[steep + 1])
            waits = np.insert(waits, steep + 1, more)
            chances = np.fmax.accumulate(np.insert(chances, steep + 1, self._chances(more)))
        return waits, chances

    def _cdf(self, x: Array) -> Array:
        if x.size >= _MANY:
            return np.interp(x, *self._fine)
        waits, least = self._coarse if x.max() > self._reach else ([0, self._reach], np.zeros(2))
        order = np.argsort(x)
        chances = np.empty(x.size)
        # Rounding in the quadrature must not let the chance fall. Nor must an overflow far out.
        chances[order] = np.fmax.accumulate(self._chances(np.minimum(x[order], waits[-1])))
        return np.asarray(np.fmax(chances, least[np.searchsorted(waits, x, side="right") - 1]))

    def _ppf(self, p: Array) -> Array:
        if p.size < _MANY:
            return np.array([self._quantile(level) for level in p])
        waits, chances = self._fine
        return np.interp(p, chances, waits, right=np.inf)

    def _quantile(self, p: float) -> float:
        from scipy.optimize import brentq  # it is slow to load, and seldom needed

        waits, chances = self._near if p <= self._near[1][-1] else self._coarse
        k = int(np.searchsorted(chances, p))
        if k == 0:
            return 0.0
        if k == waits.size:
            return np.inf
        # The search is in the log of the wait, but for the first step, which starts at 0.
        low, high = np.arcsinh(waits[k - 1 : k + 1] / waits[1])

        def shortfall(u: float) -> float:
            if u in (low, high):
                return float(chances[k - (u == low)] - p)
            return float(np.fmax(self._chances(waits[1:2] * np.sinh(u))[0], 0) - p)

        return float(waits[1] * np.sinh(brentq(shortfall, low, high, xtol=1e-11, maxiter=200)))

    def _moments(self) -> tuple[float, float]:
        if self._ever is not None or self._coarse[1][-1] < 1 - _TAIL / 10:
            return np.inf, np.inf
        waits, chances = self._fine
        # The table ends where the tail is lost to rounding. What is left is taken to fall as the
        # power of the wait that it followed over its last factor of 100.
        before, last = np.searchsorted(chances, [1 - 100 * _TAIL, 1 - _TAIL]) - 1
        left = 1 - chances
        power = np.inf
        if 0 < before < last:
            power = np.log(left[before] / left[last]) / np.log(waits[last] / waits[before])
        middles = (waits[1:] + waits[:-1]) / 2

        def moment(k: int) -> float:
            if power <= k:
                return np.inf
            if power == np.inf:
                return float(np.diff(chances) @ middles**k)
            beyond = left[last] * waits[last] ** k * power / (power - k)
            return float(np.diff(chances)[:last] @ middles[:last] ** k + beyond)

        mean, square = moment(1), moment(2)
        return mean, square - mean**2 if square < np.inf else np.inf


class HighestAhead:
    """The highest that a function of the wait, such as a log failure rate, gets from a wait on.

    A rate that is low before its peak has not met a target for good. Each curve has its own peak,
    so the highest is taken curve by curve, on a grid that ends where none of `curves` rises.
    """

    def __init__(
        self, function: Callable[[Array, Point], Num], curves: Curves, span: float, farthest: float
    ) -> None:
        self._function = function
        self._grid = self._waits = span * _PEAK_WAITS[span * _PEAK_WAITS <= farthest]
        rises = np.diff(np.atleast_2d(self._heights(curves.y).T)) > 1e-7
        rising = np.flatnonzero(rises.any(axis=0))
        self._waits = self._grid[: rising[-1] + 3 if rising.size else 0]
        self._last: tuple[Point, Array] | None = None

    def _heights(self, y: Point) -> Array:
        """The function on the grid, with a row for each wait and a column for any curve.

        It is NaN where a curve has died out, or where its formula overflows.
        """
        columns = np.broadcast_arrays(*map(values, y))
        if not columns[0].ndim:
            return np.array(values(self._function(self._waits, y))).T
        heights = np.full((self._waits.size, len(columns[0])), np.nan)
        alive = np.arange(len(columns[0]))
        peaks = np.full(alive.size, -np.inf)
        for first in range(0, self._waits.size, _AT_A_TIME):
            part = slice(first, first + _AT_A_TIME)
            latest = values(self._function(self._waits[part], tuple(x[alive] for x in columns))).T
            heights[part, alive] = latest
            peaks = np.fmax(peaks, np.fmax.reduce(latest, axis=0))
            lives_on = latest[-1] > peaks - _DIED_OUT
            alive, peaks = alive[lives_on], peaks[lives_on]
            if not alive.size:
                break
        return heights

    def _highest(self, y: Point) -> Array:
        """The highest value from each wait of the grid on. Quadrature repeats y, so it is kept."""
        last = self._last  # read once, since another thread may replace it
        if last is None or last[0] is not y:
            highest = self._heights(tuple(map(value_of, y)))
            for k in reversed(range(len(highest) - 1)):  # in place, since a grid's table is large
                highest[k] = np.fmax(highest[k], highest[k + 1])
            last = self._last = y, highest.T
        return last[1]

    def _here(self, wait: float, y: Point) -> Num:
        """The function at a wait. Where its formula overflows, it stays as it last was."""
        here = self._function(np.float64(wait), y)  # type: ignore[arg-type]
        for earlier in self._grid[self._grid < wait][::-_AT_A_TIME]:
            is_lost = np.isnan(value_of(here))
            if not is_lost.any():
                break
            before = self._function(earlier, y)
            here = before if isinstance(here, Jet) else np.where(is_lost, values(before), here)
        return here

    def __call__(self, wait: float, y: Point) -> Num:
        here = self._here(wait, y)
        k = int(np.searchsorted(self._waits, wait, side="right"))
        if k == self._waits.size:
            return here
        highest = self._highest(y)
        if isinstance(here, Jet):  # the delta method needs the derivatives at the peak
            if not here.value < highest[k]:
                return here
            return self._function(self._waits[np.flatnonzero(highest == highest[k])[-1]], y)
        # Capped by the grid's own peak, the result never rises with the wait.
        return np.fmax(highest[..., k : k + 1], np.fmin(here, highest[..., k - 1 : k]))


# The cheapest time to release (Okumoto and Goel), for any curve of expected failures.


# The search first goes this many record lengths ahead, or for a dated record two years, if that is
# more. A forecast's ends there.
_FIRST_REACH = 10
_FIRST_DAYS = 730
# The cost curve has this many waits, evenly spread in their logs over this ratio.
_WAITS = 80
_RATIO = 1e4
# Its lowest point is then sought in this many ever closer rounds.
_ROUNDS = 6
_WAITS_IN_A_ROUND = 13


@dataclass(frozen=True, repr=False, eq=False)
class BestRelease(Shown):
    """When to release at the least expected cost, as `best_release` returns it.

    Attributes:
        wait: the further testing, in the record's unit; inf if the cost falls for ever, or for a
            forecast, if it is still falling after ten record lengths.
        expected_cost, cost_now: of all that is still to come, releasing then and releasing now.
        waits, costs: the cost curve.

    Example:
        >>> fit = pe.fit(bs.load_dataset("sys1"))
        >>> round(fit.best_release(test_fix=1, field_fix=50, delay=0.005).expected_cost, 1)
        250.9
    """

    wait: float
    expected_cost: float
    cost_now: float
    waits: Array
    costs: Array

    def _table(self) -> Table:
        row = {name: getattr(self, name) for name in ("wait", "expected_cost", "cost_now")}
        return Table.of([row], "The cheapest release")


@quiet
def cheapest(
    record: Record,
    outlook: Outlook,
    costs: tuple[float, float, float],
    life: Length | None,
    longest: float = 0.0,
) -> BestRelease:
    """The release time t that minimises Okumoto and Goel's expected cost.

        C(t) = c1 (m(t) - m(T)) + c2 (m(L) - m(t)) + c3 (t - T)

    `costs` are c1, c2 and c3: of a fix in test, of a fix in the field, and of a unit of delay. The
    record ends at T, and the life at L. C is linear in m, so an uncertain curve enters by its mean.
    The search may go on as far as `longest`.
    """
    test = check_positive("The cost of a fix in test", costs[0], or_zero=True)
    field = check_positive("The cost of a fix in the field", costs[1], or_zero=True)
    delay = check_positive("The cost of delay", costs[2], or_zero=True)
    span = np.inf if life is None else check_length(record, "The life", life)
    to_come = _failures_to_come(outlook, span)

    def cost(waits: Array) -> Array:
        found_in_test = outlook.mean_counts(waits)
        return np.asarray((test - field) * found_in_test + field * to_come + delay * waits)

    reach = min(max(_FIRST_REACH * record.end, _FIRST_DAYS if record.origin else 0), span)
    waits = np.append(0, np.geomspace(reach / _RATIO, reach, _WAITS))
    curve = cost(waits)
    # No later release can win once its delay alone costs more than the cheapest so far could save.
    saving = curve.min() - min(test, field) * to_come
    farthest = min(saving / delay if delay else span if saving > 0 else 0, span, longest)
    if reach < farthest and (delay or span < np.inf):
        later = np.geomspace(reach, farthest, _WAITS // 2)[1:]
        later_costs = cost(later)
        if later_costs.min() < curve.min():
            waits, curve = np.append(waits, later), np.append(curve, later_costs)
    wait, least = _lowest_point(cost, waits, curve)
    if wait == waits[-1] < span:  # the cost is still falling
        wait = np.inf
    return BestRelease(wait, least, float(curve[0]), read_only(waits), read_only(curve))


def _failures_to_come(outlook: Outlook, span: float) -> float:
    """The mean number of failures within a span, which may be infinite."""
    mean = np.inf
    if span < np.inf:
        mean = float(outlook.mean_counts(np.array([span]))[0])
    elif outlook.has_total:
        mean = outlook.remaining().mean()
    if not np.isfinite(mean):
        raise InputError("These failures have no end in sight, so give the product's life.")
    return mean


def _lowest_point(
    cost: Callable[[Array], Array], waits: Array, costs: Array
) -> tuple[float, float]:
    """The wait and its cost, by searching again and again between the best one's neighbours."""
    for _ in range(_ROUNDS):
        best = int(costs.argmin())
        before = waits[max(best - 1, 0)]
        after = waits[min(best + 1, waits.size - 1)]
        waits = np.linspace(before, after, _WAITS_IN_A_ROUND)
        costs = cost(waits)
    return float(waits[costs.argmin()]), float(costs.min())
