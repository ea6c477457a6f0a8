"""Markov chains over the population alone, where it has too many parameters for a lattice.

Each record's own parameters are summed out on its nodes, so the chains meet no funnel. Rounds of
importance sampling fit a mixture of Student's t to the posterior, and move the records' nodes
toward their own. The chains then jump to independent draws from that mixture, by the test of
Metropolis and Hastings. The same draws give the evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import logsumexp, softmax

from point_estimation.common import Array, Distribution, Tabulated

from ..methods.mixing import diagnose_chains
from ..mixed import Cloud
from ..picking import picked_evenly
from .members import Member, node_error, settled
from .nodes import Scatter, flattened
from .population import FARTHEST_SCORE, Points, Population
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
# A record's answers have so many of its nodes for each draw of the population.
_NODES_OF_A_DRAW = 16


def _log_density(population: Population, members: Sequence[Member], scores: Array) -> Array:
    points = population.points(population.with_fixed(scores))
    log_prior = -(scores**2 + np.log(2 * np.pi)).sum(axis=1) / 2
    logs = log_prior + sum(member.log_likelihoods(points) for member in members)
    return np.where(np.abs(scores).max(axis=1) < FARTHEST_SCORE, logs, -np.inf)


def _some_of(population: Population, scores: Array, weights: Array) -> Points:
    return population.points(population.with_fixed(scores[picked_evenly(weights, _ROUGH_DRAWS)]))


@dataclass(frozen=True, eq=False)
class _Sampled(Weighed):
    """`scores` are those of all the hyperparameters, with the chains one after another."""

    scores: Array

    method = "sampling"
    kind = "Markov chains"

    @cached_property
    def _distinct(self) -> tuple[Points, Array]:
        scores, times = np.unique(self.scores, axis=0, return_counts=True)
        return self.population.points(scores), times / times.sum()

    def marginal(self, k: int) -> Distribution:
        return Tabulated(self.population.all[k].values(self.scores[:, k]))

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Array:
        kept = min(draws, _DRAWS)
        return self.scores.reshape(_CHAINS, _DRAWS, -1)[:chains, np.arange(kept) * _DRAWS // kept]

    def evenly(self, size: int) -> Points:
        return self.population.points(self.scores[np.arange(size) * len(self.scores) // size])

    def node_weights(self, member: Member) -> Array:
        return member.node_weights(self.evenly(_ROUGH_DRAWS))

    def cloud(self, member: Member) -> Cloud:
        points, weights = self._distinct
        nodes = member.picks(points, _NODES_OF_A_DRAW, np.random.default_rng(0))
        return member.cloud(weights[:, None] + 0 * nodes, points.totals, nodes)


def _chains(log_ratios: Array, thin: int, rng: np.random.Generator) -> Array:
    """Which draws the chains keep, one chain after another, from each draw's density ratio."""
    ratios = log_ratios.reshape(-1, _CHAINS)
    thresholds = ratios + rng.standard_exponential(ratios.shape)
    chains = np.arange(_CHAINS)
    states = np.zeros(ratios.shape, dtype=int)
    for i in range(1, len(ratios)):
        states[i] = np.where(thresholds[i] > ratios[states[i - 1], chains], i, states[i - 1])
    return np.ravel((states * _CHAINS + chains)[thin * _WARMUP :: thin].T)


def sampled(population: Population, members: Sequence[Member], size: int, seed: int) -> Weighed:
    """The posterior by Markov chains, with `size` nodes for each record."""
    d = len(population.free)
    fit = Scatter.around(np.zeros(d), np.ones(d), _FITTING_DRAWS, seed, resolution=1)
    for _ in range(_MOST_ROUNDS):
        log_ratios = _log_density(population, members, fit.points) + fit.log_volumes
        some = _some_of(population, fit.points, flattened(log_ratios)[0])
        before = fit, *members
        fit = fit.moved(softmax(log_ratios))
        members = [member.moved(member.node_weights(some)) for member in members]
        if all(x is y for x, y in zip(before, (fit, *members), strict=True)):
            break

    members = [settled(x.resized(size), partial(Member.node_weights, points=some)) for x in members]
    rng = np.random.default_rng(seed)
    for thin in _THINNINGS:
        draws = fit.proposal.draw(_CHAINS * (_WARMUP + _DRAWS) * thin, rng)
        log_ratios = _log_density(population, members, draws) - fit.proposal.log_density(draws)
        scores = draws[_chains(log_ratios, thin, rng)]
        advice = "Use firmer priors, or pool fewer parameters."
        diagnostics, warnings = diagnose_chains(scores.T, _CHAINS, "hierarchical", advice)
        if not warnings:
            break
        fit = fit.fitted_to(draws, flattened(log_ratios)[0])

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
    )
