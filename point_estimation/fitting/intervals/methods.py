"""Wald's interval, and the choice among the methods, for one fit or for many."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.stacked_newton import Searches
from ...calculus.autodiff import Num, derivatives, scalar, seeded, value_of, values
from ...common import Array, BoundaryWarning, ConvergenceWarning, InputError, quiet, unknown, warn
from ...likelihood.objective import Objective
from ...models.base import Model
from ...records import Record
from ..maximum import Maximum
from ..search import find_maximum
from ..stacked_search import StackedMaxima, stacked_maxima
from .bootstrap import bootstrap_intervals
from .profile import profile_interval
from .quantities import ANSWERS, Quantity, Request, Shape, quantity_of
from .stacked_profile import stacked_profile

# Wald's interval: the estimate, plus or minus a multiple of its delta-method standard error.


def wald_interval(
    maximum: Maximum, name: str, quantity: Quantity, request: Request
) -> tuple[float, float]:
    """The estimate plus and minus z sqrt(g' C g), with g its gradient and C the covariance."""
    objective = maximum.objective
    found = maximum.diagnosis
    point, axes, cov = maximum.local_normal
    at = seeded(point, axes)
    y = objective.space.place(at[:-1]).y
    log_omega = objective.log_omega(y) if "omega" in objective.fixed else at[-1]
    value = quantity.at(y, log_omega + objective.model.log_scale(*y))
    slopes = derivatives(value, axes)[0]
    half_width = request.deviate * np.sqrt(slopes @ cov @ slopes)
    lower, upper = scalar(value_of(value)) + np.array([-half_width, half_width])
    is_on_edge = isinstance(quantity, Shape) and quantity.name in found.edges
    if is_on_edge or not np.isfinite([lower, upper]).all():
        raise InputError(
            f"{name} has no standard error in this fit, whose status is {found.status}. Use the "
            f"profile likelihood."
        )
    lowest, highest = quantity.support
    if found.edges:
        _warn(f"holds {' and '.join(found.edges)} on the edge of the range, so it is too narrow")
    elif lower < lowest or upper > highest:
        _warn(f"of {name} leaves its range, {lowest:g} to {highest:g}")
    return float(lower), float(upper)


def _warn(fault: str) -> None:
    message = f"The Wald interval {fault}. Use the profile likelihood."
    warn(message, BoundaryWarning)


def stacked_wald(
    maxima: StackedMaxima, rows: Array, quantities: Sequence[Quantity], request: Request
) -> Array:
    """Wald's intervals of rows that have plainly converged, as (rows, quantities, 2)."""
    model = maxima.model
    stack = maxima.stack[rows]
    points = np.hstack([maxima.searches.x, maxima.log_level])[rows]
    box = [(-np.inf, np.inf)] * points.shape[1]

    def log_likelihood(part: Array, at: Sequence[Num]) -> Num:
        return Objective(model, stack[part], {}, {}).log_likelihood(tuple(at[:-1]), at[-1])

    cov = np.linalg.inv(-Searches(log_likelihood, points, box, stack.points.shape[1]).hess)
    ends = np.empty((rows.size, len(quantities), 2))
    for k, quantity in enumerate(quantities):
        found = Searches(lambda _, at, q=quantity: q.at(tuple(at[:-1]), at[-1]), points, box, 1)  # type: ignore[misc]
        half_width = request.deviate * np.sqrt(
            np.einsum("ri,rij,rj->r", found.grad, cov, found.grad)
        )
        ends[:, k] = found.value[:, None] + half_width[:, None] * [-1, 1]
    return np.where(np.isfinite(ends), ends, np.nan)


# The intervals of one fit, by the method that is asked for.


@quiet
def intervals(
    maximum: Maximum, request: Request, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """A confidence interval for each of the request's names."""
    _check(maximum, request)
    model = maximum.objective.model
    record = maximum.record
    quantities = {name: quantity_of(model, record, name, request.mission) for name in request.names}
    if request.method == "crow":
        return [model.exact_interval(name, record, request.tail) for name in request.names]
    if request.method == "bootstrap":
        return bootstrap_intervals(maximum, list(quantities.values()), request, rng)
    if maximum.searched:
        warn(
            f"This interval takes the estimate of {maximum.searched} as known, so it is too "
            f"narrow. The bootstrap and the posterior allow for its error.",
            BoundaryWarning,
        )
    find = wald_interval if request.method == "wald" else profile_interval
    return [find(maximum, name, quantity, request) for name, quantity in quantities.items()]


def _check(maximum: Maximum, request: Request) -> None:
    objective = maximum.objective
    model = objective.model
    held = set(objective.fixed)
    if request.method == "bootstrap":
        model.check_bootstrap()
        held.discard(maximum.searched)
    free = [name for name in ("omega", *model.names) if name not in held]
    for name in model.from_published(dict.fromkeys(request.names)):
        if name == maximum.searched and name in held:
            raise InputError(
                f"The likelihood jumps in {name}, so only the bootstrap can follow it."
            )
        if name not in (*free, *ANSWERS):
            choices = [*model.to_published(dict.fromkeys(free)), *ANSWERS]
            raise unknown(f"free parameter of {model.name}", name, choices)
    if maximum.diagnosis.status == "not-converged" or objective.priors:
        raise InputError(
            "A confidence interval needs a maximum-likelihood fit that found its maximum. With a "
            "prior, take the interval of the posterior."
        )
    if request.method == "crow" and objective.fixed:
        raise InputError("Crow's bounds are for a fit with no fixed parameter. Use the profile.")


# The estimates and intervals of many simulated records, for a study.


_STACKED = {"wald": stacked_wald, "profile": stacked_profile}


@quiet
def intervals_of_each(
    records: Sequence[Record],
    model: Model,
    request: Request,
    generators: Sequence[np.random.Generator],
) -> tuple[Array, Array]:
    """The estimates and intervals of records of one length.

    Gives the estimate and the two ends as (records, names, 3), with NaN for what does not exist.
    Beside that, it says for which records the method raised a ConvergenceWarning.
    """
    table = np.full((len(records), len(request.names), 3), np.nan)
    has_warned = np.zeros(len(records), dtype=bool)
    stacks = stacked_maxima(records, model) if request.method in _STACKED else ()
    for maxima in stacks:
        rows = np.flatnonzero(maxima.is_plain)
        if not rows.size:
            continue
        quantities = [quantity_of(model, records[0], x, request.mission) for x in request.names]
        estimates = np.hstack([values(x.at(maxima.y, maxima.log_level)) for x in quantities])
        table[maxima.positions[rows], :, 0] = estimates[rows]
        ends = _STACKED[request.method](maxima, rows, quantities, request)
        table[maxima.positions[rows], :, 1:] = ends
    for k in np.flatnonzero(np.isnan(table).any(axis=(1, 2))).tolist():
        try:
            maximum = find_maximum(records[k], model)
        except InputError:
            continue
        with warnings.catch_warnings(record=True, action="always") as caught:
            _fill_in(table[k], maximum, request, generators[k])
        has_warned[k] = any(warning.category is ConvergenceWarning for warning in caught)
    return table, has_warned


def _fill_in(table: Array, maximum: Maximum, request: Request, rng: np.random.Generator) -> None:
    """Work out the rows of one record's table that are still missing."""
    if maximum.diagnosis.status == "not-converged":
        return
    model = maximum.objective.model
    missing = np.flatnonzero(np.isnan(table).any(axis=1)).tolist()
    for k in missing:
        quantity = quantity_of(model, maximum.record, request.names[k], request.mission)
        table[k] = values(quantity.at(maximum.diagnosis.y, maximum.log_level)), np.nan, np.nan
    # One set of replicates serves every name. The other methods may refuse a single name.
    groups = [missing] if request.method == "bootstrap" else [[k] for k in missing]
    for rows in groups:
        names = [request.names[k] for k in rows]
        try:
            table[rows, 1:] = intervals(maximum, replace(request, names=names), rng)
        except InputError:
            continue
