"""Metropolis-Hastings steps for the shape parameters, with all chains advanced together.

The method is that of Metropolis et al. (1953) and Hastings (1970).

A proposal is accepted if its log ratio, plus a standard exponential draw, exceeds the current one.
That is the usual test against a uniform draw, in logs.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from point_estimation.common import Array

from .target import Target

_FREEDOM = 4
# The independent proposals in each sweep.
_JUMPS = 3
# Each random-walk step has one of these sizes. The largest is the usual optimum for a normal.
_WALK_SIZES = (0.4, 1.0, 2.4)


class Student:
    """A multivariate t: a proposal with tails heavier than the posterior's.

    `root` is the Cholesky factor of its scale matrix.
    """

    def __init__(self, centre: Array, root: Array) -> None:
        self.centre = centre
        self.root = root

    @staticmethod
    def around(points: Array, fallback: Array) -> "Student":
        """With the moments of some points. A little of the `fallback` root keeps it regular."""
        cov = np.atleast_2d(np.cov(points.T)) + 1e-3 * fallback @ fallback.T
        return Student(points.mean(axis=0), np.linalg.cholesky(cov))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        z = rng.standard_normal((size, self.centre.size)) @ self.root.T
        return np.asarray(self.centre + z / np.sqrt(rng.chisquare(_FREEDOM, (size, 1)) / _FREEDOM))

    def step_from(self, x: Array, size: Array, rng: np.random.Generator) -> Array:
        """A Crank-Nicolson step, which leaves this t unchanged. Its `size` runs from 0 to 1."""
        away = x - self.centre
        squares = ((away @ self._whitening) ** 2).sum(axis=1, keepdims=True)
        scale = (_FREEDOM + squares) / rng.chisquare(_FREEDOM + x.shape[1], squares.shape)
        noise = np.sqrt(scale) * rng.standard_normal(x.shape) @ self.root.T
        return np.asarray(self.centre + np.sqrt(1 - size**2) * away + size * noise)

    def log_density(self, x: Array) -> Array:
        d = self.centre.size
        squares = (((x - self.centre) @ self._whitening) ** 2).sum(axis=1)
        return np.asarray(self._constant - (_FREEDOM + d) / 2 * np.log1p(squares / _FREEDOM))

    @cached_property
    def _whitening(self) -> Array:
        return np.asarray(np.linalg.inv(self.root).T)

    @cached_property
    def _constant(self) -> float:
        d = self.centre.size
        normaliser = (
            gammaln((_FREEDOM + d) / 2) - gammaln(_FREEDOM / 2) - d / 2 * np.log(_FREEDOM * np.pi)
        )
        return float(normaliser - np.log(self.root.diagonal()).sum())


def advance(
    target: Target,
    x: Array,
    proposal: Student,
    sweeps: int,
    rng: np.random.Generator,
    tick: Callable[[int], None],
) -> Array:
    """The states after each sweep, as (sweeps, chains, d).

    A sweep is a random-walk step, which follows a curved ridge, and then three jumps to
    independent proposals, which cross it and cost little because they are evaluated in bulk.
    """
    chains, d = x.shape
    height = target.at(x)
    jumps = proposal.draw(_JUMPS * sweeps * chains, rng)
    jump_heights = target.at(jumps)
    jump_ratios = (jump_heights - proposal.log_density(jumps)).reshape(sweeps, _JUMPS, chains)
    jump_heights = jump_heights.reshape(jump_ratios.shape)
    jumps = jumps.reshape(sweeps, _JUMPS, chains, d)
    walks = rng.standard_normal((sweeps, chains, d)) @ proposal.root.T
    walks *= rng.choice(_WALK_SIZES, (sweeps, chains, 1)) / np.sqrt(d)
    slack = rng.standard_exponential((sweeps, _JUMPS + 1, chains))

    states = np.empty((sweeps, chains, d))
    for i in range(sweeps):
        trial = x + walks[i]
        trial_height = target.at(trial)
        accepted = trial_height + slack[i, _JUMPS] > height
        x = np.where(accepted[:, None], trial, x)
        height = np.where(accepted, trial_height, height)

        ratio = height - proposal.log_density(x)
        for k in range(_JUMPS):
            accepted = jump_ratios[i, k] + slack[i, k] > ratio
            x[accepted] = jumps[i, k, accepted]
            height[accepted] = jump_heights[i, k, accepted]
            ratio[accepted] = jump_ratios[i, k, accepted]
        states[i] = x
        tick(chains)
    return states
