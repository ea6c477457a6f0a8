"""Simulated paths of the failure rate under the switching model. They are the same on every run."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from point_estimation.common import Array

from .bins import NOT_YET, OUT, UNKNOWN, marks_around
from .course import Course
from .even_draws import N_PATHS, even_normals, even_uniforms, systematic_sample
from .kinds import Kinds
from .regimes import Moves
from .switching import State

# The rate is constant within each cell of time. After the first few, each is this much longer.
_EQUAL_CELLS = 8
_WIDENING = 1.12
_MOST_CELLS = 400
# A path's own drift lasts for about this many steps.
_OWN_DRIFT_STEPS = 13
# A path's rate cannot pass its first by more than this, in logs.
_MOST_RISE = 7.0


class _Slowing(NamedTuple):
    """A path's clock slows down in the distant future, so that its total is finite.

    At a time t after `start`, the clock's speed is (1 + (t - start) / left)^-2. The time that it
    gains from `start` on is therefore `left`.
    """

    start: float
    left: float


_SLOWING_IN_DAYS = _Slowing(start=730.0, left=730.0)
_SLOWING_OF_A_CAMPAIGN = _Slowing(start=1.0, left=2.0)  # in record lengths
# This many times `left` after the start, what is still to come is too little to simulate.
_SIMULATED_SLOWING = 15


@cache
def _shocks(cell: int, seed: int) -> tuple[Array, Array]:
    """A cell's uniform and normal numbers. Each set is spread evenly, in an order of its own."""
    rng = np.random.default_rng([seed, cell])
    return rng.permutation(_even(False)), rng.permutation(_even(True))


@cache
def _even(normal: bool) -> Array:
    uniform = even_uniforms(N_PATHS)
    return np.asarray(ndtri(uniform)) if normal else uniform


class _Front(NamedTuple):
    """How many cells are simulated, and each path's regime and log rate x in the last of them."""

    cells: int
    regime: Array
    x: Array


class Paths:
    """Times are in the record's unit, from its end. Cells are simulated when first needed.

    A cell's values are the same whoever works them out, and progress is stored in one assignment.
    So neither an interrupt nor a second thread can leave the paths half advanced.
    """

    def __init__(
        self,
        kinds: Kinds,
        state: State,
        covariates: Callable[[Array], Array],
        *,
        unit: float,
        length: float,
        last_width: float,
        release: float | None,
        seed: int = 0,
    ) -> None:
        """`state` has log rates per `unit` of time, at the middle of a bin of `last_width`.

        `covariates` gives their values at times to come. `release` is the time until a planned
        release, or minus the time since a past one.
        """
        self.weights = np.full(N_PATHS, 1 / N_PATHS)
        self._kinds = kinds
        self._covariates = covariates
        self._unit = unit
        self._seed = seed

        slows_at, left = _slowing_by_regime(kinds, length, release)
        last = (slows_at + _SIMULATED_SLOWING * left).max()
        self._edges, self._marks = _cells(min(kinds.step), last, release, kinds.course)
        self._ages = np.append(-last_width, self._edges) - (release or 0)
        # The next three are by (cell, regime). The pace is the speed of the slowing clock.
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        self._pace = (1 + (middles[:, None] - slows_at).clip(0) / left) ** -2
        distances = np.diff(middles, prepend=-last_width / 2)
        self._steps = distances[:, None] * self._pace / kinds.step
        still_felt = np.exp(-middles[:, None] / kinds.step / _OWN_DRIFT_STEPS)
        self._own_drifts = self._steps * kinds.own_drift * still_felt

        # Each path starts from a regime and a log rate x that are drawn from the filter's state.
        # Another seed pairs the same even numbers with other paths.
        regime = systematic_sample(state.weight, N_PATHS)
        noise = np.roll(even_normals(N_PATHS, 1)[:, 0], 1000 * seed)
        x = state.mean[regime] + np.sqrt(state.variance[regime]) * noise
        self._front = _Front(0, regime, x)
        self._own_shock = _shocks(_MOST_CELLS, seed)[1]
        peak = kinds.course.log_rates.max() if kinds.course else -np.inf
        self._ceiling = np.maximum(x, peak) + _MOST_RISE

        # Each path's failure rate and regime, by (cell, path), as far as the front.
        self._rates = np.zeros((middles.size, N_PATHS))
        self._regimes = np.zeros((middles.size, N_PATHS), np.uint8)
        # The count's mean and extra variance up to each edge so far, each as a (2, paths) array.
        # There is one list for the clock that is slowed, and one for the clock that is not.
        self._totals = {slowed: [np.zeros((2, N_PATHS))] for slowed in (True, False)}

    def _simulate(self, last: int) -> None:
        """Carry the paths on through the cell `last`."""
        done, regime, x = self._front
        if done > last:
            return
        cells = slice(done, last + 1)
        covariates = self._covariates(self._edges[cells])
        ages = self._ages[done : last + 3]
        found = self._kinds.moves(self._steps[cells], self._marks[cells], covariates, ages)
        for cell, *move in zip(range(done, last + 1), *found, strict=True):
            regime, x = self._advanced(regime, x, Moves(*move), cell)
            x += self._own_shock * self._own_drifts[cell].take(regime)
            self._rates[cell] = np.exp(x) / self._unit
            self._regimes[cell] = regime
        self._front = _Front(last + 1, regime, x)

    def _advanced(self, before: Array, x: Array, move: Moves, cell: int) -> tuple[Array, Array]:
        """Each path's regime and x in this cell, from those in the cell before."""
        uniform, normal = _shocks(cell, self._seed)  # one picks the regime, and the other moves x
        staying = move.chance.diagonal()
        leaving = np.flatnonzero(uniform > staying.take(before))
        # For each regime, the running sum of the chances of staying and of each switch.
        elsewhere = (move.chance - np.diag(staying)).cumsum(axis=1) + staying[:, None]
        elsewhere /= elsewhere[:, -1:]
        regime = before.copy()
        regime[leaving] = (elsewhere[before[leaving]] < uniform[leaving, None]).sum(axis=1)
        pair = before * staying.size + regime
        x = move.slope.take(pair) * x + move.shift.take(pair)
        return regime, np.minimum(x + np.sqrt(move.variance).take(pair) * normal, self._ceiling)

    def _cell(self, times: Array) -> Array:
        """The cell of each time, once the paths have been simulated that far."""
        starts = self._edges[:-1]  # so a time past the last edge falls in the last cell
        cell = np.searchsorted(starts, times, side="right") - 1
        self._simulate(cell.max(initial=0))
        return np.asarray(cell)

    def _totals_through(self, last: int, slowed: bool) -> list[Array]:
        """The `moments` at each edge, at least as far as the end of the cell `last`."""
        totals = list(self._totals[slowed])
        # A step's count is negative binomial, so its extra variance is its mean squared over its
        # size. For each unit of time, that is the rate squared times this.
        burstiness = self._kinds.step / np.exp(self._kinds.regimes["log_size"])
        for cell in range(len(totals) - 1, last + 1):
            regime = self._regimes[cell].astype(np.intp)  # the type that `take` is fastest with
            rate = self._rates[cell]
            mean = rate * (self._edges[cell + 1] - self._edges[cell])
            if slowed:
                mean *= self._pace[cell].take(regime)
            extra_variance = mean * rate * burstiness.take(regime)
            totals.append(totals[-1] + (mean, extra_variance))
        self._totals[slowed] = totals
        return totals

    def moments(self, horizons: Array, slowed: bool) -> Array:
        horizons = np.minimum(horizons, self._edges[-1])
        cells = self._cell(horizons)
        totals = self._totals_through(cells.max(initial=0), slowed)
        shares = (horizons - self._edges[cells]) / np.diff(self._edges)[cells]
        found = np.empty((cells.size, 2, N_PATHS))
        for row, cell, share in zip(found, cells, shares, strict=True):
            row[:] = totals[cell] + share * (totals[cell + 1] - totals[cell])
        return np.moveaxis(found, 0, -1)

    def rates(self, waits: Array, mask: Array) -> Array:
        cells = self._cell(waits)
        reached = self._rates[: cells.max(initial=0) + 1]
        return np.asarray(reached.compress(mask, axis=1)[cells].T)


def _slowing_by_regime(kinds: Kinds, length: float, release: float | None) -> tuple[Array, Array]:
    """For each regime: when its clock begins to slow down, and the time that is then left on it."""
    in_campaign = kinds.names == "campaign"
    of_campaign = length * np.array(_SLOWING_OF_A_CAMPAIGN)
    start, left = np.where(in_campaign[:, None], of_campaign, _SLOWING_IN_DAYS).T
    until_release = max(release or 0, 0)
    return start + until_release * ~in_campaign, left


def _cells(
    first: float, last: float, release: float | None, course: Course | None
) -> tuple[Array, Array]:
    """The cells' edges, one of which is moved to a planned release, and what each knows of it."""
    widenings = np.arange(1.0 - _EQUAL_CELLS, _MOST_CELLS - _EQUAL_CELLS).clip(0)
    edges = np.append(0, first * np.cumsum(_WIDENING**widenings))
    edges = edges[: np.searchsorted(edges, last) + 1]
    if release is None:
        return edges, np.full(edges.size - 1, UNKNOWN)
    if release >= edges[-2]:
        return edges, np.full(edges.size - 1, NOT_YET)
    if release > 0:
        edges[1 + np.abs(edges[1:-1] - release).argmin()] = release
    if course:  # its rate changes at these ages
        edges = np.union1d(edges, (release + course.edges).clip(0, edges[-1]))
    if release < 0:
        return edges, np.full(edges.size - 1, OUT)
    return edges, marks_around(int(np.searchsorted(edges, release)), edges.size - 1)
