"""Many records at once, beside a loop over them and beside pysrat. Everything is on one core."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import bayes_srgm as bs
import point_estimation as pe

from .common import interleaved, pysrat_data, pysrat_fit, show, spread

RECORDS = 2000
END = 160
# Each gives about 80 failures by that end.
TRUTHS = {"go": {"omega": 100, "beta": 0.01}, "weibull": {"omega": 100, "b": 0.001, "c": 1.45}}
# Prints the seconds that some work takes on a number of records, and the peak memory (on Linux).
SCALED = """
import re, sys, time, warnings
import bayes_srgm as bs, point_estimation as pe
from benchmarks.many_records import END, TRUTHS, study
size = int(sys.argv[2])
if sys.argv[1] == "study":
    study(10)
    work = lambda: study(size)
else:
    records = [pe.simulate("weibull", TRUTHS["weibull"], END, seed=k) for k in range(2000)]
    records = [pe.FailureTimes(records[k % 2000].times, END) for k in range(size)]
    work = lambda: pe.fit_many(records, "weibull")
began = time.perf_counter()
work()
print(time.perf_counter() - began)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def fits():
    rows = []
    for model, truth in TRUTHS.items():
        records = [pe.simulate(model, truth, END, seed=k) for k in range(RECORDS)]
        data = [pysrat_data(record) for record in records]
        seconds, results = interleaved(
            {
                "many": lambda m=model, r=records: [x.log_likelihood for x in pe.fit_many(r, m)],
                "loop": lambda m=model, r=records: [pe.fit(x, m).log_likelihood for x in r],
                "pysrat": lambda m=model, d=data: [pysrat_fit(x, m).llf_ for x in d],
            }
        )
        rows.append(
            {
                "model": model,
                "fit_many s": spread(seconds["many"]),
                "loop / fit_many": spread(seconds["loop"] / seconds["many"]),
                "pysrat / fit_many": spread(seconds["pysrat"] / seconds["many"]),
                "worst difference": np.abs(np.subtract(results["many"], results["loop"])).max(),
            }
        )
    show(f"{RECORDS:,} fits", rows)


def study(size):
    design = {"records": size, "methods": ["quadrature"], "level": 0.9, "jobs": 1}
    return bs.simulation_study("go", TRUTHS["go"], END, **design)["upper"].values[0].T


def by_hand(size):
    uppers = []
    for k in range(size):
        post = bs.posterior(bs.simulate("go", TRUTHS["go"], END, seed=(0, k)))
        quantities = (post["omega"], post["beta"], post.remaining_faults(), post.mtbf())
        uppers.append([x.ppf([0.5, 0.05, 0.95])[2] for x in quantities])
    return np.array(uppers)


def studies():
    study(10)
    seconds, results = interleaved(
        {"study": lambda: study(RECORDS), "hand": lambda: by_hand(RECORDS)}
    )
    row = {
        "study s": spread(seconds["study"]),
        "by hand / study": spread(seconds["hand"] / seconds["study"]),
        "worst relative difference": np.abs(results["study"] / results["hand"] - 1).max(),
    }
    show(f"A study of {RECORDS:,} go records by quadrature, with four quantities", [row])


def scaled(work, size):
    command = [sys.executable, "-c", SCALED, work, str(size)]
    return np.array(subprocess.check_output(command, cwd=Path(__file__).parents[1]).split(), float)


def growth():
    rows = []
    for work in ("fit_many", "study"):
        rounds = np.array([[scaled(work, size) for size in (10_000, 100_000)] for _ in range(3)])
        seconds = rounds[:, :, 0]
        rows.append(
            {
                "work": work,
                "100,000 records, s": spread(seconds[:, 1]),
                "over 10,000": spread(seconds[:, 1] / seconds[:, 0]),
                "peak MB": int(rounds[:, 1, 1].max() // 1000),
            }
        )
    show("Ten times the records", rows)


def main():
    with threadpool_limits(1):
        fits()
        studies()
    growth()


if __name__ == "__main__":
    main()
