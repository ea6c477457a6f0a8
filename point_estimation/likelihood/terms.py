"""The likelihood: the one place where failure times and counts differ.

log L = n log omega + S(theta) - omega G(1), on time divided by the end of observation.
With windows, the sum of what G gains in each stands for G(1).
"""

from functools import reduce
from typing import cast

import numpy as np
from scipy.special import gammaln

from ..calculus import Num, exp, log, value_of, values, weighted_sum
from ..common import Array
from ..models import Model, Point
from ..questions import END as END
from ..questions import Curves
from ..records import FailureTimes, Record, exposure_of, systems_by_period
from .observations import Observations, scaled_times

# A replicated failure that would come after this many record lengths, or never, is put there.
_LATEST = 10.0


def log_shape(model: Model, seen: Observations, y: Point) -> Num:
    """S(theta) - n log_scale, with all constants."""
    total: Num = seen.constant
    if (
        seen.widths is None
        and (known := model.summed_log_rates(seen.points, seen.weights, *y)) is not None
    ):
        return known + total
    if seen.has_first:
        total = model.log_found(seen.first_end, *y) * seen.first_count + total
    if not seen.points.size:
        return total
    if seen.widths is None:
        terms = model.log_rate(seen.points, *y)
    else:
        terms = model.log_mass(seen.points, seen.points + seen.widths, *y)
    return weighted_sum(terms, seen.weights) + total


def _log_sum(parts: list[tuple[Num, Array]]) -> Num:
    """log of the weighted sum of the exponentials of each part's terms, along their last axis."""
    tops = (np.max(value_of(x), axis=-1, keepdims=np.ndim(value_of(x)) > 1) for x, _ in parts)
    top = np.nan_to_num(reduce(np.fmax, tops))
    return cast("Num", log(sum(weighted_sum(exp(x - top), weights) for x, weights in parts)) + top)


def _stretches(model: Model, edges: Array, weights: Array, y: Point) -> list[tuple[Num, Array]]:
    later = np.flatnonzero(weights[1:]) + 1
    parts = [(model.log_found(edges[1:2], *y), weights[:1])] if weights[0] else []
    return parts + (
        [(model.log_mass(edges[later], edges[later + 1], *y), weights[later])] if later.size else []
    )


def log_exposure(model: Model, seen: Observations, y: Point) -> Num:
    """log of the share of one system's faults that observation was open to, less log_scale."""
    if seen.exposure is None:
        return model.log_found(END, *y)
    return _log_sum(_stretches(model, seen.exposure.edges, seen.exposure.systems, y))


def log_unseen(model: Model, seen: Observations, y: Point) -> Num:
    """The same for the rest of all the systems' faults; without a total, until twice the end."""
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
        log_means = (
            level
            + log_masses(model, record.ends / record.end, y)
            + np.log(systems_by_period(record))
        )
        hits: Num = np.where(record.counts > 0, record.counts * log_means, 0.0)
        return np.asarray(hits - np.exp(log_means) - gammaln(record.counts + 1))
    times = scaled_times(record)
    exposure = np.exp(level + log_masses(model, np.append(times[:-1], 1.0), y))
    if record.windows:
        ends = np.append(times[:-1], 1.0) * record.end
        curves = exposure_of(record).gained(
            ends, lambda t: np.exp(level + values(model.log_found(t / record.end, *y)))
        )
        exposure = np.diff(curves, prepend=0)
    hits = level + model.log_rate(times, *y) - np.log(record.end) if times.size else 0.0
    return np.asarray(hits - exposure)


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
        log_means = (
            log_omega + values(model.log_scale(*y)) + log_masses(model, record.ends / record.end, y)
        )
        return np.asarray(
            rng.poisson((systems_by_period(record) * np.exp(log_means)).clip(0, 1e18))
        )
    times = scaled_times(record)
    if (gaps := _drawn_gaps(model, record, log_omega, y, rng)) is not None:
        return np.asarray(record.end * (np.append(0, times[:-1]) + gaps))
    grid, curves = _mean_curves(model, record, times, log_omega, y)
    before = np.hstack([0 * curves[:, :1], curves[:, np.searchsorted(grid, times[:-1])]])
    gains = -np.log1p(rng.random(before.shape) * np.expm1(before - curves[:, -1:]))
    return record.end * _inverted(before + gains, curves, grid)


def whole_replicates(
    model: Model, record: Record, log_omega: Array, y: Point, rng: np.random.Generator
) -> Array:
    """Records like this one, drawn with no sight of it: counts, or as many failure times."""
    if not isinstance(record, FailureTimes):
        return replicates(model, record, log_omega, y, rng)
    if (gaps := _drawn_gaps(model, record, log_omega, y, rng)) is not None:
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
    edges = exposure_of(record).edges[1:] / record.end
    grid = np.unique(
        np.concatenate([np.geomspace(1e-9, 1, 150), np.arange(1, 201) / 200, times, edges])
    )
    curves = np.nan_to_num(
        np.exp(log_omega + values(model.log_scale(*y)) + values(model.log_found(grid, *y)))
    )
    if record.windows:
        curves = (
            np.diff(curves, prepend=0) * exposure_of(record).before(grid * record.end * (1 - 1e-12))
        ).cumsum(axis=-1)
    return grid, curves


def _inverted(heights: Array, curves: Array, grid: Array) -> Array:
    return np.array([np.interp(u, curve, grid) for u, curve in zip(heights, curves, strict=True)])
