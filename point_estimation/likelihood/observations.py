"""A record as the likelihood sees it: weighted points or intervals, on time divided by its end."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import gammaln, xlogy

from ..common import Array
from ..records import (
    Exposure,
    FailureCounts,
    FailureTimes,
    Record,
    exposure_of,
    scaled_times,
    systems_by_period,
)

# The nodes of the Gauss rule that stands for a crowded panel.
RULE_SIZE = 6
# Above this many distinct points, the default search first runs on a record that is compressed to
# the level COARSE.
LONG = 2000
COARSE = 4
# Intervals whose widths differ by less than this share of the record are of one width.
SAME_WIDTH = 1e-15
# More failure times than this are compressed once, to the level FINE, and any further from there.
_VERY_LONG = 20_000
FINE = 7
_OBSERVED: "WeakKeyDictionary[Record, Observations]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Observations:
    """`weights[i]` failures at `points[i]`, or in (points[i], points[i] + widths[i]].

    The interval that starts at 0 is kept apart, as `first_count` failures in (0, first_end].
    `constant` is the part of the log-likelihood that no parameter touches.
    """

    n: int
    span: float
    points: Array
    weights: Array
    constant: float
    widths: Array | None = None
    first_end: float = 0.0
    first_count: int = 0
    exposure: Exposure | None = None  # for a record with windows

    @property
    def systems(self) -> float:
        """The most that were observed at once."""
        return float(self.exposure.systems.max()) if self.exposure else 1.0

    @property
    def has_first(self) -> bool:
        """Whether any failure was counted in the interval that starts at 0."""
        return self.first_count > 0

    def typical_times(self) -> tuple[Array, Array]:
        """Times and shares that stand for the failures: midpoints, for intervals."""
        if not self.n:
            return np.array([0.5]), np.ones(1)
        if self.widths is None:
            return self.points, self.weights / self.n
        middles = np.append(self.first_end / 2, self.points + self.widths / 2)
        return middles, np.append(self.first_count, self.weights) / self.n

    def averaged(self) -> "Observations":
        """One point at the mean: exact for a log-likelihood that is linear in time."""
        if not self.points.size or (self.widths is not None and np.ptp(self.widths) > SAME_WIDTH):
            return self
        total = self.weights.sum()
        width = None if self.widths is None else self.widths.mean()
        return replace(self, points=self.points @ self.weights / total, weights=total, widths=width)

    @property
    def very_long(self) -> bool:
        return self.widths is None and self.points.size > _VERY_LONG

    @cached_property
    def _fine(self) -> "Observations":
        short = self._pooled(FINE)
        order = np.argsort(short.points, kind="stable")
        return replace(short, points=short.points[order], weights=short.weights[order])

    def compressed(self, level: int) -> "Observations":
        """Fewer points with nearly the same sum of any smooth function of log time.

        Time is cut into panels, twice as fine at each level, and the points of a crowded panel
        give way to their Gauss rule. Intervals take the panel's root-mean-square width.
        """
        source = self._fine if self.very_long and level <= FINE else self
        return source._pooled(level)

    def _pooled(self, level: int) -> "Observations":
        if self.points.size <= RULE_SIZE:
            return self
        logs = np.log(self.points)
        # Panels are even in log t + 2 t: in log time near the start, and nearer to time later on.
        panel = np.floor((logs + 2 * self.points - 2) * 2.0 ** (level - 1) - 1e-9)
        sizes = np.diff(np.flatnonzero(np.diff(panel, prepend=-np.inf, append=np.inf)))
        pooled = np.repeat(sizes > RULE_SIZE, sizes)
        if not pooled.any():
            return self
        sizes = sizes[sizes > RULE_SIZE]
        weights = self.weights[pooled]
        nodes, masses = _gauss_rules(logs[pooled], weights, sizes)
        points = np.append(self.points[~pooled], np.exp(nodes))
        short = replace(self, points=points, weights=np.append(self.weights[~pooled], masses))
        if self.widths is None:
            return short
        widths = self.widths[pooled]
        starts = np.cumsum(sizes) - sizes
        common = np.sqrt(np.add.reduceat(weights * widths**2, starts) / masses.sum(axis=1))
        return replace(
            short,
            widths=np.append(self.widths[~pooled], np.repeat(common, RULE_SIZE)),
            constant=self.constant + weights @ np.log(widths / np.repeat(common, sizes)),
        )


def observe(record: Record) -> Observations:
    """A record's observations. Those of a very long one are kept, for every model to share."""
    if not isinstance(record, FailureTimes) or record.n_failures <= _VERY_LONG:
        return _observed(record)
    seen = _OBSERVED.get(record)
    if seen is None:
        seen = _OBSERVED[record] = _observed(record)
    return seen


def _observed(record: Record) -> Observations:
    exposure = None
    if record.windows:
        unscaled = exposure_of(record)
        exposure = replace(unscaled, edges=unscaled.edges / record.end)
    if isinstance(record, FailureTimes):
        return _of_times(record, exposure)
    return _of_counts(record, exposure)


def _of_times(record: FailureTimes, exposure: Exposure | None) -> Observations:
    """Tied failures are one point, whose weight is their number."""
    n = record.n_failures
    span = record.end
    times = scaled_times(record)
    run_edges = np.flatnonzero(np.concatenate(([n > 0], times[1:] != times[:-1], [n > 0])))
    ties = (run_edges[1:] - run_edges[:-1]).astype(float)
    return Observations(n, span, times[run_edges[:-1]], ties, -n * np.log(span), exposure=exposure)


def _of_counts(record: FailureCounts, exposure: Exposure | None) -> Observations:
    """An empty interval needs no point, since it enters only through G(1)."""
    counts = record.counts
    ends = record.ends / record.end
    before = np.flatnonzero(counts[1:])  # the interval before each later one that has failures
    return Observations(
        n=record.n_failures,
        span=record.end,
        points=ends[before],
        weights=counts[before + 1].astype(float),
        constant=(xlogy(counts, systems_by_period(record)) - gammaln(counts + 1)).sum(),
        widths=ends[before + 1] - ends[before],
        first_end=ends[0],
        first_count=int(counts[0]),
        exposure=exposure,
    )


def _gauss_rules(x: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss rule of each run of `sizes` sorted points.

    The Stieltjes procedure gives the recurrence of the run's orthogonal polynomials, as a Jacobi
    matrix. Its eigenvalues are the nodes, and its eigenvectors give the weights (Golub-Welsch).
    """
    starts = np.cumsum(sizes) - sizes
    low = x[starts]
    reach = x[starts + sizes - 1] - x[starts] + 1e-300
    x = (x - np.repeat(low, sizes)) / np.repeat(reach, sizes)
    mass = np.add.reduceat(weights, starts)
    jacobi = np.zeros((sizes.size, RULE_SIZE, RULE_SIZE))
    previous = np.zeros_like(x)
    current = np.sqrt(weights / np.repeat(mass, sizes))
    for k in range(RULE_SIZE):
        jacobi[:, k, k] = np.add.reduceat(x * current**2, starts)
        if k + 1 < RULE_SIZE:
            following = (x - np.repeat(jacobi[:, k, k], sizes)) * current - previous
            jacobi[:, k + 1, k] = np.sqrt(np.add.reduceat(following**2, starts))
            norm = np.repeat(jacobi[:, k + 1, k], sizes)
            previous = norm * current
            current = following / (norm + 1e-300)
    nodes, vectors = np.linalg.eigh(jacobi)
    return low[:, None] + reach[:, None] * nodes.clip(0, 1), mass[:, None] * vectors[:, 0] ** 2
