"""The outlook of a model of the gaps, whose rate changes with each failure.

Until the next failure it is that of a Poisson process, and exact. What follows is simulated along
the curves. For a fit each failure comes after its mean gap.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..calculus.autodiff import Num, values
from ..common import (
    Array,
    Discrete,
    Distribution,
    InputError,
    Real,
    Tabulated,
    TabulatedCounts,
    heavy_tailed,
)
from .outlook import Curves, Known
from .poisson import SEED, GrowthCurve, MixedMtbf, PoissonOutlook, Product

_MOST_AHEAD = 20_000
# A wait for more failures than this is summed in this many blocks of gaps.
_BLOCKS = 1024
# A target that this many failures do not bring is never met. Their square is still a float.
_MOST_GAPS = 1e100
# Failures are simulated until no more than this share of the curves is short of the horizon.
_STRAGGLERS = 1e-3
# A mission this short, as a share of the MTBF, has a hazard in proportion to the rate.
_INSTANT = 1e-6
# A distribution of the number of faults is read at this many evenly spread quantiles.
_QUANTILES = 20_000


class Gaps(GrowthCurve, Protocol):
    """The part of a model of the gaps that its outlook uses. `GapModel` documents each member."""

    name: str
    times: Array

    def gap_hazard(self, i: Array, age: Real, *y: Num) -> Num: ...

    def log_hazard_between(self, lower: Real, upper: Real, *y: Num) -> Num: ...

    def gap_at(self, i: Array, hazard: Array, *y: Num) -> Array: ...

    def mean_gap(self, i: Array, ages: Array, omega: Array, *y: Num) -> Array: ...


class GapOutlook(PoissonOutlook[Gaps]):
    @property
    def last_time(self) -> float:
        """After the record, the curves depend on failures that are still to come."""
        return self.span

    def reliability_from(self, t: float, mission: float) -> Distribution:
        start = t / self.span
        stop = (t + mission) / self.span
        hazard = self.beliefs.expected(lambda y: self.model.log_hazard_between(start, stop, *y))
        return hazard.reliability()

    def _rng(self) -> np.random.Generator | None:
        """A generator with a fixed seed, so that the answers agree; None for a fit."""
        return None if self.beliefs.is_certain else np.random.default_rng(SEED)

    def _next_gaps(self, count: int) -> tuple[Array, Array]:
        """The numbers of the next gaps, and how long each has lasted: only the first has begun."""
        waited = 1 - self.model.times[-1:].sum()
        return self.model.times.size + np.arange(count), np.append(waited, np.zeros(count - 1))

    def _lengths(
        self, i: Array, ages: Array, curves: Curves, rng: np.random.Generator | None
    ) -> Array:
        """What is left of these gaps, as (curves, gaps). With no generator, each has its mean."""
        model = self.model
        omega = np.exp(curves.log_level)
        if rng is None:
            return self.span * model.mean_gap(i, ages, omega, *curves.y)
        spent = values(model.gap_hazard(i, ages, *curves.y))
        hazards = spent + rng.standard_exponential((ages.size, len(omega))).T / omega
        return np.asarray(self.span * (model.gap_at(i, hazards, *curves.y) - ages))

    def _next_failures(self, count: int, curves: Curves, rng: np.random.Generator | None) -> Array:
        """The times of the next failures from the record's end, as (curves, count)."""
        if count > _MOST_AHEAD:
            raise InputError(f"{self.model.name} looks at most {_MOST_AHEAD:,} failures ahead.")
        return self._lengths(*self._next_gaps(count), curves, rng).cumsum(axis=-1)

    def _waits_for(self, needed: Array) -> Distribution:
        """The time until each curve has had its number of further failures, which may be inf.

        One gap stands for each block of them. The first and the last blocks are single gaps.
        """
        counts = np.where(needed < np.inf, needed, 0).reshape(-1, 1)
        steps = np.arange(np.clip(counts.max(), 1, _BLOCKS) + 1)
        spread = np.maximum(counts - steps[-1], 0) * np.sin(np.pi / 2 * steps / steps[-1]) ** 2
        edges = np.minimum(steps, counts) + spread
        sizes = np.diff(edges)
        i, ages = self._next_gaps(sizes.shape[1])
        middles = i[0] + edges[:, :-1] + np.maximum(sizes - 1, 0) / 2
        lengths = self._lengths(middles, ages, self.beliefs.curves, self._rng())
        waits = np.where(sizes > 0, lengths * sizes ** self._power_of_sums(), 0).sum(axis=1)
        return Tabulated(np.where(np.ravel(needed) < np.inf, waits, np.inf))

    def _power_of_sums(self) -> Real:
        """A sum of like gaps grows as this power of their number."""
        return 1.0

    def _wait_for_a_gap(self, is_met: Callable[[Array, Array], Array]) -> Distribution:
        """The wait until a gap begins that meets a target, given its number and its age.

        Each gap after the present one is better than the last, so bisection finds the first.
        """
        i, age = self._next_gaps(1)
        low = 0 * self.beliefs.curves.log_level
        high = low + _MOST_GAPS
        while (high - low > 1 + 1e-9 * low).any():
            middle = np.maximum(np.floor(np.sqrt(low * high)), low + 1)
            is_enough = is_met(i + middle, 0 * age)
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        needed = np.where(high < _MOST_GAPS, high, np.inf)
        return self._waits_for(np.where(is_met(i, age), 0, needed))

    def _failures_until(
        self, horizon: float, curves: Curves, rng: np.random.Generator | None
    ) -> Array:
        """The times of as many of the next failures as it takes to pass a horizon."""
        seed = None if rng is None else rng.integers(2**63)
        count = 16
        while True:  # each try repeats the draws of the last, or quick curves would be dropped
            again = None if seed is None else np.random.default_rng(seed)
            times = self._next_failures(count, curves, again)
            if (times[:, -1] < horizon).mean() <= _STRAGGLERS:
                return times
            count *= 4

    def _simulated_counts(self, horizon: float, curves: Curves, rng: np.random.Generator) -> Array:
        return np.asarray((self._failures_until(horizon, curves, rng) <= horizon).sum(axis=1))

    def counts(self, horizon: float) -> Distribution:
        rng = self._rng()
        if rng is None:
            return Known(self.mean_counts(np.array([horizon]))[0])
        return TabulatedCounts(self._simulated_counts(horizon, self.beliefs.curves, rng) * 1.0)

    def mean_counts(self, horizons: Array) -> Array:
        times = self._failures_until(horizons.max(), self.beliefs.curves, self._rng())
        if not self.beliefs.is_certain:
            return np.searchsorted(np.sort(times, axis=None), horizons, side="right") / len(times)
        steps = np.append(0, times[0].clip(0, 1e300))
        return np.interp(horizons, steps, np.arange(steps.size))

    def mean_values(self, times: Array) -> Array:
        found = super().mean_values(np.minimum(times, self.span))
        if (times > self.span).any():
            found = found + self.mean_counts(np.maximum(times - self.span, 0))
        return found

    def _chances_of_at_least(self, k: int, waits: Array) -> Array:
        """It is asked only about the next failure, which comes as in a Poisson process."""
        return np.array([1 - self.hazard(wait).chance_of_none() for wait in waits])

    def arrival(self, k: int) -> Distribution:
        if k == 1 and not self.beliefs.is_certain:
            return super().arrival(k)
        return self._waits_for(np.array(k))

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        """The wait until a gap begins in which the mission has the target reliability."""
        y, log_level = self.beliefs.curves

        def is_met(i: Array, age: Array) -> Array:
            by_its_end = self.model.gap_hazard(i, age + mission / self.span, *y)
            hazards = np.exp(log_level) * values(by_its_end - self.model.gap_hazard(i, age, *y))
            return np.asarray(hazards <= -np.log(target))

        return self._wait_for_a_gap(is_met)

    def wait_for_mtbf(self, target: float, farthest: float) -> Distribution:
        return self.wait_for_reliability(np.exp(-_INSTANT), _INSTANT * target, farthest)

    def _drawn_counts(
        self, curves: Curves, horizon: float | None, rng: np.random.Generator
    ) -> dict[str, Array]:
        if horizon is None:
            return {}
        return {"failures": self._simulated_counts(horizon, curves, rng)}


class MixedGapOutlook(GapOutlook):
    """Each gap has a random rate, so the mean time to failure is more than 1 over the rate."""

    def product(self, name: str, mission: float) -> Product:
        found = super().product(name, mission)
        return MixedMtbf(found.factor, found.log_unit) if name == "mtbf" else found

    def _drawn_mtbf(self, curves: Curves) -> Array:
        return self._next_failures(1, curves, None)[:, 0]

    def mtbf(self) -> Distribution:
        return self._without_a_mean(Tabulated(self._drawn_mtbf(self.beliefs.curves)))

    def arrival(self, k: int) -> Distribution:
        return self._without_a_mean(super().arrival(k))

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        return self._without_a_mean(super().wait_for_reliability(target, mission, farthest))

    def _without_a_mean(self, length: Distribution) -> Distribution:
        """A gap has no mean if alpha is at most 1, which no posterior of alpha rules out."""
        return length if self.beliefs.is_certain else heavy_tailed(length, 0)

    def wait_for_mtbf(self, target: float, farthest: float) -> Distribution:
        """The wait until a gap begins whose mean is the target."""
        y, log_level = self.beliefs.curves
        level = np.exp(log_level)
        return self._wait_for_a_gap(
            lambda i, age: self.span * self.model.mean_gap(i, age, level, *y) >= target
        )

    def _power_of_sums(self) -> Real:
        """Gaps whose tail has an alpha below 1 add up to a stable law."""
        if self.beliefs.is_certain:
            return 1.0
        y, log_level = self.beliefs.curves
        return np.asarray(np.maximum(values(y[0]) * np.exp(-log_level), 1))


class FaultCountOutlook(GapOutlook):
    """The outlook of Jelinski and Moranda's model: each of N faults has an exponential lifetime.

    Counts are then binomial, and waits are order statistics, however many faults remain. The one
    coordinate is the share of the faults that has been found.
    """

    @property
    def has_total(self) -> bool:
        return True

    def _faults_and_rates(self, curves: Curves) -> tuple[Array, Array]:
        """For each curve, the faults that remain and the rate of each, in the record's unit."""
        n = self.model.times.size
        share = (values(curves.y[0]) + 0 * curves.log_level).ravel()
        left = np.floor(max(n, 1) / share + 1e-6) - n
        rates = np.exp(curves.log_level.ravel()) * share / self.span
        return left.clip(0, 1e15).astype(np.int64), rates

    def remaining(self) -> Distribution:
        total = self.beliefs.parameter("N")
        n = self.model.times.size
        if self.beliefs.is_certain:
            return Known(total.median() - n)
        if not isinstance(total, Discrete):  # a normal reaches below n, where its draws do not
            return TabulatedCounts(self._faults_and_rates(self.beliefs.curves)[0] * 1.0)
        return TabulatedCounts(total.ppf((np.arange(_QUANTILES) + 0.5) / _QUANTILES) - n)

    def _simulated_counts(self, horizon: float, curves: Curves, rng: np.random.Generator) -> Array:
        left, rates = self._faults_and_rates(curves)
        return np.asarray(rng.binomial(left, -np.expm1(-rates * horizon)))

    def mean_counts(self, horizons: Array) -> Array:
        if self.beliefs.is_certain:
            return np.minimum(super().mean_counts(horizons), self.remaining().mean())
        left, rates = self._faults_and_rates(self.beliefs.curves)
        found = -np.expm1(-np.outer(horizons, rates)) @ left
        # As a share of the exact total, so that the noise of the draws cannot exceed it.
        return np.asarray(self.remaining().mean() * found / max(left.sum(), 1))

    def mtbf(self) -> Distribution:
        return self._unless_fewer_remain(1, super().mtbf())

    def arrival(self, k: int) -> Distribution:
        return self._unless_fewer_remain(k, super().arrival(k))

    def _unless_fewer_remain(self, k: int, length: Distribution) -> Distribution:
        """It has no mean if fewer than k faults may remain, though no draw has so few."""
        fewest = self.beliefs.parameter("N").ppf(0) - self.model.times.size
        return heavy_tailed(length, 0) if fewest < k and not self.beliefs.is_certain else length

    def _waits_for(self, needed: Array) -> Distribution:
        if self.beliefs.is_certain:
            return super()._waits_for(needed)
        needed = np.ravel(needed)
        left, rates = self._faults_and_rates(self.beliefs.curves)
        rng = np.random.default_rng(SEED)
        shares = rng.beta(np.maximum(needed, 1), np.maximum(left - needed + 1, 1))
        waits = np.where(needed > left, np.inf, -np.log1p(-shares) / rates)
        return Tabulated(np.where(needed > 0, waits, 0.0))

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        if self.beliefs.is_certain:
            return super().wait_for_reliability(target, mission, farthest)
        left, rates = self._faults_and_rates(self.beliefs.curves)
        tolerated = np.floor(-np.log(target) / (rates * mission))
        return self._waits_for(left - tolerated)

    def _drawn_counts(
        self, curves: Curves, horizon: float | None, rng: np.random.Generator
    ) -> dict[str, Array]:
        left = self._faults_and_rates(curves)[0]
        return {"remaining_faults": left, **super()._drawn_counts(curves, horizon, rng)}
