"""The joint distribution that a method hands to the common posterior type."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import softmax

from point_estimation.calculus.autodiff import Num, values
from point_estimation.common import Array, Distribution, Tabulated, TabulatedCounts, quiet
from point_estimation.likelihood.coordinates import to_record_units
from point_estimation.likelihood.gamma_mixtures import Gammas
from point_estimation.likelihood.objective import Objective
from point_estimation.models.base import whole_part
from point_estimation.questions.outlook import Curves, Factor, Point

from .mixtures import Expectation, pooled
from .picking import picked_in_rows


@dataclass(frozen=True)
class Draws:
    """Parameter values on scaled time, as (J, 1) columns."""

    log_omega: Array
    theta: Mapping[str, Array]

    def rows(self, which: Array) -> Self:
        theta = {name: x[which] for name, x in self.theta.items()}
        return replace(self, log_omega=self.log_omega[which], theta=theta)

    def coordinates(self, objective: Objective) -> Point:
        model = objective.model
        return model.coordinates(*(self.theta[name] + 0 * self.log_omega for name in model.names))

    def curves(self, objective: Objective) -> Curves:
        y = self.coordinates(objective)
        return Curves(y, self.log_omega + values(objective.model.log_scale(*y)))

    def in_record_units(self, objective: Objective) -> dict[str, Array]:
        """The free parameters, as flat arrays."""
        unit = objective.model.log_omega_unit(objective.span, *self.coordinates(objective))
        named: dict[str, Num] = {"omega": np.exp(self.log_omega + values(unit))}
        named |= to_record_units(objective.model, self.theta, objective.span)
        return {name: values(x)[:, 0] for name, x in named.items() if name not in objective.fixed}


class Joint(ABC):
    """A joint posterior of omega and the shape parameters. `kind` says what its draws are."""

    objective: Objective
    kind = "independent draws from an approximation"

    @abstractmethod
    def scaled_omega(self, factor: Factor) -> Expectation:
        """The distribution of omega exp(factor)."""

    @abstractmethod
    def shape(self, name: str) -> Distribution:
        """The distribution of a shape parameter, in the record's unit."""

    @abstractmethod
    def cov(self) -> Array: ...

    @abstractmethod
    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws: ...

    def omega(self) -> Distribution:
        """The distribution of omega, in the record's unit."""
        objective = self.objective
        return self.scaled_omega(lambda y: objective.model.log_omega_unit(objective.span, *y))

    def chain_shape(self, chains: int, draws: int) -> tuple[int, int]:
        """How many chains and draws `sample` gives when asked for these."""
        return chains, draws


@dataclass(frozen=True)
class Outcome:
    """What a method returns."""

    joint: Joint
    log_evidence: Callable[[], float]
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Warning, ...] = ()


class NodeJoint(Joint):
    """Weighted values of the shape parameters, and the exact gamma of omega given each."""

    def __init__(self, objective: Objective, weights: Array, theta: Mapping[str, Num]) -> None:
        self.objective = objective
        self.weights = weights / weights.sum()
        column = np.zeros((weights.size, 1))
        columns = {name: values(x) + column for name, x in theta.items()}
        self.nodes = Draws(column, in_whole_numbers(objective, columns))
        self.y = self.nodes.coordinates(objective)

    @property
    def omega_shape(self) -> float:
        return self.objective.n + self.objective.omega_prior.shape

    @cached_property
    @quiet
    def log_rate(self) -> Array:
        size = max(200_000 // (self.objective.width + 1), 50)  # in blocks, to bound the memory
        firsts = range(0, self.weights.size, size)
        blocks = (tuple(values(x)[k : k + size] for x in self.y) for k in firsts)
        return np.concatenate([log_omega_rate(self.objective, y) for y in blocks])

    def log_scales(self, factor: Factor) -> Array:
        return np.asarray(values(factor(self.y) - self.log_rate)[:, 0])

    def scaled_omega(self, factor: Factor) -> Expectation:
        return pooled(self.weights, self.omega_shape, self.log_scales(factor))

    def shape(self, name: str) -> Distribution:
        kind = TabulatedCounts if name in self.objective.model.whole_parameters else Tabulated
        return kind(self.nodes.in_record_units(self.objective)[name], self.weights)

    def cov(self) -> Array:
        means = Draws(np.log(self.omega_shape) - self.log_rate, self.nodes.theta)
        rows = np.array(list(means.in_record_units(self.objective).values()))
        cov = np.atleast_2d(np.cov(rows, aweights=self.weights, ddof=0))
        cov[0, 0] += self.weights @ rows[0] ** 2 / self.omega_shape
        return cov

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        picked = rng.choice(self.weights.size, chains * draws, p=self.weights)
        theta = {name: x[picked] for name, x in self.nodes.theta.items()}
        return with_omega(self.objective, theta, picked.size, rng)


def in_whole_numbers(objective: Objective, theta: Mapping[str, Array]) -> dict[str, Array]:
    """With each parameter that counts something rounded down."""
    whole = objective.model.whole_parameters
    return {name: whole_part(x) if name in whole else x for name, x in theta.items()}


def log_omega_rate(objective: Objective, y: Point) -> Array:
    """log(b + G(1)): the rate of omega given the shape parameters."""
    prior_rate = values(objective.omega_terms(y)[0])
    return values(np.logaddexp(np.log(prior_rate), values(objective.log_found(y))))


def with_omega(
    objective: Objective, theta: Mapping[str, Num], size: int, rng: np.random.Generator
) -> Draws:
    """Complete draws of the shape parameters with omega, from its exact conditional."""
    columns = {name: values(x) + np.zeros((size, 1)) for name, x in theta.items()}
    y = Draws(np.zeros((size, 1)), columns).coordinates(objective)
    if not objective.has_gamma_prior:
        return Draws(log_draws(objective.omega_given(y), rng), columns)
    gammas = rng.gamma(objective.n + objective.omega_prior.shape, size=(size, 1))
    return Draws(np.log(gammas + 1e-300) - log_omega_rate(objective, y), columns)


def log_draws(mixtures: Gammas, rng: np.random.Generator) -> Array:
    """The log of a draw from each row's mixture, as a column."""
    picked = picked_in_rows(softmax(mixtures.log_weights, axis=1), 1, rng)
    shapes, log_rates = (
        np.take_along_axis(np.broadcast_to(x, mixtures.log_weights.shape), picked, axis=1)
        for x in mixtures[1:]
    )
    return np.asarray(np.log(rng.gamma(shapes) + 1e-300) - log_rates)


def draws_at(objective: Objective, x: Array, rng: np.random.Generator) -> Draws:
    """Rows of the shape parameters' coordinates, each with an omega drawn from its gamma."""
    theta = objective.space.place([column[:, None] for column in x.T]).theta
    assert theta is not None
    return with_omega(objective, theta, len(x), rng)
