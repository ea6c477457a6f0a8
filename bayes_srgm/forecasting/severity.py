"""The serious bugs as a share of all, for when they are too few to show their own course."""

from datetime import timedelta

import numpy as np
from scipy.special import betaincinv

from point_estimation.common import Array
from point_estimation.records import FailureTimes, Record

from .scenarios import Futures

_NODES = 7


def has_milder(record: Record) -> bool:
    return (
        record.bugs is not None and record.bugs.milder is not None and bool(record.bugs.milder.size)
    )


def with_milder(record: Record) -> Record:
    """The record as it was before a filter on priority."""
    if record.bugs is None or record.bugs.milder is None:
        return record
    times = np.sort(
        np.append(record.bugs.created, record.bugs.milder[record.bugs.milder <= record.end])
    )
    start = min(np.floor(times[:1].sum()), 0)
    released = None if record.released is None else record.released - start
    windows = record.windows and [(a - start if a else 0, b - start) for a, b in record.windows]
    return FailureTimes(
        times - start,
        record.end - start,
        name=record.name,
        unit=record.unit,
        origin=record.origin and record.origin + timedelta(days=start),
        released=released,
        windows=windows,
        pauses=[(time - start, length) for time, length in record.pauses],
    )


def shares(record: Record, memory: float) -> Array:
    """Equally likely values of the serious share. It drifts, so about `memory` late bugs count."""
    assert record.bugs is not None
    assert record.bugs.milder is not None
    times = np.append(record.bugs.created, record.bugs.milder)
    later = np.argsort(np.argsort(-times, kind="stable"))
    weights = np.exp(-later / memory) * (times <= record.end)
    serious = weights[: record.bugs.created.size].sum()
    return np.asarray(
        betaincinv(serious + 0.5, weights.sum() - serious + 2, (np.arange(_NODES) + 0.5) / _NODES)
    )


class Thinned:
    """Futures in which each failure counts with one of some `chances`."""

    def __init__(self, futures: Futures, chances: Array) -> None:
        size = futures.weights.size
        self._futures = futures
        self._rows = np.arange(size).repeat(chances.size if size < 1000 else 1)
        self._chances = np.resize(chances, self._rows.size)
        self.weights = futures.weights[self._rows] * size / self._rows.size
        self.excess = futures.excess[self._rows] * self._chances

    def expected(self, horizons: Array) -> Array:
        return np.asarray(self._futures.expected(horizons)[self._rows] * self._chances[:, None])

    def expected_ever(self) -> Array:
        return np.asarray(self._futures.expected_ever()[self._rows] * self._chances)

    def expected_later(self, waits: Array, mission: float) -> Array:
        return np.asarray(
            self._futures.expected_later(waits, mission)[self._rows] * self._chances[:, None]
        )
