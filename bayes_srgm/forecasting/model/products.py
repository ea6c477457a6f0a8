"""A hierarchical model of a product's releases, by which the earlier ones predict the next.

Each release is a row of counts, one for each span of age from its day. With x for a release's log
weekly rates in those spans, and m for the product's usual ones:

    count   ~ Poisson(weeks observed * exp(x))
    x       ~ Normal(m, size^2 v v' + noise^2 N)
    next m  ~ Normal(m, drift^2 P)
    first m ~ Normal(mean, P), at any scale

So m holds the product's level and shape, and it drifts from release to release. `mean` and P say
how the corpus's products differ, v is how a bigger release differs, and N how else one may. The
product's `size`, `noise` and `drift` are those of one of a few *spreads*, which now and then gives
way to another.

The filter keeps one normal distribution for each spread, and takes one count at a time. Its
arithmetic works on NumPy's arrays and on JAX's.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from point_estimation.common import Array

from .regimes import NUMPY, TINY, Library

# The edges of the spans, in days from the day of release.
AGES = np.array([-270.0, -90, -30, -7, 0, 1, 3, 7, 14, 21, 30, 60, 90, 180, 360, 720])
N_SPANS = AGES.size - 1
N_IN_TEST = int(np.sum(AGES < 0))
# Where x's spans in test, x's spans after the release, and m lie in a belief about both.
IN_TEST = slice(N_IN_TEST)
IN_USE = slice(N_IN_TEST, N_SPANS)
USUAL = slice(N_SPANS, None)
# A forecast looks back over this many releases.
LOOK_BACK = 24

# Arrays by name. `blank_prior` lists them.
ProductPrior: TypeAlias = Mapping[str, Any]

# No product of the corpus has releases as regular as a steady process gives, nor a release a week.
# But one that does must be believed. So beside the learnt spreads there are calm ones, in which
# releases differ in little but their level. Each row has the standard deviations of the level in
# test and in use, their correlation, the noise, and the standard deviation of the levels' drift.
_CALM = np.array(
    [
        [0.03, 0.04, 0.5, 0.05, 0.01],
        [0.15, 0.22, 0.5, 0.15, 0.05],
        [0.10, 0.15, 0.5, 0.15, 0.30],
        [0.15, 0.50, 0.2, 0.15, 0.08],
        [0.20, 1.00, 0.2, 0.15, 0.10],
        [0.70, 0.25, 0.2, 0.15, 0.05],
        [0.50, 0.50, 0.9, 0.15, 0.08],
        [1.00, 1.00, 0.9, 0.15, 0.10],
        [0.60, 0.70, 0.4, 0.40, 0.15],
    ]
)
N_CALM = len(_CALM)
_CALM_WEIGHT = 0.04  # of them all
# In each span, a calm product's m may be this much further from the corpus's.
_CALM_FURTHER = 1.0
# A product may be far busier than any in the corpus. So all its log rates may differ by this much.
_ANY_SCALE = 3.0


def blank_prior(n_spreads: int = 4) -> dict[str, Array]:
    """Where the search for the prior starts. `_covariance` explains the parts of P and N."""
    return {
        "mean": np.linspace(-1, -3, N_SPANS),
        "product_shared": np.full(N_SPANS, 0.6),
        "product_log_deviation": np.full(N_SPANS, -0.3),
        "product_log_distance": np.full(N_SPANS - 1, -1.5),
        "release_shared": np.full(N_SPANS, 0.8),
        "release_log_deviation": np.full(N_SPANS, -0.2),
        "release_log_distance": np.full(N_SPANS - 1, -1.0),
        # These four have a value for each spread.
        "log_size": np.linspace(-1, 0.3, n_spreads),
        "log_noise": np.linspace(-0.7, 0.2, n_spreads),
        "log_drift": np.full(n_spreads, -1.5),
        "log_weight": np.zeros(n_spreads),
        "log_odds_of_change": np.array([-3.0]),  # that a release's spread is drawn anew
    }


class Belief(NamedTuple):
    """For each spread: its probability, and the mean and covariance of some log rates in it."""

    weight: Array
    mean: Array
    covariance: Array

    def part(self, spans: slice) -> "Belief":
        return Belief(self.weight, self.mean[:, spans], self.covariance[:, spans, spans])

    def merged(self) -> tuple[Array, Array]:
        """The mean and the covariance over all the spreads."""
        mean = self.weight @ self.mean
        moments = self.covariance + _squared(self.mean - mean)
        return mean, (self.weight[:, None, None] * moments).sum(axis=0)


class Spreads(NamedTuple):
    """The model's constants. `first` is the belief about m before any release is seen."""

    first: Belief
    of_drift: Array
    of_releases: Array
    change: Array


def _squared(vectors: Any) -> Any:
    return vectors[..., :, None] * vectors[..., None, :]


def _covariance(xp: Any, prior: ProductPrior, of: str) -> tuple[Any, Any]:
    """A part that all the spans share, and one whose correlation fades with their distance."""
    places = xp.cumsum(xp.append(0, xp.exp(prior[f"{of}_log_distance"])))
    correlation = xp.exp(-xp.abs(places[:, None] - places))
    deviations = xp.exp(prior[f"{of}_log_deviation"])
    return _squared(prior[f"{of}_shared"]), _squared(deviations) * correlation


def _of_levels(in_test: Any, in_use: Any, correlation: Any) -> Array:
    """For each calm spread, the covariance of log rates that have one level on each side."""
    is_in_test = np.arange(N_SPANS) < N_IN_TEST
    deviations = np.where(is_in_test, in_test[:, None], in_use[:, None])
    same_side = is_in_test[:, None] == is_in_test
    return np.asarray(_squared(deviations) * np.where(same_side, 1, correlation[:, None, None]))


def spreads_of(xp: Any, prior: ProductPrior) -> Spreads:
    """The learnt spreads, and then the calm ones."""
    size, noise, drift = (
        xp.exp(2 * prior[name])[:, None, None] for name in ("log_size", "log_noise", "log_drift")
    )
    in_test, in_use, correlation, calm_noise, calm_drift = _CALM.T
    shared, fading = _covariance(xp, prior, "release")
    calm = _of_levels(in_test, in_use, correlation) + calm_noise[:, None, None] ** 2 * fading
    of_releases = xp.vstack([size * shared + noise * fading, calm])
    of_products = xp.add(*_covariance(xp, prior, "product"))
    of_drift = xp.vstack([drift * of_products, _of_levels(calm_drift, calm_drift, correlation)])

    learnt = xp.exp(prior["log_weight"])
    weight = xp.append(
        learnt / learnt.sum() * (1 - _CALM_WEIGHT), np.full(N_CALM, _CALM_WEIGHT / N_CALM)
    )
    is_calm = np.arange(weight.size)[:, None, None] >= learnt.size
    covariance = of_products + _ANY_SCALE**2 + is_calm * _CALM_FURTHER**2 * np.eye(N_SPANS)
    first = Belief(weight, xp.tile(prior["mean"], (weight.size, 1)), covariance)
    change = 1 / (1 + xp.exp(-prior["log_odds_of_change"]))
    return Spreads(first, of_drift, of_releases, change)


def _moved_on(spreads: Spreads, usual: Belief) -> Belief:
    """The belief about m one release later. A spread that is drawn anew takes over the others'."""
    arriving = spreads.change * spreads.first.weight
    weight = (1 - spreads.change) * usual.weight + arriving
    taken_over = (arriving / weight)[:, None]
    all_mean, all_covariance = usual.merged()
    apart = all_mean - usual.mean
    mean = usual.mean + taken_over * apart
    taken_over = taken_over[..., None]
    covariance = usual.covariance + taken_over * (all_covariance - usual.covariance)
    covariance = covariance + taken_over * (1 - taken_over) * _squared(apart)
    return Belief(weight, mean, covariance + spreads.of_drift)


def given_count(library: Library, belief: Belief, seen: tuple[Any, Any, Any]) -> tuple[Belief, Any]:
    """The belief once a span, its count and its weeks are `seen`, and that count's log probability.

    Laplace's method gives both, with a correction of the mean for skewness. A span that was not
    observed has no weeks and no count, and changes nothing.
    """
    xp = library.xp
    span, count, weeks = seen
    mean = belief.mean[:, span]
    covariances = belief.covariance[:, span]
    variance = covariances[:, span]
    log_weeks = xp.log(weeks + TINY)

    # At the mode, w = variance * expected count solves w + log(w) = z. A step of Newton's method
    # refines Winitzki's (2003) approximation to that root.
    z = xp.log(variance) + log_weeks + mean + variance * count
    rough = xp.logaddexp(0, z) + TINY**2
    w = rough * (1 - xp.log1p(rough) / (2 + rough))
    w = w * (1 + xp.maximum(z - xp.log(w), -0.5)) / (1 + w)
    expected = w / variance
    residual = count - expected

    log_fit = count * xp.log(expected + TINY**2) - expected - library.gammaln(count + 1)
    log_fit = log_fit - (variance * residual**2 + xp.log1p(w)) / 2
    log_joint = xp.log(belief.weight + TINY) + log_fit
    top = library.constant(log_joint.max())
    joint = xp.exp(log_joint - top)
    total = joint.sum()
    return Belief(
        joint / total,
        belief.mean + covariances * (residual - w / (2 * (1 + w) ** 2))[:, None],
        belief.covariance - _squared(covariances) * (expected / (1 + w))[:, None, None],
    ), xp.log(total) + top


def next_release(xp: Any, spreads: Spreads, usual: Belief) -> Belief:
    """From the belief about m, that about the next release's x and m, side by side."""
    weight, mean, covariance = _moved_on(spreads, usual)
    both = xp.block([[covariance + spreads.of_releases, covariance], [covariance, covariance]])
    return Belief(weight, xp.hstack([mean, mean]), both)


def given_counts(both: Belief, counts: Array, weeks: Array) -> Belief:
    """The belief about x and m, once some of the release's spans are seen."""
    for span in np.flatnonzero(weeks):
        both, _ = given_count(NUMPY, both, (span, counts[span], weeks[span]))
    return both
