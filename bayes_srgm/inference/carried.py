"""One record's posterior as another's prior: for each parameter, a density with its moments."""

from collections.abc import Mapping

import numpy as np

from point_estimation.calculus.autodiff import values
from point_estimation.common import Array, Distribution, InputError
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import Gamma, Prior, SciPyPrior, with_span
from point_estimation.models.base import Parameter

from .joint import Draws, Joint

_DRAWS = (4, 5000)
# Moments are taken over these quantiles, so that a far tail which only the prior limits cannot
# decide them. That lowers the variance of a normal by a quarter of a percent.
_QUANTILES = (np.arange(500) + 0.5) / 500


def carried_priors(
    joint: Joint,
    marginals: Mapping[str, Distribution],
    strength: float,
    unit: str,
    *,
    by_interval: bool,
) -> dict[str, Prior]:
    """`marginals` are by internal name, in the record's unit, whose name is `unit`.

    Where a parameter's unit depends on another, as for b in b t^c, the two are tied closely in any
    unit but one near the record's length. So its prior is stated with that length as the unit.
    `by_interval` gives a positive parameter the moments of the gamma with its 90% interval.
    """
    objective = joint.objective
    draws = joint.sample(*_DRAWS, np.random.default_rng(0))
    scaled = _with_varying_units(objective, draws)
    parameters = {p.name: p for p in (Parameter("omega"), *objective.model.parameters)}
    omega_has_unit = np.any(_omega_unit(objective, draws))
    priors = {}
    for name, marginal in marginals.items():
        if name in scaled:
            span = objective.span
            spread = np.quantile(scaled[name], _QUANTILES)
        else:
            span = 1.0
            spread = Distribution.ppf(marginal, _QUANTILES)
        if not np.isfinite(spread.var()):
            raise InputError(f"The posterior of {name} is too wide to serve as a prior.")
        lowest = 0.0 if name == "omega" else objective.model.least_value(name)
        if by_interval and lowest >= 0 and parameters[name].upper == np.inf:
            low, high = np.quantile(spread, [0.05, 0.95]).clip(1e-30)
            low = np.clip(low, high / 1e20, high / (1 + 1e-5))
            spread = np.asarray(Gamma.from_interval(low, high, 0.9).quantile(_QUANTILES))
        variance = spread.var()
        if name == objective.model.total_name != "omega":
            # This record's count and the next one's each differ from their mean as Poisson counts.
            variance += 2 * spread.mean()
        prior = _matching(parameters[name], lowest, spread.mean(), variance / strength)
        has_unit = bool(parameters[name].per_time) or (name == "omega" and omega_has_unit)
        priors[name] = with_span(prior, span, unit) if has_unit else prior
    return priors


def without_bounds(objective: Objective, name: str) -> Prior:
    """A parameter's prior. One that rules out some values gives way to one with its moments."""
    prior = objective.priors[name]
    if not isinstance(prior, SciPyPrior):
        return prior
    model = objective.model
    parameter = model.parameter(name)
    lowest = model.least_value(name)
    highest = np.inf if parameter.per_time else parameter.upper
    if prior.support[0] <= lowest and prior.support[1] >= highest:
        return prior
    spread = np.asarray(prior.quantile(_QUANTILES))
    return with_span(_matching(parameter, lowest, spread.mean(), spread.var()), prior.span, "")


def _omega_unit(objective: Objective, draws: Draws) -> Array:
    """How the log of omega changes when the unit of time is halved: 0 if it is a pure number."""
    return values(objective.model.log_omega_unit(2.0, *draws.coordinates(objective)))


def _with_varying_units(objective: Objective, draws: Draws) -> dict[str, Array]:
    """On scaled time, the draws of each parameter whose unit differs from draw to draw."""
    model = objective.model
    found = {p.name: draws.theta[p.name] for p in model.parameters if callable(p.per_time)}
    if np.ptp(_omega_unit(objective, draws)):
        found["omega"] = np.exp(draws.log_omega)
    return found


def _matching(parameter: Parameter, lowest: float, mean: float, variance: float) -> Prior:
    """A beta for a share, a normal for what may be negative, and otherwise a gamma."""
    from scipy import stats

    variance = max(variance, 1e-12 * mean**2)
    if lowest < 0 or mean <= 0:
        return SciPyPrior(stats.norm(mean, np.sqrt(variance)), (-np.inf, np.inf))
    if parameter.upper == 1 and not parameter.per_time and mean < 1:
        # However weak it is, it is never wider than a uniform.
        size = max(mean * (1 - mean) / variance - 1, 2)
        return SciPyPrior(stats.beta(mean * size, (1 - mean) * size), (0.0, 1.0))
    return Gamma.from_mean(mean, np.sqrt(variance))
