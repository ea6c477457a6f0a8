"""Models of the gaps between failures, whose rate changes with each failure.

They are no Poisson processes, but given the failures so far the rate is omega g(t), so their
likelihood has the same form, with G the integral of g. Beyond the record's end, G is that of there
being no further failure. Their outlooks simulate what follows the next one.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from ..calculus import Jet, Num, exp, log, log1p, log_exprel, values
from ..common import Array, InputError, Real
from ..questions import Beliefs, Curves, FaultCountOutlook, GapOutlook, MixedGapOutlook
from ..records import FailureTimes, Record
from .base import (
    FLAT_RATE,
    JEFFREYS,
    SCALE_RATE,
    TOTAL_RATE,
    GammaDefault,
    Model,
    Parameter,
    Point,
    Unconstrained,
    share,
    whole_part,
)
from .stepwise import along, summed_before


class GapModel(Unconstrained):
    """Gap i, counted from 0, is the one that follows i failures."""

    finite = False
    is_smooth = False
    is_stackable = False
    needs_times = True
    limit_message = (
        "The likelihood keeps rising toward a limit of the model, with exponential gaps and no "
        "total."
    )
    times: Array = np.empty(0)

    def outlook(self, beliefs: Beliefs, span: float) -> GapOutlook:
        return GapOutlook(self, beliefs, span)

    def for_record(self, record: Record) -> Model:
        if not isinstance(record, FailureTimes) or record.windows:
            raise InputError(
                f"{self.name} models the gaps between failures, so it needs every failure "
                f"time of one system."
            )
        twin = copy(self)
        twin.times = record.times / record.end
        if twin.times.size and not twin.times[0]:  # as the likelihood takes them
            twin.times = np.where(
                twin.times, twin.times, twin.times[twin.times > 0].min(initial=1) / 2
            )
        twin._settle(max(record.n_failures, 1))
        return twin

    def _settle(self, n: int) -> None:
        """Set the parameters' floors and typical values for a record of n failures."""

    def log_gap_rate(self, i: Array, age: Real, *y: Num) -> Num:
        """log g at this age of gap i."""
        return log(self.level(i, *y))

    def level(self, i: Array, *y: Num) -> Num:
        """g, if it is constant within a gap."""
        raise NotImplementedError

    def gap_hazard(self, i: Array, age: Real, *y: Num) -> Num:
        """What G gains in gap i by this age."""
        return self.level(i, *y) * age

    def gap_at(self, i: Array, hazard: Array, *y: Num) -> Array:
        """The reverse: inf if no failure is left."""
        return np.asarray(hazard / np.maximum(values(self.level(i, *y)), 0))

    def mean_gap(self, i: Array, ages: Array, omega: Array, *y: Num) -> Array:
        """What is left of each, once it has lasted to an age."""
        return self.gap_at(i, np.ones(1) / omega, *y)

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        return -float(np.log(span))

    def _placed(self, t: Real) -> tuple[Array, Array]:
        index = np.asarray(np.searchsorted(self.times, t))
        return index, t - np.append(0, self.times)[index]

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num:
        """Tied failures differ in their rates."""
        rates = self.log_gap_rate(np.arange(self.times.size), np.diff(self.times, prepend=0), *y)
        return along(rates, lambda x: x.sum(axis=-1, keepdims=x.ndim > 1))

    def log_rate(self, t: Real, *y: Num) -> Num:
        each = np.shape(t) == self.times.shape and np.allclose(t, self.times, rtol=1e-13, atol=0)
        return self.log_gap_rate(
            *((np.arange(np.size(t)), np.diff(t, prepend=0)) if each else self._placed(t)), *y
        )

    def log_found(self, t: Real, *y: Num) -> Num:
        index, age = self._placed(t)
        whole = self.gap_hazard(np.arange(self.times.size), np.diff(self.times, prepend=0), *y)
        return log(
            along(whole, lambda x: summed_before(x, index)) + self.gap_hazard(index, age, *y)
        )

    def log_hazard_between(self, lower: Real, upper: Real, *y: Num) -> Num:
        i = np.asarray(np.searchsorted(self.times, lower, side="right"))
        began = np.append(0, self.times)[i]
        return log(self.gap_hazard(i, upper - began, *y) - self.gap_hazard(i, lower - began, *y))

    def drawn_gaps(self, i: Array, curves: Curves, rng: np.random.Generator) -> Array:
        omega = np.exp(curves.log_level)
        return self.gap_at(i, rng.standard_exponential((len(omega), i.size)) / omega, *curves.y)


class JelinskiMoranda(GapModel):
    """Jelinski and Moranda (1972): the rate is phi for each of the N - i faults left.

    The coordinate is n / N, which is 0 for a constant rate and 1 where no fault is left.
    """

    name, title, scale_name, jumps_in = "jelinski-moranda", "Jelinski-Moranda", "phi", "N"
    parameters: tuple[Parameter, ...] = (Parameter("N", may_be_zero=True),)
    box = ((0.0, 1.0),)
    n = 1

    def _settle(self, n: int) -> None:
        self.n, self.parameters = (
            n,
            (Parameter("N", lower=self.times.size, may_be_zero=True, typical=n / 5),),
        )

    def outlook(self, beliefs: Beliefs, span: float) -> GapOutlook:
        return FaultCountOutlook(self, beliefs, span)

    @property
    def total_name(self) -> str:
        return "N"

    def default_gammas(self, n: int, fixed: Mapping[str, float]) -> dict[str, GammaDefault]:
        """Those of Goel and Okumoto's model, which is this one with a Poisson number of faults."""
        return {"omega": FLAT_RATE, "N": GammaDefault(JEFFREYS, TOTAL_RATE / n, scaled=False)}

    def floor_of_prior(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        """A total below the failures seen has no likelihood, which counts against its prior."""
        return 0.0

    def in_whole_numbers(self, fixed: Mapping[str, float]) -> Model:
        twin = copy(self)
        twin.whole_parameters = () if "N" in fixed else ("N",)
        return twin

    def jump_points(self, n: int, failures: Array) -> Array:
        none_left = np.geomspace(1e-5, 1, 30)  # the search is in the log of N - n
        many_left = np.geomspace(1e3, 1e9, 900).round()
        return np.asarray(n + np.concatenate([none_left, range(2, 1000), many_left]))

    def coordinates(self, *theta: Num) -> Point:
        total = whole_part(values(theta[0])) if self.whole_parameters else theta[0]
        return (self.n / total,)

    def shapes(self, *y: Num) -> Point:
        return (self.n / y[0],)

    def log_scale(self, *y: Num) -> Num:
        return -log(y[0])

    def level(self, i: Array, *y: Num) -> Num:
        left = self.n - y[0] * i
        return left if isinstance(left, Jet) else np.where(left > 1e-9, left, 0)


class Geometric(GapModel):
    """Moranda (1975): the rate is D k^i. The coordinate is -n log k."""

    name, title, scale_name = "moranda-geometric", "Moranda's geometric", "D"
    parameters: tuple[Parameter, ...] = (share("k"),)
    box = ((0.0, 600.0),)
    n = 1

    def _settle(self, n: int) -> None:
        self.n = n
        self.parameters = (share("k", n / (n + 1.0)),)

    def coordinates(self, *theta: Num) -> Point:
        return (log(theta[0]) * -self.n,)

    def shapes(self, *y: Num) -> Point:
        return (exp(y[0] / -self.n),)

    def level(self, i: Array, *y: Num) -> Num:
        return exp(y[0] * (i / -self.n))


class LittlewoodVerrall(GapModel):
    """Littlewood and Verrall (1973): gap i has a gamma rate of shape alpha, and rate psi.

    psi = beta0 + beta1 (i + 1)^power. The coordinates are 1 over its value in the last gap, which
    is 0 for exponential gaps, and the share of that value which growth brought.
    """

    name, title, scale_name = "lv-linear", "Littlewood-Verrall", "alpha"
    parameters: tuple[Parameter, ...] = (
        Parameter("beta1", -1, may_be_zero=True),
        Parameter("beta0", -1),
    )
    box = ((0.0, 1e7), (0.0, 1 - 1e-9))
    power, n = 1, 1

    def _settle(self, n: int) -> None:
        self.n, (slope, start) = n, self.parameters
        self.parameters = (
            replace(slope, typical=4 / n ** (self.power + 1)),
            replace(start, typical=3 / n),
        )

    def outlook(self, beliefs: Beliefs, span: float) -> GapOutlook:
        return MixedGapOutlook(self, beliefs, span)

    def default_gammas(self, n: int, fixed: Mapping[str, float]) -> dict[str, GammaDefault]:
        """Alpha is a shape, so it does not grow with the number of failures."""
        return {"omega": GammaDefault(JEFFREYS, SCALE_RATE)}

    def floor(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        return (
            0.0 if parameter.name == "beta1" else -known["beta1"] if "beta1" in known else -np.inf
        )

    def coordinates(self, *theta: Num) -> Point:
        rise = theta[0] * self._reach
        return 1 / (theta[0] + theta[1] + rise), rise / (theta[0] + theta[1] + rise)

    def shapes(self, *y: Num) -> Point:
        slope = y[1] / y[0] / self._reach
        return slope, (1 - y[1]) / y[0] - slope

    @property
    def _reach(self) -> float:
        return float((self.n + 1) ** self.power - 1)

    def _profile(self, i: Array, y: Point) -> Num:
        """psi, times the first coordinate."""
        return 1 + y[1] * (((i + 1.0) ** self.power - 1) / self._reach - 1)

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        return 0.0

    def log_scale(self, *y: Num) -> Num:
        return log(y[0])

    def log_gap_rate(self, i: Array, age: Real, *y: Num) -> Num:
        return -log(self._profile(i, y) + y[0] * age)

    def gap_hazard(self, i: Array, age: Real, *y: Num) -> Num:
        plain = age / self._profile(i, y)
        return plain * exp(-log_exprel(log1p(y[0] * plain)))

    def gap_at(self, i: Array, hazard: Array, *y: Num) -> Array:
        return np.asarray(values(self._profile(i, y) * hazard * exp(log_exprel(y[0] * hazard))))

    def mean_gap(self, i: Array, ages: Array, omega: Array, *y: Num) -> Array:
        return np.asarray(
            values(self._profile(i, y) + y[0] * ages) / np.maximum(omega - values(y[0]), 0)
        )

    def caveat_for(self, record: Record) -> str:
        tied = (np.diff(self.times) == 0).any()
        return (
            "Tied failures make the likelihood unbounded as the betas go to 0. This is the "
            "maximum away from there."
        ) * int(tied)


class LittlewoodVerrallQuadratic(LittlewoodVerrall):
    """Littlewood and Verrall's model with psi = beta0 + beta1 (i + 1)^2, for faster growth."""

    name, power = "lv-quadratic", 2
