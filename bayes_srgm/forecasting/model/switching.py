"""The interacting multiple model filter (Blom and Bar-Shalom, 1988), for counts.

It keeps one normal distribution of the log rate for each regime, and merges them by their moments
at each bin. A count's likelihood is integrated by a Gauss-Hermite rule around the mode.
"""

from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array

from .covariates import FIRST_REPORTS
from .even_draws import systematic_sample
from .regimes import NUMPY, TINY, Library, Moves

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_LOG_NODE_WEIGHTS = _NODES**2 / 2 + np.log(_NODE_WEIGHTS / _NODE_WEIGHTS.sum())
_NEWTON_STEPS = 3
# The prior variance of the first bin's log rate.
_FIRST_VARIANCE = 1.5
# Bounds that keep a regime of no weight from wandering off to where arithmetic fails.
_LEAST_LOG_RATE = -14.0
_MOST_VARIANCE = 9.0
# A log weight this far below the best stands for none, and is still within single precision.
_NO_WEIGHT = -80.0


class State(NamedTuple):
    """For each regime: its probability, and the mean and variance of the log rate in it."""

    weight: Array
    mean: Array
    variance: Array


class Observation(NamedTuple):
    """A bin's count, its exposure, and for each regime the size and whether it is allowed."""

    counts: Array
    exposure: Array
    size: Array
    allowed: Array


def first_log_rate(counts: Array, exposures: Array) -> float:
    """The log rate of the first few reports, on which the first bin's prior is centred."""
    seen = np.append(0, counts.cumsum())
    elapsed = np.append(0, exposures.cumsum())
    reports = min(seen[-1], FIRST_REPORTS)
    # With no report at all, a brief record does not suggest a high rate.
    taken = elapsed[-1] if reports else max(elapsed[-1], 1)
    if seen[-1] >= FIRST_REPORTS:
        last = np.searchsorted(seen, FIRST_REPORTS)
        taken = np.interp(reports, seen[last - 1 : last + 1], elapsed[last - 1 : last + 1])
    return float(np.log((reports + 0.5) / taken))


def first_state(xp: Any, weight: Any, log_rate: Any) -> State:
    """The prior: every regime has the same normal. Learning gives a `log_rate` for each series."""
    weight, mean = xp.broadcast_arrays(weight, log_rate[..., None])
    return State(weight, mean, xp.full_like(mean, _FIRST_VARIANCE))


def step(library: Library, state: State, move: Moves, seen: Observation) -> tuple[State, Array]:
    """The state after one more bin, and the log probability of that bin's count."""
    xp = library.xp
    weight, mean, variance = _predict(xp, state, move)
    weight = weight * seen.allowed

    # A bin that nobody observed changes nothing. It takes harmless values, whose result is dropped.
    observed = seen.exposure > 0
    offset = xp.log(xp.where(observed, seen.exposure, 1))
    size = xp.where(observed, seen.size, 1)
    log_fit, new_mean, new_variance = _update(library, seen.counts, mean + offset, variance, size)

    # Bayes' rule gives the regimes' new probabilities.
    log_joint = xp.where(seen.allowed, log_fit * observed + xp.log(weight + TINY**2), -1e30)
    top = library.constant(log_joint.max(axis=-1, keepdims=True))
    joint = xp.exp(log_joint - top)
    total = joint.sum(axis=-1, keepdims=True)

    mean = xp.maximum(xp.where(observed, new_mean - offset, mean), _LEAST_LOG_RATE)
    variance = xp.minimum(xp.where(observed, new_variance, variance), _MOST_VARIANCE)
    return State(joint / total, mean, variance), (xp.log(total) + top)[..., 0]


def _predict(xp: Any, state: State, move: Moves) -> State:
    """The state in the next bin, before its count is seen.

    Each regime can be reached from several. Its normal has the mean and variance of that mixture.
    """
    joint = (state.weight[..., None] + TINY) * move.chance
    weight = joint.sum(axis=-2)
    origins = joint / (weight[..., None, :] + TINY / 1000)  # a barred regime has no origin
    moved = move.slope * state.mean[..., None] + move.shift
    mean = (origins * moved).sum(axis=-2)
    spread = move.slope**2 * state.variance[..., None] + move.variance
    variance = (origins * (spread + (moved - mean[..., None, :]) ** 2)).sum(axis=-2)
    return State(weight, mean, variance + 1e-9)


def _update(library: Library, count: Any, mean: Any, variance: Any, size: Any) -> tuple[Any, ...]:
    """The count's log probability, and the moments of its log mean afterwards."""
    xp = library.xp
    mode, precision = _mode(xp, count, *map(library.constant, (mean, variance, size)))

    # At each node: the negative binomial's likelihood, times the normal prior.
    x = mode[..., None] + _NODES / xp.sqrt(precision)[..., None]
    log_odds = x - xp.log(size)[..., None]
    logs = count[..., None] * log_odds - (count + size)[..., None] * xp.logaddexp(0, log_odds)
    logs = logs - (x - mean[..., None]) ** 2 / (2 * variance[..., None]) + _LOG_NODE_WEIGHTS
    top = library.constant(logs.max(axis=-1))
    weights = xp.exp(logs - top[..., None])
    total = weights.sum(axis=-1)

    new_mean = (weights * x).sum(axis=-1) / total
    new_variance = (weights * (x - new_mean[..., None]) ** 2).sum(axis=-1) / total
    log_coefficient = (
        library.gammaln(count + size) - library.gammaln(size) - library.gammaln(count + 1)
    )
    log_fit = top + xp.log(total) - xp.log(variance * precision) / 2 + log_coefficient
    return log_fit, new_mean, new_variance


def _mode(xp: Any, count: Any, mean: Any, variance: Any, size: Any) -> tuple[Any, Any]:
    """The posterior mode of the log mean, and the precision there.

    Newton's method finds it, from a guess that treats the count's log as normal.
    """
    information = count * size / (count + size)
    mode = mean + (xp.log(count + 0.1) - mean) * information / (information + 1 / variance)
    for _ in range(_NEWTON_STEPS):
        share = 1 / (1 + size * xp.exp(-mode))
        expected = (count + size) * share
        precision = expected * (1 - share) + 1 / variance
        change = (count - expected - (mode - mean) / variance) / precision
        mode = mode + xp.minimum(xp.maximum(change, -2), 2)
    return mode, precision


def run_filter(state: State, moves: Moves, seen: Observation) -> tuple[list[State], Array]:
    """The state after each bin, and each count's log probability. Bins are the first axis."""
    states = []
    log_fits = []
    for move, observation in zip(zip(*moves, strict=True), zip(*seen, strict=True), strict=True):
        state, log_fit = step(NUMPY, state, Moves(*move), Observation(*observation))
        states.append(state)
        log_fits.append(log_fit)
    return states, np.array(log_fits)


def sample_past(states: list[State], moves: Moves, size: int, rng: np.random.Generator) -> Array:
    """Draws of the log rate in every bin given all the counts, by backward sampling."""
    last = states[-1]
    regime = systematic_sample(last.weight, size)
    x = rng.normal(last.mean[regime], np.sqrt(last.variance[regime]))
    draws = [x]
    for k in range(len(states) - 1, 0, -1):
        move = Moves(*(part[k] for part in moves))
        regime, x = _step_back(states[k - 1], move, regime, x, rng)
        draws.append(x)
    return np.array(draws[::-1]).T


def _step_back(
    state: State, move: Moves, regime: Array, x: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """For each draw of a bin's `regime` and log rate `x`, a draw of both in the bin before."""
    # These are tables by (earlier regime, later regime): the later rate's mean and variance.
    joint = state.weight[:, None] * move.chance
    predicted = move.slope * state.mean[:, None] + move.shift
    spread = move.slope**2 * state.variance[:, None] + move.variance + 1e-12
    log_heights = np.log(joint + 1e-300) - np.log(spread) / 2

    # Draw the earlier regime, by how well each leads to the later regime and rate.
    possible = np.flatnonzero(state.weight > TINY)
    logs = x - predicted[possible].take(regime, axis=1)
    logs *= logs
    logs *= (-0.5 / spread[possible]).take(regime, axis=1)
    logs += log_heights[possible].take(regime, axis=1)
    earlier = possible[_drawn_rows(logs, rng)]

    # Draw the earlier rate, given its regime and the later rate, as a Kalman smoother does.
    pair = earlier * state.weight.size + regime
    gain = (move.slope * state.variance[:, None] / spread).take(pair)
    deviation = np.sqrt(state.variance[:, None] * move.variance / spread).take(pair)
    mean = state.mean[earlier] + gain * (x - predicted.take(pair))
    return earlier, mean + deviation * rng.standard_normal(x.size)


def _drawn_rows(log_weights: Array, rng: np.random.Generator) -> Array:
    """For each column, a row that is drawn in proportion to its weight."""
    log_weights = log_weights - log_weights.max(axis=0)
    # Single precision is enough to choose by, and several times as fast.
    totals = np.exp(np.maximum(log_weights, _NO_WEIGHT).astype(np.float32))
    for row in range(1, len(totals)):  # far quicker than cumsum, for few rows
        totals[row] += totals[row - 1]
    thresholds = (rng.random(totals.shape[1]) * totals[-1]).astype(np.float32)
    return np.asarray(np.count_nonzero(totals < thresholds, axis=0))
