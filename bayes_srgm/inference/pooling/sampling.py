"""Markov chains over the population alone, where it has too many parameters for a lattice.

Each record's own parameters are summed out on its nodes, and never sampled. Rounds of
importance sampling fit a mixture of Student's t to the posterior, and move the records' nodes
toward their own. The chains then jump to independent draws from that mixture, by the test of
Metropolis and Hastings. The same draws give the evidence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import logsumexp

from point_estimation.common import Array, Distribution, Tabulated

from ..methods.mixing import diagnose_chains
from ..mixed import Cloud
from ..picking import picked_evenly
from .members import Member, enlarged, node_error
from .nodes import Scatter, flattened
from .population import FARTHEST_SCORE, Points, Population, spread_of
from .weighed import Weighed, doubts

_CHAINS = 4
_DRAWS = 1000
_WARMUP = 50
# The chains keep every so many-th state. Each is tried in turn, until they have mixed.
_THINNINGS = (2, 6, 18)
# A round of fitting has this many draws, of which so many move the records' nodes.
_FITTING_DRAWS = 2048
_ROUGH_DRAWS = 200
_MOST_ROUNDS = 25
_FLOORS = np.geomspace(1e-6, 100, 33)
# A record's answers have so many of its nodes for each draw of the population.
_NODES_OF_A_DRAW = 16


def _log_density(population: Population, members: Sequence[Member], scores: Array) -> Array:
    points = population.points(population.with_fixed(scores))
    log_prior = -(scores**2 + np.log(2 * np.pi)).sum(axis=1) / 2
    logs = log_prior + sum(member.log_likelihoods(points) for member in members)
    return np.where(np.abs(scores).max(axis=1) < FARTHEST_SCORE, logs, -np.inf)


@dataclass(frozen=True)
class _Proposal:
    """A mixture for the free scores, once each mean's funnel is straightened.

    The wider a spread, the less is known of its mean. So the mean's distance from a centre is
    measured in units of the root of spread^2 + floor. `funnels` has both, by the mean's place.
    """

    population: Population
    scatter: Scatter
    funnels: Mapping[int, tuple[float, float]]

    def _squared_spreads(self, k: int, scores: Array) -> Array:
        own = self.population.with_fixed(scores)[:, k + 1].clip(-FARTHEST_SCORE, FARTHEST_SCORE)
        return spread_of(self.population.all[k + 1].coordinates(own)) ** 2

    def _stretched(self, rows: Array, power: int) -> tuple[Array, Array]:
        """Scores from straightened rows for 1, and back for -1; with the log Jacobian."""
        moved = rows.copy()
        log_jacobians = np.zeros(len(rows))
        for k, (centre, floor) in self.funnels.items():
            widths = np.sqrt(self._squared_spreads(k, rows) + floor) ** power
            column = self.population.free.index(k)
            moved[:, column] = centre + (rows[:, column] - centre) * widths
            log_jacobians += np.log(widths)
        return moved, log_jacobians

    def weighed(self, members: Sequence[Member], rows: Array) -> tuple[Array, Array]:
        """From draws of the mixture: scores, and the log of the posterior over the proposal."""
        scores, log_jacobians = self._stretched(rows, 1)
        logs = _log_density(self.population, members, scores) + log_jacobians
        return scores, logs - self.scatter.proposal.log_density(rows)

    def chains(
        self, members: Sequence[Member], size: tuple[int, int, int], rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """The states that are kept, one chain after another; then all that were `weighed`.

        `size` has the number of chains, the draws that each keeps, and the thinning.
        """
        chains, draws, thin = size
        rows = self.scatter.proposal.draw(chains * (_WARMUP + draws) * thin, rng)
        scores, log_ratios = self.weighed(members, rows)
        ratios = log_ratios.reshape(-1, chains)
        thresholds = ratios + rng.standard_exponential(ratios.shape)
        states = np.arange(ratios.size).reshape(ratios.shape)
        for i in range(1, len(states)):
            stays = thresholds[i] <= log_ratios[states[i - 1]]
            states[i, stays] = states[i - 1, stays]
        return scores[states[thin * _WARMUP :: thin].T.ravel()], scores, log_ratios

    def fitted(self, scores: Array, log_ratios: Array) -> "_Proposal":
        weights, is_flattened = flattened(log_ratios)
        funnels = {}
        for k in self.population.free_means:
            x = scores[:, self.population.free.index(k)]
            centre = x[np.argsort(x)][picked_evenly(weights[np.argsort(x)], 1)][0]
            # The floor is that under which a normal would be likeliest.
            variances = self._squared_spreads(k, scores) + _FLOORS[:, None]
            misfits = np.log((x - centre) ** 2 / variances @ weights) + np.log(variances) @ weights
            funnels[k] = centre, _FLOORS[misfits.argmin()]
        rows = replace(self, funnels=funnels)._stretched(scores, -1)[0]
        return _Proposal(self.population, self.scatter.fitted(rows, weights, is_flattened), funnels)


def _some_of(population: Population, scores: Array, weights: Array) -> Points:
    return population.points(population.with_fixed(scores[picked_evenly(weights, _ROUGH_DRAWS)]))


@dataclass(frozen=True, eq=False)
class _Sampled(Weighed):
    """`scores` are those of all the hyperparameters, with the chains one after another."""

    scores: Array
    proposal: _Proposal
    thin: int

    method = "sampling"
    kind = "Markov chains"

    @cached_property
    def _distinct(self) -> tuple[Points, Array]:
        scores, times = np.unique(self.scores, axis=0, return_counts=True)
        return self.population.points(scores), times / times.sum()

    def marginal(self, k: int) -> Distribution:
        return Tabulated(self.population.all[k].values(self.scores[:, k]))

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Array:
        """New chains, of the same kind."""
        scores = self.proposal.chains(self.members, (chains, draws, self.thin), rng)[0]
        return self.population.with_fixed(scores).reshape(chains, draws, -1)

    def evenly(self, size: int) -> Points:
        return self.population.points(self.scores[np.arange(size) * len(self.scores) // size])

    def node_weights(self, member: Member) -> Array:
        return member.node_weights(self.evenly(_ROUGH_DRAWS))

    def cloud(self, member: Member) -> Cloud:
        points, weights = self._distinct
        nodes = member.picks(points, _NODES_OF_A_DRAW, np.random.default_rng(0))
        return member.cloud(weights[:, None] + 0 * nodes, points.totals, nodes)


def sampled(population: Population, members: Sequence[Member], size: int, seed: int) -> Weighed:
    """The posterior by Markov chains, with `size` nodes for each record."""
    d = len(population.free)
    scatter = Scatter.around(np.zeros(d), np.ones(d), _FITTING_DRAWS, seed, resolution=1)
    proposal = _Proposal(population, scatter, {})
    for _ in range(_MOST_ROUNDS):
        scores, log_ratios = proposal.weighed(members, proposal.scatter.points)
        weights, is_flattened = flattened(log_ratios)
        some = _some_of(population, scores, weights)
        before, members = members, [x.moved(x.node_weights(some)) for x in members]
        if members == before and proposal.scatter.is_done(is_flattened):
            break
        proposal = proposal.fitted(scores, log_ratios)

    members = [enlarged(x, size, partial(Member.node_weights, points=some)) for x in members]
    rng = np.random.default_rng(seed)
    for thin in _THINNINGS:
        scores, draws, log_ratios = proposal.chains(members, (_CHAINS, _DRAWS, thin), rng)
        advice = "Use firmer priors, or pool fewer parameters."
        diagnostics, warnings = diagnose_chains(scores.T, _CHAINS, "hierarchical", advice)
        if not warnings:
            break
        proposal = proposal.fitted(draws, log_ratios)

    some = _some_of(population, scores, np.ones(len(scores)))
    error = node_error([member.node_weights(some) for member in members])
    medians = dict(zip(population.free, np.median(scores, axis=0), strict=True))
    return _Sampled(
        population,
        members,
        float(logsumexp(log_ratios) - np.log(log_ratios.size)),
        diagnostics | {"error": error},
        warnings + doubts(population, medians, error),
        population.with_fixed(scores),
        proposal,
        thin,
    )
