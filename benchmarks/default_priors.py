"""Do the default priors cover, however many of the faults have been found?

python -m benchmarks.default_priors [MODEL ...]

Each record has 100 faults on average. Its curve is drawn from the default priors, and observation
ends when a set share of the faults is expected to have been found.
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy.optimize import brentq

import bayes_srgm as bs
from bayes_srgm.inference.prior_draws import draw_prior
from bayes_srgm.runtime.parallel import parallel_map
from point_estimation.calculus.autodiff import scalar, values
from point_estimation.common import Array, quiet
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.prior_choice import with_defaults
from point_estimation.models import REGISTRY, get_model
from point_estimation.models.base import Model
from point_estimation.questions.outlook import Point

from .common import show

TOTAL = 100
SHARES = (0.05, 0.25, 0.5, 0.9)
RECORDS = 200
# A posterior with three shape parameters takes a hundred times as long.
FEWER_RECORDS = 50
# The smallest share is where intervals are most often too hopeful, so it has more records.
MORE_WHEN_EARLY = 2
LEVEL = 0.9


def _default_problem(model: Model) -> Objective:
    record = bs.FailureTimes(np.linspace(0, 1, TOTAL + 1)[1:], 1)
    return Objective(model, observe(record), with_defaults(model, TOTAL, {}, {}), {})


def _log_share_found(model: Model, y: Point, log_time: float) -> float:
    return scalar(model.log_scale(*y) + model.log_found(np.exp(log_time), *y))


@quiet
def _record(name: str, share: float, rng: np.random.Generator) -> tuple[bs.Record, int]:
    """A record with at least one failure, and the number of faults that it leaves."""
    if name == "jelinski-moranda":
        times = np.sort(rng.exponential(-1 / np.log1p(-share), TOTAL))
        if times[0] > 1:
            return _record(name, share, rng)
        return bs.FailureTimes(times[times < 1], 1), int((times >= 1).sum())
    model = get_model(name)
    problem = _default_problem(model)
    drawn = draw_prior(problem, 1, rng).in_record_units(problem)
    params = {k: float(x[0]) for k, x in drawn.items()}
    y = model.coordinates(*(np.float64(params[k]) for k in model.names))
    try:
        end = np.exp(brentq(lambda u: _log_share_found(model, y, u) - np.log(share), -12, 12))
    except ValueError:  # this curve reaches that share at no time that a float can hold
        return _record(name, share, rng)
    record = bs.simulate(model, params | {"omega": TOTAL}, end, seed=rng)
    if not record.n_failures:
        return _record(name, share, rng)
    return record, int(rng.poisson(TOTAL * (1 - share)))


def _outcome(seed: int, name: str, share: float) -> tuple[bool, bool, bool]:
    """Whether the interval held the remaining faults, lay below them, and came with a warning."""
    record, left = _record(name, share, np.random.default_rng([seed, round(100 * share)]))
    with warnings.catch_warnings(record=True, action="always") as told:
        lower, upper = bs.posterior(record, name).remaining_faults().interval(LEVEL)
    is_warned_of = any(x.category is bs.PriorWarning for x in told or ())
    return lower <= left <= upper, left > upper, is_warned_of


def outcomes(name: str, share: float, records: int = RECORDS, jobs: int | None = None) -> Array:
    work = partial(_outcome, name=name, share=share)
    return np.array(list(parallel_map(work, list(range(records)), jobs=jobs, label=name)))


@quiet
def prior_shares(name: str) -> Array:
    """The 5%, 50% and 95% points of the share of faults found, under the prior alone."""
    if name == "jelinski-moranda":
        name = "go"  # phi has the prior of beta
    problem = _default_problem(get_model(name))
    draws = draw_prior(problem, 20_000, np.random.default_rng(0))
    shares = np.exp(values(problem.log_found(draws.coordinates(problem))))
    return np.asarray(np.nanquantile(shares, [0.05, 0.5, 0.95]))


def main(names: list[str]) -> None:
    with_totals = [name for name, model in REGISTRY.items() if model.total_name]
    rows = []
    for name in names or with_totals:
        records = RECORDS if len(get_model(name).names) < 3 else FEWER_RECORDS
        row = {"model": name, "prior": " ".join(f"{x:.0%}" for x in prior_shares(name))}
        for share in SHARES:
            more = MORE_WHEN_EARLY if share == SHARES[0] else 1
            covered, too_hopeful, warned = outcomes(name, share, more * records).T
            events = (too_hopeful, covered, warned, ~covered & ~warned)
            row[f"{share:.0%}"] = ", ".join(f"{100 * x.mean():.0f}" for x in events)
        rows.append(row)
        print(row, flush=True, file=sys.stderr)
    show("By the share found: too hopeful, covered, warned of, and missed with no warning", rows)


if __name__ == "__main__":
    main(sys.argv[1:])
