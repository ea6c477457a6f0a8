"""How well Markov chains have mixed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.special import ndtri

from point_estimation.common import Array, ConvergenceWarning

from ...runtime.optional import load_arviz

# Chains have mixed if they meet both of the limits that ArviZ advises.
_WORST_R_HAT = 1.01
_LEAST_ESS = 400
_MOST_THINNING = 40


def sweeps_to_forget(chains: Array) -> int:
    """The lag at which an autoregression like these chains has a correlation of about 0.05."""
    centred = chains - chains.mean()
    correlation = (centred[:, 1:] * centred[:, :-1]).mean() / (centred.var() + 1e-300)
    return min(int(np.ceil(-3 / np.log(np.clip(correlation, 0.01, 0.99)))), _MOST_THINNING)


def thinned(states: Array, thin: int) -> Array:
    """Every `thin`-th of (sweeps, chains, d) states, as rows with the chains one after another."""
    return states[thin - 1 :: thin].swapaxes(0, 1).reshape(-1, states.shape[2])


def _normal_scores(table: Array) -> Array:
    """Each value's rank among all, as a normal quantile. Ties share their mean rank."""
    _, which, ties = np.unique(table.ravel(), return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return np.asarray(ndtri((ranks - 0.375) / (table.size + 0.25))[which].reshape(table.shape))


def diagnose_chains(
    values: Iterable[Array], chains: int, method: str, advice: str
) -> tuple[dict[str, Any], tuple[Warning, ...]]:
    """The worst bulk ESS and rank R-hat of the parameters, as ArviZ defines them by default.

    ArviZ is handed the normal scores, since its own ranking takes longer than the sampling.
    """
    az = load_arviz()
    sizes = []
    r_hats = []
    for draws in values:
        table = draws.reshape(chains, -1)
        if chains == 1:  # one chain is judged by its two halves
            table = table[:, : table.size // 2 * 2].reshape(2, -1)
        bulk = _normal_scores(table)
        tails = _normal_scores(np.abs(table - np.median(table)))
        sizes.append(az.ess(bulk, method="mean"))
        r_hats += [az.rhat(scores, method="split") for scores in (bulk, tails)]
    ess = float(np.min(sizes))
    r_hat = float(np.max(r_hats))
    if r_hat <= _WORST_R_HAT and ess >= _LEAST_ESS:
        return {"r_hat": r_hat, "ess": ess}, ()
    message = (
        f"{method}: the chains have not mixed (R-hat {r_hat:.3f}, effective sample size "
        f"{ess:.0f}). {advice}"
    )
    return {"r_hat": r_hat, "ess": ess}, (ConvergenceWarning(message),)
