"""Do the default priors cover, however many of the faults have been found?

python -m benchmarks.default_priors [MODEL ...]

Each record has 100 faults on average. Its curve is drawn from the default priors, and observation
ends when a set share of the faults is expected to have been found. A covariate model has a set
number of periods instead, and the curve among many draws that comes nearest to that share.
"""

import sys
import warnings
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

import bayes_srgm as bs
from bayes_srgm.inference.methods.grid import PLANS, Plan
from bayes_srgm.inference.prior_draws import draw_prior
from bayes_srgm.runtime.parallel import parallel_map
from point_estimation.calculus.autodiff import scalar, values
from point_estimation.common import Array, quiet
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.prior_choice import check_priors, with_defaults
from point_estimation.likelihood.terms import log_masses
from point_estimation.models import REGISTRY, get_model, model_for
from point_estimation.models.base import Model
from point_estimation.models.covariates import COVARIATE_MODELS
from point_estimation.questions.outlook import Point

from .common import show

TOTAL = 100
SHARES = (0.05, 0.25, 0.5, 0.9)
RECORDS = 200
# By the number of shape parameters, for the posteriors that take far longer.
FEWER_RECORDS = {3: 50, 5: 20}
# With three, this grid takes a tenth of the usual time, and moves an upper end by a few percent.
COARSE = Plan(step=0.7, depth=10, tolerance=0.03, most_nodes=50_000, first_reach=2, reach=1)
# The smallest share is where intervals are most often too hopeful, so it has more records.
MORE_WHEN_EARLY = 2
LEVEL = 0.9
PERIODS = (10, 20, 50, 100)
PHASES = ("cf1-2", "cf1-3")


def _default_problem(name: str, x: Array | None = None) -> Objective:
    """The model under its default priors, but for a more usual effect of any covariate."""
    if name in COVARIATE_MODELS:
        x = np.linspace(0, 1, 20) if x is None else x
        counts = bs.FailureCounts(np.arange(1, x.size + 1), 0 * x, covariates={"x": x})
        model = model_for(counts, name, ["x"])
        effect = check_priors(model, {"x": norm(0, 0.5 / x.std())}, {})
        return Objective(model, observe(counts), with_defaults(model, TOTAL, effect, {}), {})
    model = get_model(name)
    record = bs.FailureTimes(np.linspace(0, 1, TOTAL + 1)[1:], 1)
    return Objective(model, observe(record), with_defaults(model, TOTAL, {}, {}), {})


def _log_share_found(model: Model, y: Point, log_time: float) -> float:
    return scalar(model.log_scale(*y) + model.log_found(np.exp(log_time), *y))


def _covariate_record(name: str, share: float, rng: np.random.Generator) -> tuple[bs.Record, int]:
    """The covariate is an effort, or else a coverage of 80 to 90%, whose zero is far away."""
    periods = rng.choice(PERIODS)
    x = rng.gamma(4, 10, periods) if rng.random() < 0.5 else rng.uniform(80, 90, periods)
    problem = _default_problem(name, x)
    y = draw_prior(problem, 1000, rng).coordinates(problem)
    nearest = np.nanargmin(abs(values(problem.log_found(y)) - np.log(share)))
    ends = np.arange(1, periods + 1)
    masses = np.exp(
        log_masses(problem.model, ends / periods, tuple(values(u)[nearest, 0] for u in y))
    )
    counts = rng.poisson(TOTAL * masses)
    if not counts.any() or abs(masses.sum() / share - 1) > 0.05:
        return _covariate_record(name, share, rng)
    left = rng.poisson(TOTAL * (1 - masses.sum()))
    return bs.FailureCounts(ends, counts, covariates={"x": x}), int(left)


@quiet
def _record(name: str, share: float, rng: np.random.Generator) -> tuple[bs.Record, int]:
    """A record with at least one failure, and the number of faults that it leaves."""
    if name in COVARIATE_MODELS:
        return _covariate_record(name, share, rng)
    if name == "jelinski-moranda":
        times = np.sort(rng.exponential(-1 / np.log1p(-share), TOTAL))
        if times[0] > 1:
            return _record(name, share, rng)
        return bs.FailureTimes(times[times < 1], 1), int((times >= 1).sum())
    problem = _default_problem(name)
    model = problem.model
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
    with (
        warnings.catch_warnings(record=True, action="always") as told,
        patch.dict(PLANS, {3: COARSE}),
    ):
        post = bs.posterior(record, name, covariates=list(getattr(record, "covariates", ())))
        lower, upper = post.remaining_faults().interval(LEVEL)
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
    problem = _default_problem(name)
    draws = draw_prior(problem, 20_000, np.random.default_rng(0))
    shares = np.exp(values(problem.log_found(draws.coordinates(problem))))
    return np.asarray(np.nanquantile(shares, [0.05, 0.5, 0.95]))


def main(names: list[str]) -> None:
    with_totals = [name for name, model in REGISTRY.items() if model.total_name]
    rows = []
    for name in names or [*with_totals, *PHASES, *COVARIATE_MODELS]:
        records = FEWER_RECORDS.get(len(_default_problem(name).axes), RECORDS)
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
