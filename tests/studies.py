"""A study that a test runs in brief and a benchmark in full."""

import numpy as np

import bayes_srgm as bs


def plain_go_forecasts(records):
    """Forecast a fifth ahead on simulated `go` records of about 100 failures.

    Yields the 90% interval, the count that followed, and the width over the exact posterior's.
    """
    for seed in range(records):
        beta = 1 + seed % 4
        whole = bs.simulate("go", {"omega": 100 / -np.expm1(-beta), "beta": beta}, 1.2, seed=seed)
        past = whole.until(1)
        interval = bs.forecast(past).failures(0.2).interval(0.9)
        exact = bs.posterior(past).failures(0.2).interval(0.9)
        yield interval, whole.n_failures - past.n_failures, np.ptp(interval) / np.ptp(exact)
