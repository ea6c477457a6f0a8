"""Many records as the rows of one set of arrays, so that one evaluation serves them all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from ..common import Array
from ..models.base import Model
from ..records import FailureCounts, FailureTimes, Record, scaled_times
from .observations import LONG, SAME_WIDTH, Observations

# These limits on a stack's records, and on all their points together, keep the memory flat.
_MOST_RECORDS = 4096
_MOST_POINTS = 400_000
# With more failures, the rounding of a log-likelihood depends on the order of its sum.
_MOST_FAILURES = 1_000_000


class Stack(Observations):
    """The observations of R records. Each number is a column (R, 1), and each array is (R, m).

    A record with fewer than m points repeats its last one, with a weight of 0.
    """

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def _lengths(self) -> Array:
        return np.asarray(np.count_nonzero(self.weights, axis=1))

    def __getitem__(self, rows: Array | slice) -> "Stack":
        """Some of the records, without the padding that none of them needs."""
        width = self._lengths[rows].max()
        parts = {name: x[rows, :width] for name, x in vars(self).items() if np.ndim(x) == 2}
        return replace(self, **parts)

    @property
    def has_first(self) -> bool:
        return self.widths is not None

    def typical_times(self) -> tuple[Array, Array]:
        if self.widths is None:
            return self.points, self.weights / self.n
        middles = np.hstack([np.asarray(self.first_end) / 2, self.points + self.widths / 2])
        return middles, np.hstack([np.asarray(self.first_count), self.weights]) / self.n

    def in_groups(self, size: int) -> "Stack":
        """Roughly the same records, with runs of points pooled at their mean logs."""
        lengths = self._lengths[:, None]
        edges = np.arange(size + 1) * lengths // size

        def summed(x: Array) -> Array:
            totals = np.pad((x * self.weights).cumsum(axis=1), ((0, 0), (1, 0)))
            return np.diff(np.take_along_axis(totals, edges, axis=1))

        weights = summed(np.ones(1))

        def pooled(x: Array) -> Array:
            return np.where(weights > 0, np.exp(summed(np.log(x)) / weights), x[:, :1])

        widths = None if self.widths is None else pooled(self.widths)
        return replace(self, points=pooled(self.points), weights=weights, widths=widths)

    def averaged(self) -> "Stack":
        widths = self.widths
        if self.points.shape[1] == 1:
            return self
        if widths is not None:
            if np.ptp(widths, axis=1).max() > SAME_WIDTH:
                return self
            widths = widths[:, :1]
        total = self.weights.sum(axis=1, keepdims=True)
        means = np.vecdot(self.points, self.weights)[:, None] / total
        return replace(self, points=means, weights=total, widths=widths)


def stacks_of(records: Sequence[Record], model: Model) -> Iterator[tuple[Array, Stack]]:
    """Stacks of records of one kind and of like size, each with the positions of its records.

    A record is in none if it has windows, is very large, or has no failure after its first period.
    """
    if not model.is_stackable:
        return
    sizes = np.array([_size(record) for record in records], dtype=int)
    is_times = np.array([isinstance(record, FailureTimes) for record in records], dtype=bool)
    build: Any
    for build, is_kind in ((_of_times, is_times), (_of_counts, ~is_times)):
        order = np.flatnonzero(is_kind & (sizes > 0) & (sizes <= LONG))
        order = order[np.argsort(-sizes[order], kind="stable")]
        while order.size:
            n_rows = min(_MOST_POINTS // sizes[order[0]], _MOST_RECORDS)
            rows, order = np.split(order, [n_rows])
            yield rows, build([records[k] for k in rows.tolist()], sizes[rows])


def _size(record: Record) -> int:
    """The points that it has in a stack, or 0 if it can be in none."""
    if record.windows:
        return 0
    if isinstance(record, FailureTimes):
        return record.times.size
    counts: list[int] = record.counts.tolist()
    if sum(counts) > _MOST_FAILURES:
        return 0
    return len(counts) - 1 - counts[1:].count(0)


def _padded(runs: Array, sizes: Array) -> tuple[Array, Array]:
    """Runs of these sizes as rows, each filled with its last value; and which cells are its own."""
    width = sizes.max()
    times_each = np.ones(runs.size, dtype=int)
    times_each[sizes.cumsum() - 1] += width - sizes
    return runs.repeat(times_each).reshape(-1, width), np.arange(width) < sizes[:, None]


def _of_times(records: list[FailureTimes], sizes: Array) -> Stack:
    points, is_own = _padded(np.concatenate([record.times for record in records]), sizes)
    span: Any = np.array([record.end for record in records])[:, None]
    points /= span
    for row in np.flatnonzero(points[:, 0] == 0):
        points[row] = scaled_times(records[row]).take(range(points.shape[1]), mode="clip")
    n: Any = sizes[:, None]
    return Stack(n, span, points, is_own.astype(float), -n * np.log(span))


def _of_counts(records: list[FailureCounts], sizes: Array) -> Stack:
    ends = np.concatenate([record.ends for record in records])
    counts = np.concatenate([record.counts for record in records])
    lengths = np.array([record.ends.size for record in records])
    firsts = np.cumsum(lengths) - lengths
    span = ends[firsts + lengths - 1, None]
    is_point = counts > 0
    is_point[firsts] = False
    places, is_own = _padded(np.flatnonzero(is_point), sizes)
    starts = ends[places - 1] / span
    columns: dict[str, Any] = {
        "n": np.add.reduceat(counts, firsts)[:, None],
        "span": span,
        "constant": -np.add.reduceat(gammaln(counts + 1), firsts)[:, None],
        "first_end": ends[firsts, None] / span,
        "first_count": counts[firsts, None],
    }
    weights = counts[places] * is_own.astype(float)
    return Stack(points=starts, weights=weights, widths=ends[places] / span - starts, **columns)
