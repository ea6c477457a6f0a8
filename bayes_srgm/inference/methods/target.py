"""The posterior of the shape parameters with omega integrated out: its modes, and a fast form.

The fast form has a compressed record, in which a few weighted points stand for the failures of each
stretch of time. A higher level has more points. `likelihood/observations.py` does the compressing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from scipy.special import betainc, gammaln, pdtr, xlogy

from point_estimation.algorithms.newton_raphson import LocalMaximum
from point_estimation.calculus.autodiff import Num, by_one_stencil, values
from point_estimation.common import Array, InputError
from point_estimation.fitting.starts import local_maxima, other_starts, starting_point
from point_estimation.likelihood.objective import Objective, at_rows
from point_estimation.likelihood.terms import log_unseen

from ..joint import log_omega_rate

# A record this short is not worth compressing.
_SHORT = 40
# A mode only places a grid or a chain, so its log density may be this far below the top.
_NEAR_ENOUGH = 1e-4
# A long record can be compressed to this many levels of detail.
_LEVELS = 12
# Its modes are sought at this level.
_ROUGH_LEVEL = 3
# A mode this far below the highest, in log density, holds no mass. Nor does a probe this far below.
_DEPTH_OF_MODES = 20
_DEPTH_OF_PROBES = 15
# Compression is checked this many standard deviations from the mode, along each axis.
_PROBE_DISTANCE = 3
# A direction that is flat at the mode is taken to have this curvature.
_LEAST_CURVATURE = 0.4
# A mode that is sharper than this is too narrow for differences.
_MOST_CURVATURE = 1e5
# A scan for further modes is a lattice over this range.
_SCAN_RANGE = 8
# These are its points on each axis, by the number of axes.
_SCAN_POINTS = {1: 161, 2: 17, 3: 17}
# With more axes a lattice would be too large, so the scan is of normal draws around the mode.
_SCAN_DRAWS = 5000
_SCAN_SPREAD = 2


@dataclass(frozen=True)
class Target:
    """What every method works on: the log posterior density of the shape parameters.

    Omega is integrated out. A point x has the free parameters on an unbounded scale, which the
    objective's `space` turns into the model's own coordinates y.

    Attributes:
        n_max: if given, only totals up to it are allowed.
        power: the priors are raised to it, which weakens them for a sensitivity check.
    """

    objective: Objective
    n_max: int | None = None
    power: float = 1.0

    def in_whole_numbers(self) -> "Target":
        return replace(self, objective=self.objective.in_whole_numbers())

    def log_density(self, x: Sequence[Num]) -> Num:
        return self.objective.marginal(x, self.power)

    def _truncated(self, x: Sequence[Num]) -> Num:
        """The log density, with the negative binomial probability of a total of at most n_max."""
        objective = self.objective
        assert self.n_max is not None
        y = objective.space.place(x).y
        # Given x, the number of unseen faults is negative binomial. These are the log odds of its
        # parameter p = (b + G(1)) / (b + 1), for a prior of rate b on omega.
        log_odds = log_omega_rate(objective, y) - objective.model.log_scale(*y)
        log_odds = log_odds - log_unseen(objective.model, objective.seen, y)
        shape = objective.n + objective.omega_prior.shape
        most_unseen = self.n_max - objective.n
        chance = betainc(shape, most_unseen + 1, 1 / (1 + np.exp(-values(log_odds))))
        return cast("Num", self.log_density(x) + np.log(chance))

    def at(self, points: Array) -> Array:
        """The log density at each row of coordinates."""
        function = self.log_density if self.n_max is None else self._truncated
        return at_rows(function, points, self.objective.width)


def log_poisson_cdf(most: float, means: Array) -> Array:
    """Where the chance underflows, its terms are summed from the last as a geometric series."""
    chances = pdtr(most, means)
    far = xlogy(most, means) - means - gammaln(most + 1) - np.log1p(-most / means)
    return np.asarray(np.where(chances > 1e-300, np.log(chances), far))


@dataclass(frozen=True)
class LaplaceSummary:
    """The modes, highest first, and a square root of the covariance at the highest."""

    target: Target
    modes: Array
    root: Array


def _local_modes(target: Target, starts: list[list[float]]) -> list[LocalMaximum]:
    """In two or three axes, differences cost a third of what exact derivatives do."""
    objective = target.objective
    if len(objective.axes) in (2, 3) and objective.model.is_smooth:
        quick = partial(by_one_stencil, target.log_density)
        found = local_maxima(objective, quick, starts, _NEAR_ENOUGH)
        if all(x.settled and np.abs(x.hess).max() < _MOST_CURVATURE for x in found):
            return found
    return local_maxima(objective, target.log_density, starts, _NEAR_ENOUGH)


def find_modes(target: Target, tolerance: float) -> LaplaceSummary:
    """Find the modes, then the shortest record whose density near them is right to `tolerance`."""
    exact = target.objective
    long = exact.seen.points.size > 10 * _SHORT
    rough = replace(target, objective=exact.compressed(_ROUGH_LEVEL)) if long else target
    starts = [starting_point(exact, {}), *other_starts(exact)]
    found = _local_modes(rough, starts)
    if not np.isfinite(found[0].value):
        raise InputError("The record is impossible under this prior. Use a wider one.")
    lowest = found[0].value - _DEPTH_OF_MODES
    modes = np.array([optimum.x for optimum in found if optimum.value > lowest])
    if target.n_max is not None:
        modes = _within_truncation(rough, modes)
    root = covariance_root(found[0])
    return LaplaceSummary(_shortest(target, modes, root, tolerance), modes, root)


def _shortest(target: Target, modes: Array, root: Array, tolerance: float) -> Target:
    """The target with its record compressed as far as the density near the modes allows."""
    exact = target.objective
    if exact.seen.points.size <= _SHORT:
        return target
    away = _PROBE_DISTANCE * root.T
    probes = np.concatenate([modes[:1], modes[0] + away, modes[0] - away, modes[1:]])
    heights = target.at(probes)
    matters = heights > heights[0] - _DEPTH_OF_PROBES
    for level in range(_LEVELS):
        short = replace(target, objective=exact.compressed(level))
        if np.abs(short.at(probes) - heights)[matters].max(initial=0) < tolerance:
            return short
    return target


def _within_truncation(target: Target, modes: Array) -> Array:
    """The untruncated mode may lie far down the tail that is cut off: take the best of a scan."""
    d = modes.shape[1]
    if d in _SCAN_POINTS:
        axes = [np.linspace(-_SCAN_RANGE, _SCAN_RANGE, _SCAN_POINTS[d])] * d
        scan = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, d)
    else:
        scan = modes[0] + np.random.default_rng(0).normal(0, _SCAN_SPREAD, (_SCAN_DRAWS, d))
    points = np.concatenate([modes, scan])
    return np.asarray(points[np.argsort(-target.at(points))[:1]])


def covariance_root(optimum: LocalMaximum) -> Array:
    """The Cholesky factor of the covariance that the curvature at a mode implies."""
    bends, directions = np.linalg.eigh(-optimum.hess)
    return np.linalg.cholesky(
        directions / np.maximum(np.abs(bends), _LEAST_CURVATURE) @ directions.T
    )
