"""The simulated records of a study or a calibration, and how their work is shared out."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from point_estimation.common import (
    Array,
    ConvergenceWarning,
    Distribution,
    InputError,
    NotCoveredError,
    quiet,
    unknown,
)
from point_estimation.fitting.intervals.quantities import quantity_of
from point_estimation.fitting.planning import curve_outlook
from point_estimation.likelihood.priors import Prior
from point_estimation.likelihood.simulation import curves_at, simulate_each
from point_estimation.models.base import Model
from point_estimation.records import Record

from ..inference.posteriors import Posterior, solution_of
from ..inference.problems import posterior_silently
from ..inference.stacked.quadrature import stacked_posteriors
from ..runtime.parallel import parallel_map

Result = TypeVar("Result")

# The records in one task. They do not depend on the number of workers, so no result does.
_STACKED_TASK = 1000
_OTHER_TASK = 25
# A stacked task has no more than about this many failures or intervals, to keep the memory flat.
_MOST_POINTS = 2_000_000


@dataclass(frozen=True)
class Trials:
    """Records like `empty`. Number k is that of `simulate` with the seed (seed, k).

    Attributes:
        truths: each parameter under its internal name: a number, or an array with a value for each
            record.
    """

    model: Model
    empty: Record
    truths: Mapping[str, Any]
    seed: int
    numbers: range

    def __getitem__(self, part: slice) -> "Trials":
        truths = {name: x[part] if np.ndim(x) else x for name, x in self.truths.items()}
        return replace(self, truths=truths, numbers=self.numbers[part])

    @quiet
    def simulated(self) -> tuple[list[Record], list[np.random.Generator]]:
        """The records, and the generator of each for whatever else is random about it."""
        generators = [np.random.default_rng((self.seed, k)) for k in self.numbers]
        columns = {name: x[:, None] if np.ndim(x) else x for name, x in self.truths.items()}
        curves = curves_at(self.model, columns, self.empty.end)
        return simulate_each(self.model, curves, self.empty, generators), generators


def check_methods(methods: Iterable[str], choices: Collection[str]) -> tuple[str, ...]:
    is_one = isinstance(methods, str) or not isinstance(methods, Iterable)
    given = tuple(dict.fromkeys(map(str, [methods] if is_one else methods)))
    for method in given:
        if method not in choices:
            raise unknown("method", method, choices)
    if not given:
        raise InputError(f"Name at least one method: {', '.join(choices)}.")
    return given


def run_trials(
    work: Callable[[Trials, str], Result],
    trials: Trials,
    methods: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
    label: str,
    fitted: Model | None = None,
) -> dict[str, list[Result]]:
    """For each method, the results of `work` on consecutive parts of the trials.

    Each task simulates its own records, which is quicker than sending them.
    """
    tasks = []
    for method in methods:
        size = _task_size(trials, fitted or trials.model, method)
        starts = range(0, len(trials.numbers), size)
        tasks += [(trials[start : start + size], method) for start in starts]
    done = parallel_map(partial(_run, work), tasks, jobs=jobs, scheduler=scheduler, label=label)
    results: dict[str, list[Result]] = {method: [] for method in methods}
    for result, (_, method) in zip(done, tasks, strict=True):
        results[method].append(result)
    return results


def _run(work: Callable[[Trials, str], Result], task: tuple[Trials, str]) -> Result:
    return work(*task)


def _task_size(trials: Trials, model: Model, method: str) -> int:
    """How many records a task has: many for a stack, and else few, so that progress shows."""
    is_stacked = method in ("wald", "profile") and (model.is_formula or not model.scan)
    is_stacked |= method == "quadrature" and len(model.parameters) == 1
    if not (is_stacked and model.is_stackable) or trials.empty.windows:
        return _OTHER_TASK
    [first], _ = trials[:1].simulated()
    n_points = first.cumulative()[0].size + 1
    return int(np.clip(_MOST_POINTS // n_points, 1, _STACKED_TASK))


# Something measured on the posterior of each of many records: its quantiles, or a rank.


# It takes a quantity's name, its distribution and the record's position. From a stack it takes
# `Marginals` and the positions of all their records.
Measure = Callable[[str, Any, Any], Any]


@dataclass(frozen=True)
class Problem:
    """How to find each record's posterior, and what to read from it.

    `priors` have been checked. `names` are those of parameters or of answers.
    """

    model: Model
    method: str
    priors: Mapping[str, Prior]
    names: Sequence[str]
    mission: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def posterior(self, record: Record, rng: np.random.Generator) -> Posterior:
        options = self.options
        if self.method == "gibbs":
            options = {"progress": False, **options}
        return posterior_silently(
            record, self.model, self.method, self.priors, seed=rng, options=options
        )

    def distribution(self, post: Posterior, name: str) -> Distribution:
        if name in post.names:
            return solution_of(post).marginal(name)
        outlook = curve_outlook(post)
        if name == "reliability":
            assert self.mission is not None
            return outlook.reliability(self.mission)
        if name == "mtbf":
            return outlook.mtbf()
        return outlook.remaining()


@dataclass(frozen=True)
class Measured:
    """What was measured. `values` go by record, name and figure, and are NaN after an error."""

    values: Array
    has_warned: Array
    errors: list[InputError]


@quiet
def measure_posteriors(
    problem: Problem,
    records: Sequence[Record],
    generators: Sequence[np.random.Generator],
    measure: Measure,
    n_figures: int,
) -> Measured:
    """Measure the posteriors of records of one length. Warnings are counted and not raised."""
    values = np.full((len(records), len(problem.names), n_figures), np.nan)
    found = Measured(values, np.zeros(len(records), dtype=bool), [])
    if problem.method == "quadrature" and problem.model.is_stackable:
        _measure_stacks(problem, records, measure, values)
    unmeasured = np.flatnonzero(np.isnan(values).any(axis=(1, 2)))
    with warnings.catch_warnings(action="ignore"):
        for k in unmeasured.tolist():
            try:
                post = problem.posterior(records[k], generators[k])
                for column, name in enumerate(problem.names):
                    values[k, column] = measure(name, problem.distribution(post, name), k)
            except NotCoveredError:
                raise
            except InputError as error:
                found.errors.append(error)
                continue
            raised = solution_of(post).outcome.warnings
            found.has_warned[k] = any(isinstance(each, ConvergenceWarning) for each in raised)
    return found


def _measure_stacks(
    problem: Problem, records: Sequence[Record], measure: Measure, values: Array
) -> None:
    """Fill in the `values` of the records whose posteriors can be found together."""
    model = problem.model
    quantities = {x: quantity_of(model, records[0], x, problem.mission) for x in problem.names}
    for positions, marginals in stacked_posteriors(records, model, problem.priors, quantities):
        for column, name in enumerate(problem.names):
            values[positions, column] = measure(name, marginals[name], positions)
