"""What the benchmarks share: the records, the peers, and interleaved timing."""

import warnings
from time import perf_counter

import numpy as np

import bayes_srgm as bs
from point_estimation.display import Table

PYSRAT_FAMILIES = {
    "go": "Exponential",
    "gamma": "Gamma",
    "weibull": "LogExtremeValueMin",
    "iss": "TruncatedLogistic",
    "pareto": "Pareto2",
    "truncated-normal": "TruncatedNormal",
    "lognormal": "LogNormal",
    "loglogistic": "LogLogistic",
    "truncated-gumbel": "TruncatedExtremeValueMax",
    "frechet": "LogExtremeValueMax",
    "gompertz": "TruncatedExtremeValueMin",
}

warnings.simplefilter("ignore", bs.ResultWarning)


def musa_records():
    return [bs.load_dataset(row["name"]) for row in bs.list_datasets() if row["name"] != "pl1"]


def pysrat_data(record):
    from pysrat.data.nhpp import NHPPData

    if record.kind == "counts":
        return NHPPData.from_intervals(
            intervals=np.diff(record.ends, prepend=0), counts=record.counts
        )
    gaps = np.diff(np.append(record.times, record.end), prepend=0)
    hits = np.append(np.ones(record.n_failures, int), 0)
    return NHPPData.from_intervals(intervals=gaps, counts=0 * hits, on_boundary=hits)


def pysrat_fit(data, model):
    from pysrat.nhpp import models

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(models, PYSRAT_FAMILIES[model] + "NHPP")().fit(data)


def interleaved(contenders, rounds=3):
    """Run each in turn, round after round. Gives each one's seconds, and its last result."""
    seconds, results = {name: [] for name in contenders}, {}
    for _ in range(rounds):
        for name, run in contenders.items():
            began = perf_counter()
            results[name] = run()
            seconds[name].append(perf_counter() - began)
    return {name: np.array(times) for name, times in seconds.items()}, results


def spread(values, digits=3):
    return (
        f"{np.median(values):.{digits}g} ({np.min(values):.{digits}g} "
        f"to {np.max(values):.{digits}g})"
    )


def show(title, rows):
    print(Table.of(rows, f"\n{title}"), flush=True)
