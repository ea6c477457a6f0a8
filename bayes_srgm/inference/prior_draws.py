"""The prior of a problem: in words, as draws, and as a density."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from point_estimation.calculus.autodiff import Num, values
from point_estimation.common import Array
from point_estimation.likelihood.coordinates import ParameterSpace
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import draw
from point_estimation.models.base import Parameter

from .joint import Draws, in_whole_numbers


def describe_priors(objective: Objective) -> dict[str, str]:
    """Each prior as text that can be typed back. If `scaled`, its time is in record lengths."""
    return objective.model.to_published(
        {name: repr(prior) for name, prior in objective.priors.items()}
    )


def draw_prior(objective: Objective, size: int, rng: np.random.Generator) -> Draws:
    """Each parameter is drawn after those on which its unit or its floor depends."""
    model = objective.model
    theta: dict[str, Any] = {}
    assert isinstance(objective.space, ParameterSpace)
    for parameter in objective.space.order:
        name = parameter.name
        if name in objective.fixed:
            unit = np.exp(values(parameter.log_unit(theta, objective.span)))
            theta[name] = np.full((size, 1), objective.fixed[name]) / unit
            continue
        prior = objective.priors[name]
        floor = values(model.floor(parameter, theta))
        uniform: Array = rng.random((size, 1))
        if prior.scaled:
            theta[name] = prior.quantile(uniform) + np.where(np.isfinite(floor), floor, 0)
        else:
            unit = np.exp(values(parameter.log_unit(theta, objective.span / prior.span)))
            theta[name] = np.minimum(draw(prior, floor * unit, uniform) / unit, parameter.upper)
    log_omega = np.log(draw(objective.priors["omega"], 0.0, rng.random((size, 1))))
    log_unit = objective.log_prior_unit(Draws(log_omega, theta).coordinates(objective))
    return Draws(log_omega - log_unit, in_whole_numbers(objective, theta))


def failures_seen(objective: Objective, draws: Draws, rng: np.random.Generator) -> Array:
    """For each draw, how many failures a record like this one has."""
    log_means = draws.log_omega + values(objective.log_found(draws.coordinates(objective)))
    return np.asarray(rng.poisson(np.nan_to_num(np.exp(log_means)).clip(0, 1e18).ravel()))


def log_priors(objective: Objective, draws: Draws) -> dict[str, Array]:
    """The log prior density of each free parameter at the draws, in the record's unit.

    Where that unit depends on another parameter, as for b in b t^c, it is the density of the value
    on which the prior is stated. Power-scaling would otherwise depend on the unit of time.
    """
    model = objective.model
    y = draws.coordinates(objective)
    change = objective.log_prior_unit(y) - model.log_omega_unit(objective.span, *y)
    log_kept = float(np.log1p(-objective.priors["omega"].below(0.0)))
    log_density = objective.log_omega_prior(draws.log_omega, y) - log_kept
    found = {"omega": log_density + _if_constant(change)}
    for parameter in model.parameters:
        if parameter.name not in objective.fixed:
            found[parameter.name] = _log_prior(objective, parameter, draws.theta)
    return {name: values(x).ravel() for name, x in found.items()}


def _if_constant(log_jacobian: Num) -> Num:
    """A change of unit that depends on a parameter has a value for each draw, and is left out."""
    return 0.0 if np.ndim(values(log_jacobian)) else log_jacobian


def _log_prior(objective: Objective, parameter: Parameter, theta: Mapping[str, Array]) -> Num:
    model = objective.model
    prior = objective.priors[parameter.name]
    value = theta[parameter.name]
    if parameter.name in model.whole_parameters:
        value = value + 0.5  # a whole number has the mass from itself up to the next
    order = [p.name for p in model.in_order()]
    earlier = {name: theta[name] for name in order[: order.index(parameter.name)]}
    to_record_unit = parameter.log_unit(theta, objective.span)
    if prior.scaled:
        floor = values(model.floor(parameter, earlier))
        excess = value - np.where(np.isfinite(floor), floor, 0)
        return prior.log_density(excess, np.log(excess)) - _if_constant(to_record_unit)
    to_prior_unit = values(parameter.log_unit(theta, objective.span / prior.span))
    unit = np.exp(to_prior_unit)
    kept = 1 - prior.below(values(model.floor_of_prior(parameter, earlier)) * unit)
    density = prior.log_density(value * unit, np.log(value) + to_prior_unit)
    return density + _if_constant(to_prior_unit - to_record_unit) - values(np.log(kept))
