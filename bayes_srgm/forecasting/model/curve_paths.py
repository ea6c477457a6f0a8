"""Simulated paths of the failure rate under the growth curves. They are the same on every run."""

from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from point_estimation.common import Array, quiet

from .curve_filter import DRIFTS, Hypotheses, LogRate
from .curves import EVER, CurveGroup, Curves, stacked_gains
from .even_draws import N_PATHS, even_normals

# A rate is worked out as the gain over this share of the record's length.
_MOMENT = 1e-6
# The drift is constant within each cell of time after the end, and at its mean beyond the last.
_EDGES = np.concatenate([np.arange(0, 0.3, 0.025), np.arange(0.3, 2, 0.1), np.arange(2, 5.1, 0.25)])
# This many of a path's normal numbers are spread evenly: two for its start, and one for each of its
# first cells, which matter most. The later ones are pseudo-random.
_EVEN = 10


@cache
def _shocks() -> Array:
    """The normal numbers that move the drift: (cells, paths)."""
    first = even_normals(N_PATHS, _EVEN)[:, 2:].T
    later = np.random.default_rng(0).standard_normal((_EDGES.size - 1 - len(first), N_PATHS))
    return np.concatenate([first, later])


class _Cells(NamedTuple):
    """The cells that are simulated so far, by (cell, path)."""

    levels: Array  # scale x exp(drift), in each cell
    totals: Array  # the failures expected before each cell


_NO_CELLS = _Cells(np.empty((0, N_PATHS)), np.empty((0, N_PATHS)))


class CurvePaths:
    """Each path has a curve, a scale and a drift from the posterior, and the drift then wanders.

    Within this class, times are in record lengths from the record's end, and arrays have the paths
    as their last axis.
    """

    def __init__(self, hypotheses: Hypotheses) -> None:
        self.weights = np.full(N_PATHS, 1 / N_PATHS)
        self._span = hypotheses.bins.edges[-1]
        picked = hypotheses.picked(N_PATHS)
        curve, drift_kind, dispersion = np.unravel_index(picked, hypotheses.log_joint.shape)
        # Many paths share a curve, so each curve is worked out only once.
        used, self._curve = np.unique(curve, return_inverse=True)
        self._groups = _groups_of(hypotheses, used)
        self._drift_kind = drift_kind
        self._memories = hypotheses.memories
        self._excess = hypotheses.dispersions[dispersion] - 1 + 1e-6
        self._scale, self._drift = _drawn_log_rates(hypotheses.log_rate, picked)
        self._cells = _NO_CELLS

    @quiet
    def _gains(self, lower: Array, upper: Array, curves: Array) -> Array:
        """What each of these curves gains between these times."""
        gains = stacked_gains(self._groups, 1 + lower, 1 + upper)
        return gains.T.take(curves, axis=1)

    def _reaching(self, times: Array) -> tuple[Array, _Cells]:
        """The cell of each time, and the cells as far as that, which are simulated if need be."""
        cell = np.searchsorted(_EDGES, times, side="right") - 1
        cells = self._cells  # read once, since another thread may replace it
        if cell.max(initial=0) >= len(cells.levels):
            cells = self._cells = self._simulated(cell.max(initial=0))
        return cell, cells

    def _simulated(self, last: int) -> _Cells:
        edges = _EDGES[: last + 2]
        # The drift moves from the middle of one cell to that of the next.
        steps = np.diff(edges[1:] + edges[:-1], prepend=0)[:, None] / 2
        kept = np.exp(-steps / self._memories)
        renewed = DRIFTS * np.sqrt(1 - kept**2)
        drift = self._drift
        drifts = []
        for old, new, shock in zip(kept, renewed, _shocks(), strict=False):
            drift = drift * old.take(self._drift_kind) + new.take(self._drift_kind) * shock
            drifts.append(drift)
        drifts.append(DRIFTS[self._drift_kind] ** 2 / 2)  # the log of the mean of exp(drift)
        levels = np.exp(self._scale + np.array(drifts))
        totals = np.zeros_like(levels)
        for k, gain in enumerate(self._gains(edges[:-1], edges[1:], self._curve)):
            totals[k + 1] = totals[k] + gain * levels[k]
        return _Cells(levels[: last + 1], totals[: last + 1])

    @cached_property
    def _unslowed(self) -> "CurvePaths":
        """The same paths, on a clock that never slows down."""
        paths = copy(self)
        paths._groups = [
            replace(group, tail_length=EVER) if isinstance(group, Curves) else group
            for group in self._groups
        ]
        paths._cells = _NO_CELLS
        return paths

    def moments(self, horizons: Array, slowed: bool) -> Array:
        paths = self if slowed else self._unslowed
        return paths._moments(horizons)

    def _moments(self, horizons: Array) -> Array:
        horizons = np.minimum(horizons / self._span, EVER)
        cell, (levels, totals) = self._reaching(horizons)
        mean = totals[cell] + levels[cell] * self._gains(_EDGES[cell], horizons, self._curve)
        return np.array([mean, mean * self._excess]).swapaxes(1, 2)

    def rates(self, waits: Array, mask: Array) -> Array:
        waits = waits / self._span
        cell, (levels, _) = self._reaching(waits)
        rates = self._unslowed._gains(waits, waits + _MOMENT, self._curve[mask])
        rates *= levels.compress(mask, axis=1)[cell]
        rates /= _MOMENT * self._span
        return np.asarray(rates.T)


def _groups_of(hypotheses: Hypotheses, curves: Array) -> list[CurveGroup]:
    """The groups, cut down to these curves, which are numbered through all the groups."""
    group_of = hypotheses.group_of_curves()
    groups = []
    for k, group in enumerate(hypotheses.groups):
        own = curves[group_of[curves] == k]
        if own.size:
            groups.append(group.take(own - np.searchsorted(group_of, k)))
    return groups


def _drawn_log_rates(log_rate: LogRate, picked: Array) -> tuple[Array, Array]:
    """The log scale and the drift of each picked hypothesis, from their joint normal."""
    noise = even_normals(N_PATHS, _EVEN)
    scale_sd = np.sqrt(log_rate.scale_var.flat[picked])
    # These are the Cholesky factor's second row.
    shared = log_rate.cov.flat[picked] / scale_sd
    own = np.sqrt(np.maximum(log_rate.drift_var.flat[picked] - shared**2, 0))
    scale = log_rate.scale.flat[picked] + scale_sd * noise[:, 0]
    drift = log_rate.drift.flat[picked] + shared * noise[:, 0] + own * noise[:, 1]
    return scale, drift
