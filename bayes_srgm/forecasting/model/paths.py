"""Simulated paths of the failure rate under the switching model. They are the same on every run."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtri

from point_estimation.common import Array

from .bins import AT_START, NOT_YET, OUT, UNKNOWN
from .curves import even_normals
from .kinds import Kinds
from .regimes import NUMPY, Moves, moves
from .switching import State

SIZE = 4096
# The rate is constant within each cell of time. After the first few, each is this much longer.
_EQUAL_CELLS = 8
_WIDENING = 1.12
_MOST_CELLS = 400
# Everything ends. After so many days, or for a campaign so many record lengths, a path's clock
# slows down. The second number says how much time is left on it then. So every path has a total.
_WEEKLY_LIFE = (730.0, 730.0)
_CAMPAIGN_LIFE = (1.0, 2.0)
# After this many times that second number, what is left is too little to simulate.
_TAILS_SIMULATED = 15
# A path's own drift lasts for about so many steps.
_OWN_DRIFT_STEPS = 13
# A path's rate cannot pass its first by more than this, in logs.
_MOST_RISE = 7.0


@cache
def _shocks(cell: int, seed: int) -> tuple[Array, Array]:
    """A cell's uniform and normal numbers. Each set is spread evenly, in an order of its own."""
    rng = np.random.default_rng([seed, cell])
    return rng.permutation(_even(False)), rng.permutation(_even(True))


@cache
def _even(normal: bool) -> Array:
    uniform = (np.arange(SIZE) + 0.5) / SIZE
    return np.asarray(ndtri(uniform)) if normal else uniform


class Paths:
    """Times are in the record's unit, from its end. Cells are simulated when first needed."""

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
        release, and is negative for a past one.
        """
        self.weights = np.full(SIZE, 1 / SIZE)
        self._kinds = kinds
        self._covariates = covariates
        self._unit = unit
        self._seed = seed

        life, tail = _lives(kinds, length, release)
        last = (life + _TAILS_SIMULATED * tail).max()
        self._edges, self._marks = _cells(min(kinds.step), last, release)
        # The next three are by (cell, regime). The pace is the speed of the clock that slows down.
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        self._pace = (1 + (middles[:, None] - life).clip(0) / tail) ** -2
        distances = np.diff(middles, prepend=-last_width / 2)
        self._steps = distances[:, None] * self._pace / kinds.step
        still_felt = np.exp(-middles[:, None] / kinds.step / _OWN_DRIFT_STEPS)
        self._own_drifts = self._steps * kinds.own_drift * still_felt

        # Each path starts from a regime and a log rate x that are drawn from the filter's state.
        # Another seed pairs the same even numbers with other paths.
        self._regime = np.searchsorted(state.weight.cumsum()[:-1], _even(False))
        noise = np.roll(even_normals(SIZE, 1)[:, 0], 1000 * seed)
        self._x = state.mean[self._regime] + np.sqrt(state.variance[self._regime]) * noise
        self._own_shock = _shocks(_MOST_CELLS, seed)[1]
        self._ceiling = self._x + _MOST_RISE

        # Each path's failure rate and regime, by (cell, path), in the cells that are done.
        self._rates = np.empty((middles.size, SIZE))
        self._regimes = np.empty((middles.size, SIZE), np.uint8)
        self._done = 0
        # The `moments` at each edge so far, on the clock that slows down and on one that does not.
        self._totals = {slowed: [np.zeros((2, SIZE))] for slowed in (True, False)}

    def _simulate(self, last: int) -> None:
        """Carry the paths on through the cell `last`."""
        cells = slice(self._done, last + 1)
        if cells.start >= cells.stop:
            return
        regimes = self._kinds.regimes
        marks = self._marks[cells]
        covariates = self._covariates(self._edges[cells])
        found = moves(NUMPY, regimes, self._steps[cells], marks, covariates)
        for cell, *move in zip(range(cells.start, cells.stop), *found, strict=True):
            self._advance(Moves(*move), *_shocks(cell, self._seed))
            self._x += self._own_shock * self._own_drifts[cell].take(self._regime)
            self._rates[cell] = np.exp(self._x) / self._unit
            self._regimes[cell] = self._regime
        self._done = cells.stop

    def _advance(self, move: Moves, uniform: Array, normal: Array) -> None:
        """One step of each path: its `uniform` picks a regime, and its `normal` moves x."""
        before = self._regime
        staying = move.chance.diagonal()
        leaving = np.flatnonzero(uniform > staying.take(before))
        # For each regime, the running sum of the chances of staying and of each switch.
        elsewhere = (move.chance - np.diag(staying)).cumsum(axis=1) + staying[:, None]
        elsewhere /= elsewhere[:, -1:]
        self._regime = before.copy()
        self._regime[leaving] = (elsewhere[before[leaving]] < uniform[leaving, None]).sum(axis=1)
        pair = before * staying.size + self._regime
        x = move.slope.take(pair) * self._x + move.shift.take(pair)
        self._x = np.minimum(x + np.sqrt(move.variance).take(pair) * normal, self._ceiling)

    def _cell(self, times: Array) -> Array:
        """The cell of each time, once the paths have been simulated that far."""
        cell = np.searchsorted(self._edges[:-1], times, side="right") - 1
        self._simulate(cell.max(initial=0))
        return np.asarray(cell)

    def _totals_through(self, last: int, slowed: bool) -> list[Array]:
        """The `moments` at each edge, at least as far as the end of the cell `last`."""
        totals = self._totals[slowed]
        burstiness = self._kinds.step / np.exp(self._kinds.regimes["log_size"])
        for cell in range(len(totals) - 1, last + 1):
            regime = self._regimes[cell].astype(np.intp)
            rate = self._rates[cell]
            mean = rate * (self._edges[cell + 1] - self._edges[cell])
            if slowed:
                mean *= self._pace[cell].take(regime)
            extra_variance = mean * rate * burstiness.take(regime)
            totals.append(totals[-1] + (mean, extra_variance))
        return totals

    def moments(self, horizons: Array, slowed: bool) -> Array:
        horizons = np.minimum(horizons, self._edges[-1])
        cells = self._cell(horizons)
        totals = self._totals_through(cells.max(initial=0), slowed)
        shares = (horizons - self._edges[cells]) / np.diff(self._edges)[cells]
        found = np.empty((cells.size, 2, SIZE))
        for row, cell, share in zip(found, cells, shares, strict=True):
            row[:] = totals[cell] + share * (totals[cell + 1] - totals[cell])
        return np.moveaxis(found, 0, -1)

    def rates(self, waits: Array, among: Array) -> Array:
        cells = self._cell(waits)
        return np.asarray(self._rates[: self._done].compress(among, axis=1)[cells].T)


def _lives(kinds: Kinds, length: float, release: float | None) -> tuple[Array, Array]:
    """For each regime: when its clock begins to slow down, and the time that is then left on it."""
    in_campaign = kinds.names == "campaign"
    of_campaign = length * np.array(_CAMPAIGN_LIFE)
    life, tail = np.where(in_campaign[:, None], of_campaign, _WEEKLY_LIFE).T
    until_release = max(release or 0, 0)
    return life + until_release * ~in_campaign, tail


def _cells(first: float, last: float, release: float | None) -> tuple[Array, Array]:
    """The cells' edges, one of which is moved to a planned release, and what each knows of it."""
    widenings = np.arange(1.0 - _EQUAL_CELLS, _MOST_CELLS - _EQUAL_CELLS).clip(0)
    edges = np.append(0, first * np.cumsum(_WIDENING**widenings))
    edges = edges[: np.searchsorted(edges, last) + 1]
    if release is None:
        return edges, np.full(edges.size - 1, UNKNOWN)
    if release < 0:
        return edges, np.full(edges.size - 1, OUT)
    if release >= edges[-2]:
        return edges, np.full(edges.size - 1, NOT_YET)
    nearest = 0
    if release > 0:
        nearest = 1 + int(np.abs(edges[1:-1] - release).argmin())
    edges[nearest] = release
    return edges, AT_START + np.sign(np.arange(edges.size - 1) - nearest)
