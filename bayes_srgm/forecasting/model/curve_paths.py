"""Simulated paths of the failure rate under the growth curves. They are the same on every run."""

from copy import copy
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from point_estimation.common import Array, quiet

from .curve_filter import DRIFTS, Hypotheses
from .curves import EVER, Curves, even_normals, stacked_gains

SIZE = 4096
_MOMENT = 1e-6
# The drift is constant within each cell of time after the end, and at its mean beyond the last.
_EDGES = np.concatenate([np.arange(0, 0.3, 0.025), np.arange(0.3, 2, 0.1), np.arange(2, 5.1, 0.25)])


@cache
def _shocks() -> Array:
    """One row for each cell. The first, which matter most, are spread evenly."""
    later = np.random.default_rng(0).standard_normal((_EDGES.size - 9, SIZE))
    return np.concatenate([even_normals(SIZE, 10)[:, 2:].T, later])


class CurvePaths:
    """Within, times are in units of `span`, the record's length."""

    def __init__(self, hypotheses: Hypotheses) -> None:
        self.span = hypotheses.bins.edges[-1]
        self.weights = np.full(SIZE, 1 / SIZE)
        picked = hypotheses.picked(SIZE)
        curve, drift, dispersion = np.unravel_index(picked, hypotheses.log_joint.shape)
        used, self.curve = np.unique(curve, return_inverse=True)
        family = hypotheses.family_of_curves()
        self.groups = [
            group.take(used[family[used] == k] - np.searchsorted(family, k))
            for k, group in enumerate(hypotheses.groups)
            if (family[used] == k).any()
        ]
        self.kind, self.memories, self.spread = drift, hypotheses.memories, DRIFTS[drift]
        self._known: tuple[Array, Array] = (np.empty((SIZE, 0)),) * 2
        self.excess = hypotheses.dispersions[dispersion] - 1 + 1e-6
        noise = even_normals(SIZE, 10)
        scale_sd = np.sqrt(hypotheses.level.scale_var.flat[picked])
        lean = hypotheses.level.cov.flat[picked] / scale_sd
        own = np.sqrt(np.maximum(hypotheses.level.drift_var.flat[picked] - lean**2, 0))
        self.scale = hypotheses.level.scale.flat[picked] + scale_sd * noise[:, 0]
        self.drift = hypotheses.level.drift.flat[picked] + lean * noise[:, 0] + own * noise[:, 1]

    @quiet
    def _gains(self, lower: Array, upper: Array) -> Array:
        return stacked_gains(self.groups, 1 + lower, 1 + upper)[self.curve]

    def _cells(self, last: int) -> tuple[Array, Array]:
        """Through cell `last`: scale x exp(drift) in each, and the failures expected before it."""
        if last >= self._known[0].shape[1]:
            edges = _EDGES[: last + 2]
            kept = np.exp(-np.diff(edges[1:] + edges[:-1], prepend=0)[:, None] / 2 / self.memories)
            fresh = DRIFTS * np.sqrt(1 - kept**2)
            path = [self.drift]
            for old, new, shock in zip(kept, fresh, _shocks(), strict=False):
                path.append(path[-1] * old.take(self.kind) + new.take(self.kind) * shock)
            levels = np.exp(self.scale + np.array([*path[1:], self.spread**2 / 2]))
            totals = np.zeros_like(levels)
            for k, gain in enumerate(self._gains(edges[:-1], edges[1:]).T):
                totals[k + 1] = totals[k] + gain * levels[k]
            self._known = levels[: last + 1].T, totals[: last + 1].T
        return self._known

    @cached_property
    def _unslowed(self) -> "CurvePaths":
        """The same paths, on a clock that never slows down."""
        paths = copy(self)
        paths.groups = [replace(x, fade=EVER) if isinstance(x, Curves) else x for x in self.groups]
        paths._known = (np.empty((SIZE, 0)),) * 2
        return paths

    def moments(self, horizons: Array, slowed: bool) -> Array:
        if not slowed:
            return self._unslowed.moments(horizons, True)
        horizons = np.minimum(horizons / self.span, EVER)
        cell = np.searchsorted(_EDGES, horizons, side="right") - 1
        levels, totals = self._cells(cell.max(initial=0))
        mean = totals[:, cell] + levels[:, cell] * self._gains(_EDGES[cell], horizons)
        return np.array([mean, mean * self.excess[:, None]])

    def rates(self, waits: Array) -> Array:
        waits = waits / self.span
        cell = np.searchsorted(_EDGES, waits, side="right") - 1
        levels = self._cells(cell.max(initial=0))[0][:, cell]
        return np.asarray(
            levels * self._unslowed._gains(waits, waits + _MOMENT) / (_MOMENT * self.span)
        )
