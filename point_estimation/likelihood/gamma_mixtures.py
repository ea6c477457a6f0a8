"""Any prior on omega as a mixture of gammas, under which omega still integrates out exactly."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ..common import Array, InputError
from .priors import Gamma, Prior, draw

# The prior is followed into each tail until the odds of lying beyond are 1 to e^23, or 10^10.
_LOG_ODDS = np.linspace(-23, 23, 2301)
# Neighbouring gammas are this far apart in those log odds. But their means differ by a share that
# is between the other two figures, since a sharp edge would take ever more of them.
_STEP = 0.2
_NEAREST = 1e-4
_FARTHEST = 0.5
# A gamma's deviation over the distance to its neighbour. The sum of such gammas has no ripple.
_OVERLAP = 0.8


class Gammas(NamedTuple):
    """A mixture of gamma priors. The three arrays broadcast, and the last axis is the mixture's."""

    log_weights: Array
    shapes: Array
    log_rates: Array

    def log_masses(self, n: int, log_found: Array) -> Array:
        """For each gamma, the log of its weight times the mean of omega^n exp(-omega G)."""
        # This is log Gamma(a + n) / Gamma(a), in a form that keeps its digits for a huge a.
        log_rising = special.gammaln(n) - special.betaln(self.shapes, n) if n else 0.0
        constant = self.log_weights + log_rising - n * self.log_rates
        ratios = np.exp(log_found) * np.exp(-self.log_rates)
        return np.asarray(constant - (self.shapes + n) * np.log1p(ratios))

    def log_marginal(self, n: int, log_found: Array) -> Array:
        """The log of the mean of omega^n exp(-omega G), for each value of log G."""
        logs = self.log_masses(n, np.expand_dims(log_found, -1))
        top = logs.max(axis=-1)
        return np.asarray(top + np.log(np.exp(logs - np.expand_dims(top, -1)).sum(axis=-1)))

    def given(self, n: int, log_found: Array) -> "Gammas":
        """The posterior after n failures. Its weights are not scaled to a sum of 1."""
        log_rates = np.logaddexp(self.log_rates, log_found)
        return Gammas(self.log_masses(n, log_found), self.shapes + n, log_rates)


def as_gammas(prior: Prior) -> Gammas:
    """A proper prior on omega, less any part of it below 0."""
    if isinstance(prior, Gamma):
        return Gammas(np.zeros(1), np.array([prior.shape]), np.log([prior.rate]))
    quantiles = draw(prior, 0.0, special.expit(_LOG_ODDS))
    if not np.ptp(quantiles) > 0:
        raise InputError(f"The prior {prior} on omega has no mass above 0.")
    return _fitted(np.log(quantiles.clip(1e-30, 1e30)).tobytes())


@lru_cache(maxsize=16)
def _fitted(log_quantiles: bytes) -> Gammas:
    """Overlapping gammas, weighted by least squares to give each narrow cell the prior's mass."""
    from scipy.optimize import nnls

    logs = np.maximum.accumulate(np.frombuffer(log_quantiles))
    rises = np.diff(logs)
    # `places` counts the gammas from the lowest quantile up to each of the others.
    steps = np.clip(np.diff(_LOG_ODDS) / _STEP, rises / _FARTHEST, rises / _NEAREST)
    places = np.append(0, steps.cumsum())
    # Each gamma spans two cells, and is centred on the edge between them.
    edges = np.linspace(0, places[-1], 2 * int(places[-1] + 1) + 1)
    log_edges = np.interp(edges, places, logs)
    shapes = (_OVERLAP * np.diff(log_edges[::2]).clip(_NEAREST / 10)) ** -2.0
    log_rates = special.digamma(shapes) - log_edges[1::2]

    log_odds = np.interp(edges, places, _LOG_ODDS)
    wanted = _cell_masses(special.expit(log_odds)[:, None], special.expit(-log_odds)[:, None])
    x = np.exp(log_edges[:, None] + log_rates)
    given = _cell_masses(special.gammainc(shapes, x), special.gammaincc(shapes, x))
    # A cell's miss counts against the mass in and beside it, so that the tails are followed too.
    sizes = sliding_window_view(np.pad(wanted[:, 0], 2), 5).max(axis=1, keepdims=True)
    design = given / sizes
    norms = np.linalg.norm(design, axis=0)
    weights = nnls(design / norms, (wanted / sizes)[:, 0], maxiter=100 * shapes.size)[0] / norms
    kept = weights > 0
    return Gammas(np.log(weights[kept] / weights.sum()), shapes[kept], log_rates[kept])


def _cell_masses(below: Array, above: Array) -> Array:
    """From the masses on each side of each edge: those between the edges, and beyond the ends."""
    from_below = np.diff(below, axis=0, prepend=0, append=1)
    from_above = -np.diff(above, axis=0, prepend=1, append=0)
    return np.where(from_below.cumsum(axis=0) < 0.5, from_below, from_above)
