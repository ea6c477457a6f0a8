"""The posterior of the shape parameters with omega integrated out: its modes, and a fast form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.special import betainc

from point_estimation.algorithms import LocalMaximum
from point_estimation.calculus import Num, values
from point_estimation.common import Array, InputError
from point_estimation.fitting import local_maxima, other_starts, starting_point
from point_estimation.likelihood import Objective, at_rows, log_unseen

from ..joint import log_omega_rate

# A record this short is not worth compressing.
_SHORT = 40
# A mode only places a grid or a chain, so its log density may be this far below the top.
_NEAR_ENOUGH = 1e-4


@dataclass(frozen=True)
class Target:
    """`n_max` keeps only totals up to it; `power` weakens the priors, for a sensitivity check."""

    objective: Objective
    n_max: int | None = None
    power: float = 1.0

    def in_whole_numbers(self) -> "Target":
        return replace(self, objective=self.objective.in_whole_numbers())

    def log_density(self, x: Sequence[Num]) -> Num:
        return self.objective.marginal(x, self.power)

    def _truncated(self, x: Sequence[Num]) -> Num:
        """Times the negative binomial probability that the total is at most n_max."""
        objective = self.objective
        assert self.n_max is not None
        y = objective.space.place(x).y
        log_odds = log_omega_rate(objective, y) - objective.model.log_scale(*y)
        log_odds = log_odds - log_unseen(objective.model, objective.seen, y)
        shape, unseen = objective.n + objective.omega_prior.shape, self.n_max - objective.n
        return cast(
            "Num",
            self.log_density(x)
            + np.log(betainc(shape, unseen + 1, 1 / (1 + np.exp(-values(log_odds))))),
        )

    def at(self, points: Array) -> Array:
        function = self.log_density if self.n_max is None else self._truncated
        return at_rows(function, points, self.objective.width)


@dataclass(frozen=True)
class LaplaceSummary:
    """The modes, highest first, and a square root of the covariance at the highest."""

    target: Target
    modes: Array
    root: Array


def find_modes(target: Target, tolerance: float) -> LaplaceSummary:
    """Find the modes, then the shortest record whose density near them is right to `tolerance`."""
    exact = target.objective
    long = exact.seen.points.size > 10 * _SHORT
    rough = replace(target, objective=exact.compressed(3)) if long else target
    starts = [starting_point(exact, {}), *other_starts(exact)]
    found = local_maxima(rough.objective, rough.log_density, starts, _NEAR_ENOUGH)
    if not np.isfinite(found[0].value):
        raise InputError("The record is impossible under this prior. Use a wider one.")
    modes = np.array([optimum.x for optimum in found if optimum.value > found[0].value - 20])
    if target.n_max is not None:
        modes = _within_truncation(rough, modes)
    root = _covariance_root(found[0])
    if exact.seen.points.size > _SHORT:
        probes = np.concatenate(
            [modes[:1], modes[0] + 3 * root.T, modes[0] - 3 * root.T, modes[1:]]
        )
        heights = target.at(probes)
        matters = heights > heights[0] - 15
        for level in range(12):
            short = replace(target, objective=exact.compressed(level))
            if np.abs(short.at(probes) - heights)[matters].max(initial=0) < tolerance:
                return LaplaceSummary(short, modes, root)
    return LaplaceSummary(target, modes, root)


def _within_truncation(target: Target, modes: Array) -> Array:
    """The untruncated mode may lie far down the tail that is cut off: take the best of a scan."""
    d = modes.shape[1]
    if d > 3:
        scan = modes[0] + np.random.default_rng(0).normal(0, 2, (5000, d))
    else:
        axes = [np.linspace(-8, 8, 17 if d > 1 else 161)] * d
        scan = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, d)
    points = np.concatenate([modes, scan])
    return np.asarray(points[np.argsort(-target.at(points))[:1]])


def _covariance_root(optimum: LocalMaximum) -> Array:
    """Lower triangular. A direction that is flat at the mode is given a modest width."""
    bends, directions = np.linalg.eigh(-optimum.hess)
    return np.linalg.cholesky(directions / np.maximum(np.abs(bends), 0.4) @ directions.T)
