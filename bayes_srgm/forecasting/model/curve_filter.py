"""The model in which the failure rate follows a growth curve, and its filter.

    failure rate = scale x growth curve x exp(drift), with failures in bursts

The drift is an Ornstein-Uhlenbeck process: the log rate wanders from the curve, and returns.
Bursts multiply the variance of a count by a dispersion.

A hypothesis is a curve, a kind of drift and a dispersion. Each is weighted by how well it predicted
each bin from the bins before. Under one hypothesis the log scale and the drift are jointly normal.
A count updates them through the gamma that matches them (West and Harrison, 1997).
If the log of a bin's expected count is Normal(log m, v), and the dispersion is d, that gamma is

    before the count k:  shape 1 / v,          rate 1 / (m v)
    after it:            shape 1 / v + k / d,  rate 1 / (m v) + 1 / d

The normal is then given the log of that gamma's mean, and 1 over its shape as the variance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from point_estimation.common import Array

from .bins import Bins
from .curves import FAMILIES, LEAST_LOG_SHARE, CurveGroup, candidate_curves
from .even_draws import systematic_sample

# The standard deviations of the log failure rate around the curve that are weighed. The last is a
# lasting shift, such as a release brings: it has a memory and a prior probability of its own.
DRIFTS = np.array([0.0, 0.12, 0.25, 0.4, 0.6, 0.9, 1.0])
# How many dispersions are weighed.
_DISPERSIONS = 7
# How many factors of a ratio of gamma functions are multiplied out, before Stirling's series.
_FACTORS = 3
# Up to this many failures, single precision moves no log weight by 0.01, and is far quicker.
_FEW = 3000
# The prior probability of earlier campaigns' own curves, where there are any.
_EARLIER_CAMPAIGNS = 0.6


@dataclass(frozen=True)
class CurvePrior:
    """The prior over growth curves, drifts and dispersions. learnt.json has it under "beliefs".

    Attributes:
        memory, shift_memory: how long a drift and a lasting shift stay, as shares of the record.
        drift, drift_pull: a drift's typical size in the log rate, and how firmly that is held.
        steady: the prior probability of a textbook process: a finite curve, no drift, no bursts.
        finite: the prior probability of a finite curve for any other project.
        shift: the prior probability, for such a project, that its drift is a lasting shift.
        most_dispersion, dispersion_spacing: the grid of dispersions, which is finest near 1.
        fade: the stored files' name for the `tail_length` of a curve with no total. See `Curves`.
    """

    memory: float
    shift_memory: float
    drift: float
    drift_pull: float
    steady: float
    finite: float
    shift: float
    most_dispersion: float
    dispersion_spacing: float
    fade: float


class LogRate(NamedTuple):
    """The joint normal distribution of the log scale and the drift."""

    scale: Array
    drift: Array
    scale_var: Array
    drift_var: Array
    cov: Array


@dataclass(frozen=True)
class Hypotheses:
    """Arrays over (curve, drift, dispersion), as they stand at the end of the record.

    `log_joint` is the log of each one's prior probability times its likelihood.
    """

    bins: Bins
    groups: tuple[CurveGroup, ...]
    dispersions: Array
    memories: Array
    log_joint: Array
    log_rate: LogRate

    def group_of_curves(self) -> Array:
        """For each curve, the position of its group."""
        return np.repeat(np.arange(len(self.groups)), [g.log_prior.size for g in self.groups])

    def picked(self, size: int) -> Array:
        """Hypotheses that are spread evenly over the posterior, as flat positions in the arrays."""
        return systematic_sample(softmax(self.log_joint), size)


def _log_prior(groups: Sequence[CurveGroup], dispersions: Array, prior: CurvePrior) -> Array:
    """The log prior probability of each curve, drift and dispersion."""
    sizes = [group.log_prior.size for group in groups]
    finite = np.repeat([group.finite for group in groups], sizes)
    n_finite = sum(family.finite for family in FAMILIES)
    n_endless = len(FAMILIES) - n_finite
    # The probability of each curve's group: for a real project, and for a textbook process.
    of_real = np.where(finite, prior.finite / n_finite, (1 - prior.finite) / n_endless)
    of_textbook = finite / n_finite
    if len(groups) > len(FAMILIES):
        is_earlier = np.repeat(np.arange(len(groups)), sizes) >= len(FAMILIES)
        rest = 1 - _EARLIER_CAMPAIGNS
        of_real = np.where(is_earlier, _EARLIER_CAMPAIGNS, rest * of_real)
        of_textbook = np.where(is_earlier, _EARLIER_CAMPAIGNS, rest * of_textbook)

    # A real project has either a passing drift, of about the typical size, or a lasting shift.
    passing = softmax(-prior.drift_pull * (DRIFTS[:-1] / prior.drift - 1) ** 2)
    of_drifts = np.append((1 - prior.shift) * passing, prior.shift)
    of_dispersions = softmax(-np.log(dispersions))
    joint = (1 - prior.steady) * of_real[:, None, None] * of_drifts[:, None] * of_dispersions
    joint[:, 0, 0] += prior.steady * of_textbook  # it has no drift and no bursts
    within_group = np.concatenate([group.log_prior for group in groups])
    return np.asarray(np.log(joint) + within_group[:, None, None])


def _log1p(x: Array) -> Array:
    """As exact as NumPy's for x > 0, and several times as fast (Kahan's rule)."""
    whole = x + (1 + np.finfo(x.dtype).eps)
    return np.asarray(np.log(whole) * x / (whole - 1))


def _log_chance(count: int, mean: Array, excess: Array) -> Array:
    """The log probability of a negative binomial count, plus log(count!).

    Its variance is mean (1 + excess).

    Of the factors of Gamma(size + count) / Gamma(size), the first few are multiplied out. The rest
    are Stirling's series, whose error is then under 1e-4.
    """
    size = mean / excess
    log_of_none = -size * _log1p(excess)
    if not count:
        return np.asarray(log_of_none)
    hit = excess / (1 + excess)
    product = size * hit
    for k in range(1, min(count, _FACTORS)):
        product *= (size + k) * hit
    total = np.log(product) + log_of_none
    if count > _FACTORS:
        low = size + _FACTORS
        high = size + count
        rest = count - _FACTORS
        step = rest / low
        total += (low - 0.5) * _log1p(step) + rest * (np.log(high * hit) - 1) - step / (12 * high)
    return np.asarray(total)


def _log_exposures(bins: Bins) -> Array:
    """The log of each bin's exposure, relative to its width."""
    return np.asarray(np.log(np.maximum(bins.exposures / bins.widths, 1e-30)))


def _observed_shares(bins: Bins, groups: Sequence[CurveGroup]) -> tuple[Array, Array]:
    """Two arrays of logs, as (bins, curves): a curve's rise in a bin, and the part that was seen.

    They differ where a bin was observed in part, or on several systems. Both are scaled so that the
    parts that were seen sum to 1.
    """
    ends = bins.edges[1:] / bins.edges[-1]
    log_rises = np.concatenate([group.log_shares(ends) for group in groups]).T
    log_seen = log_rises + _log_exposures(bins)[:, None]
    log_total = np.log(np.exp(log_seen).sum(axis=0))
    return log_rises - log_total, (log_seen - log_total).clip(LEAST_LOG_SHARE)


def _filtered(
    bins: Bins, log_shares: Array, memories: Array, spreads: Array, dispersions: Array
) -> Iterator[tuple[Array, LogRate]]:
    """After each bin, the log likelihood so far and the log rate. Both are updated in place.

    The hypotheses are the broadcast of a row of `log_shares` with the last three arguments.
    No variance depends on the curve, so the variances are the broadcast of those three alone.
    """
    dtype = log_shares.dtype
    stationary_var, excess_of_bursts, bursts_per_failure = np.array(
        np.broadcast_arrays(spreads**2, dispersions - 1 + 1e-6, 1 / dispersions), dtype
    )

    # The prior: the scale is near the number of failures, and the drift is stationary.
    drift = np.zeros(np.broadcast(log_shares[0], stationary_var).shape, dtype)
    scale = drift + float(np.log(max(bins.counts.sum(), 1)))
    scale_var = np.ones_like(stationary_var)
    drift_var = stationary_var
    cov = np.zeros_like(stationary_var)
    log_likelihood = np.zeros_like(drift)

    widths = bins.widths / bins.edges[-1]
    for width, count, log_share in zip(widths, bins.counts.tolist(), log_shares, strict=True):
        # Time passes, and the drift returns toward 0.
        kept = np.exp(-width / memories).astype(dtype)
        drift *= kept
        cov *= kept
        drift_var = stationary_var + (drift_var - stationary_var) * kept**2

        # The log of the bin's expected count is normal. A gamma that matches it gives a negative
        # binomial prediction.
        scale_cov = scale_var + cov
        drift_cov = drift_var + cov
        variance = scale_cov + drift_cov
        median = np.exp((scale + drift + log_share).clip(-45, 30))  # within single precision
        gamma_scale = median * variance
        mean = median + gamma_scale / 2  # a lognormal's, to first order
        log_likelihood += _log_chance(int(count), mean, excess_of_bursts + gamma_scale)

        # The count updates that gamma. A burst of failures is one piece of evidence.
        bursts = count * bursts_per_failure
        shape_ratio = 1 + variance * bursts
        rate_ratio = 1 + gamma_scale * bursts_per_failure
        shift = np.log(shape_ratio / rate_ratio) / variance

        # As in a Kalman filter, the scale and the drift share the change by their covariances.
        scale += scale_cov * shift
        drift += drift_cov * shift
        if count:
            shrinkage = bursts / shape_ratio
            scale_shrinkage = shrinkage * scale_cov
            drift_var -= drift_cov**2 * shrinkage
            scale_var -= scale_cov * scale_shrinkage
            cov -= drift_cov * scale_shrinkage
        yield log_likelihood, LogRate(scale, drift, scale_var, drift_var, cov)


def run_filter(bins: Bins, prior: CurvePrior, earlier: CurveGroup | None = None) -> Hypotheses:
    """Weigh every hypothesis. `earlier` has the curves of earlier campaigns, if any."""
    ends = bins.edges[1:] / bins.edges[-1]
    n = bins.counts.sum()
    groups: list[CurveGroup] = [
        candidate_curves(family, ends, bins.counts, _log_exposures(bins), prior.fade)
        for family in FAMILIES
    ]
    if earlier is not None:
        groups.append(earlier)
    log_rises, log_shares = _observed_shares(bins, groups)
    # Large projects are the burstiest, so the largest dispersion grows with the record.
    most = max(prior.most_dispersion, n / 10)
    dispersions = most ** (np.linspace(0, 1, _DISPERSIONS) ** prior.dispersion_spacing)
    memories = np.append(np.full(DRIFTS.size - 1, prior.memory), prior.shift_memory)

    # The filter's arrays are (drift, dispersion, curve), since NumPy is quickest along a long last
    # axis. Its results are then turned to (curve, drift, dispersion).
    log_shares = log_shares.astype(np.float32 if n <= _FEW else np.float64, "C")
    axes = memories[:, None, None], DRIFTS[:, None, None], dispersions[:, None]
    *_, (log_likelihood, last) = _filtered(bins, log_shares, *axes)
    log_likelihood, *moments = (
        np.moveaxis(x, -1, 0).astype(float, "C") for x in np.broadcast_arrays(log_likelihood, *last)
    )
    log_likelihood[~np.isfinite(log_likelihood)] = -np.inf
    log_joint = (
        log_likelihood - gammaln(bins.counts + 1).sum() + _log_prior(groups, dispersions, prior)
    )
    # From here on the scale is that of one system, observed throughout.
    log_rate = LogRate(*moments)
    log_rate = log_rate._replace(
        scale=log_rate.scale + np.log(np.exp(log_rises).sum(axis=0))[:, None, None]
    )
    return Hypotheses(bins, tuple(groups), dispersions, memories, log_joint, log_rate)


def sample_past(hypotheses: Hypotheses, size: int, rng: np.random.Generator) -> Array:
    """Draws of the log rate in every bin given all the counts, by backward sampling."""
    bins = hypotheses.bins
    curve, kind, dispersion = np.unravel_index(hypotheses.picked(size), hypotheses.log_joint.shape)
    log_rises, log_shares = (x[:, curve] for x in _observed_shares(bins, hypotheses.groups))
    memories = hypotheses.memories[kind]
    spreads = DRIFTS[kind]
    filtered = _filtered(bins, log_shares, memories, spreads, hypotheses.dispersions[dispersion])
    log_rates = [LogRate(*(x.copy() for x in log_rate)) for _, log_rate in filtered]
    scale = rng.normal(log_rates[-1].scale, np.sqrt(log_rates[-1].scale_var.clip(0)))
    drifts: list[Array] = []
    later_widths = np.append(bins.widths[1:], 0) / bins.edges[-1]
    for log_rate, width in zip(log_rates[::-1], later_widths[::-1], strict=True):
        # The drift, given the scale and the counts so far.
        slope = log_rate.cov / log_rate.scale_var
        mean = log_rate.drift + slope * (scale - log_rate.scale)
        variance = (log_rate.drift_var - slope * log_rate.cov).clip(0)
        if drifts:  # and given the drift that was drawn for the next bin
            kept = np.exp(-width / memories)
            gain = kept * variance / (kept**2 * variance + spreads**2 * (1 - kept**2) + 1e-12)
            mean = mean + gain * (drifts[-1] - kept * mean)
            variance = variance * (1 - gain * kept)
        drifts.append(rng.normal(mean, np.sqrt(variance.clip(0))))
    return np.asarray((scale + np.array(drifts[::-1]) + log_rises).T - np.log(bins.widths))
