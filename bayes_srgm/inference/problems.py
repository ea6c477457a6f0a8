"""From a record, a model and priors, each checked, to a posterior."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from inspect import signature
from itertools import product
from typing import Any

import numpy as np

from point_estimation.algorithms.newton_raphson import climb
from point_estimation.common import (
    Frozen,
    InputError,
    NotCoveredError,
    PriorWarning,
    check_whole,
    quiet,
    unknown,
    warn,
)
from point_estimation.fitting.estimation import fit_silently
from point_estimation.fitting.starts import starting_point
from point_estimation.likelihood.coordinates import check_values
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.prior_choice import check_priors, with_defaults
from point_estimation.likelihood.priors import Gamma, Prior
from point_estimation.models import canonical, model_for
from point_estimation.models.base import Model
from point_estimation.models.covariates import Link
from point_estimation.questions.outlook import Point
from point_estimation.records import Record, check_record

from .methods.grid import PLANS
from .methods.registry import REGISTRY
from .methods.target import Target
from .methods.variational import Conjugate
from .posteriors import Posterior, posterior_of, solution_of
from .solutions import BEYOND_A_GRID, Solution, conflict_of, run_method

# Whether a prior that does not integrate to 1 still gives a posterior that does.


# Each tail is followed to these distances from the mode, in the coordinates.
_DISTANCES = (5, 10, 20, 30)
# It falls if the log density ends this far below the top, or this far below the step before.
_FAR_BELOW = 100
_STILL_FALLING = 1


def _tails_fall(objective: Objective) -> bool:
    """Whether far out along each axis, with the others at their best, the log density sinks."""
    box = objective.space.box
    axes = objective.axes
    top = climb(objective.marginal, starting_point(objective, {}), box, axes, tolerance=1e-4)
    if not top.settled:
        return False
    for axis, side in product(axes, (-1, 1)):
        others = [k for k in axes if k != axis]
        x = top.x
        heights = []
        for distance in _DISTANCES:
            start = [top.x[k] + side * distance if k == axis else x[k] for k in axes]
            best = climb(objective.marginal, start, box, others, tolerance=1e-2)
            x = best.x
            heights.append(best.value)
        if heights[-1] > top.value - _FAR_BELOW and heights[-1] > heights[-2] - _STILL_FALLING:
            return False
    return True


def why_improper(objective: Objective) -> str:
    """The reason to refuse this prior; empty if the posterior is proper."""
    improper = [name for name, prior in objective.priors.items() if not prior.proper]
    if not improper:
        return ""
    n = objective.n
    omega = objective.priors["omega"]
    if isinstance(omega, Gamma) and n + omega.shape == 0:
        return "with no failures and a shape of 0, its mass at omega = 0 is infinite"
    if not objective.axes:
        return ""
    problem = Conjugate.of(objective)
    if problem is None:
        # With proper priors on the shapes, these two kinds of prior on omega are always safe.
        is_safe = isinstance(omega, Gamma) and (omega.rate > 0 or omega.shape == 0)
        if (is_safe and improper == ["omega"]) or _tails_fall(objective):
            return ""
        return (
            f"with an improper prior on {' and '.join(improper)}, the density of "
            f"{objective.model.name} does not fall away in every direction"
        )
    # As beta goes to 0 the density of log beta goes like beta to this power.
    power = problem.beta.shape + problem.alpha * (n if problem.omega.rate else -problem.omega.shape)
    if power <= 0:
        return (
            "the likelihood levels off as beta goes to 0 and omega grows, and the prior puts "
            "infinite mass there"
        )
    if not problem.beta.rate and not objective.record.points.size:
        return "no failure bounds beta from above, and the prior puts infinite mass there"
    return ""


# A model by period is so quick to evaluate that more and shorter chains pay.
_CHAINS_BY_PERIOD = {"chains": 96, "draws": 300}


def posterior(
    record: Record,
    model: str | Model = "go",
    *,
    method: str = "quadrature",
    prior: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: Any = None,
    n_max: int | None = None,
    covariates: Sequence[str] | None = None,
    link: Link = None,
    **options: Any,
) -> Posterior:
    """The textbook posterior of one model. To predict a real project, use `forecast`.

    Args:
        record: failure times or counts.
        model: as for `pe.fit`.
        method: a name from `METHODS`. Beyond three shape parameters "gibbs" stands in for
            "quadrature".
        prior: a `Gamma` or a frozen SciPy distribution for each parameter that is to have one, by
            name, in the record's unit of time; or what `elicit` gives. The others take weak
            defaults that are free of units.
        fixed: values at which to hold parameters, by name, in the record's unit of time.
        seed: a whole number or a NumPy generator, to repeat the result.
        n_max: the largest total number of faults. It is what allows an improper posterior.
        covariates, link: as for `pe.fit`.
        options: `scale` for laplace; `chains`, `draws`, `warmup`, `thin` and `progress` for gibbs.

    Example:
        >>> bs.posterior(bs.load_dataset("sys1"), "weibull").remaining_faults()
        <median 43, 95% interval 10 to 870>
    """
    if covariates or link:
        check_record(record)
        model = model_for(record, model, covariates, link)
    result = posterior_silently(record, model, method, prior, fixed, seed, n_max, options)
    for warning in solution_of(result).outcome.warnings:
        warn(warning)
    return result


@quiet
def posterior_silently(
    record: Record,
    model: str | Model,
    method: str = "quadrature",
    prior: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: Any = None,
    n_max: int | None = None,
    options: Mapping[str, Any] = Frozen({}),
) -> Posterior:
    """`posterior`, for callers that report its warnings themselves."""
    check_record(record)
    asked = method, prior, fixed, seed, n_max, options

    def again(better: Model) -> Posterior:
        return posterior_silently(record, better, *asked)

    chosen_by_aic = isinstance(model, str) and canonical(model) == "cf1"
    model = model_for(record, fit_silently(record, model).model if chosen_by_aic else model)
    if method not in REGISTRY:
        raise unknown("method", method, REGISTRY)
    fixed = check_values(model, fixed, "fixed")
    if method == "quadrature" and len(set(model.names) - set(fixed)) > max(PLANS):
        method = "gibbs"
        defaults = BEYOND_A_GRID | _CHAINS_BY_PERIOD if model.is_by_period else BEYOND_A_GRID
        options = defaults | dict(options)
        seed = 0 if seed is None else seed  # as quadrature does, it gives the same on every run
    tau = model.jumps_in and model.change_point
    is_sampled = method == "gibbs" and len(model.names) > max(PLANS)
    if tau and tau not in fixed and method != "quadrature" and not is_sampled:
        raise NotCoveredError(
            f"The likelihood jumps in {tau}, which {method} cannot follow. Use "
            f"quadrature, or fix {tau}."
        )
    accepted = _options_of(REGISTRY[method])
    if extra := set(options) - set(accepted):
        raise InputError(f"{method} has no option {extra.pop()!r}.")
    if "omega" in fixed:
        raise InputError("omega cannot be fixed in a posterior. Give it a narrow prior instead.")
    given = check_priors(model, {} if prior is None else prior, fixed, record.unit)
    priors = with_defaults(model, record.n_failures, given, fixed)
    if n_max is not None:
        n_max = check_whole("n_max", n_max, record.n_failures + 1)
        if not model.finite:
            raise InputError(_no_limit(model))
    target = Target(Objective(model, observe(record), priors, fixed), n_max)
    if n_max is not None or method not in ("quadrature", "gibbs"):
        target.objective.omega_prior  # noqa: B018 (it refuses any prior but a gamma)
    reason = why_improper(target.objective)
    if reason and (n_max is None or not record.n_failures):
        cut = ", or cut the total number of faults off with n_max" if model.finite else ""
        raise NotCoveredError(
            f"This prior makes the posterior improper: {reason}. Use a proper prior{cut}."
        )
    if "seed" in accepted:
        options = {**options, "seed": seed}
    if (better := model.verified(partial(_mode, target.objective))) is not model:
        return again(better)
    outcome = run_method(method, target, options)
    if reason:
        message = (
            f"The posterior is improper, so these answers depend on the cut at n_max = {n_max}."
        )
        outcome = replace(outcome, warnings=(PriorWarning(message), *outcome.warnings))
    is_total_given = model.finite and model.omega_is_total and "omega" in given
    if is_total_given and (conflict := conflict_of(target.objective)):
        outcome = replace(outcome, warnings=(conflict, *outcome.warnings))
    under = partial(_under, record, target, given)
    solution = Solution(record, target, outcome, Frozen(given), method, under)
    if (better := model.verified(lambda: solution.beliefs.curves.y)) is not model:
        return again(better)
    return posterior_of(solution)


def _mode(objective: Objective) -> Point:
    start = starting_point(objective, {})
    top = climb(objective.marginal, start, objective.space.box, objective.axes, tolerance=1e-3)
    return objective.space.place(np.array(top.x)).y


def _under(
    record: Record, target: Target, given: Mapping[str, Prior], prior: Mapping[str, Any]
) -> Solution:
    model = target.objective.model
    priors = {**given, **model.from_published(prior)}
    asked = priors, target.objective.fixed, 0, target.n_max
    return solution_of(posterior_silently(record, model, "quadrature", *asked))


def refitted(post: Posterior, record: Record, method: str) -> Posterior:
    """The same model and priors on another record. Default priors are set anew.

    A pooled record keeps the margins of its prior, and is solved by quadrature.
    """
    solution = solution_of(post)
    target = solution.target
    return posterior_silently(
        record,
        solution.model,
        method if method in REGISTRY else "quadrature",
        prior=solution.given_priors,
        fixed=target.objective.fixed,
        seed=0,
        n_max=target.n_max,
    )


def _no_limit(model: Model) -> str:
    if model.total_name:
        return f"{model.name} takes no n_max. Limit {model.total_name} by its prior instead."
    return f"{model.name} has no total number of faults for n_max to limit."


@cache
def _options_of(method: Callable[..., Any]) -> list[str]:
    return list(signature(method).parameters)[1:]
