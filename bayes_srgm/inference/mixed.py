"""A joint posterior in which omega, given the shape parameters, is a mixture of gammas.

That is so under any prior on omega but a gamma, and for a record that is pooled with others.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import poch, softmax

from point_estimation.calculus.autodiff import values
from point_estimation.common import Array, Distribution
from point_estimation.fitting.intervals.quantities import Shape
from point_estimation.likelihood.gamma_mixtures import Gammas
from point_estimation.likelihood.objective import Objective
from point_estimation.questions.outlook import Factor

from .joint import Draws, Joint, NodeJoint
from .methods.segments import Segments, stretched
from .mixtures import Expectation, merged, merged_within
from .picking import fewer

# A gamma with less than this share of the mass is dropped.
_LEAST_WEIGHT = 1e-12
# The gammas of one node are merged if their shapes, and their means, agree to these shares.
_ALIKE = (0.3, 0.1)
# Of more nodes than this, or more gammas, so many are picked.
_MOST_NODES = 10_000
_MOST_GAMMAS = 150_000
# A moment is decided by a far tail if nodes with this share of the mass give it a hundredth of it.
_FAR = 1e-8


@dataclass(frozen=True)
class Cloud:
    """Weighted gammas for omega on scaled time, each at one node of the shape parameters."""

    nodes: Array
    weights: Array
    shapes: Array
    log_rates: Array

    @staticmethod
    def of(nodes: Array, weights: Array, given: Gammas) -> "Cloud":
        """From a table of weights, against which the nodes and the gammas broadcast."""
        with_mass = np.flatnonzero(weights > _LEAST_WEIGHT * weights.sum())
        picked, masses = fewer(weights.ravel()[with_mass], _MOST_GAMMAS)
        kept = np.unravel_index(with_mass[picked], weights.shape)
        nodes, shapes, log_rates = (
            np.broadcast_to(x, weights.shape)[kept] for x in (nodes, *given[1:])
        )
        first, masses, shapes, log_scales = merged_within(
            nodes, masses, shapes, -log_rates, *_ALIKE
        )
        return Cloud(nodes[first], masses / masses.sum(), shapes, -log_scales)

    @staticmethod
    def of_mixtures(nodes: Array, weights: Array, given: Gammas) -> "Cloud":
        """From weighted nodes, each with a row of the mixtures."""
        table = weights[:, None] * softmax(given.log_weights, axis=1)
        return Cloud.of(nodes[:, None], table, given)


class MixedJoint(Joint):
    """`nodes` are those by which the cloud is numbered. Their `log_omega` is 0."""

    def __init__(self, objective: Objective, nodes: Draws, cloud: Cloud, kind: str) -> None:
        used, places = np.unique(cloud.nodes, return_inverse=True)
        self.objective = objective
        self.kind = kind
        self.cloud = replace(cloud, nodes=places)
        self.nodes = nodes.rows(used)
        self.y = self.nodes.coordinates(objective)
        self.weights = np.bincount(places, cloud.weights)

    def _log_scales(self, factor: Factor) -> Array:
        at_nodes = (values(factor(self.y)) + self.nodes.log_omega)[:, 0]
        return np.asarray(at_nodes[self.cloud.nodes] - self.cloud.log_rates)

    def scaled_omega(self, factor: Factor) -> Expectation:
        return merged(self.cloud.weights, self.cloud.shapes, self._log_scales(factor))

    def inverse_moment(self, factor: Factor, order: int) -> float:
        """The mean of 1 over a power of omega exp(factor); inf if it rests on the last nodes."""
        cloud = self.cloud
        sizes = np.where(cloud.shapes > order, poch(cloud.shapes, -order), np.inf)
        sizes *= np.exp(-order * self._log_scales(factor))
        by_size = np.argsort(-sizes)
        terms = (cloud.weights * sizes)[by_size]
        is_far = cloud.weights[by_size].cumsum() < _FAR
        return float(terms.sum()) if terms[is_far].sum() < terms.sum() / 100 else np.inf

    @cached_property
    def _in_record_units(self) -> dict[str, Array]:
        """At each node: the shape parameters, and as omega the unit in which that is stated."""
        return self.nodes.in_record_units(self.objective)

    def shape(self, name: str) -> Distribution:
        """Each node's mass is spread halfway to its neighbours."""
        x = self._in_record_units[name]
        mean = self.weights @ x
        support = Shape(self.objective.model, name, self.objective.span).support
        order = np.argsort(x)
        places = np.pad(stretched(x[order], *support), 1, "edge")
        edges = (places[1:] + places[:-1]) / 2
        moments = float(mean), float(self.weights @ (x - mean) ** 2)
        return Segments(np.array([edges[:-1], edges[1:]]), self.weights[order], support, moments)

    def cov(self) -> Array:
        cloud = self.cloud
        rows = np.array(list(self._in_record_units.values()))[:, cloud.nodes]
        rows[0] *= cloud.shapes * np.exp(-cloud.log_rates)
        cov = np.atleast_2d(np.cov(rows, aweights=cloud.weights, ddof=0))
        cov[0, 0] += cloud.weights @ (rows[0] ** 2 / cloud.shapes)
        return cov

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        cloud = self.cloud
        picked = rng.choice(cloud.weights.size, (chains * draws, 1), p=cloud.weights)
        log_omega = np.log(rng.gamma(cloud.shapes[picked]) + 1e-300) - cloud.log_rates[picked]
        return replace(self.nodes.rows(cloud.nodes[picked[:, 0]]), log_omega=log_omega)


class UnderAnyPrior(MixedJoint):
    """What a method found under a prior on omega that is no gamma. It keeps that method's draws."""

    def __init__(self, found: NodeJoint) -> None:
        kept, weights = fewer(found.weights, _MOST_NODES)
        given = found.objective.omega_given(found.nodes.rows(kept).coordinates(found.objective))
        cloud = Cloud.of_mixtures(kept, weights, given)
        super().__init__(found.objective, found.nodes, cloud, found.kind)
        self.found = found

    def shape(self, name: str) -> Distribution:
        return self.found.shape(name)

    def chain_shape(self, chains: int, draws: int) -> tuple[int, int]:
        return self.found.chain_shape(chains, draws)

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        return self.found.sample(chains, draws, rng)
