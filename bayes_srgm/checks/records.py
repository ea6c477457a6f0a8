"""The records on which a model is checked. They are short, and show clear growth."""

from dataclasses import replace

import numpy as np

from point_estimation.records import FailureCounts, FailureTimes, Record

from ..reading import load_dataset


def failure_times() -> FailureTimes:
    """Musa's System 17, in hours."""
    musa = load_dataset("sys17")
    return FailureTimes(musa.cumulative()[0] / 3600, musa.end / 3600, unit="hours")


def counts() -> Record:
    return failure_times().grouped(16)


def with_covariates() -> Record:
    """The counts, with an effort that is higher in every other period."""
    grouped = failure_times().grouped(16)
    return replace(grouped, covariates={"effort": 1.0 + np.arange(16) % 2})


def with_windows() -> Record:
    """The failure times, less a stretch that nobody observed, and with a second system late on."""
    whole = failure_times()
    stop, start, second = whole.end * np.array([0.2, 0.25, 0.8])
    seen = whole.times[(whole.times <= stop) | (whole.times > start)]
    return replace(whole, times=seen, windows=((0, stop), (start, whole.end), (second, whole.end)))


RECORDS = {
    "times": failure_times,
    "counts": counts,
    "covariates": with_covariates,
    "windows": with_windows,
}


def in_minutes(record: Record) -> Record:
    """One of these records in another unit."""
    windows = record.windows and tuple((60 * start, 60 * stop) for start, stop in record.windows)
    if isinstance(record, FailureCounts):
        return replace(record, ends=60 * record.ends, unit="minutes", windows=windows)
    times = 60 * record.times
    return replace(record, times=times, end=60 * record.end, unit="minutes", windows=windows)
