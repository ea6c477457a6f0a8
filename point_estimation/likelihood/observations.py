"""A record as the likelihood sees it: weighted points or intervals, on time divided by its end."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import gammaln, xlogy

from ..common import Array
from ..records import Exposure, FailureTimes, Record, exposure_of, systems_by_period

RULE_SIZE = 6
# Above this many distinct points, the default search runs on a compressed record first.
LONG = 2000
# More failure times than this are compressed once, to the level FINE, and any further from there.
_VERY_LONG, FINE = 20_000, 7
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
        if not self.points.size or (self.widths is not None and np.ptp(self.widths) > 1e-15):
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
        return (self._fine if self.very_long and level <= FINE else self)._pooled(level)

    def _pooled(self, level: int) -> "Observations":
        if self.points.size <= RULE_SIZE:
            return self
        logs = np.log(self.points)
        panel = np.floor((logs + 2 * self.points - 2) * 2.0 ** (level - 1) - 1e-9)
        sizes = np.diff(np.flatnonzero(np.diff(panel, prepend=-np.inf, append=np.inf)))
        pooled = np.repeat(sizes > RULE_SIZE, sizes)
        if not pooled.any():
            return self
        sizes, weights = sizes[sizes > RULE_SIZE], self.weights[pooled]
        nodes, masses = _gauss_rules(logs[pooled], weights, sizes)
        points = np.append(self.points[~pooled], np.exp(nodes))
        short = replace(self, points=points, weights=np.append(self.weights[~pooled], masses))
        if self.widths is None:
            return short
        widths, starts = self.widths[pooled], np.cumsum(sizes) - sizes
        common = np.sqrt(np.add.reduceat(weights * widths**2, starts) / masses.sum(axis=1))
        return replace(
            short,
            widths=np.append(self.widths[~pooled], np.repeat(common, RULE_SIZE)),
            constant=self.constant + weights @ np.log(widths / np.repeat(common, sizes)),
        )


def observe(record: Record) -> Observations:
    if not isinstance(record, FailureTimes) or record.n_failures <= _VERY_LONG:
        return _observed(record)
    if (seen := _OBSERVED.get(record)) is None:  # every model that is fitted shares it
        seen = _OBSERVED[record] = _observed(record)
    return seen


def _observed(record: Record) -> Observations:
    span, n = record.end, record.n_failures
    exposure = (
        replace(exposure_of(record), edges=exposure_of(record).edges / span)
        if record.windows
        else None
    )
    if isinstance(record, FailureTimes):
        times = scaled_times(record)
        edges = np.flatnonzero(np.concatenate(([n > 0], times[1:] != times[:-1], [n > 0])))
        ties = (edges[1:] - edges[:-1]).astype(float)
        return Observations(n, span, times[edges[:-1]], ties, -n * np.log(span), exposure=exposure)
    ends, seen = record.ends / span, np.flatnonzero(record.counts[1:])
    return Observations(
        n,
        span,
        ends[seen],
        record.counts[seen + 1].astype(float),
        (xlogy(record.counts, systems_by_period(record)) - gammaln(record.counts + 1)).sum(),
        widths=ends[seen + 1] - ends[seen],
        first_end=ends[0],
        first_count=int(record.counts[0]),
        exposure=exposure,
    )


def scaled_times(record: FailureTimes) -> Array:
    """The failure times over the end. A failure at time 0 moves halfway to the next time.

    Most models have a density of 0 or infinity at 0, and a recorded 0 only says that the
    failure came before the clock first moved.
    """
    times: Array = record.times / record.end
    if times.size and times[0] == 0:
        times[times == 0] = times[times > 0].min(initial=1.0) / 2
    return times


def _gauss_rules(x: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    """The Gauss rule of each run of `sizes` sorted points, by Stieltjes and Golub-Welsch."""
    starts = np.cumsum(sizes) - sizes
    low, reach = x[starts], x[starts + sizes - 1] - x[starts] + 1e-300
    x = (x - np.repeat(low, sizes)) / np.repeat(reach, sizes)
    mass = np.add.reduceat(weights, starts)
    jacobi = np.zeros((sizes.size, RULE_SIZE, RULE_SIZE))
    previous, current = np.zeros_like(x), np.sqrt(weights / np.repeat(mass, sizes))
    for k in range(RULE_SIZE):
        jacobi[:, k, k] = np.add.reduceat(x * current**2, starts)
        if k + 1 < RULE_SIZE:
            following = (x - np.repeat(jacobi[:, k, k], sizes)) * current - previous
            jacobi[:, k + 1, k] = np.sqrt(np.add.reduceat(following**2, starts))
            norm = np.repeat(jacobi[:, k + 1, k], sizes)
            previous, current = norm * current, following / (norm + 1e-300)
    nodes, vectors = np.linalg.eigh(jacobi)
    return low[:, None] + reach[:, None] * nodes.clip(0, 1), mass[:, None] * vectors[:, 0] ** 2
