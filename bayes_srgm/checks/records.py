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


def with_windows() -> Record:
    """The failure times, without a stretch that nobody observed."""
    whole = failure_times()
    stop, start = whole.end * np.array([0.2, 0.25])
    seen = whole.times[(whole.times <= stop) | (whole.times > start)]
    return replace(whole, times=seen, windows=((0, stop), (start, whole.end)))


RECORDS = {"times": failure_times, "counts": counts, "windows": with_windows}


def in_minutes(record: Record) -> Record:
    """One of these records in another unit."""
    windows = record.windows and tuple((60 * start, 60 * stop) for start, stop in record.windows)
    if isinstance(record, FailureCounts):
        return replace(record, ends=60 * record.ends, unit="minutes", windows=windows)
    times = 60 * record.times
    return replace(record, times=times, end=60 * record.end, unit="minutes", windows=windows)
