"""The marginal likelihood of many series under one kind's regimes, and where its search starts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from point_estimation.common import Array

from ..model.products import AGES
from ..model.regimes import NEVER, Library, Moves, Regimes, allowed, blank_regimes, moves
from ..model.switching import Observation, State, first_state
from .corpus import Series

# From the first state, the moves and the observations to each count's log probability.
Filter = Callable[[State, Moves, Observation], Any]

# How much a product's prior is learnt from each span of age. Gates ask about the first months.
SPAN_WEIGHTS = np.select([AGES[:-1] < 0, AGES[:-1] < 90], [0.3, 1.0], 0.5)

# The hyperparameters that only a release has.
RELEASE_ONLY = (
    "switch_slopes",
    "drift_slopes",
    "log_pull",
    "home",
    "home_slopes",
    "landing",
    "keep",
    "log_landing_variance",
)


def log_likelihood(library: Library, run: Filter, regimes: Regimes, series: Series) -> Any:
    """The weighted sum over every bin of every series."""
    xp = library.xp
    width = series.width[..., None]
    steps = xp.concatenate([0 * width[:1], (width[1:] + width[:-1]) / 2])
    found = moves(library, regimes, steps + 0 * regimes["out"], series.release, series.covariates)
    size = width * xp.exp(regimes["log_size"])
    seen = Observation(series.counts[..., None], width, size, allowed(xp, regimes, series.release))
    start = xp.exp(regimes["start"]) * (regimes["out"] == 0)
    state = first_state(xp, start / start.sum(), series.first_log_rate)
    return (run(state, found, seen) * series.weight).sum()


def starting_values(kind: str) -> dict[str, Array]:
    """Regimes that differ enough to be told apart: calm or bursty, rising or falling."""
    drift, sigma, size = {
        "release": (
            [0, 0.3, -0.3, -1.5, -1, -0.5, -0.2, -0.1],
            [0.2, 0.15, 0.2, 0.2, 0.15, 0.12, 0.1, 0.08],
            [2, 5, 1, 3, 6, 4, 3, 2],
        ),
        "product": ([0, 0, 0, -0.2], [0.02, 0.07, 0.15, 0.3], [50, 8, 2, 4]),
        "campaign": ([-0.8, -0.3, 0.5, -1], [0.02, 0.07, 0.15, 0.3], [50, 8, 2, 4]),
    }[kind]
    n = len(drift)
    regimes = blank_regimes(n)
    regimes |= {
        "drift": np.array(drift, float),
        "log_sigma": np.log(sigma),
        "log_size": np.log(size),
    }
    regimes["switch"] = np.full((n, n), -4.5) + 1.9 * np.eye(n, k=1)
    if kind == "release":
        out = np.arange(n) >= 3
        releasing = np.outer(~out, out)
        regimes["out"] = out * 1.0
        regimes["switch"] = np.where(releasing, -5, regimes["switch"])
        regimes["switch"][np.outer(out, ~out)] = NEVER
        regimes["jump"] = np.where(
            releasing, 0.3, np.triu(np.ones((n, n)), 1) * np.where(out, -0.3, 0.4)
        )
        regimes["log_pull"][:] = -5
        regimes["home"][:] = -1
        regimes["log_landing_variance"][0] = -1
    return regimes
