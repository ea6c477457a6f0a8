"""A simulation study: how each estimator does on many records from one known curve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from point_estimation.calculus.autodiff import values
from point_estimation.common import (
    Array,
    InputError,
    NotCoveredError,
    check_positive,
    check_seed,
    check_size,
    check_whole,
    quiet,
)
from point_estimation.fitting.intervals.methods import intervals_of_each
from point_estimation.fitting.intervals.quantities import (
    CONFIDENCE_METHODS,
    REPLICATES,
    Request,
    quantity_of,
)
from point_estimation.likelihood.prior_choice import check_priors
from point_estimation.likelihood.priors import Prior
from point_estimation.likelihood.simulation import check_truth, curves_at, empty_record
from point_estimation.models import labelled, model_for
from point_estimation.models.base import Model
from point_estimation.models.covariates import COVARIATE_MODELS
from point_estimation.records import Record

from ..inference.methods import METHODS
from ..inference.methods.registry import REGISTRY
from .measures import Outcomes, measures_of
from .trials import Problem, Trials, check_methods, measure_posteriors, run_trials

if TYPE_CHECKING:
    import xarray as xr

# Whether a method covers the model is tried on the first of this many records that has a failure.
_PROBES = 50


def simulation_study(
    model: str | Model,
    params: Mapping[str, float],
    end: float | None = None,
    *,
    ends: ArrayLike | None = None,
    fit: str | Model | None = None,
    records: int = 1000,
    methods: Iterable[str] | None = None,
    prior: Mapping[str, Any] | None = None,
    level: float = 0.95,
    mission: float | None = None,
    replicates: int = REPLICATES,
    windows: Sequence[tuple[float, float]] | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    seed: Any = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> "xr.Dataset":
    """Simulate records from known parameters, and judge each method's estimates and intervals.

    The result is an xarray Dataset, whose `bias`, `rmse`, `coverage`, `width` and `failed` go by
    `estimator` and `quantity`. docs/studies.md defines these and the rest. The quantities are the
    parameters, any remaining faults, the MTBF, and with a mission the reliability.

    Args:
        model: a name from `MODELS` or `OTHER_MODELS`, or a `Model`.
        params: the true omega and shape parameters, by name, in the unit of `end` or `ends`.
        end: for failure times, when observation ends.
        ends: for counts, when each interval ends.
        fit: the model to fit, if it is not the true one. The quantities are then only those that
            mean the same in both, so no shape parameter is among them.
        records: how many to simulate.
        methods: names from `METHODS`, "wald", "profile" or "bootstrap"; by default all that cover
            the model. The last three go with the maximum-likelihood estimate.
        prior: for the posterior methods, as for `posterior`.
        level: the probability that an interval holds, between 0 and 1.
        mission: for the reliability, in the unit of `end` or `ends`.
        replicates: how many the bootstrap refits for each record.
        windows, covariates: as for `simulate`.
        seed: a whole number, to repeat the result. Record k is that of `simulate` with the seed
            (seed, k).
        jobs: how many local processes to use; by default every core.
        scheduler: the address of a Dask cluster to use instead.

    Example:
        >>> truth = {"omega": 100, "beta": 0.01}
        >>> study = bs.simulation_study("go", truth, 150, methods=["quadrature", "wald"])
        >>> study["coverage"].sel(quantity="omega").values.round(2)
        array([0.9..., 0.9...])
    """
    empty = empty_record(end, ends, windows, covariates)
    model, fitted = _models(empty, model, fit, list(covariates or ()))
    truth = check_truth(model, params)
    if not isinstance(seed, Integral):
        seed = check_seed(seed).integers(2**63)
    numbers = range(check_size("records", records))
    trials = Trials(model, empty, truth, check_whole("seed", seed, 0, np.inf), numbers)
    if mission is not None:
        mission = check_positive("The mission", mission)
    priors = check_priors(fitted, {} if prior is None else prior, {})
    design = _Design(fitted, _names(model, fitted, mission), mission, level, priors, replicates)
    chosen, left_out = _covering(design, trials, methods)
    if priors and set(chosen) <= set(CONFIDENCE_METHODS):
        raise InputError(f"A prior is for the posterior methods. {chosen[0]} would not use it.")
    found = run_trials(
        partial(_outcomes, design), trials, chosen, jobs, scheduler, "Simulating", fitted
    )
    attrs = {
        "model": model.name,
        "level": design.request("wald").level,
        "records": len(numbers),
        "seed": trials.seed,
        "left_out": " ".join(left_out),
    }
    if mission is not None:
        attrs["mission"] = mission
    if fitted is not model:
        attrs["fit"] = fitted.name
    return measures_of(found, design.names, attrs)


def _models(
    empty: Record, model: str | Model, fit: str | Model | None, covariates: list[str]
) -> tuple[Model, Model]:
    """The true model and the fitted one. The covariates go to whichever can take them."""
    given = list(labelled([model, model if fit is None else fit]).values())
    takers = [x for x in given if x in COVARIATE_MODELS] or given
    suited = [model_for(empty, x, covariates if x in takers else ()) for x in given]
    return suited[0], suited[-1]


def _names(model: Model, fitted: Model, mission: float | None) -> list[str]:
    """The quantities that both have. Two models' shape parameters differ, whatever their names."""
    names = []
    if fitted is model:
        names += [model.scale_name, *model.names]
    elif all(x.finite and x.omega_is_total for x in (model, fitted)):
        names.append(fitted.scale_name)
    if model.total_name and fitted.total_name:
        names.append("remaining_faults")
    names.append("mtbf")
    if mission is not None:
        names.append("reliability")
    return names


@dataclass(frozen=True)
class _Design:
    """What a study asks of every method, for the quantities in `names`."""

    fitted: Model
    names: list[str]
    mission: float | None
    level: float
    priors: Mapping[str, Prior]
    replicates: int

    def request(self, method: str) -> Request:
        return Request.of(self.names, self.mission, self.level, method, self.replicates)

    def problem(self, method: str) -> Problem:
        return Problem(self.fitted, method, self.priors, self.names, self.mission)


def _covering(
    design: _Design, trials: Trials, methods: Iterable[str] | None
) -> tuple[list[str], list[str]]:
    """The methods to run, and why any default was left out. Bad input is refused here."""
    wanted: tuple[str, ...] = (*METHODS, *CONFIDENCE_METHODS)
    if methods is not None:
        wanted = check_methods(methods, (*REGISTRY, *CONFIDENCE_METHODS))
    design.request("bootstrap" if "bootstrap" in wanted else "wald")  # only for its checks
    records, generators = trials[:_PROBES].simulated()
    probe = next((record for record in records if record.n_failures), records[0])
    chosen = []
    left_out = []
    for method in wanted:
        try:
            if method == "bootstrap":
                design.fitted.check_bootstrap()
            elif method in REGISTRY and method != "quadrature":
                design.problem(method).posterior(probe, generators[0])
        except NotCoveredError as error:
            if methods is not None:
                raise
            left_out.append(str(error))
            continue
        except InputError:
            pass  # a fault of one record is counted in the study
        chosen.append(method)
    return chosen, left_out


@quiet
def _outcomes(design: _Design, trials: Trials, method: str) -> Outcomes:
    records, generators = trials.simulated()
    truths = _truths(design, trials, records)
    began = perf_counter()
    if method in CONFIDENCE_METHODS:
        request = design.request(method)
        table, has_warned = intervals_of_each(records, design.fitted, request, generators)
        return Outcomes(table, truths, has_warned, perf_counter() - began, "")
    if trials.model.finite and "remaining_faults" in design.names:
        # A posterior predicts the count itself.
        column = design.names.index("remaining_faults")
        truths[:, column] = [rng.poisson(truths[0, column]) for rng in generators]
    tail = design.request("wald").tail
    shares = np.array([0.5, tail, 1 - tail])

    def quantiles(name: str, quantity: Any, rows: Any) -> Any:
        return quantity.ppf(shares)

    problem = design.problem(method)
    began = perf_counter()
    found = measure_posteriors(problem, records, generators, quantiles, shares.size)
    reason = str(found.errors[0]) if found.errors else ""
    return Outcomes(found.values, truths, found.has_warned, perf_counter() - began, reason)


def _truths(design: _Design, trials: Trials, records: Sequence[Record]) -> Array:
    """The true values by record and quantity. They vary by record only in a model of the gaps."""

    names = ["omega" if name == design.fitted.scale_name else name for name in design.names]

    def of(record: Record) -> list[float]:
        model = trials.model.for_record(record)
        y, log_level = curves_at(model, trials.truths, record.end)
        quantities = (quantity_of(model, record, name, design.mission) for name in names)
        return [np.ravel(values(x.at(y, log_level)))[0] for x in quantities]

    if trials.model.needs_times:
        truths = np.array([of(record) for record in records])
    else:
        truths = np.tile(of(records[0]), (len(records), 1))
    # The parameters are as given, without the rounding of their conversion.
    for column, name in enumerate(names):
        if name in trials.truths:
            truths[:, column] = trials.truths[name]
    return truths
