"""VB1, the variational approximation of Okamura, Sakoh and Dohi (2006).

It takes omega, beta and the number M of unseen faults to be independent:

    q(omega, beta, M) = Gamma(omega) Gamma(beta) Poisson(M)

Omega and beta are in truth correlated, so its intervals are too narrow. `variational.py` has the
two gammas. The bound on the log evidence that it maximises is the ELBO.
"""

from functools import partial

import numpy as np
from scipy.special import digamma, gammaln

from point_estimation.common import Array, InputError

from ..joint import Outcome
from .registry import register_method
from .target import Target, log_poisson_cdf
from .variational import Conditionals, Conjugate, ProductJoint, conditionals, conjugate

# M is sought up to this, unless n_max limits it.
_MOST_UNSEEN = 1e9
# The first grid has this many values of log M from this one up, and one more that stands for M = 0.
_FIRST_POINTS = 70
_LOWEST = -12
_NONE_UNSEEN = -700
# The best step of a grid is divided into this many, until it is this short in log M.
_POINTS = 40
_MOST_ROUNDS = 5
_SHORT_ENOUGH = 1e-3


@register_method
def vb1(target: Target) -> Outcome:
    """The unseen faults are Poisson, and their mean M is the one number left to solve for."""
    problem = conjugate(target, "vb1")
    most = np.inf if target.n_max is None else target.n_max - problem.objective.n
    parts = conditionals(problem, np.exp([_best_log_unseen(problem, most)]))
    elbo = float(_elbo(problem, parts, most)[0])
    return Outcome(ProductJoint(problem, np.ones(1), parts), partial(float, elbo), {"elbo": elbo})


def _elbo(problem: Conjugate, parts: Conditionals, most: float) -> Array:
    if most == np.inf:
        return np.asarray(parts.log_weight + parts.unseen * (1 - np.log(parts.unseen)))
    log_means = _implied_log_unseen(problem, parts)
    log_sums = np.exp(log_means) + log_poisson_cdf(most, np.exp(log_means))
    return np.asarray(parts.log_weight + log_sums - parts.unseen * log_means)


def _implied_log_unseen(problem: Conjugate, parts: Conditionals) -> Array:
    """The log of the Poisson mean that the two gammas imply. At the solution it is log M."""
    log_omega = digamma(parts.omega_shape) - problem.log_rate
    log_beta = digamma(parts.beta_shape) - np.log(parts.beta_rate)
    return np.asarray(
        log_omega + problem.alpha * log_beta - gammaln(problem.alpha) + parts.log_tail
    )


def _best_log_unseen(problem: Conjugate, most: float) -> float:
    """The log M of the ELBO's highest peak. It may have several, so grids close in on it."""
    grid = np.append(
        _NONE_UNSEEN, np.linspace(_LOWEST, np.log(min(most, _MOST_UNSEEN)), _FIRST_POINTS)
    )
    for _ in range(_MOST_ROUNDS):
        parts = conditionals(problem, np.exp(grid))
        implied = _implied_log_unseen(problem, parts)
        if most < np.inf:  # the mean of a Poisson count that is cut off
            means = np.exp(implied)
            implied += log_poisson_cdf(most - 1, means) - log_poisson_cdf(most, means)
        slopes = implied - grid  # those of the ELBO by M
        slopes[0] = max(slopes[0], 1e-300)
        peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
        if not peaks.size:
            raise InputError("vb1 finds no finite number of faults. Use a firmer prior on omega.")
        best = peaks[_elbo(problem, parts, most)[peaks].argmax()]
        low, high = grid[best : best + 2]
        if high - low < _SHORT_ENOUGH:
            break
        grid = np.linspace(low, high, _POINTS)
    return float(low + (high - low) * slopes[best] / (slopes[best] - slopes[best + 1]))
