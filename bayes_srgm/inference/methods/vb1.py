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
from .target import Target
from .variational import Conditionals, ProductJoint, conditionals, conjugate


@register_method
def vb1(target: Target) -> Outcome:
    """The unseen faults are Poisson, and their mean M is the one number left to solve for."""
    problem = conjugate(target, "vb1")

    def surplus(log_unseen: Array) -> tuple[Array, Conditionals]:
        """log of the mean that M implies, over M: the slope of the evidence bound."""
        parts = conditionals(problem, np.exp(log_unseen))
        log_omega = digamma(parts.omega_shape) - problem.log_rate
        log_beta = digamma(parts.beta_shape) - np.log(parts.beta_rate)
        implied = log_omega + problem.alpha * log_beta - gammaln(problem.alpha) + parts.log_tail
        return implied - log_unseen, parts

    def bound(parts: Conditionals) -> Array:
        return np.asarray(parts.log_weight + parts.unseen * (1 - np.log(parts.unseen)))

    top = np.log(1e9 if target.n_max is None else max(target.n_max - problem.objective.n, 1))
    grid = np.append(-700, np.linspace(-12, top, 70))
    for _ in range(5):
        slopes, parts = surplus(grid)
        slopes[0] = max(slopes[0], 1e-300)
        peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
        if not peaks.size:
            raise InputError("vb1 finds no finite number of faults. Use a firmer prior on omega.")
        best = peaks[bound(parts)[peaks].argmax()]
        low, high = grid[best : best + 2]
        root = low + (high - low) * slopes[best] / (slopes[best] - slopes[best + 1])
        if high - low < 1e-3:
            break
        grid = np.linspace(low, high, 40)
    parts = surplus(np.array([root]))[1]
    elbo = float(bound(parts)[0])
    return Outcome(ProductJoint(problem, np.ones(1), parts), partial(float, elbo), {"elbo": elbo})
