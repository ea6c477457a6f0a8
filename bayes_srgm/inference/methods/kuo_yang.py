"""The Gibbs sampler of Kuo and Yang (1995), compiled. Importing this module loads Numba.

Time is scaled so that the record ends at 1. With the priors Gamma(a, b) on omega and Gamma(c, d) on
beta, each sweep draws in turn:

    the number M of unseen faults, which is Poisson with the mean omega (1 - G(1))
    beta ~ Gamma(c + (n + M) alpha, d + the sum of all n + M failure times)
    omega ~ Gamma(a + n + M, b + 1)

The times of unseen faults, and of failures that were only counted, are drawn too. For alpha = 1
the times of unseen faults integrate out, and beta ~ Gamma(c + n, d + the n times seen + M).
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from point_estimation.common import Array

Function = TypeVar("Function", bound=Callable[..., None])


def _compiled(function: Function) -> Function:
    try:
        return cast("Function", numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no folder can hold the cache, as in a read-only container
        return cast("Function", numba.njit(nogil=True)(function))


@_compiled
def run_chain(
    rng: np.random.Generator,
    state: Array,
    priors: tuple[float, float, float, float],
    alpha: float,
    n: int,
    known_sum: float,
    starts: Array,
    widths: Array,
    hidden: Array,
    thin: int,
    out: Array,
) -> None:
    """Advance `state` = (omega, beta), and write every thin-th one to `out`.

    Failure times are summed in `known_sum`. A counted failure has an entry in `starts` and
    `widths`, and its time within that interval is drawn into `hidden`.
    """
    a, b, c, d = priors
    omega = state[0]
    beta = state[1]
    start_sum = starts.sum()
    seen_sum = 0.0
    for row in range(len(out)):
        for sweep in range(thin):
            if alpha == 1:
                # Times within intervals cost the most and say the least: every third sweep will do.
                if sweep % 3 == 0:
                    # Truncated exponentials, with one logarithm for a whole product of uniforms.
                    product = 1.0
                    logs = width = drop = 0.0
                    for i in range(starts.size):
                        if abs(widths[i] - width) > 1e-15:
                            width = widths[i]
                            drop = np.expm1(-beta * width)
                        product *= 1 + drop * rng.random()
                        if product < 1e-200:
                            logs += np.log(product)
                            product = 1.0
                    seen_sum = known_sum + start_sum - (logs + np.log(product)) / beta
                unseen = rng.poisson(omega * np.exp(-beta))
                # Without memory, the unseen times beyond the end integrate out.
                beta = rng.standard_gamma(c + n) / (d + seen_sum + unseen)
            else:
                for i in range(starts.size):
                    # Propose from the power of t in the density, and accept by its exponential.
                    end = starts[i] + widths[i]
                    floor = (starts[i] / end) ** alpha
                    t = end * (floor + (1 - floor) * rng.random()) ** (1 / alpha)
                    if rng.standard_exponential() > beta * (t - hidden[i]):
                        hidden[i] = t
                # Of a fresh set of faults, those found after the end are a draw of the unseen.
                unseen = 0
                total = known_sum + hidden.sum()
                for _ in range(rng.poisson(omega)):
                    t = rng.standard_gamma(alpha) / beta
                    if t > 1:
                        unseen += 1
                        total += t
                beta = rng.standard_gamma(c + (n + unseen) * alpha) / (d + total)
            beta = max(beta, 1e-300)
            omega = rng.standard_gamma(a + n + unseen) / (b + 1)
        out[row, 0] = omega
        out[row, 1] = beta
    state[0] = omega
    state[1] = beta
