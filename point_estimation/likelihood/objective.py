"""The function that the algorithms maximise: the log-likelihood, plus the log prior for a MAP."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import cast

import numpy as np
from scipy.special import gammaln

from ..calculus.autodiff import Jet, Num, by_differences, values
from ..calculus.elementary import exp, log
from ..common import Array, NotCoveredError
from ..models.base import Model
from ..questions.outlook import Point
from .coordinates import ParameterSpace, Place, SearchSpace
from .gamma_mixtures import Gammas, as_gammas
from .observations import Observations
from .priors import FLAT, Centred, Gamma, Prior
from .terms import log_exposure, log_shape

# Numbers in one block of a vectorised evaluation: small enough to stay in the cache.
_BLOCK = 30_000
# Long rows come this many at a time, memory allowing, since each call has its cost.
_FEWEST_ROWS = 16
_LARGEST_BLOCK = 10**6


class Objective:
    """The log-likelihood or log posterior of one model on one record, or on a stack of them.

    A point `x` is in the coordinates of `space`, and `y` is in the model's own. Omega is on scaled
    time. `record` holds the observations as given, and `seen` the shortest form of them in use.
    """

    def __init__(
        self,
        model: Model,
        seen: Observations,
        priors: Mapping[str, Prior],
        fixed: Mapping[str, float],
    ) -> None:
        if model.level_names:
            model = model.centred(
                {k: isinstance(priors.get(k), Centred) for k in (*priors, *fixed)}
            )
        self.model = model
        self.record = seen
        self.priors = priors
        self.fixed = fixed
        self.seen = seen.averaged() if model.memoryless else seen
        self.n = seen.n
        self.span = seen.span
        self.has_gamma_prior = isinstance(priors.get("omega", FLAT), Gamma)
        self.fixed_shapes = {name: value for name, value in fixed.items() if name != "omega"}
        self.space: SearchSpace
        if priors or self.fixed_shapes:
            self.space = ParameterSpace(model, seen.span, priors, self.fixed_shapes)
        else:
            self.space = SearchSpace(model, seen.span)
        self.axes = range(len(self.space.box))

    @cached_property
    def omega_prior(self) -> Gamma:
        """The prior on omega, for all that needs it to be one gamma."""
        prior = self.priors.get("omega", FLAT)
        if not isinstance(prior, Gamma):
            raise NotCoveredError(
                f"Here the prior on {self.model.scale_name} must be a Gamma, such as "
                f"Gamma.from_interval builds. Any other is for a posterior by quadrature or gibbs, "
                f"with no n_max."
            )
        return prior

    @cached_property
    def omega_gammas(self) -> Gammas:
        """Any proper prior on omega, as a mixture of gammas."""
        return as_gammas(self.priors["omega"])

    @cached_property
    def _quick_profile(self) -> Callable[[Point], Jet] | None:
        """The model's own form of the profile log-likelihood, where it has one that serves."""
        seen = self.seen
        if seen.widths is None or seen.exposure or isinstance(self.space, ParameterSpace):
            return None
        ends = np.append(seen.first_end, seen.points + seen.widths)
        return self.model.profile_by_period(ends, np.append(seen.first_count, seen.weights))

    def under(self, priors: Mapping[str, Prior], fixed: Mapping[str, float]) -> "Objective":
        """The same kind of objective on the whole record, with other priors and fixed values."""
        return Objective(self.model, self.record, priors, fixed)

    def in_whole_numbers(self) -> "Objective":
        """The objective for an exact posterior, which takes a count of faults in whole numbers."""
        model = self.model.in_whole_numbers(self.fixed)
        if model is self.model:
            return self
        return Objective(model, self.record, self.priors, self.fixed)

    @property
    def width(self) -> int:
        """How many terms are summed at a point."""
        exposure = self.seen.exposure
        n_edges = exposure.edges.size if exposure else 0
        return int(self.seen.points.size + n_edges)

    def compressed(self, level: int) -> "Objective":
        """The objective on a record that is compressed to this level, if the model allows it."""
        shorter = copy(self)
        shorter.seen = self.seen.compressed(level) if self.model.is_smooth else self.seen
        return shorter

    def omega_terms(self, y: Point) -> tuple[Num, Num]:
        """The rate of omega's prior on scaled time, and the log of the unit that it is given in."""
        if self.omega_prior.scaled:
            return self.omega_prior.rate, 0.0
        log_unit = self.log_prior_unit(y)
        return self.omega_prior.rate * exp(log_unit), log_unit

    def log_prior_unit(self, y: Point) -> Num:
        """The log of omega in the unit of its prior over omega on scaled time."""
        prior = self.priors["omega"]
        return 0.0 if prior.scaled else self.model.log_omega_unit(self.span / prior.span, *y)

    def omega_given(self, y: Point) -> Gammas:
        """The posterior of omega on scaled time, with a row of gammas for each of these curves."""
        log_unit = values(self.log_prior_unit(y))
        given = self.omega_gammas.given(self.n, values(self.log_found(y)) - log_unit)
        return given._replace(log_rates=given.log_rates + log_unit)

    def log_omega_prior(self, log_omega: Num, y: Point) -> Num:
        if "omega" not in self.priors:
            return 0.0
        given = log_omega + self.log_prior_unit(y)
        return self.priors["omega"].log_density(exp(given), given)

    def log_found(self, y: Point) -> Num:
        """log G(1)."""
        return self.model.log_scale(*y) + log_exposure(self.model, self.seen, y)

    def log_omega(self, y: Point) -> Num:
        """log of the best omega for these shapes: (n + a - 1) / (b + G(1)) under Gamma(a, b)."""
        if "omega" in self.fixed:
            log_unit = self.model.log_omega_unit(self.span, *y)
            return cast("Num", np.log(self.fixed["omega"]) - log_unit)
        count = np.log(self.n + self.omega_prior.shape - 1)
        if not self.omega_prior.rate:
            return cast("Num", count - self.log_found(y))
        return cast("Num", count - log(self.omega_terms(y)[0] + exp(self.log_found(y))))

    def log_likelihood(self, y: Point, log_level: Num) -> Num:
        """S + n log omega - omega G(1).

        `log_level` is log omega + log_scale, which stays finite as omega grows unbounded.
        """
        expected = exp(log_level + log_exposure(self.model, self.seen, y))
        return log_shape(self.model, self.seen, y) + self.n * log_level - expected

    def log_level(self, y: Point) -> Num:
        """log omega + log_scale, with omega at its best."""
        if self.free_scale:
            return cast("Num", np.log(self.n) - log_exposure(self.model, self.seen, y))
        return self.log_omega(y) + self.model.log_scale(*y)

    @property
    def free_scale(self) -> bool:
        """Whether nothing but the likelihood bears on omega."""
        prior = self.omega_prior
        return "omega" not in self.fixed and prior.shape == 1 and prior.rate == 0

    def full(self, x: Sequence[Num] | Array, log_omega: Num) -> Num:
        """The objective at a point and a value of omega."""
        return self._full(self.space.place(x), log_omega)

    def _full(self, place: Place, log_omega: Num) -> Num:
        level = log_omega + self.model.log_scale(*place.y)
        prior = place.log_prior + self.log_omega_prior(log_omega, place.y)
        return self.log_likelihood(place.y, level) + prior

    def reduced(self, x: Sequence[Num] | Array) -> Num:
        """The objective with omega at its best: the profile, or reduced, log-likelihood."""
        place = self.space.place(x)
        if not self.free_scale:
            return self._full(place, self.log_omega(place.y))
        rest = self.n * (np.log(self.n) - 1) + place.log_prior
        if self._quick_profile and all(isinstance(variable, Jet) for variable in x):
            return cast("Num", self._quick_profile(place.y) + (rest + self.seen.constant))
        found = log_exposure(self.model, self.seen, place.y)
        return cast("Num", log_shape(self.model, self.seen, place.y) + found * -self.n + rest)

    def marginal(self, x: Sequence[Num] | Array, power: float = 1.0) -> Num:
        """The log posterior density of x, with omega integrated out. Its integral is the evidence.

        Under a Gamma(a, b) prior on omega, the density is p(x) exp(S) / (b + G(1))^(n + a), times
        b^a Gamma(n + a) / Gamma(a). A `power` below 1 weakens the priors of the shape parameters.
        """
        place = self.space.place(x)
        y = place.y
        log_scale = self.model.log_scale(*y)
        log_found = log_scale + log_exposure(self.model, self.seen, y)
        log_failures = log_shape(self.model, self.seen, y) + self.n * log_scale
        log_prior = (place.log_prior + place.log_jacobian) * power
        if not self.has_gamma_prior:
            log_unit = self.log_prior_unit(y)
            mean = partial(self.omega_gammas.log_marginal, self.n)
            log_mean = by_differences(mean, log_found - log_unit) - log_unit * self.n
            return cast("Num", log_failures + log_mean + log_prior)
        prior = self.omega_prior
        rate, log_unit = self.omega_terms(y)
        # Given x, omega is a gamma of this shape and this log rate.
        shape = self.n + prior.shape
        log_rate = log(rate + exp(log_found)) if prior.proper or prior.rate else log_found
        constant = prior.log_constant + gammaln(shape) + prior.shape * log_unit
        return cast("Num", log_failures - shape * log_rate + (log_prior + constant))


def at_rows(function: Callable[[list[Array]], Num], points: Array, width: int) -> Array:
    """A function of coordinates at each row of `points`; -inf where it is not a number.

    `width` is how many terms it sums at a point, which sets the size of a block.
    """
    heights = np.empty(len(points))
    width = max(width, 1)
    size = max(_BLOCK // width, min(_FEWEST_ROWS, _LARGEST_BLOCK // width), 1)
    for start in range(0, len(points), size):
        columns = [column[:, None] for column in points[start : start + size].T]
        heights[start : start + size, None] = values(function(columns))
    heights[~(heights < np.inf)] = -np.inf
    return heights
