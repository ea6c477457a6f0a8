"""What every growth model m(t) = omega G(t; theta) provides.

Time is divided by the end of observation throughout, so a record always ends at 1.

A model computes in its own *coordinates*, which range over a box. They are chosen so that
each limit of the model, omega growing without bound among them, is a face of that box. The
formulas leave out a factor of G, `log_scale`, which is all that vanishes in such a limit. So the
likelihood and the curves evaluate there exactly, and an optimiser simply stops at a face.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

import numpy as np
from scipy.special import expit

from ..calculus.autodiff import Jet, Num, scalar
from ..calculus.elementary import log_difference
from ..common import Array, InputError, Real
from ..questions.outlook import Beliefs, Curves, Point as Point
from ..questions.poisson import END, PoissonOutlook
from ..records import Record

# A model's shape parameters, the usual kinds of them, and what their default priors are.


class GammaDefault(NamedTuple):
    """A gamma prior. A `scaled` one has time in units of the record's length."""

    shape: float
    rate: float
    scaled: bool = True


# The default prior on a total has this shape, and this rate over the number of failures seen.
JEFFREYS = 0.5
TOTAL_RATE = 0.005
# Without a total, omega is only a scale, which needs no room for faults that are still hidden.
SCALE_RATE = 0.05
# A gamma curve of a small shape finds its first faults at a tiny rate, which a flat prior misses.
LOW_RATE = GammaDefault(0.5, 0.05)


def rate_of_gamma_curve(alpha: float) -> GammaDefault:
    """The default prior on beta, of mean 10, for a gamma curve of the shape alpha.

    Early on, the share found grows as beta^alpha. A prior whose shape is in proportion to alpha
    leaves every such curve the same room for a small share. It is flat where that leaves more.
    """
    shape = min(0.75 * alpha, 1)
    return GammaDefault(shape, shape / 10)


@dataclass(frozen=True)
class Parameter:
    """A shape parameter of a model.

    Args:
        name: its key in every result.
        per_time: its unit is 1 / time^per_time, so 1 for a rate, -1 for a time and 0 for a pure
            number. A function of the other parameters if it depends on them, as for b in b t^c.
        lower: the least value, -inf for any real number.
        may_be_zero: whether `lower` itself is allowed.
        typical, spread: the default prior, with time in units of the record's length. The excess
            over `lower` is lognormal with this median and this standard deviation of its log; a
            real parameter is normal.
        reduces_to: the simpler model at the edge of its range, for messages.
        upper: the greatest value of a pure number. Its default prior is then normal in the log
            odds.

    Example:
        >>> pe.Parameter("rate", per_time=1).lower
        0.0
    """

    name: str
    per_time: float | Callable[[Mapping[str, Num]], Num] = 0
    lower: float = 0.0
    may_be_zero: bool = False
    typical: float = 1.0
    spread: float = 2.0
    reduces_to: str = ""
    upper: float = np.inf

    def __post_init__(self) -> None:
        if self.lower > -np.inf and not self.typical < self.upper - self.lower:
            object.__setattr__(self, "typical", (self.upper - self.lower) / 2)

    def log_unit(self, known: Mapping[str, Num], span: float) -> Num:
        """log of its value in the record's unit over that on scaled time.

        `known` holds the other parameters, and `span` is the record's length in its unit.
        """
        power = self.per_time(known) if callable(self.per_time) else self.per_time
        return cast("Num", -power * np.log(span))


def whole_part(x: Array) -> Array:
    """The whole number below x, allowing for rounding.

    A parameter in whole numbers has the prior's mass from each one up to the next.
    """
    return np.floor(x + 1e-9)


def rate(
    name: str,
    per_time: float = 1,
    *,
    or_zero: str | None = None,
    typical: float = 1.5,
    spread: float = 2.0,
) -> Parameter:
    """A detection rate; `or_zero` names the model that is left when it is 0."""
    may_be_zero = or_zero is not None
    return Parameter(name, per_time, 0.0, may_be_zero, typical, spread, reduces_to=or_zero or "")


def share(name: str, typical: float = 0.5, spread: float = 2.0) -> Parameter:
    """A probability, from 0 to 1."""
    return Parameter(name, typical=typical, spread=spread, upper=1.0)


def exponent(name: str) -> Parameter:
    """A positive pure number near 1, such as a power of time."""
    return Parameter(name, spread=0.8)


def added_rate(name: str, per_time: float = 1, *, or_zero: str, typical: float = 1.5) -> Parameter:
    """One of several terms of a hazard. Its prior is wide, since an early record has all small."""
    return rate(name, per_time, or_zero=or_zero, typical=typical, spread=3.0)


def duration(name: str, reduces_to: str = "") -> Parameter:
    """A length of time."""
    return Parameter(name, -1, typical=0.5, spread=1.5, reduces_to=reduces_to)


def middle_time(name: str, spread: float = 2.25) -> Parameter:
    """Where a heavy-tailed curve rises. Its prior is wide, since that may be far from the end."""
    return replace(duration(name), spread=spread)


Value = TypeVar("Value")
Box = Sequence[tuple[float, float]]

# The search ranges of coordinates. Only a limit of 0 or 1 is a true face; the rest are far ends.
LOG_RANGE = (-20.0, 13.0)
SIZE_RANGE = (0.0, 200.0)
RATE_RANGE = (0.0, 1e12)
SHARE_RANGE = (0.0, 1.0)


class Model(ABC):
    """The type of every growth model. To write one, use `model`.

    Its methods serve the algorithms, and may change. They take times of shape (m,), and
    coordinates that are floats, jets or (J, 1) columns. A stack of R records has times of shape
    (R, m), and coordinates of shape (R, 1).

    Example:
        >>> issubclass(pe.HazardModel, pe.Model)
        True
    """

    name: str
    title: str
    parameters: tuple[Parameter, ...]
    finite: bool = True  # G has a limit, so that there is a total
    omega_is_total: bool = True  # if so, that limit is 1
    # log g is linear in time, so the mean failure time is a sufficient statistic.
    memoryless: ClassVar[bool] = False
    # G is smooth in time, so that a long record may be compressed.
    is_smooth: bool = True
    # Its posterior has ridges along several coordinates, which a slanted grid would cut across.
    has_crossed_ridges: ClassVar[bool] = False
    # Its formulas broadcast over a stack of records, each with coordinates of its own.
    is_stackable: bool = True
    # A formula's limits lie at infinite coordinates, and its scan is only a precaution.
    is_formula: ClassVar[bool] = False
    # Its scan was not chosen for it.
    has_generic_scan: ClassVar[bool] = False
    is_free_of_units: bool = True
    # What users call omega.
    scale_name: str = "omega"
    # A parameter in which the likelihood jumps, if there is one.
    jumps_in: str = ""
    # A parameter that is the time at which failures start, or end.
    end_point: str = ""
    # Its failures cannot be pooled into counts.
    needs_times: ClassVar[bool] = False
    # What a fit says where the likelihood has its supremum in a limit of the model.
    limit_message: ClassVar[str] = (
        "The likelihood keeps rising as omega grows, so these data set no limit on the number of "
        "faults."
    )
    # A number of phases, for a model that is fitted one phase at a time.
    n_phases: int = 0
    # Whether its parameters are those of the record's periods, as with covariates.
    is_by_period: ClassVar[bool] = False
    # The parameters that a posterior takes in whole numbers.
    whole_parameters: tuple[str, ...] = ()
    covariate_names: tuple[str, ...] = ()
    # The parameters whose default priors are for the hazard at the covariates' means.
    level_names: tuple[str, ...] = ()
    # The range of each coordinate.
    box: Box
    # Values of each coordinate to scan for other maxima. Empty if the model needs no scan.
    scan: Sequence[Sequence[float]] = ()

    @abstractmethod
    def coordinates(self, *theta: Num) -> Point:
        """The coordinates of these shape parameters, on scaled time."""

    @abstractmethod
    def shapes(self, *y: Num) -> Point:
        """The shape parameters at these coordinates."""

    @abstractmethod
    def initial(self, times: Array, shares: Array) -> Point:
        """The EM-based start: the shape parameters as if every fault had been found."""

    @abstractmethod
    def log_scale(self, *y: Num) -> Num:
        """log of the factor that the three functions below leave out."""

    @abstractmethod
    def log_rate(self, t: Real, *y: Num) -> Num:
        """log g(t) - log_scale."""

    @abstractmethod
    def log_found(self, t: Real, *y: Num) -> Num:
        """log G(t) - log_scale, for t > 0."""

    def log_found_by_end(self, *y: Num) -> Num:
        """`log_found` at the end of the record, which every likelihood needs."""
        return self.log_found(END, *y)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        """log(G(upper) - G(lower)) - log_scale, for lower > 0."""
        return log_difference(self.log_found(upper, *y), self.log_found(lower, *y))

    def log_hazard_between(self, lower: Real, upper: Real, *y: Num) -> Num:
        """`log_mass`, given that no failure comes between the two times.

        The two differ only for a model of the gaps, whose rate changes at each failure.
        """
        return self.log_mass(lower, upper, *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        """log(1 - G(t)) - log_scale, for a finite model."""
        return log_difference(-self.log_scale(*y), self.log_found(t, *y))

    def barrier(self, points: Array, *y: Num) -> Real:
        """0, or NaN at coordinates where rounding would decide the likelihood of these times."""
        return 0.0

    def log_total(self, *y: Num) -> Num:
        """log of the limit of G, for a finite model."""
        return 0.0

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        """log of omega in the record's unit over omega on scaled time; 0 for a pure number."""
        return 0.0

    def floor(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        """The least value of a parameter, given some of the others."""
        return parameter.lower

    def floor_of_prior(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        """Where a user's prior is cut off. That is the floor, unless the record sets the floor."""
        return self.floor(parameter, known)

    def parameter(self, name: str) -> Parameter:
        return self.parameters[self.names.index(name)]

    @property
    def omega_has_unit(self) -> bool:
        """Whether omega changes with the unit of time."""
        if not self.parameters:
            return False
        # At the typical values themselves a power of time, such as c - 1, may happen to be 0.
        odd = (p.typical / np.log(k + 3) for k, p in enumerate(self.parameters))
        y = self.coordinates(*odd)
        return bool(scalar(self.log_omega_unit(2.0, *y)))

    def least_value(self, name: str) -> float:
        """The least value of a parameter, whatever the others are."""
        return scalar(self.floor(self.parameter(name), {}))

    def in_order(self) -> list[Parameter]:
        """The parameters, each after those on which its unit or its floor depends."""
        return sorted(self.parameters, key=lambda p: callable(p.per_time))

    def gamma_shape(self, fixed: Mapping[str, float]) -> float | None:
        """The shape, if G is a gamma distribution whose one free parameter is its rate, beta."""
        return None

    def for_record(self, record: Record) -> "Model":
        """This model as it applies to a record, for one that depends on it."""
        return self

    def centred(self, at_means: Mapping[str, bool]) -> "Model":
        """This model, with each of `level_names` that is named at the covariates' means, or not."""
        return self

    def shifted(self, theta: Mapping[str, Num], side: int) -> Mapping[str, Num]:
        """Parameters with the covariates' zero moved: to their means for 1, and back for -1."""
        return theta

    def in_whole_numbers(self, fixed: Mapping[str, float]) -> "Model":
        """This model as an exact posterior takes it. A search needs every parameter to be real."""
        return self

    def outlook(self, beliefs: Beliefs, span: float) -> PoissonOutlook[Any]:
        """How its failures go on after a record of this length."""
        return PoissonOutlook(self, beliefs, span)

    @property
    def total_name(self) -> str | None:
        """The parameter to which the total number of faults is proportional, if there is one."""
        return self.scale_name if self.finite else None

    @property
    def change_point(self) -> str:
        """The parameter that is a time at which the rate changes abruptly, if one is."""
        return "" if self.needs_times else self.jumps_in or self.end_point

    def verified(self, curves: Callable[[], Point]) -> "Model":
        """This model, if it is right at an answer's curves. Else a better one to answer with."""
        return self

    def default_gammas(self, n: int, fixed: Mapping[str, float]) -> dict[str, GammaDefault]:
        """The default priors that are gammas, for a record of n failures. Omega's must be."""
        rate = TOTAL_RATE if self.finite else SCALE_RATE
        defaults = {"omega": GammaDefault(JEFFREYS, rate / n)}
        if alpha := self.gamma_shape(fixed):
            defaults["beta"] = rate_of_gamma_curve(alpha)  # conjugate, so every method shares it
        elif self.gamma_shape(dict.fromkeys(self.names[1:], 1.0)):  # a gamma of free shape
            defaults["beta"] = LOW_RATE
        return defaults

    def jump_points(self, n: int, failures: Array) -> Array:
        """The values of `jumps_in` at which the likelihood of these failure times jumps.

        For a change point they are those times, with a grid that is even in its log odds.
        """
        even = expit(np.linspace(-12, 12, 80))
        return np.union1d(failures, even).clip(even[0], even[-1])

    def drawn_gaps(self, i: Array, curves: Curves, rng: np.random.Generator) -> Array | None:
        """Random lengths of the gaps numbered `i`, as (curves, gaps). None for an NHPP."""
        return None

    def profile_by_period(self, ends: Array, counts: Array) -> Callable[[Point], Jet] | None:
        """A quicker way to the profile log-likelihood of counts and its derivatives, if any."""
        return None

    def limiting_model(self) -> "Model | None":
        """A model that it tends to, too slowly for a search to follow."""
        return None

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num | None:
        """The weighted sum of `log_rate` over rising times, if there is a quicker way to it."""
        return None

    def summed_log_masses(self, lower: Array, upper: Array, weights: Array, *y: Num) -> Num | None:
        """The same for `log_mass`. Both take only times within the record."""
        return None

    def unbiased_estimate(self, y: Point, n: Real, n_free: Real) -> Point:
        """The estimate that a test of fit uses, from n failure times of which some were free."""
        return y

    def exact_interval(self, name: str, record: Record, tail: float) -> tuple[float, float]:
        """Crow's confidence bounds, with the probability `tail` beyond each."""
        raise InputError(f"Crow's bounds are for power-law. For {self.name}, use the profile.")

    def check_bootstrap(self) -> None:
        """Refuse the bootstrap, if its intervals are known to cover too seldom."""
        return

    def starts(self) -> Sequence[Point]:
        """Coordinates to climb from, beside those that a scan finds."""
        return ()

    def caveat_for(self, record: Record) -> str:
        """What every fit to this record must say."""
        return ""

    def to_published(self, params: Mapping[str, Value]) -> dict[str, Value]:
        """Values by name, with omega under the name that users know."""
        return {self.scale_name if name == "omega" else name: x for name, x in params.items()}

    def from_published(self, given: Any) -> Any:
        """The values that a user gave by name, with omega under its internal name."""
        if not isinstance(given, Mapping):
            return given
        return {"omega" if name == self.scale_name else name: x for name, x in given.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def __repr__(self) -> str:
        return f"<model {self.name}: {', '.join((self.scale_name, *self.names))}>"
