"""Products whose releases have known rates. Day 0 is the moment of the forecast."""

from datetime import datetime, timedelta

import numpy as np

import bayes_srgm as bs
from bayes_srgm.forecasting.hyperparameters import shipped
from bayes_srgm.forecasting.model.products import AGES, spreads_of

NOW = datetime(2025, 9, 1)


def reports(rng, pieces):
    """Their ages, from pieces of (first age, last age, rate a day)."""
    ages = [rng.uniform(a, b, rng.poisson(rate * (b - a))) for a, b, rate in pieces]
    return np.sort(np.concatenate(ages))


def release(ages, day, **labels):
    """The record of a release whose date is `day`. It begins on the day of its first report."""
    times = (ages + day)[ages + day < 0]
    start = np.floor(times.min(initial=-1))
    origin = NOW + timedelta(days=start)
    return bs.FailureTimes(times - start, -start, origin=origin, released=day - start, **labels)


def history(rng, pieces, count, every=180):
    return [release(reports(rng, pieces), -every * k) for k in range(count, 0, -1)]


def from_the_model(rng, count):
    """The pieces of each release, drawn from the prior at a scale that a tracker could hold."""
    spreads = spreads_of(np, shipped().product_prior)
    weights, means, covariances = spreads.first
    while True:
        spread = rng.choice(weights.size, p=weights)
        usual = rng.multivariate_normal(means[spread], covariances[spread])
        rates = []
        for _ in range(count):
            if rng.random() < spreads.change[0]:
                spread = rng.choice(weights.size, p=weights)
            usual = rng.multivariate_normal(usual, spreads.of_drift[spread])
            rates.append(np.exp(rng.multivariate_normal(usual, spreads.of_releases[spread])) / 7)
        # The choice is by the earlier releases alone, so it leaves the last one's rank uniform.
        totals = np.array(rates[:-1]) @ np.diff(AGES)
        if totals.min() > 3 and totals.max() < 1e5:
            return [list(zip(AGES[:-1], AGES[1:], x, strict=True)) for x in rates]


def plain(rng, count):
    """The pieces of each release of a product that is not drawn from the model."""
    before, after = np.exp(rng.normal([-1, -0.7], 1))
    spread, keep, tail = rng.uniform([0, 0, 0], [0.8, 1, 0.6])
    found = []
    for in_test, own in rng.normal(0, spread, (count, 2)):
        rate = after * np.exp(keep * in_test + np.sqrt(1 - keep**2) * own)
        found.append([(-120, 0, before * np.exp(in_test)), (0, 30, rate), (30, 120, tail * rate)])
    return found


def ranks(draw, size, count=11, seed=0):
    """For each product, where its last release's first month fell in the forecast on its eve."""
    rng = np.random.default_rng(seed)
    found = []
    for _ in range(size):
        *earlier, last = (reports(rng, pieces) for pieces in draw(rng, count))
        others = [release(ages, -120 * k) for k, ages in enumerate(earlier[::-1], 1)]
        coming = bs.forecast(release(last, 0), history=others).failures(30)
        seen = np.sum((last >= 0) & (last < 30))
        found.append(rng.uniform(*coming.cdf([seen - 1, seen])))
    return np.array(found)
