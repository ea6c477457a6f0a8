"""Weibull's curve typed as a formula, beside the built-in model.

Run as `python -m benchmarks.formulas`. Each figure is a ratio of times in this one run.
"""

import warnings
from functools import partial
from time import perf_counter

import numpy as np

import bayes_srgm as bs
import point_estimation as pe

from .common import interleaved, musa_records, show, spread

TRUTH = {"omega": 100, "b": 0.005, "c": 1.2}


def weibull(t, omega, b, c):
    return omega * (1 - np.exp(-b * t**c))


def fits(records, model):
    return [pe.fit(record, model) for record in records]


def posteriors(records, model):
    found = (bs.posterior(record, model) for record in records)
    return [(x["omega"].interval(), x.remaining_faults().interval()) for x in found]


def bootstrap(record, model):
    return pe.fit(record, model).interval("omega", method="bootstrap")


def study(model):
    methods = ["quadrature", "profile", "wald"]
    return bs.simulation_study(model, TRUTH, 150, records=100, methods=methods, jobs=1)


def main():
    warnings.simplefilter("ignore")
    records = musa_records()
    model = pe.model(weibull)
    kinds = {
        "32 fits": partial(fits, records),
        "32 posteriors": partial(posteriors, records),
        "a bootstrap": partial(bootstrap, bs.load_dataset("sys1")),
        "a study": study,
    }
    rows = []
    for name, work in kinds.items():
        seconds, _ = interleaved({"own": partial(work, model), "ours": partial(work, "weibull")})
        ratio = spread(seconds["own"] / seconds["ours"])
        rows.append({"work": name, "s": spread(seconds["own"]), "times as long": ratio})
    show("Weibull's formula, beside the built-in model", rows)
    began = perf_counter()
    bs.check_model(model)
    print(f"check_model took {perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
