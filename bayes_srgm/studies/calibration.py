"""Simulation-based calibration: is the truth equally likely to lie anywhere in the posterior?"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import kolmogorov

from point_estimation import simulate
from point_estimation.common import (
    Array,
    Discrete,
    Distribution,
    Frozen,
    InputError,
    Shown,
    Table,
    check_positive,
    check_probability,
    check_whole,
    quiet,
    read_only,
)
from point_estimation.likelihood import (
    Objective,
    check_priors,
    empty_record,
    observe,
    with_defaults,
)
from point_estimation.models import Model, model_for

from ..inference import draw_prior, posterior
from ..runtime import parallel_map


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Shown):
    """The outcome of `calibrate`.

    Attributes:
        ranks: by method and parameter, the posterior probability below the truth for each record.
        summary: the coverage, and the p-value of a Kolmogorov-Smirnov test of uniform ranks.

    Example:
        >>> study = bs.calibrate("go", {"omega": bs.Gamma(8, 0.1)}, records=20)
        >>> study.ranks["quadrature", "omega"].shape
        (20,)
    """

    ranks: Mapping[tuple[str, str], Array]
    summary: Table

    def _table(self) -> Table:
        return self.summary


def calibrate(
    model: str | Model,
    prior: Mapping[str, Any],
    *,
    end: float = 1.0,
    intervals: int | None = None,
    windows: Sequence[tuple[float, float]] | None = None,
    records: int = 1000,
    methods: Iterable[str] = ("quadrature",),
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
) -> Calibration:
    """Draw parameters from the prior, a record from each, and rank the truth in its posterior.

    Args:
        model: a name from `MODELS`, or a `Model`.
        prior: proper priors by parameter name, in the unit of `end`. Omega, or N, needs one.
        end: the length of each record, in any unit of time.
        intervals: for counts, into how many equal intervals; by default records are failure times.
        windows: when each is observed; by default throughout.
        records: how many to simulate.
        methods: names from `METHODS`.
        level: the probability that an interval holds, between 0 and 1.
        seed: a whole number, to repeat the result.
        jobs: how many local processes to use; by default every core.
        scheduler: the address of a Dask cluster to use instead.
        covariates: for a covariate model, the values of each in the `intervals`, by name.

    Example:
        >>> study = bs.calibrate("go", {"omega": bs.Gamma(8, 0.1)}, records=20)
        >>> study.summary[0]["coverage"] > 0.7
        True
    """
    methods = tuple(methods)
    tail = (1 - check_probability("level", level)) / 2
    layout: dict[str, Any] = {"end": check_positive("end", end), "ends": None}
    if intervals is not None:
        ends = np.linspace(0, end, check_whole("intervals", intervals) + 1)[1:]
        layout = {"end": None, "ends": ends}
    layout |= {"windows": windows, "covariates": covariates}
    empty = empty_record(**layout)
    model = model_for(empty, model, list(covariates or ()))
    priors = with_defaults(model, 0, check_priors(model, prior, {}), {})
    if not all(each.proper for each in priors.values()):
        raise InputError("Calibration draws from the prior, so each prior must be proper.")
    objective = Objective(model, observe(empty), priors, {}).in_whole_numbers()
    records = check_whole("records", records)
    draws = quiet(draw_prior)(objective, records, np.random.default_rng(seed))
    truths = model._published(draws.in_record_units(objective))
    cases = [({name: x[k] for name, x in truths.items()}, (seed, k)) for k in range(records)]
    work = partial(_ranks, model=model, priors=priors, layout=layout, methods=methods)
    found = np.array(
        list(parallel_map(work, cases, jobs=jobs, scheduler=scheduler, label="Calibrating"))
    )
    ranks = {
        (method, name): read_only(found[:, i, j])
        for i, method in enumerate(methods)
        for j, name in enumerate(truths)
    }
    rows = [
        {
            "method": method,
            "parameter": name,
            "coverage": float(np.mean((values >= tail) & (values <= 1 - tail))),
            "p_uniform": _uniformity(values),
        }
        for (method, name), values in ranks.items()
    ]
    return Calibration(
        Frozen(ranks),
        Table.of(rows, f"{model.name}: {100 * level:g}% intervals on {records} records"),
    )


def _ranks(
    case: tuple[dict[str, float], tuple[int, int]],
    model: Model,
    priors: Mapping[str, Any],
    layout: Mapping[str, Any],
    methods: tuple[str, ...],
) -> list[list[float]]:
    truth, seed = case
    rng = np.random.default_rng(seed)
    record = simulate(model, truth, seed=rng, **{**layout, "covariates": None})
    ranks = []
    with warnings.catch_warnings(action="ignore"):  # the study itself is the verdict
        for method in methods:
            options: dict[str, Any] = {"progress": False, "draws": 500} if method == "gibbs" else {}
            post = posterior(record, model, method=method, prior=priors, seed=rng, **options)
            ranks.append([_rank(post[name], value, rng) for name, value in truth.items()])
    return ranks


def _rank(quantity: Distribution, truth: float, rng: np.random.Generator) -> float:
    """A count's own probability is split at random, or its ranks could not be uniform."""
    if isinstance(quantity, Discrete):
        return float(rng.uniform(*quantity.cdf([truth - 1, truth])))
    return float(quantity.cdf(truth))


def _uniformity(ranks: Array) -> float:
    """With Stephens's correction for a finite sample."""
    n = ranks.size
    distance = np.abs(np.sort(ranks) - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return float(kolmogorov(distance * (np.sqrt(n) + 0.12 + 0.11 / np.sqrt(n))))
