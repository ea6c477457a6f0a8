"""The search for a phase-type curve: Newton's method from many starts at once.

The best curve of m phases gives the starts for m + 1.
"""

from collections.abc import Iterable, Iterator
from itertools import count, permutations, product
from typing import NamedTuple

import numpy as np

from ..calculus.autodiff import scalar
from ..common import Array
from ..likelihood.objective import Objective
from ..likelihood.observations import COARSE, LONG, Observations
from ..likelihood.phases import PhaseLikelihood, chances_in_time
from ..models.phase_type import phase_type

# The search runs on a record that is compressed to this level, with a coarse contour. Each start
# gets this many steps, and stops once less than this is left to gain.
_ROUGH_LEVEL = 2
_ROUGH_CONTOUR = 3.5
_ROUGH_STEPS = 30
_ROUGH_TOLERANCE = 1e-3
# The best is finished with a fine contour, and so is any other that may then be this much higher.
_FINE_CONTOUR = 5.5
_TOLERANCE = 1e-9
_WORTH_FINISHING = 0.02
# After its first steps, a start is dropped if it lags by this many times what it may yet gain.
_FIRST_STEPS = 4
_LAG = 20.0
# No step moves a rate's coordinate further than this.
_REACH = 2.0
# A step leaves a saddle by this much, even with no slope. Equal rates and empty phases have none.
_NUDGE = 0.5
# Neighbouring rates whose logs are this close count as equal.
_EQUAL_RATES = 0.05


class Phases(NamedTuple):
    """A fitted curve: its log-likelihood, and each phase's initial probability and rate."""

    value: float
    starts: Array
    rates: Array
    settled: bool

    @property
    def theta(self) -> tuple[float, ...]:
        """The model's parameters: the rates, and the odds of each start against the last."""
        return *self.rates, *(self.starts[:-1] + 1e-300) / (self.starts[-1] + 1e-300)


def _climbed(
    likelihood: PhaseLikelihood, x: Array, steps: int, tolerance: float
) -> tuple[Array, Array, Array]:
    """Levenberg and Marquardt's damped steps from each row of x, with every curvature downward.

    Gives the points reached, their log-likelihoods, and whether each has settled.
    """
    m, n = likelihood.phases, likelihood.seen.n
    value, grad, hess = likelihood(x)
    scale = np.repeat([1, np.sqrt(m / n)], m)  # of a standard error, roughly
    damping = np.full(len(x), 1.0 if len(x) > 1 else 1e-3)
    settled = np.zeros(len(x), dtype=bool)
    rows = np.flatnonzero(value > -np.inf)
    for taken in range(steps):
        bends, directions = np.linalg.eigh(hess[rows] * -(scale * scale[:, None]))
        slopes = ((grad[rows] * scale)[:, None] @ directions)[:, 0]
        slopes += np.copysign(np.minimum(bends, 0) * _NUDGE, slopes)
        bends = np.abs(bends)
        left = (slopes**2 / (bends + 1e-4)).sum(axis=1) / 2
        is_stuck = damping[rows] > 1e6  # no step rises by more than the rounding error
        settled[rows] = left < np.where(is_stuck, _ROUGH_TOLERANCE, tolerance)
        goes_on = ~(settled[rows] | is_stuck)
        if taken >= _FIRST_STEPS:
            goes_on &= value[rows] + _LAG * (np.minimum(left, 1) + 1 / taken) > value.max()
        along = slopes / (bends + damping[rows, None])
        move = (directions @ along[..., None])[goes_on, :, 0] * scale
        rows = rows[goes_on]
        if not rows.size:
            break
        trial = x[rows] + move / np.maximum(np.abs(move[:, m:]).max(axis=1) / _REACH, 1)[:, None]
        found = likelihood(trial)
        rises = found[0] > value[rows]
        damping[rows] = np.where(rises, damping[rows] / 4, damping[rows] * 5 + 0.01)
        for old, new in zip((x, value, grad, hess), (trial, *found), strict=True):
            old[rows[rises]] = new[rises]
    return x, value, settled


def _canonical(starts: Array, rates: Array) -> tuple[Array, Array]:
    """A curve's canonical form 1: a bubble sort of the rates, with the starts adjusted to match."""
    starts = starts.copy()
    rates = rates.copy()
    for last in range(rates.size - 1, 0, -1):
        for k in range(last):
            if rates[k] > rates[k + 1]:
                kept = starts[k + 1] * rates[k + 1] / rates[k]
                starts[k] = starts[k] + starts[k + 1] - kept
                starts[k + 1] = kept
                rates[k], rates[k + 1] = rates[k + 1], rates[k]
    return starts, rates


def _with_one_more_phase(best: Phases, seen: Observations) -> Iterator[tuple[Array, Array]]:
    """Candidate starts and rates for a curve with one phase more than `best`."""
    # A rate of 0 and an empty phase have no slope, so each is first moved off that edge.
    r = np.maximum(best.rates, 0.3)
    seen_from = best.starts * chances_in_time(best.rates)
    p = (seen_from / seen_from.sum() + 0.003) / chances_in_time(r)
    p /= p.sum()
    size = r.size + 1
    # Each phase is split in two, whose mean times add up to its own.
    for k in range(r.size):
        for ratio in (1.0, 4.0):
            rates = np.insert(r, k, r[k])
            rates[k : k + 2] *= 1 + 1 / ratio, 1 + ratio
            yield np.insert(p, k + 1, 0.02), rates
    # A new phase is put in at each scale of time, from the record's length to its first failure.
    first = seen.typical_times()[0].min()
    for rate in np.geomspace(1, 1 / first, 5):
        k = int(np.searchsorted(r, rate))
        yield np.insert(p, k, 0.03), np.insert(r, k, rate)
    # Fresh chains owe nothing to `best`: even starts, and rates in geometric progression.
    for speed, spread in ((1, 1.0), (1, 10.0), (4, 1.0), (0.5, 300.0)):
        yield np.ones(size), speed * size * np.geomspace(1, spread, size)


def _with_one_phase_moved(best: Phases) -> Iterator[tuple[Array, Array]]:
    """Candidates of the same size, with a phase moved from one run of equal rates to another."""
    p = best.starts
    r = best.rates
    runs = np.split(np.arange(r.size), np.flatnonzero(np.diff(np.log(r)) > _EQUAL_RATES) + 1)
    for (giver, taker), slower in product(permutations(runs, 2), (1, 5)):
        rates = r.copy()
        starts = p + 1e-3
        rates[giver] *= max(giver.size - 1, 0.5) / giver.size / slower
        rates[taker] *= (taker.size + 1) / taker.size
        added = taker[-1] + 1
        rates = np.insert(rates, added, rates[taker[-1]])
        starts = np.insert(starts, added, 1e-3)
        gone = giver[-1]
        if gone >= added:
            gone += 1
        neighbour = gone - 1 if gone else 1
        starts[neighbour] += starts[gone]
        yield np.delete(starts, gone), np.delete(rates, gone)


def _maxima(
    likelihood: PhaseLikelihood,
    options: Iterable[tuple[Array, Array]],
    steps: int = _ROUGH_STEPS,
    tolerance: float = _ROUGH_TOLERANCE,
) -> Iterator[Phases]:
    """Where these starts and rates lead, the highest first."""
    starts, rates = map(np.array, zip(*options, strict=True))
    x, value, settled = _climbed(likelihood, likelihood.points(starts, rates), steps, tolerance)
    for k in np.argsort(-value):
        yield Phases(float(value[k]), *_canonical(*likelihood.curve(x[k])), bool(settled[k]))


def growing(seen: Observations, steps: int) -> Iterator[Phases]:
    """The best curve of one phase, then of two, and so on."""
    rough = seen.compressed(_ROUGH_LEVEL)
    fine = seen.compressed(COARSE) if seen.points.size > LONG else seen

    def finished(curve: Phases) -> Phases:
        """Its height is the model's own, which owes nothing to the contour."""
        likelihood = PhaseLikelihood(fine, curve.rates.size, _FINE_CONTOUR)
        top = next(_maxima(likelihood, [(curve.starts, curve.rates)], steps, _TOLERANCE))
        exact = Objective(phase_type(top.rates.size), fine, {}, {})
        value = scalar(exact.reduced(np.log(top.theta)))
        is_confirmed = top.value - value < _WORTH_FINISHING
        return top._replace(value=value, settled=top.settled and is_confirmed)

    times, shares = seen.typical_times()
    best = finished(Phases(0, np.ones(1), np.ones(1) / (times @ shares), settled=False))
    for size in count(2):
        yield best
        likelihood = PhaseLikelihood(rough, size, _ROUGH_CONTOUR)
        found = list(_maxima(likelihood, _with_one_more_phase(best, seen)))
        if options := list(_with_one_phase_moved(found[0])):
            found += _maxima(likelihood, options)
        found.sort(key=lambda x: -x.value)
        # A first phase in which nothing starts keeps the last curve.
        starts, rates = np.append(0, best.starts), np.append(best.rates[0], best.rates)
        best = best._replace(starts=starts, rates=rates)
        # The coarse contour flatters a curve that leaves a failure far out in its tail.
        for k, rival in enumerate(found):
            if k and rival.value < best.value + _WORTH_FINISHING:
                break
            best = max(best, finished(rival), key=lambda x: x.value)
