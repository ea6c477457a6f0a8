"""The likelihood: the one place where failure times and counts differ.

log L = n log omega + S(theta) - omega G(1), on time divided by the end of observation.
With windows, the sum of what G gains in each stands for G(1).
"""

from functools import reduce
from typing import cast

import numpy as np
from scipy.special import gammaln

from ..calculus.autodiff import Num, value_of, values, weighted_sum
from ..calculus.elementary import exp, log
from ..common import Array
from ..models.base import Model
from ..questions.outlook import Curves, Point
from ..questions.poisson import END as END, LARGEST_POISSON_MEAN
from ..records import FailureTimes, Record, exposure_of, scaled_times, systems_by_period
from .observations import Observations

# A replicated failure that would come after this many record lengths, or never, is put there.
_LATEST = 10.0


def log_shape(model: Model, seen: Observations, y: Point) -> Num:
    """S(theta) - n log_scale, with all constants."""
    total: Num = seen.constant + model.barrier(seen.points, *y)
    if seen.has_first:
        total = model.log_found(seen.first_end, *y) * seen.first_count + total
    if seen.widths is None:
        summed = model.summed_log_rates(seen.points, seen.weights, *y)
        if summed is None and seen.points.size:
            summed = weighted_sum(model.log_rate(seen.points, *y), seen.weights)
    else:
        ends = seen.points, seen.points + seen.widths
        summed = model.summed_log_masses(*ends, seen.weights, *y)
        if summed is None and seen.points.size:
            summed = weighted_sum(model.log_mass(*ends, *y), seen.weights)
    return total if summed is None else summed + total


def _log_sum(parts: list[tuple[Num, Array]]) -> Num:
    """log of the weighted sum of the exponentials of each part's terms, along their last axis."""
    tops = (np.max(value_of(x), axis=-1, keepdims=np.ndim(value_of(x)) > 1) for x, _ in parts)
    top = np.nan_to_num(reduce(np.fmax, tops))
    return cast("Num", log(sum(weighted_sum(exp(x - top), weights) for x, weights in parts)) + top)


def _stretches(model: Model, edges: Array, weights: Array, y: Point) -> list[tuple[Num, Array]]:
    """The parts for `_log_sum`: log G's gain between each two edges, where its weight is not 0."""
    parts = []
    if weights[0]:
        parts.append((model.log_found(edges[1:2], *y), weights[:1]))
    later = np.flatnonzero(weights[1:]) + 1
    if later.size:
        parts.append((model.log_mass(edges[later], edges[later + 1], *y), weights[later]))
    return parts


def log_exposure(model: Model, seen: Observations, y: Point) -> Num:
    """log of the share of one system's faults that observation was open to, less log_scale."""
    if seen.exposure is None:
        return model.log_found_by_end(*y)
    return _log_sum(_stretches(model, seen.exposure.edges, seen.exposure.systems, y))


def log_unseen(model: Model, seen: Observations, y: Point) -> Num:
    """log of the share of faults that observation missed, summed over the systems, less log_scale.

    A model with no total counts those until twice the end.
    """
    end = END if seen.exposure is None else np.ones(1)
    tail = model.log_tail(end, *y) if model.finite else model.log_mass(end, 2 * end, *y)
    if seen.exposure is None:
        return tail
    missed = _stretches(model, seen.exposure.edges, seen.systems - seen.exposure.systems, y)
    return _log_sum([(tail, np.array([seen.systems])), *missed])


def log_masses(model: Model, ends: Array, y: Point) -> Array:
    """log of G's gain over each interval from 0, less log_scale: (J, m) for (J, 1) columns."""
    parts = [values(model.log_found(ends[:1], *y))]
    if ends.size > 1:
        parts.append(values(model.log_mass(ends[:-1], ends[1:], *y)))
    return np.asarray(np.fmax(np.concatenate(parts, axis=-1), -np.inf))


def pointwise(model: Model, record: Record, log_omega: Array, y: Point) -> Array:
    """The log-likelihood of each interval, or of each gap given the failures before it.

    The failure-free time after the last failure joins the last gap.
    """
    level = log_omega + values(model.log_scale(*y))
    if not isinstance(record, FailureTimes):
        log_means_of_one = level + log_masses(model, record.ends / record.end, y)
        log_means = log_means_of_one + np.log(systems_by_period(record))
        log_powers = np.where(record.counts > 0, record.counts * log_means, 0.0)
        return np.asarray(log_powers - np.exp(log_means) - gammaln(record.counts + 1))

    def mean_value(t: Array) -> Array:
        return np.asarray(np.exp(level + values(model.log_found(t / record.end, *y))))

    times = scaled_times(record)
    ends = np.append(times[:-1], 1.0)
    if record.windows:
        expected = np.diff(exposure_of(record).gained(ends * record.end, mean_value), prepend=0)
    else:
        expected = np.exp(level + log_masses(model, ends, y))
    log_rates = level + model.log_rate(times, *y) - np.log(record.end) if times.size else 0.0
    return np.asarray(log_rates - expected)


def observed_terms(record: Record) -> tuple[str, str, Array, Array]:
    """What `pointwise` has a term for: its name, its axis, the labels there, and its values."""
    if isinstance(record, FailureTimes):
        return "time", "failure", np.arange(1, record.n_failures + 1), record.times
    return "count", "interval_end", record.ends, record.counts


def replicates(
    model: Model, record: Record, log_omega: Array, y: Point, rng: np.random.Generator
) -> Array:
    """A draw to pair with each term of `pointwise`, for each row of the parameters.

    For counts it is the interval's count. For times it is the failure's time, given the one
    observed before it, and given that it came before the end, as each one in a record did.
    """
    if not isinstance(record, FailureTimes):
        level = log_omega + values(model.log_scale(*y))
        log_means = level + log_masses(model, record.ends / record.end, y)
        means = systems_by_period(record) * np.exp(log_means)
        return np.asarray(rng.poisson(means.clip(0, LARGEST_POISSON_MEAN)))
    times = scaled_times(record)
    gaps = _drawn_gaps(model, record, log_omega, y, rng)
    if gaps is not None:
        return np.asarray(record.end * (np.append(0, times[:-1]) + gaps))
    grid, curves = _mean_curves(model, record, times, log_omega, y)
    before = np.hstack([0 * curves[:, :1], curves[:, np.searchsorted(grid, times[:-1])]])
    # The mean value function gains a unit exponential in each gap, here truncated at the end.
    gains = -np.log1p(rng.random(before.shape) * np.expm1(before - curves[:, -1:]))
    return record.end * _inverted(before + gains, curves, grid)


def whole_replicates(
    model: Model, record: Record, log_omega: Array, y: Point, rng: np.random.Generator
) -> Array:
    """Whole records drawn afresh from the model: counts, or as many failure times as this has."""
    if not isinstance(record, FailureTimes):
        return replicates(model, record, log_omega, y, rng)
    gaps = _drawn_gaps(model, record, log_omega, y, rng)
    if gaps is not None:
        return np.asarray(record.end * np.minimum(gaps.cumsum(axis=1), _LATEST))
    grid, curves = _mean_curves(model, record, np.ones(1), log_omega, y)
    shares = np.sort(rng.random((len(curves), record.n_failures)))
    return record.end * _inverted(shares * curves[:, -1:], curves, grid)


def _drawn_gaps(
    model: Model, record: Record, log_omega: Array, y: Point, rng: np.random.Generator
) -> Array | None:
    curves = Curves(y, log_omega + values(model.log_scale(*y)))
    return model.drawn_gaps(np.arange(record.n_failures), curves, rng)


def _mean_curves(
    model: Model, record: Record, times: Array, log_omega: Array, y: Point
) -> tuple[Array, Array]:
    """A grid of scaled times that includes `times`, and each curve's expected failures on it."""
    exposure = exposure_of(record)
    edges = exposure.edges[1:] / record.end
    early = np.geomspace(1e-9, 1, 150)
    even = np.arange(1, 201) / 200
    grid = np.unique(np.concatenate([early, even, times, edges]))
    log_means = log_omega + values(model.log_scale(*y)) + values(model.log_found(grid, *y))
    curves = np.nan_to_num(np.exp(log_means))
    if record.windows:
        systems = exposure.before(grid * record.end * (1 - 1e-12))
        curves = (np.diff(curves, prepend=0) * systems).cumsum(axis=-1)
    return grid, curves


def _inverted(heights: Array, curves: Array, grid: Array) -> Array:
    """The times at which each curve reaches its row of heights, by linear interpolation."""
    return np.array([np.interp(u, curve, grid) for u, curve in zip(heights, curves, strict=True)])
