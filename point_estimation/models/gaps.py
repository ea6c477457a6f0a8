"""Models of the gaps between failures, whose rate changes with each failure.

They are no Poisson processes, but given the failures so far the rate is omega g(t), so their
likelihood has the same form, with G the integral of g. Beyond the record's end, G is that of there
being no further failure. Their outlooks simulate what follows the next one.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from ..calculus.autodiff import Jet, Num, values
from ..calculus.elementary import exp, log, log1p, log_exprel
from ..common import Array, InputError, NotCoveredError, Real
from ..questions.gaps import FaultCountOutlook, GapOutlook, MixedGapOutlook
from ..questions.outlook import Beliefs, Curves, Point
from ..records import FailureTimes, Record, scaled_times
from .base import (
    JEFFREYS,
    SCALE_RATE,
    TOTAL_RATE,
    GammaDefault,
    Model,
    Parameter,
    rate_of_gamma_curve,
    share,
    whole_part,
)
from .families import Unconstrained, along, summed_before


class GapModel(Unconstrained):
    """A model of the times between failures. Gap i, counted from 0, follows i failures.

    `times` are the failures of the record that it is suited to, on scaled time.
    """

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
        twin.times = scaled_times(record)
        twin._adapt_to(max(record.n_failures, 1))
        return twin

    def _adapt_to(self, n: int) -> None:
        """Set the parameters' floors and typical values for a record of n failures."""

    def log_gap_rate(self, i: Array, age: Real, *y: Num) -> Num:
        """log g at this age of gap i."""
        return log(self.gap_rate(i, *y))

    def gap_rate(self, i: Array, *y: Num) -> Num:
        """g in gap i, for a model in which it is constant within a gap."""
        raise NotImplementedError

    def gap_hazard(self, i: Array, age: Real, *y: Num) -> Num:
        """What G gains in gap i by this age."""
        return self.gap_rate(i, *y) * age

    def gap_at(self, i: Array, hazard: Array, *y: Num) -> Array:
        """The age at which gap i has gained this hazard; inf if no failure is left."""
        return np.asarray(hazard / np.maximum(values(self.gap_rate(i, *y)), 0))

    def mean_gap(self, i: Array, ages: Array, omega: Array, *y: Num) -> Array:
        """The mean residual length of each gap, once it has lasted to an age."""
        return self.gap_at(i, np.ones(1) / omega, *y)

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        return -float(np.log(span))

    def _gap_and_age(self, t: Real) -> tuple[Array, Array]:
        """The gap in which each time lies, and how long that gap has lasted by then."""
        index = np.asarray(np.searchsorted(self.times, t))
        return index, t - np.append(0, self.times)[index]

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num:
        """The sum is over the model's own times, since tied failures differ in their rates."""
        rates = self.log_gap_rate(np.arange(self.times.size), np.diff(self.times, prepend=0), *y)
        return along(rates, lambda x: x.sum(axis=-1, keepdims=x.ndim > 1))

    def log_rate(self, t: Real, *y: Num) -> Num:
        is_at_failures = np.shape(t) == self.times.shape and np.allclose(
            t, self.times, rtol=1e-13, atol=0
        )
        if is_at_failures:  # each of some tied failures ends a gap of its own
            return self.log_gap_rate(np.arange(np.size(t)), np.diff(t, prepend=0), *y)
        return self.log_gap_rate(*self._gap_and_age(t), *y)

    def log_found(self, t: Real, *y: Num) -> Num:
        index, age = self._gap_and_age(t)
        whole = self.gap_hazard(np.arange(self.times.size), np.diff(self.times, prepend=0), *y)
        in_earlier_gaps = along(whole, lambda x: summed_before(x, index))
        return log(in_earlier_gaps + self.gap_hazard(index, age, *y))

    def log_hazard_between(self, lower: Real, upper: Real, *y: Num) -> Num:
        i = np.asarray(np.searchsorted(self.times, lower, side="right"))
        began = np.append(0, self.times)[i]
        return log(self.gap_hazard(i, upper - began, *y) - self.gap_hazard(i, lower - began, *y))

    def drawn_gaps(self, i: Array, curves: Curves, rng: np.random.Generator) -> Array:
        omega = np.exp(curves.log_level)
        return self.gap_at(i, rng.standard_exponential((len(omega), i.size)) / omega, *curves.y)


class JelinskiMoranda(GapModel):
    """The model of Jelinski and Moranda (1972): after i failures the rate is phi (N - i).

    Each of N faults fails at the rate phi until it is mended. The coordinate is n / N, which is 0
    for a constant rate and 1 where no fault is left.
    """

    name = "jelinski-moranda"
    title = "Jelinski-Moranda"
    scale_name = "phi"
    jumps_in = "N"
    parameters: tuple[Parameter, ...] = (Parameter("N", may_be_zero=True),)
    box = ((0.0, 1.0),)
    n = 1

    def _adapt_to(self, n: int) -> None:
        self.n = n
        self.parameters = (Parameter("N", lower=self.times.size, may_be_zero=True, typical=n / 5),)

    def outlook(self, beliefs: Beliefs, span: float) -> GapOutlook:
        return FaultCountOutlook(self, beliefs, span)

    @property
    def total_name(self) -> str:
        return "N"

    def default_gammas(self, n: int, fixed: Mapping[str, float]) -> dict[str, GammaDefault]:
        """The defaults of Goel and Okumoto's model, which is this one with a Poisson N."""
        total = GammaDefault(JEFFREYS, TOTAL_RATE / n, scaled=False)
        return {"omega": rate_of_gamma_curve(1), "N": total}

    def check_bootstrap(self) -> None:
        raise NotCoveredError(
            f"Under {self.name} the bootstrap covers too seldom, since the estimate of N is low "
            f'and its replicates are lower still. Use the profile interval: method="profile".'
        )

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

    def gap_rate(self, i: Array, *y: Num) -> Num:
        left = self.n - y[0] * i
        return left if isinstance(left, Jet) else np.where(left > 1e-9, left, 0)


class Geometric(GapModel):
    """Moranda's geometric model (1975): after i failures the rate is D k^i, with 0 < k <= 1.

    Each repair lowers the rate by the same share, so there is no total. The coordinate is -n log k.
    """

    name = "moranda-geometric"
    title = "Moranda's geometric"
    scale_name = "D"
    parameters: tuple[Parameter, ...] = (share("k"),)
    box = ((0.0, 600.0),)
    n = 1

    def _adapt_to(self, n: int) -> None:
        self.n = n
        self.parameters = (share("k", n / (n + 1.0)),)

    def coordinates(self, *theta: Num) -> Point:
        return (log(theta[0]) * -self.n,)

    def shapes(self, *y: Num) -> Point:
        return (exp(y[0] / -self.n),)

    def gap_rate(self, i: Array, *y: Num) -> Num:
        return exp(y[0] * (i / -self.n))


class LittlewoodVerrall(GapModel):
    """The model of Littlewood and Verrall (1973), in which each gap has a random rate.

    After i failures that rate is Gamma(alpha, psi).
    psi = beta0 + beta1 (i + 1)^power, so the gap outlasts x with the chance (1 + x / psi)^-alpha.
    The coordinates are 1 over psi in the last gap, which is 0 for exponential gaps, and the share
    of that psi which growth brought.
    """

    name = "lv-linear"
    title = "Littlewood-Verrall"
    scale_name = "alpha"
    parameters: tuple[Parameter, ...] = (
        Parameter("beta1", -1, may_be_zero=True),
        Parameter("beta0", -1),
    )
    box = ((0.0, 1e7), (0.0, 1 - 1e-9))
    power = 1
    n = 1

    def _adapt_to(self, n: int) -> None:
        self.n = n
        slope, start = self.parameters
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
        if parameter.name == "beta1":
            return 0.0
        # The first psi, beta0 + beta1, must be positive.
        return -known["beta1"] if "beta1" in known else -np.inf

    def coordinates(self, *theta: Num) -> Point:
        beta1, beta0 = theta
        growth = beta1 * self._whole_growth
        last_psi = beta1 + beta0 + growth
        return 1 / last_psi, growth / last_psi

    def shapes(self, *y: Num) -> Point:
        inverse_psi, share_grown = y
        beta1 = share_grown / inverse_psi / self._whole_growth
        return beta1, (1 - share_grown) / inverse_psi - beta1

    @property
    def _whole_growth(self) -> float:
        """What (i + 1)^power gains from the first gap to the last."""
        return float((self.n + 1) ** self.power - 1)

    def _relative_psi(self, i: Array, y: Point) -> Num:
        """psi in gap i, over psi in the last gap."""
        return 1 + y[1] * (((i + 1.0) ** self.power - 1) / self._whole_growth - 1)

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        return 0.0

    def log_scale(self, *y: Num) -> Num:
        return log(y[0])

    def log_gap_rate(self, i: Array, age: Real, *y: Num) -> Num:
        return -log(self._relative_psi(i, y) + y[0] * age)

    def gap_hazard(self, i: Array, age: Real, *y: Num) -> Num:
        """log(1 + age / psi), over the first coordinate. It stays finite where that is 0."""
        in_the_limit = age / self._relative_psi(i, y)
        return in_the_limit * exp(-log_exprel(log1p(y[0] * in_the_limit)))

    def gap_at(self, i: Array, hazard: Array, *y: Num) -> Array:
        return np.asarray(
            values(self._relative_psi(i, y) * hazard * exp(log_exprel(y[0] * hazard)))
        )

    def mean_gap(self, i: Array, ages: Array, omega: Array, *y: Num) -> Array:
        """(psi + age) / (alpha - 1), which is infinite unless alpha is above 1."""
        scale = values(self._relative_psi(i, y) + y[0] * ages)
        return np.asarray(scale / np.maximum(omega - values(y[0]), 0))

    def caveat_for(self, record: Record) -> str:
        if not (np.diff(self.times) == 0).any():
            return ""
        return (
            "Tied failures make the likelihood unbounded as the betas go to 0. This is the "
            "maximum away from there."
        )


class LittlewoodVerrallQuadratic(LittlewoodVerrall):
    """Littlewood and Verrall's model with psi = beta0 + beta1 (i + 1)^2, for faster growth."""

    name = "lv-quadratic"
    power = 2
