"""One record among several: its likelihood on nodes, to be weighted anew for any population.

A node is a value of the shape parameters. The likelihood there is worked out once. Given the
population, omega integrates out, and the record's whole likelihood is a sum over the nodes.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from point_estimation.calculus.autodiff import Num, values
from point_estimation.common import Array
from point_estimation.likelihood.coordinates import Place
from point_estimation.likelihood.gamma_mixtures import Gammas
from point_estimation.likelihood.objective import Objective, at_rows
from point_estimation.likelihood.terms import log_shape

from ..joint import Draws, log_draws
from ..mixed import Cloud
from ..picking import picked_in_rows
from .nodes import Nodes, Scatter
from .population import Points, spread_of

# The numbers in one block of a table of points by nodes: few enough to stay in the cache.
_BLOCK = 30_000
# It stands for the log of 0, and unlike that can be subtracted from itself.
_IMPOSSIBLE = -1e30
_MOST_MOVES = 30


def over_highest(logs: Array, lowest: float) -> tuple[Array, Array]:
    """In place: each row's masses over its highest, held above e^lowest. Also that one's log."""
    tops = logs.max(axis=1, keepdims=True)
    logs -= tops
    return np.exp(np.fmax(logs, lowest, out=logs), out=logs), tops


class _AtNodes(NamedTuple):
    """What does not depend on the population. Omega is in the unit in which it is pooled."""

    shapes: Draws
    log_masses: Array
    log_found: Array
    log_unit: Array


@dataclass(frozen=True, eq=False)
class Member:
    """A record, and nodes for its shape parameters.

    Attributes:
        objective: it has the priors of the parameters that are not pooled, and one for omega.
        pooled: the axes of the objective's space whose parameters are pooled.
        stretch: the record's length over the length that is the population's unit of time.
        metrics: standardised. None if omega is not pooled.
        power: the priors of the shape parameters that are not pooled are raised to it.
        is_seen: if not, the record is ignored, and only lends its length.
    """

    objective: Objective
    pooled: tuple[int, ...]
    stretch: float
    metrics: Array | None
    nodes: Nodes
    power: float = 1.0
    is_seen: bool = True

    @property
    def n(self) -> int:
        return self.objective.n if self.is_seen else 0

    def _place(self, z: list[Array]) -> tuple[Place, Num]:
        """Where nodes lie on the record's own time, and the log Jacobian of any prior there."""
        space = self.objective.space
        x: list[Num] = list(z)
        # A unit depends only on pure numbers, which no change of the unit of time moves.
        theta = space.theta(space.place(x))
        for k in self.pooled:
            parameter = space.free[k]
            log_unit = values(parameter.log_unit(theta, self.stretch))
            x[k] = z[k] * np.exp(-log_unit) if parameter.lower == -np.inf else z[k] - log_unit
        place = space.place(x)
        return place, (place.log_prior + place.log_jacobian) * self.power

    def _log_unit(self, place: Place) -> Num:
        if self.metrics is None:
            return self.objective.log_prior_unit(place.y)
        return self.objective.model.log_omega_unit(self.stretch, *place.y)

    def _log_height(self, z: list[Array]) -> Num:
        """The priors of what is not pooled, and the likelihood less omega^n exp(-omega G)."""
        place, log_prior = self._place(z)
        if not self.is_seen:
            return log_prior
        model = self.objective.model
        log_scale = model.log_scale(*place.y) - self._log_unit(place)
        return log_prior + log_shape(model, self.objective.seen, place.y) + self.n * log_scale

    def _log_found(self, z: list[Array]) -> Array:
        place = self._place(z)[0]
        return values(self.objective.log_found(place.y) - self._log_unit(place))

    @cached_property
    def at_nodes(self) -> _AtNodes:
        points = self.nodes.points
        width = self.objective.width
        log_masses = at_rows(self._log_height, points, width) + self.nodes.log_volumes
        log_found = np.full(len(points), -np.inf)
        if self.is_seen:
            log_found = at_rows(self._log_found, points, width)
        if self.metrics is None:
            log_masses += self.objective.omega_gammas.log_marginal(self.n, log_found)
        place = self._place([column[:, None] for column in points.T])[0]
        zeros = np.zeros((len(points), 1))
        theta = {name: values(x) + zeros for name, x in (place.theta or {}).items()}
        log_unit = (values(self._log_unit(place)) + zeros)[:, 0]
        return _AtNodes(Draws(zeros, theta), np.fmax(log_masses, _IMPOSSIBLE), log_found, log_unit)

    def moved(self, weights: Array) -> "Member":
        """With nodes that suit these masses. It is the same object if its own will do."""
        nodes = self.nodes.moved(np.log(weights + 1e-300))
        return self if nodes is self.nodes else replace(self, nodes=nodes)

    def omega_priors(self, totals: Array) -> Gammas:
        """The gamma that each row of the population gives this record's omega, as columns."""
        assert self.metrics is not None
        shapes = spread_of(totals[:, 1:2]) ** -2
        log_means = totals[:, :1] + totals[:, 2:] @ self.metrics[:, None]
        return Gammas(np.zeros(1), shapes, np.log(shapes) - log_means.clip(-100, 100))

    def log_totals(self, totals: Array) -> Array:
        """For each row and node: the log mass, but for the density of the pooled shapes."""
        at = self.at_nodes
        if self.metrics is None:
            return np.tile(at.log_masses, (len(totals), 1))
        logs = self.omega_priors(totals).log_masses(self.n, at.log_found)
        logs += at.log_masses
        return logs

    def log_shapes(self, shapes: Array) -> Array:
        """For each row and node: the log density of the pooled shape parameters."""
        points = self.nodes.points
        logs = np.full((len(shapes), len(points)), -len(self.pooled) * np.log(2 * np.pi) / 2)
        for k, axis in enumerate(self.pooled):
            least = self.nodes.least_spreads[:, axis]
            spreads = spread_of(shapes[:, 2 * k + 1, None])
            scores = points[:, axis] - shapes[:, 2 * k, None]
            scores *= np.minimum(0.5**0.5 / spreads, 0.5**0.5 / least)
            logs -= np.square(scores, out=scores)
            logs -= np.maximum(np.log(spreads), np.log(least))
        return logs

    def _blocks(self, points: Points) -> Iterator[tuple[Array, Array]]:
        """Some rows at a time: their nodes' masses over the highest of each row, and its log."""
        size = max(_BLOCK // len(self.nodes.points), 16)
        for first in range(0, len(points.totals), size):
            rows = slice(first, first + size)
            logs = self.log_totals(points.totals[rows])
            logs += self.log_shapes(points.shapes[rows])
            masses, tops = over_highest(logs, -200)
            yield masses, tops[:, 0]

    def log_likelihoods(self, points: Points) -> Array:
        """The record's, for each row of the population, with its own parameters summed out."""
        blocks = self._blocks(points)
        return np.concatenate([tops + np.log(masses.sum(axis=1)) for masses, tops in blocks])

    def node_weights(self, points: Points) -> Array:
        """The posterior of the nodes, if the rows of the population are equally likely."""
        blocks = self._blocks(points)
        return np.asarray(
            np.sum([1 / x.sum(axis=1) @ x for x, _ in blocks], axis=0) / len(points.totals)
        )

    def picks(self, points: Points, each: int, rng: np.random.Generator) -> Array:
        """For each row of the population, so many nodes from their posterior, in any order."""
        picked = [picked_in_rows(masses, each, rng) for masses, _ in self._blocks(points)]
        return rng.permuted(np.concatenate(picked), axis=1)

    def _omega_given(self, totals: Array, nodes: Array) -> Gammas:
        """The posterior of omega on the record's own time, at a table of nodes.

        Each row has a row of `totals`. If omega is not pooled, the mixture of its own prior does
        for them all, and the nodes are one column.
        """
        at = self.at_nodes
        prior = self.objective.omega_gammas if self.metrics is None else self.omega_priors(totals)
        given = prior.given(self.n, at.log_found[nodes])
        return given._replace(log_rates=given.log_rates + at.log_unit[nodes])

    def cloud(self, weights: Array, totals: Array, nodes: Array) -> Cloud:
        """The joint posterior, from a table of masses by rows of `totals` and their `nodes`."""
        if self.metrics is not None:
            return Cloud.of(nodes, weights, self._omega_given(totals, nodes))
        masses = np.bincount(np.broadcast_to(nodes, weights.shape).ravel(), weights.ravel())
        used = np.flatnonzero(masses)
        return Cloud.of_mixtures(used, masses[used], self._omega_given(totals, used[:, None]))

    def draws(self, points: Points, each: int, rng: np.random.Generator) -> Draws:
        """So many draws of the record's parameters for each row of the population, in turn."""
        nodes = self.picks(points, each, rng).reshape(-1, 1)
        given = self._omega_given(points.totals.repeat(each, axis=0), nodes)
        return replace(self.at_nodes.shapes.rows(nodes[:, 0]), log_omega=log_draws(given, rng))


def _settled(member: Member, log_weights: Callable[[Member], Array]) -> Member:
    for _ in range(_MOST_MOVES):
        nodes = member.nodes.moved(log_weights(member))
        if nodes is member.nodes:
            break
        member = replace(member, nodes=nodes)
    return member


def settled(member: Member, node_weights: Callable[[Member], Array]) -> Member:
    """With nodes that suit the weights that they get."""
    return _settled(member, lambda x: np.log(node_weights(x) + 1e-300))


def on_its_own(member: Member, wide: Points, size: int) -> Member:
    """With so many nodes, placed by its own likelihood under one wide population.

    The masses stay in logs, since at first nearly all of a long record's nodes underflow.
    """
    member = _settled(member, lambda x: (x.log_totals(wide.totals) + x.log_shapes(wide.shapes))[0])
    return replace(member, nodes=member.nodes.resized(size))


def enlarged(member: Member, size: int, node_weights: Callable[[Member], Array]) -> Member:
    """With so many nodes. More scattered nodes can bear a finer fit, so they are fitted again."""
    larger = replace(member, nodes=member.nodes.resized(size))
    return settled(larger, node_weights) if isinstance(member.nodes, Scatter) else larger


def node_error(weights: Iterable[Array]) -> float:
    """The worst share by which a record's even and odd nodes disagree, or that is on its last."""
    return float(max((abs(x[::2].sum() - x[1::2].sum()) + x[0] + x[-1]) / x.sum() for x in weights))
