"""The careful search for one record's maximum, whatever the model, the prior and the algorithm."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..algorithms import LocalMaximum, Trace, climb, get_algorithm
from ..calculus import scalar
from ..common import InputError, check_whole, quiet
from ..likelihood import (
    FINE,
    LONG,
    Objective,
    check_priors,
    check_values,
    named,
    observe,
    to_record_units,
)
from ..models import Model, PhaseType, canonical, model_for
from ..records import Record, check_record, resolution_of
from .maximum import Maximum
from .special import likeliest_changes, phase_fits
from .starts import local_maxima, other_starts, starting_point
from .status import diagnose

DEFAULT_ALGORITHM = "two-stage"
MOST_ITERATIONS = 2000
# Another maximum takes the place of the first if its objective is higher by this much.
HIGHER = 1e-7


@quiet
def find_maximum(
    record: Record,
    model: str | Model,
    algorithm: str = DEFAULT_ALGORITHM,
    prior: Mapping[str, Any] | None = None,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    max_iterations: int = MOST_ITERATIONS,
) -> Maximum:
    """The arguments are those of `fit`."""
    check_record(record)
    algorithm, run = get_algorithm(algorithm)
    limit = check_whole("max_iterations", max_iterations)
    if isinstance(model, str) and canonical(model) == "cf1":
        if prior or start or fixed:
            raise InputError("To give values by name, give the number of phases too, as in cf1-3.")
        return _phase_fit(record, None, limit)
    model = model_for(record, model)
    if model.n_phases and not (prior or start or fixed):
        return _phase_fit(record, model.n_phases, limit)
    fixed, start = check_values(model, fixed, "fixed"), check_values(model, start, "starting")
    priors = {} if prior is None else check_priors(model, prior, fixed, record.unit)
    exact = Objective(model, observe(record), priors, fixed)
    _check_estimable(exact, record)
    if model.jumps_in == "tau" and "tau" not in fixed:
        if "tau" in priors:
            raise InputError("A prior on tau is for the posterior. A fit tries every failure.")
        fits = [
            find_maximum(record, model, algorithm, prior, start, fixed | {"tau": tau}, limit)
            for tau in likeliest_changes(exact, record)
        ]
        return replace(max(fits, key=lambda x: x.steps.values[-1]), searched="tau")

    default = algorithm == DEFAULT_ALGORITHM
    if default and (other := model.limiting_model()) and not (priors or fixed):
        near = climb(exact.reduced, starting_point(exact, start), model.box, exact.axes, steps=25)
        if not near.settled:
            found = find_maximum(record, other, algorithm, max_iterations=limit)
            if found.diagnosis.status == "unbounded" and found.log_likelihood >= near.value:
                message = f"{found.diagnosis.message} So are the coefficients, which are cloglog's."
                return replace(found, diagnosis=replace(found.diagnosis, message=message))
        start = {
            k: scalar(x)
            for k, x in to_record_units(model, named(model, tuple(near.x)), record.end).items()
        }
    objective = exact.compressed(4) if default and exact.seen.points.size > LONG else exact
    trace = _started(objective, start, algorithm)
    optimum = run(objective, trace, limit)
    rivals = other_starts(objective)
    if start and not model.is_by_period:
        rivals.append(starting_point(objective, {}))
    best = local_maxima(objective, objective.reduced, rivals)[0] if rivals else optimum
    higher = best.value > optimum.value + HIGHER
    if default and (
        higher or (best.settled > optimum.settled and best.value > optimum.value - HIGHER)
    ):
        optimum = best
        trace.add(best.x, best.value)
    if objective is not exact:
        objective, optimum = _polished(exact, optimum)
        trace.add(optimum.x, optimum.value)
    if higher and not default and optimum.settled:
        reason = "It stopped at a local maximum. The two-stage algorithm finds a higher one."
        diagnosis = replace(diagnose(objective, replace(optimum, settled=False)), message=reason)
    else:
        diagnosis = diagnose(objective, optimum)
    return Maximum.of(record, exact, algorithm, diagnosis, trace)


def _phase_fit(record: Record, phases: int | None, limit: int) -> Maximum:
    """Without a number of phases, they are added until AIC has twice failed to fall."""
    _check_estimable(Objective(PhaseType(phases or 1), observe(record), {}, {}), record)
    fits: list[Maximum] = []
    for objective, diagnosis, trace in phase_fits(record, limit):
        fits.append(Maximum.of(record, objective, "em", diagnosis, trace))
        best = min(fits, key=lambda x: x.aic)
        if len(fits) == phases or (
            not phases
            and (
                all(best is not x for x in fits[-2:])
                or 2 * len(fits) + 2 > resolution_of(record).most_parameters
            )
        ):
            break
    return fits[-1] if phases else best


def _check_estimable(objective: Objective, record: Record) -> None:
    if "omega" not in objective.fixed and objective.n + objective.omega_prior.shape <= 1:
        raise InputError(
            "The record has no failures, so there is nothing to fit. With a prior on omega "
            "it still has a posterior, and a MAP if that prior's shape is above 1."
            if not objective.n
            else "One failure and a prior of shape 0 put the mode of omega at 0. Raise the shape."
        )
    unknowns = len(objective.axes) + ("omega" not in objective.fixed)
    n_intervals = resolution_of(record).most_parameters
    if not objective.priors and n_intervals < unknowns:
        raise InputError(
            f"{objective.model.name} has {unknowns} parameters, which {n_intervals} "
            "interval(s) cannot determine. Use shorter intervals, a simpler model or a prior."
        )


def _started(objective: Objective, start: Mapping[str, float], algorithm: str) -> Trace:
    x = starting_point(objective, start)
    trace, at = Trace(), np.array(x)
    if algorithm in ("em", "ecm", "ll-ecm") and "omega" not in objective.fixed and objective.n:
        log_omega = np.log(start.get("omega", objective.n))
        if "omega" in start:
            log_omega -= objective.model.log_omega_unit(
                objective.span, *objective.space.place(at).y
            )
        trace.add(x, objective.full(at, log_omega), log_omega)
    else:
        trace.add(x, objective.reduced(at))
    if start and not np.isfinite(trace.values[0]):
        raise InputError("The record has no likelihood at the starting values. Choose others.")
    return trace


def _polished(exact: Objective, optimum: LocalMaximum) -> tuple[Objective, LocalMaximum]:
    """On the whole record, or on a finely compressed one if that proves the same but for
    rounding."""
    if exact.seen.very_long:
        fine = exact.compressed(FINE)
        optimum = climb(fine.reduced, optimum.x, fine.space.box, fine.axes, tolerance=1e-8)
        if abs(scalar(exact.reduced(np.array(optimum.x))) - optimum.value) < 1e-13 * exact.n:
            return fine, optimum
    return exact, climb(exact.reduced, optimum.x, exact.space.box, exact.axes, tolerance=1e-8)
