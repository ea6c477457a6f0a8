"""Time and memory as records, windows and histories grow, on simulated data."""

import subprocess
import sys
import tracemalloc
from datetime import datetime, timedelta
from functools import partial
from time import perf_counter

import numpy as np

import bayes_srgm as bs

from .common import interleaved, show, spread

# Runs the command line, and then prints the peak resident memory of that process alone (Linux).
MEASURED = (
    "import re, sys; from bayes_srgm.cli import main; assert main() < 2; "
    "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
)


def simulated(size, kind):
    params = {"omega": size / 0.86, "b": 2, "c": 0.9}
    if kind == "times":
        return bs.simulate("weibull", params, 1, seed=0)
    return bs.simulate(
        "weibull", params | {"omega": 5 * size}, ends=np.arange(1, size + 1) / size, seed=0
    )


def command(*words):
    began = perf_counter()
    out = subprocess.run(
        [sys.executable, "-c", MEASURED, *map(str, words)], check=True, capture_output=True
    )
    return {"s": round(perf_counter() - began, 2), "peak MB": int(out.stdout.split()[-1]) // 1000}


def analysis_of(kind):
    def prepared(size):
        record = simulated(size, kind)
        return lambda: bs.analyse(record).to_dict()

    return prepared


def with_covariates(periods):
    rng, ends = np.random.default_rng(0), np.arange(1, periods + 1)
    effort = rng.gamma(4, 0.25, periods)
    counts = rng.poisson(8 * np.exp(0.4 * effort - 2 * ends / periods))
    record = bs.FailureCounts(ends, counts, covariates={"effort": effort})
    return lambda: bs.posterior(record, "gm", covariates=["effort"])["omega"].interval()


def with_windows(count):
    times = simulated(1000, "times").times
    windows = [(k / count, (k + 0.7) / count) for k in range(count)]
    record = bs.FailureTimes(times[times * count % 1 < 0.69], 1, windows=windows)
    return lambda: bs.posterior(record, "weibull")["omega"].interval()


def with_releases(count):
    def release(k):
        times = bs.simulate("go", {"omega": 80, "beta": 0.01}, 300, seed=k).times
        origin = datetime(2000, 1, 1) + timedelta(8000 * k / count)
        return bs.FailureTimes(
            times, 8300 - 8000 * k / count, name=str(k), origin=origin, released=60
        )

    releases = list(map(release, range(count)))
    record = releases[-1].until(100)
    return lambda: bs.forecast(record, history=releases[:-1]).failures(90).interval()


def many_counts(name):
    """How long a forecast's answers at 1,500 counts take, as a share of the time to make it."""
    record, counts = bs.load_dataset(name), np.arange(1500)

    def forecast():
        return bs.forecast(record).failures(record.end / 5)

    work = {x: partial(getattr(forecast(), x), counts) for x in ("cdf", "sf", "pmf")}
    seconds = interleaved(work | {"forecast": forecast}, rounds=9)[0]
    return {"record": name} | {x: spread(seconds[x] / seconds["forecast"], 2) for x in work}


def main():
    records = ("sys1", "sys5", "sys17g", "ss3")
    show("1,500 counts of a forecast, beside making it", list(map(many_counts, records)))
    rows = []
    for kind, work, sizes in (
        ("analyse: times", analysis_of("times"), 10 ** np.arange(4, 7)),
        ("analyse: intervals", analysis_of("counts"), 10 ** np.arange(3, 6)),
        ("posterior: covariate periods", with_covariates, (30, 300, 3000)),
        ("posterior: windows", with_windows, (10, 100, 1000)),
        ("forecast: releases", with_releases, (10, 100, 1000)),
    ):
        runs = {size: work(size) for size in sizes}
        seconds, before = interleaved(runs)[0], np.nan
        for size, run in runs.items():
            tracemalloc.start()
            run()
            cost = np.array([np.median(seconds[size]), tracemalloc.get_traced_memory()[1] / 1e6])
            tracemalloc.stop()
            growth = dict(zip(("time x", "memory x"), (cost / before).round(1), strict=True))
            rows.append(
                {"": kind, "size": size, "s": cost[0].round(4), "MB": cost[1].round(1), **growth}
            )
            before = cost
    show("x is the growth from a tenth of the size", rows)


if __name__ == "__main__":
    main()
