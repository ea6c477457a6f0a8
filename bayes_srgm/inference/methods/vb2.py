"""VB2, the variational approximation of Okamura, Grottke, Dohi and Trivedi (2007).

It takes omega and beta to be independent only when the number M of unseen faults is given:

    q(omega, beta) = sum over M of q(M) Gamma(omega given M) Gamma(beta given M)

The mixture over M carries the correlation that VB1 loses. `variational.py` has the two gammas.
"""

from functools import partial

import numpy as np
from scipy.special import expit, gammaln

from point_estimation.common import Array, ConvergenceWarning

from ..joint import Outcome
from .registry import register_method
from .target import Target
from .variational import ProductJoint, conditionals, conjugate

_MOST_UNSEEN = 1e9
_EVERY_TOTAL = 100_000


@register_method
def vb2(target: Target) -> Outcome:
    """Weigh each M up to a greatest one, and raise that until the tail beyond is negligible."""
    problem = conjugate(target, "vb2")
    n, prior = problem.objective.n, problem.omega
    if target.n_max is not None:
        top = float(target.n_max - n)
    else:
        # Under a weak prior the weights fall like a power of N, and may rise again, so start
        # from where the prior on omega itself gives out.
        top = min((prior.shape + 8 * np.sqrt(prior.shape) + 25) / (prior.rate + 1e-12), 1e6) + 100
    while True:
        exact = target.n_max is not None and top <= _EVERY_TOTAL
        unseen, widths = (np.arange(top + 1), np.ones(1)) if exact else _thinned(top)
        parts = conditionals(problem, unseen)
        log_weights = parts.log_weight - gammaln(unseen + 1) + np.log(widths)
        weights = np.exp(log_weights - log_weights.max())
        # The far half must hold next to none of the second moment, not just of the mass.
        squares = weights * (n + unseen + 1) ** 2
        open_tail = target.n_max is None and squares[unseen > top / 2].sum() > 1e-7 * squares.sum()
        if not open_tail or top >= _MOST_UNSEEN:
            break
        top = min(top * 8, _MOST_UNSEEN)
    bound = float(log_weights.max() + np.log(weights.sum()))
    diagnostics = {
        "elbo": bound,
        "n_max": n + int(unseen[-1]),
        "mass_at_n_max": float(weights[-1] / widths[-1] / weights.sum()),
    }
    message = "vb2: the totals have a tail too heavy to sum. Use a firmer prior on omega."
    warnings = (ConvergenceWarning(message),) if open_tail else ()
    kept = (weights > 1e-13) | (squares > 1e-11 * squares.sum())
    joint = ProductJoint(problem, weights[kept], parts[kept])
    return Outcome(joint, partial(float, bound), diagnostics, warnings)


def _thinned(top: float) -> tuple[Array, Array]:
    """Every M at first, then steps of half its square root, with the width that each stands for.

    The weights vary no faster than a Poisson's, so the sum over these is the sum over all M.
    """
    k = np.arange(61 + 4 * np.sqrt(top))
    ramp = 3 * np.logaddexp(0, (k - 60) / 3)
    unseen = k + ramp**2 / 16
    return unseen[unseen <= top], (1 + ramp / 8 * expit((k - 60) / 3))[unseen <= top]
