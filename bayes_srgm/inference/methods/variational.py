"""What VB1 and VB2 share, for a gamma distribution of known shape and conjugate priors.

Given M unseen faults, so N = n + M in all (Okamura et al., 2007, with N alpha for its N):

    omega ~ Gamma(a + N, b + 1)        beta ~ Gamma(c + N alpha, d + zeta)

where zeta is the expected sum of all N failure times when beta is at its mean, xi.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from point_estimation.calculus.autodiff import Jet, Num, as_jet, values
from point_estimation.common import Array, Distribution, NotCoveredError
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import Gamma
from point_estimation.likelihood.terms import log_shape, log_unseen
from point_estimation.questions.outlook import Factor

from ..joint import Draws, Joint
from ..mixtures import Expectation, GammaMixture, merged
from .target import Target, find_modes

# A record of more points than this is compressed, as long as its log density stays this exact.
_LONG = 100
_TOLERANCE = 1e-7
# Newton's method takes at most this many steps, each of at most this size in log xi.
_MOST_STEPS = 60
_LONGEST_STEP = 1.5
# A component's nodes in log beta follow its log density this far down, less for a light component.
_DEPTH = 20
# Nodes with less weight than this are dropped.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Conjugate:
    """A problem in the gamma family, with beta's prior on scaled time."""

    objective: Objective
    alpha: float
    omega: Gamma
    beta: Gamma

    @staticmethod
    def of(objective: Objective) -> "Conjugate | None":
        """None unless G is a gamma distribution of known shape, and beta's prior a gamma."""
        alpha = objective.model.gamma_shape(objective.fixed)
        prior = objective.priors.get("beta")
        if alpha is None or not isinstance(prior, Gamma) or not objective.has_gamma_prior:
            return None
        rate = prior.rate if prior.scaled else prior.rate * prior.span / objective.span
        return Conjugate(objective, alpha, objective.omega_prior, Gamma(prior.shape, rate))

    @property
    def log_rate(self) -> float:
        """log(b + 1): omega's rate given all the faults. Each further system adds 1."""
        return float(np.log(self.omega.rate + self.objective.seen.systems))

    def coordinates(self, beta: Num) -> tuple[Num, ...]:
        model = self.objective.model
        return model.coordinates(*(beta, self.alpha)[: len(model.names)])


def conjugate(target: Target, method: str) -> Conjugate:
    """The target as a conjugate problem, or an error that names the `method`."""
    objective = target.objective
    if Conjugate.of(objective) is None:
        raise NotCoveredError(
            f"{method} covers go, dss, and gamma with a fixed alpha, under a Gamma prior on beta. "
            f"For {objective.model.name} as given here, use quadrature, laplace or gibbs."
        )
    if objective.seen.points.size > _LONG:
        objective = find_modes(target, _TOLERANCE).target.objective
    problem = Conjugate.of(objective)
    assert problem is not None
    return problem


@dataclass(frozen=True)
class Conditionals:
    """The two gammas given M, with a value in each array for each M.

    Attributes:
        unseen: M itself.
        log_tail: the log of the share of faults that is unseen, when beta is at its mean.
        log_weight: the evidence bound, but for its term -log M!.
    """

    unseen: Array
    omega_shape: Array
    beta_shape: Array
    beta_rate: Array
    log_tail: Array
    log_weight: Array

    def __getitem__(self, which: Array) -> "Conditionals":
        return Conditionals(*(column[which] for column in vars(self).values()))


def conditionals(problem: Conjugate, unseen: Array) -> Conditionals:
    """Solve xi (d + zeta) = c + N alpha for every M at once, by Newton's method in logs."""
    objective = problem.objective
    model = objective.model
    alpha = problem.alpha
    prior = problem.beta
    n = objective.n
    m = unseen[:, None]
    times, shares = objective.record.typical_times()
    goal = prior.shape + n * alpha
    xi = goal / (prior.rate + n * (times @ shares) + m ** min(1, 1 / alpha))
    for _ in range(_MOST_STEPS):
        y = problem.coordinates(Jet(xi, {0: 1.0}, {}))
        tail = as_jet(log_unseen(model, objective.seen, y))
        # A log mass falls with the rate as fast as the mean time within it, so zeta is a slope.
        joint = tail * m + log_shape(model, objective.seen, y)
        zeta = -joint.grad[0]
        excess = xi * (prior.rate + zeta) - m * alpha
        slope = xi * (prior.rate + zeta - xi * joint.hess[0, 0]) / excess
        miss = np.log(np.maximum(excess, 1e-300) / goal)
        if (np.abs(miss) < 1e-11 + 1e-13 * m * alpha / goal).all():
            break
        xi = xi * np.exp(-np.clip(miss / np.maximum(slope, 1e-3), -_LONGEST_STEP, _LONGEST_STEP))
    total = n + m
    omega_shape = problem.omega.shape + total
    beta_shape = prior.shape + total * alpha
    log_weight = (
        gammaln(omega_shape)
        - omega_shape * problem.log_rate
        + gammaln(beta_shape)
        - beta_shape * np.log(prior.rate + zeta)
        + (joint.value - total * gammaln(alpha) + xi * zeta)
        + (problem.omega.log_constant + prior.log_constant)
    )
    columns = (m, omega_shape, beta_shape, prior.rate + zeta, tail.value, log_weight)
    return Conditionals(*(values(column)[:, 0] for column in columns))


class ProductJoint(Joint):
    """A mixture in each component of which omega and beta are independent gammas."""

    def __init__(self, problem: Conjugate, weights: Array, parts: Conditionals) -> None:
        self.problem = problem
        self.objective = problem.objective
        self.weights = weights / weights.sum()
        self.parts = parts
        self.log_scale = -problem.log_rate

    def omega(self) -> Distribution:
        return GammaMixture(self.weights, self.parts.omega_shape, self.log_scale)

    def shape(self, name: str) -> Distribution:
        rates = self.parts.beta_rate * self.objective.span
        return GammaMixture(self.weights, self.parts.beta_shape, -np.log(rates))

    def scaled_omega(self, factor: Factor) -> Expectation:
        """The trapezoid rule in log beta, finely enough for omega's gamma to smooth it."""
        component, z = self._nodes(self._steps(factor))
        # The density of log beta, at u from the log of its mean, goes as exp(shape (u - e^u)).
        u = z * self._sd[component]
        heights = np.exp(self.parts.beta_shape[component] * (u - np.expm1(u)))
        weights = heights * (self.weights / np.bincount(component, heights))[component]
        kept = weights > _NEGLIGIBLE
        log_scales = self._factor_at(factor, component[kept], z[kept]) + self.log_scale
        return merged(weights[kept], self.parts.omega_shape[component[kept]], log_scales)

    @cached_property
    def _sd(self) -> Array:
        """About the standard deviation of log beta in each component."""
        return np.asarray(1 / np.sqrt(self.parts.beta_shape))

    def _factor_at(self, factor: Factor, component: Array, z: Array) -> Array:
        """At z standard deviations of log beta from the mean of each given component."""
        means = self.parts.beta_shape / self.parts.beta_rate
        beta = (means[component] * np.exp(z * self._sd[component]))[:, None]
        return np.asarray((values(factor(self.problem.coordinates(beta))) + 0 * beta)[:, 0])

    def _steps(self, factor: Factor) -> Array:
        """For each component, a step in z that moves the factor by about omega's own spread."""
        every = np.arange(self._sd.size)
        ones = np.ones(every.size)
        change = self._factor_at(factor, every, 2 * ones) - self._factor_at(factor, every, ones)
        in_spreads = np.nan_to_num(np.abs(change)) * np.sqrt(self.parts.omega_shape)
        return np.asarray(np.clip(1.3 / (in_spreads + 1e-9), 0.03, 0.9 / (1 + self._sd)))

    def _nodes(self, steps: Array) -> tuple[Array, Array]:
        """The component and the z of every node. The log of a gamma has the longer tail below."""
        depth = np.maximum(_DEPTH + np.log(self.weights), 1)
        above = np.ceil(np.sqrt(2 * depth) / steps).astype(np.int64)
        below = above + np.ceil(0.6 * depth * self._sd / steps).astype(np.int64)
        sizes = below + above + 1
        component = np.repeat(np.arange(sizes.size), sizes)
        centres = sizes.cumsum() - above - 1
        return component, (np.arange(sizes.sum()) - centres[component]) * steps[component]

    def mtbf_moment(self, order: int) -> float:
        """The mean of a power of the MTBF, which is Gamma(alpha) e^beta / (omega beta^alpha)."""
        parts = self.parts
        alpha = self.problem.alpha
        shapes = parts.beta_shape - order * alpha
        if min(shapes.min(), parts.beta_rate.min() - order, parts.omega_shape.min() - order) <= 0:
            return np.inf
        logs = gammaln(parts.omega_shape - order) - gammaln(parts.omega_shape)
        logs += gammaln(shapes) - gammaln(parts.beta_shape)
        logs += parts.beta_shape * np.log(parts.beta_rate) - shapes * np.log(
            parts.beta_rate - order
        )
        unit = gammaln(alpha) + np.log(self.objective.span) - self.log_scale
        return float(self.weights @ np.exp(logs + order * unit))

    def cov(self) -> Array:
        shapes = np.array([self.parts.omega_shape, self.parts.beta_shape])
        beta = self.parts.beta_shape / self.parts.beta_rate / self.objective.span
        means = np.array([self.parts.omega_shape * np.exp(self.log_scale), beta])
        within = np.diag(means**2 / shapes @ self.weights)
        return np.asarray(np.cov(means, aweights=self.weights, ddof=0) + within)

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        parts = self.parts[rng.choice(self.weights.size, (chains * draws, 1), p=self.weights)]
        beta = rng.gamma(parts.beta_shape) / parts.beta_rate
        theta = {"beta": beta, "alpha": np.full_like(beta, self.problem.alpha)}
        return Draws(np.log(rng.gamma(parts.omega_shape) + 1e-300) + self.log_scale, theta)
