"""The Laplace approximation, as in Okamura et al. (2007).

The posterior is taken to be normal around its mode, with H the Hessian of its log density there:

    (omega, theta) ~ Normal(mode, (-H)^-1)

A function of the parameters is then normal too, by the delta method. A normal has no skew, so the
upper bound on omega is as a rule too low.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from point_estimation.algorithms.newton_raphson import LocalMaximum, climb
from point_estimation.calculus.autodiff import (
    Num,
    by_differences,
    derivatives,
    scalar,
    seeded,
    value_of,
    values,
)
from point_estimation.calculus.elementary import exp, log
from point_estimation.common import Array, BoundaryWarning, Distribution, InputError, unknown
from point_estimation.fitting.maximum import free_parameters
from point_estimation.fitting.starts import local_maxima, other_starts, starting_point
from point_estimation.fitting.status import diagnose
from point_estimation.likelihood.coordinates import to_scaled_time
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.terms import log_unseen
from point_estimation.questions.outlook import Factor

from ..joint import Draws, Joint, Outcome
from ..mixtures import Expectation
from ..normal import Normal
from .registry import register_method
from .target import Target, log_poisson_cdf

# Draws outside the parameters' range are drawn again, in at most this many rounds.
_MOST_ROUNDS = 200


class NormalJoint(Joint):
    """The normal approximation, from which every quantity follows by the delta method.

    `point` is the mode: the space's coordinates, and then log omega. `spread` is their covariance.
    With `in_logs`, what is normal is the log of each positive quantity.
    """

    def __init__(
        self, objective: Objective, point: list[float], spread: Array, in_logs: bool
    ) -> None:
        model = objective.model
        self.objective = objective
        self.spread = spread
        self.in_logs = in_logs
        self.axes = range(len(point))
        self.at = seeded(point, self.axes)  # what is worked out from this carries its gradient
        floors = {name: model.least_value(name) for name in model.names}
        named = free_parameters(objective, self.at)
        self.logged = {name: in_logs and floors.get(name, 0) >= 0 for name in named}
        self.normals = {name: log(x) if self.logged[name] else x for name, x in named.items()}
        slopes = np.array([derivatives(x, self.axes)[0] for x in self.normals.values()])
        self.centre = np.array([value_of(x) for x in self.normals.values()])
        self.normal_cov = slopes @ spread @ slopes.T

    def _normal(self, quantity: Num, in_logs: bool) -> Normal:
        slope = np.nan_to_num(derivatives(quantity, self.axes)[0])
        return Normal(
            scalar(value_of(quantity)), np.sqrt(slope @ self.spread @ slope), in_logs=in_logs
        )

    def scaled_omega(self, factor: Factor) -> Expectation:
        logarithm = self.at[-1] + factor(self.objective.space.place(self.at[:-1]).y)
        return self._normal(logarithm if self.in_logs else exp(logarithm), self.in_logs)

    def shape(self, name: str) -> Distribution:
        return self._normal(self.normals[name], self.logged[name])

    def cov(self) -> Array:
        """Between two logged parameters it is that of a lognormal."""
        logged = np.array(list(self.logged.values()))
        cov = self.normal_cov
        sizes = np.where(logged, np.exp(self.centre + cov.diagonal() / 2), 1.0)
        relative = np.where(np.outer(logged, logged), np.expm1(cov), cov)
        return np.asarray(relative * np.outer(sizes, sizes))

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        """Draws outside the parameters' range are drawn again, since no curve has them."""
        objective = self.objective
        model = objective.model
        size = chains * draws
        sd = np.sqrt(self.normal_cov.diagonal())
        correlation = self.normal_cov / sd / sd[:, None]
        kept = np.empty((0, sd.size))
        for _ in range(_MOST_ROUNDS):
            rows = self.centre + sd * rng.multivariate_normal(0 * sd, correlation, size)
            rows = np.where(list(self.logged.values()), np.exp(rows), rows)
            kept = np.concatenate([kept, rows[self._is_in_range(rows)]])
            if len(kept) >= size:
                break
        else:
            raise InputError("This normal lies outside the parameters' range. Try scale='log'.")
        named = self._named(kept[:size])
        theta = {k: values(x) for k, x in to_scaled_time(model, named, objective.span).items()}
        y = Draws(named["omega"], theta).coordinates(objective)
        return Draws(np.log(named["omega"]) - model.log_omega_unit(objective.span, *y), theta)

    def _is_in_range(self, rows: Array) -> Array:
        model = self.objective.model
        named = self._named(rows)
        is_valid = named["omega"] > 0
        for parameter in model.parameters:
            if parameter.name not in self.objective.fixed:
                is_valid &= named[parameter.name] > values(model.floor(parameter, named))
                is_valid &= named[parameter.name] < parameter.upper
        return np.asarray(is_valid[:, 0])

    def _named(self, rows: Array) -> Mapping[str, Array]:
        """Rows of the free parameters as columns by name, with the fixed ones."""
        fixed = {name: np.full((len(rows), 1), x) for name, x in self.objective.fixed.items()}
        return dict(zip(self.normals, rows.T[:, :, None], strict=True)) | fixed


@register_method
def laplace(target: Target, *, scale: str = "natural") -> Outcome:
    """`scale` is "natural", as in the paper, or "log", which keeps positive parameters positive."""
    if scale not in ("natural", "log"):
        raise unknown("scale", scale, ("natural", "log"))
    objective = target.objective
    starts = [starting_point(objective, {}), *other_starts(objective)]
    optimum = _interior_mode(objective, starts) if scale == "natural" else None
    in_logs = optimum is None
    if optimum is None:
        optimum = local_maxima(objective, objective.marginal, starts)[0]
    warnings: tuple[Warning, ...] = ()
    if in_logs and scale == "natural":
        message = (
            "laplace: the mode is on the edge of the parameters' range, where no normal fits. "
            "The log scale is used instead."
        )
        warnings = (BoundaryWarning(message),)

    point, height, information = _curvature(target, optimum, in_logs)
    size = np.sqrt(np.abs(information.diagonal()))
    is_rounded = (
        optimum.settled and np.linalg.eigvalsh(information / size / size[:, None])[0] > 1e-12
    )
    if not is_rounded:
        raise InputError("laplace: this posterior has no rounded peak. Use quadrature or gibbs.")
    evidence = height - np.linalg.slogdet(information / (2 * np.pi))[1] / 2
    joint = NormalJoint(objective, point, np.linalg.inv(information), in_logs)
    diagnostics = {"scale": "log" if in_logs else "natural"}
    return Outcome(joint, partial(float, evidence), diagnostics, warnings)


def _interior_mode(objective: Objective, starts: Sequence[Any]) -> LocalMaximum | None:
    """The mode on the natural scale; None if it lies on the edge of the parameters' range."""
    if objective.n + objective.omega_prior.shape <= 1:  # omega's gamma then peaks at 0
        return None
    optimum = local_maxima(objective, objective.reduced, starts)[0]
    return optimum if diagnose(objective, optimum).status == "converged" else None


def _curvature(
    target: Target, optimum: LocalMaximum, in_logs: bool
) -> tuple[list[float], float, Array]:
    """The mode, the log density of (coordinates, log omega) there, and minus the Hessian."""
    objective = target.objective

    def log_jacobian(at: Sequence[Num]) -> Num:
        place = objective.space.place(at[:-1])
        return place.log_jacobian + at[-1] + objective.omega_terms(place.y)[1]

    def log_density(at: Sequence[Num]) -> Num:
        """On the normal's scale. Under n_max it has the chance that the unseen faults fit."""
        found = objective.full(at[:-1], at[-1]) + (log_jacobian(at) if in_logs else 0.0)
        if target.n_max is None:
            return found
        model = objective.model
        y = objective.space.place(at[:-1]).y
        log_mean = at[-1] + model.log_scale(*y) + log_unseen(model, objective.seen, y)
        most = target.n_max - objective.n
        return found + by_differences(lambda u: log_poisson_cdf(most, np.exp(u)), log_mean)

    y = objective.space.place(np.array(optimum.x)).y
    rate = objective.omega_terms(y)[0] + np.exp(scalar(objective.log_found(y)))
    # A gamma's mode is (shape - 1) / rate, and that of its log is shape / rate.
    count = objective.n + objective.omega_prior.shape - (not in_logs)
    point = [*optimum.x, float(np.log(count / rate))]
    axes = range(len(point))
    if target.n_max is not None:
        point = list(climb(log_density, point, [*objective.space.box, (-np.inf, np.inf)], axes).x)
    at = seeded(point, axes)
    top = log_density(at)
    height = top if in_logs else top + log_jacobian(at)
    return point, float(value_of(height)), -derivatives(top, axes)[1]
