"""Do averages predict better than the best model by AIC, and does a carried prior help?

python -m benchmarks.workflow [CORPUS_FOLDER]

Each forecast is of the failures in the next fifth of a record. Its score is minus the log of the
probability that it gave to the count that came, so lower is better.
"""

import sys
import warnings
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.forecasting.backtesting import split
from bayes_srgm.runtime.parallel import parallel_map

from .common import musa_records, show

MODELS = ("go", "dss", "weibull", "iss", "power-law", "musa-okumoto")
CUTS = (0.4, 0.6, 0.8)
# A carried prior should matter most early in a release.
EARLY_CUTS = (0.2, 0.4, 0.6)
SHARE = 0.2
# A probability below this is lost to rounding, so no score is worse than that of this one.
LEAST = 1e-12

Scores = dict[str, tuple[float, bool]]


def scored(answer: bs.Distribution, seen: int) -> tuple[float, bool]:
    lower, upper = answer.interval(0.9)
    chance = answer.cdf(seen) - answer.cdf(seen - 1)
    return -np.log(max(chance, LEAST)), lower <= seen <= upper


def _averages(case: tuple[bs.Record, float, int]) -> Scores:
    past, horizon, seen = case
    with warnings.catch_warnings(action="ignore"):
        members = {name: bs.posterior(past, name) for name in MODELS}
        sources = {
            "best by AIC": members[pe.rank_models(past, MODELS)[0]["model"]],
            "evidence": bs.average(members.values(), "evidence"),
            "stacking": bs.average(members.values(), "stacking"),
            "the forecast": bs.forecast(past),
        }
        return {name: scored(x.failures(horizon), seen) for name, x in sources.items()}


def show_scores(title: str, results: list[Scores]) -> None:
    """Each is compared with the first, forecast by forecast."""
    baseline = np.array([next(iter(x.values()))[0] for x in results])
    rows = []
    for name in results[0]:
        scores, covered = np.transpose([x[name] for x in results])
        gain = scores - baseline
        rows.append(
            {
                "forecast by": name,
                "score": f"{scores.mean():.2f}",
                "difference": f"{gain.mean():+.2f} (se {gain.std() / np.sqrt(gain.size):.2f})",
                "better in": f"{(gain < 0).sum()} of {gain.size}",
                "90% covers": f"{covered.mean():.0%}",
            }
        )
    show(title, rows)


def averages() -> None:
    splits = (split(record, cut, SHARE) for record in musa_records() for cut in CUTS)
    cases = list(filter(None, splits))
    show_scores("Musa's records", list(parallel_map(_averages, cases, label="Averaging")))


def carried_priors(corpus: str) -> None:
    releases = [bs.read(path) for path in sorted(Path(corpus).glob("classic/tandem-*.csv"))]
    results = defaultdict(list)
    with warnings.catch_warnings(action="ignore"):
        for model in ("go", "dss"):
            for before, record in pairwise(releases):
                earlier = bs.posterior(before, model)
                priors = {"default": None} | {
                    f"strength {x}": earlier.as_prior(x) for x in (0.1, 0.5, 1)
                }
                splits = (split(record, cut, SHARE) for cut in EARLY_CUTS)
                for past, horizon, seen in filter(None, splits):
                    posts = {k: bs.posterior(past, model, prior=x) for k, x in priors.items()}
                    scores = {k: scored(x.failures(horizon), seen) for k, x in posts.items()}
                    results[model].append(scores)
    for model, scores_of_model in results.items():
        show_scores(f"Tandem's releases by {model}, each after the one before", scores_of_model)


if __name__ == "__main__":
    averages()
    if sys.argv[1:]:
        carried_priors(sys.argv[1])
