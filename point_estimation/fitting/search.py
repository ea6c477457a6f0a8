"""The careful search for one record's maximum, whatever the model, the prior and the algorithm."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ..algorithms import get_algorithm
from ..algorithms.iteration import Trace
from ..algorithms.newton_raphson import LocalMaximum, climb
from ..algorithms.phase_search import Phases, growing
from ..calculus.autodiff import scalar
from ..common import InputError, check_whole, quiet
from ..likelihood.coordinates import check_values, named, to_record_units
from ..likelihood.objective import Objective
from ..likelihood.observations import COARSE, FINE, LONG, observe
from ..likelihood.prior_choice import check_priors
from ..models import canonical, model_for
from ..models.base import Model
from ..models.phase_type import MOST_PHASES, PhaseType, phase_type
from ..questions.outlook import Point
from ..questions.poisson import END
from ..records import Record, check_record, resolution_of
from .change_points import is_at_an_edge, likeliest_changes
from .maximum import Maximum
from .starts import is_spike, local_maxima, other_starts, starting_point
from .status import STOPPED_SHORT, Diagnosis, diagnose, is_still_rising

# A phase-type fit is unbounded if it has found less than this share of the faults.
_FEW_FOUND = 1e-3
# It is on a boundary if a phase has less chance than this of a start, or if two log rates differ
# by less than this.
_NO_START = 1e-5
_EQUAL_RATES = 1e-2


def _phase_status(model: PhaseType, best: Phases, y: Point) -> tuple[str, str]:
    """The status of a phase-type fit, and its message."""
    if not best.settled:
        return "not-converged", STOPPED_SHORT
    if model.log_found(END, *y) < np.log(_FEW_FOUND):
        return "unbounded", model.limit_message
    if best.starts.min() < _NO_START or np.diff(np.log(best.rates)).min(initial=1) < _EQUAL_RATES:
        return "boundary", "The maximum has equal rates, or phases in which no fault starts."
    return "converged", ""


def _phase_diagnosis(model: PhaseType, best: Phases) -> Diagnosis:
    theta = {name: scalar(x) for name, x in named(model, best.theta).items()}
    y = tuple(np.log(x) for x in theta.values())
    status, message = _phase_status(model, best, y)
    return Diagnosis(status, message, list(y), y, theta)


def phase_fits(record: Record, steps: int) -> Iterator[tuple[Objective, Diagnosis, Trace]]:
    """The fit of one phase, then of two, and so on."""
    seen = observe(record)
    for best in islice(growing(seen, steps), MOST_PHASES):
        model = phase_type(best.rates.size)
        found = _phase_diagnosis(model, best)
        trace = Trace()
        trace.add(found.x, best.value)
        yield Objective(model, seen, {}, {}), found, trace


DEFAULT_ALGORITHM = "two-stage"
MOST_ITERATIONS = 2000
# Another maximum takes the place of the first if its objective is higher by this much.
HIGHER = 1e-7
# A search that has not settled in this many steps may be on its way to the model's limiting one.
_STEPS_BEFORE_LIMIT = 25
# The tolerance of the last climb on a long record.
_POLISH_TOLERANCE = 1e-8
# These algorithms hold a value of omega, where the others profile it out.
_WITH_OMEGA = ("em", "ecm", "ll-ecm")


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
    """The maximum of the likelihood or the posterior, and its status, for `fit`'s arguments."""
    check_record(record)
    algorithm, _ = get_algorithm(algorithm)
    limit = check_whole("max_iterations", max_iterations)
    if isinstance(model, str) and canonical(model) == "cf1":
        if prior or start or fixed:
            raise InputError("To give values by name, give the number of phases too, as in cf1-3.")
        return _phase_fit(record, None, limit)
    model = model_for(record, model)
    if model.n_phases and not (prior or start or fixed):
        return _phase_fit(record, model.n_phases, limit)
    fixed = check_values(model, fixed, "fixed")
    start = check_values(model, start, "starting")
    priors = {} if prior is None else check_priors(model, prior, fixed, record.unit)
    exact = Objective(model, observe(record), priors, fixed)
    _check_estimable(exact, record)
    name = model.change_point
    if name and name not in fixed:
        if name in priors:
            raise InputError(f"A prior on {name} is for the posterior. A fit tries every failure.")
        fits = [
            find_maximum(record, model, algorithm, prior, start, fixed | {name: tau}, limit)
            for tau in likeliest_changes(exact, record)
        ]
        best = max(fits, key=lambda x: x.steps.values[-1])
        diagnosis = best.diagnosis
        is_far = model.end_point and is_at_an_edge(best.objective.fixed[name], record)
        if is_far and diagnosis.status == "converged":
            message = f"The maximum has {name} on the edge of the allowed range."
            diagnosis = replace(diagnosis, status="boundary", message=message)
        return replace(best, diagnosis=diagnosis, searched=name)

    limiting = model.limiting_model() if algorithm == DEFAULT_ALGORITHM else None
    if limiting and not (priors or fixed):
        first = starting_point(exact, start)
        near = climb(exact.reduced, first, model.box, exact.axes, steps=_STEPS_BEFORE_LIMIT)
        if not near.settled:
            found = find_maximum(record, limiting, algorithm, max_iterations=limit)
            if found.diagnosis.status == "unbounded" and found.log_likelihood >= near.value:
                message = f"{found.diagnosis.message} So are the coefficients, which are cloglog's."
                return replace(found, diagnosis=replace(found.diagnosis, message=message))
        reached = to_record_units(model, named(model, tuple(near.x)), record.end)
        start = {name: scalar(x) for name, x in reached.items()}
    diagnosis, trace = _search(exact, algorithm, start, limit)
    if (better := model.verified(lambda: diagnosis.y)) is not model:
        return find_maximum(record, better, algorithm, prior, start, fixed, limit)
    return Maximum.of(record, exact, algorithm, diagnosis, trace)


def _search(
    exact: Objective, algorithm: str, start: Mapping[str, float], limit: int
) -> tuple[Diagnosis, Trace]:
    """Run the algorithm, and compare its result with the maxima that other starts lead to.

    The default algorithm moves to a better one. Any other reports that it missed it.
    """
    _, run = get_algorithm(algorithm)
    is_default = algorithm == DEFAULT_ALGORITHM
    objective = exact
    if is_default and exact.seen.points.size > LONG:
        objective = exact.compressed(COARSE)
    trace = _started(objective, start, algorithm)
    optimum = run(objective, trace, limit)

    rival = _best_rival(objective, optimum, has_start=bool(start)) or optimum
    is_higher = rival.value > optimum.value + HIGHER
    is_surer = rival.settled and not optimum.settled and rival.value > optimum.value - HIGHER
    if is_default and (is_higher or is_surer):
        optimum = rival
        trace.add(rival.x, rival.value)
    if objective is not exact:
        objective, optimum = _polished(exact, optimum)
        trace.add(optimum.x, optimum.value)

    if is_higher and not is_default and optimum.settled:
        reason = "It stopped at a local maximum. The two-stage algorithm finds a higher one."
        return replace(diagnose(objective, replace(optimum, settled=False)), message=reason), trace
    return diagnose(objective, optimum), trace


def _best_rival(
    objective: Objective, first: LocalMaximum, *, has_start: bool
) -> LocalMaximum | None:
    """The highest maximum from the other starts. With a user's start, the usual one joins them."""
    is_one_time = objective.seen.widths is None and objective.seen.points.size == 1
    is_free = not (objective.priors or objective.fixed)
    if is_one_time and is_free and first.settled and is_still_rising(objective, first):
        return None  # nothing fits failures at one time better than a step there
    found = objective.space.place(np.array(first.x)).y if first.settled else None
    starts = other_starts(objective, found)
    if has_start and not objective.model.is_by_period:
        starts.append(starting_point(objective, {}))
    rivals = local_maxima(objective, objective.reduced, starts)
    return next((rival for rival in rivals if not is_spike(objective, rival.x)), None)


def _phase_fit(record: Record, phases: int | None, limit: int) -> Maximum:
    """A phase-type fit. With no number of phases, they are added until AIC twice fails to fall."""
    _check_estimable(Objective(phase_type(phases or 1), observe(record), {}, {}), record)
    most_parameters = resolution_of(record).most_parameters
    fits: list[Maximum] = []
    for objective, diagnosis, trace in phase_fits(record, limit):
        fits.append(Maximum.of(record, objective, "newton", diagnosis, trace))
        if phases:
            if len(fits) == phases:
                break
            continue
        best = min(fits, key=lambda x: x.aic)
        has_stalled = best not in fits[-2:]
        next_n_params = 2 * (len(fits) + 1)
        if has_stalled or next_n_params > most_parameters:
            break
    return fits[-1] if phases else best


def _check_estimable(objective: Objective, record: Record) -> None:
    if "omega" not in objective.fixed and objective.n + objective.omega_prior.shape <= 1:
        if not objective.n:
            raise InputError(
                "The record has no failures, so there is nothing to fit. With a prior on omega "
                "it still has a posterior, and a MAP if that prior's shape is above 1."
            )
        raise InputError(
            "One failure and a prior of shape 0 put the mode of omega at 0. Raise the shape."
        )
    unknowns = len(objective.axes) + ("omega" not in objective.fixed)
    n_intervals = resolution_of(record).most_parameters
    if not objective.priors and n_intervals < unknowns:
        raise InputError(
            f"{objective.model.name} has {unknowns} parameters, which {n_intervals} "
            "interval(s) cannot determine. Use shorter intervals, a simpler model or a prior."
        )


def _started(objective: Objective, start: Mapping[str, float], algorithm: str) -> Trace:
    """A trace that holds the starting point."""
    x = starting_point(objective, start)
    trace = Trace()
    at = np.array(x)
    if algorithm in _WITH_OMEGA and "omega" not in objective.fixed and objective.n:
        log_omega = np.log(start.get("omega", objective.n))
        if "omega" in start:
            y = objective.space.place(at).y
            log_omega -= objective.model.log_omega_unit(objective.span, *y)
        trace.add(x, objective.full(at, log_omega), log_omega)
    else:
        trace.add(x, objective.reduced(at))
    if start and not np.isfinite(trace.values[0]):
        raise InputError("The record has no likelihood at the starting values. Choose others.")
    return trace


def _polished(exact: Objective, optimum: LocalMaximum) -> tuple[Objective, LocalMaximum]:
    """Finish a search that ran on a compressed record. Gives the objective used, and its maximum.

    It is the whole record's, unless a finely compressed one proves the same but for rounding.
    """
    if exact.seen.very_long:
        fine = exact.compressed(FINE)
        optimum = climb(
            fine.reduced, optimum.x, fine.space.box, fine.axes, tolerance=_POLISH_TOLERANCE
        )
        if abs(scalar(exact.reduced(np.array(optimum.x))) - optimum.value) < 1e-13 * exact.n:
            return fine, optimum
    return exact, climb(
        exact.reduced, optimum.x, exact.space.box, exact.axes, tolerance=_POLISH_TOLERANCE
    )
