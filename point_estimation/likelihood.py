"""The likelihood: the one place where failure times and counts differ.

log L = n log omega + S(theta) - omega G(1), on time divided by the end of observation.
"""

import numpy as np
from scipy.special import gammaln

from .arrays import Array, Num
from .jets import weighted_sum
from .models.base import Model, Point
from .observations import Observations, scaled_times
from .records import FailureTimes, Record

END = np.float64(1.0)


def log_shape(model: Model, seen: Observations, y: Point) -> Num:
    """S(theta) - n log_scale, with all constants."""
    total: Num = seen.constant
    if seen.first_count:
        total = model.log_found(seen.first_end, *y) * seen.first_count + total
    if not seen.points.size:
        return total
    if seen.widths is None:
        terms = model.log_rate(seen.points, *y)
    else:
        terms = model.log_mass(seen.points, seen.points + seen.widths, *y)
    return weighted_sum(terms, seen.weights) + total


def log_masses(model: Model, ends: Array, y: Point) -> Array:
    """log of G's gain over each interval from 0, less log_scale: (J, m) for (J, 1) columns."""
    parts = [model.log_found(ends[:1], *y)]
    if ends.size > 1:
        parts.append(model.log_mass(ends[:-1], ends[1:], *y))
    return np.asarray(np.nan_to_num(np.concatenate(parts, axis=-1), nan=-np.inf, neginf=-np.inf))


def pointwise(model: Model, record: Record, log_omega: Array, y: Point) -> Array:
    """The log-likelihood of each interval, or of each gap given the failures before it.

    The failure-free time after the last failure joins the last gap.
    """
    level = log_omega + model.log_scale(*y)
    if not isinstance(record, FailureTimes):
        log_means = level + log_masses(model, record.ends / record.end, y)
        hits: Num = np.where(record.counts > 0, record.counts * log_means, 0.0)
        return np.asarray(hits - np.exp(log_means) - gammaln(record.counts + 1))
    times = scaled_times(record)
    exposure = np.exp(level + log_masses(model, np.append(times[:-1], 1.0), y))
    hits = level + model.log_rate(times, *y) - np.log(record.end) if times.size else 0.0
    return np.asarray(hits - exposure)
