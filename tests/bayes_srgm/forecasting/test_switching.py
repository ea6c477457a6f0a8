"""The filter and the paths, against a plain simulation that shares no code with them."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as bs
from bayes_srgm.forecasting.answers import predictive_of
from bayes_srgm.forecasting.hyperparameters import load_hyperparameters
from bayes_srgm.forecasting.model import posterior
from bayes_srgm.forecasting.scenarios import Scenarios

FIGURES = load_hyperparameters(None)


def advance(p, regime, x, rng):
    """One week of a kind that has no release and no covariates."""
    rates = np.exp(p["switch"]) * (1 - np.eye(len(p["out"])))
    total = rates.sum(axis=1)
    leaves = rng.random(x.size) < 1 - np.exp(-total[regime])
    target = (rng.random((x.size, 1)) > (rates / total[:, None]).cumsum(axis=1)[regime]).sum(axis=1)
    new = np.where(leaves, target, regime)
    variance = np.exp(2 * p["log_sigma"][new]) + leaves * np.exp(p["log_jump_variance"][new])
    mean = x + 0.1 * p["drift"][new] + leaves * p["jump"][regime, new]
    return new, rng.normal(mean, np.sqrt(variance))


def counts_law(p, regime, x):
    size = np.exp(p["log_size"][regime])
    return stats.nbinom(size, size / (size + np.exp(x)))


def start(p, size, log_rate, rng):
    weights = np.exp(p["start"])
    regime = rng.choice(weights.size, size, p=weights / weights.sum())
    return regime, rng.normal(log_rate, np.sqrt(1.5), size)


@pytest.fixture
def as_product(monkeypatch):
    """Forecasts of weekly counts under the product model alone."""
    monkeypatch.setattr(posterior, "_DATED", {"product": 1.0})

    def forecast(counts):
        ends = 7 * np.arange(1, len(counts) + 1)
        return bs.forecast(bs.FailureCounts(ends, counts, origin=datetime(2024, 1, 1)))

    return forecast


@pytest.mark.parametrize(
    "counts",
    [[5, 9], [5, 3, 6, 4, 5, 2, 7, 4], [6, 0, 1, 0, 0, 2, 0, 0], [5, 8, 7, 30, 41, 22, 12, 9]],
)
def test_the_filter_agrees_with_a_particle_filter(counts, as_product):
    p, rng, size = FIGURES.regimes["product"], np.random.default_rng(0), 200_000
    regime, x = start(p, size, np.log(5.5 * counts[0] / 5), rng)
    log_evidence = 0
    for week, count in enumerate(counts):
        if week:
            regime, x = advance(p, regime, x, rng)
        weights = counts_law(p, regime, x).pmf(count)
        log_evidence += np.log(weights.mean())
        kept = rng.choice(size, size, p=weights / weights.sum())
        regime, x = regime[kept], x[kept]
    ahead = as_product(counts)
    states, filtered_evidence = predictive_of(ahead).posterior._filtered
    # Merging the regimes' normals costs a little at each bin.
    assert filtered_evidence == pytest.approx(log_evidence, abs=0.06 * len(counts))
    assert states[-1].weight == pytest.approx(np.bincount(regime) / size, abs=0.012 * len(counts))
    assert states[-1].weight @ states[-1].mean == pytest.approx(x.mean(), abs=0.06)
    total = 0
    for _ in range(4):
        regime, x = advance(p, regime, x, rng)
        total = total + counts_law(p, regime, x).rvs(random_state=rng)
    limits = np.quantile(total, [0.1, 0.5, 0.9])
    exact = [np.mean(total <= limit) for limit in limits]
    assert ahead.failures(28).cdf(limits) == pytest.approx(exact, abs=0.03)


@pytest.mark.slow
def test_on_records_drawn_from_the_model_the_ranks_are_uniform(as_product):
    p, rng, size = FIGURES.regimes["product"], np.random.default_rng(1), 300
    regime, x = start(p, size, np.log(10), rng)
    weeks, log_rates = [], []
    for _ in range(28):
        weeks.append(counts_law(p, regime, x).rvs(random_state=rng))
        log_rates.append(x)
        regime, x = advance(p, regime, x, rng)
    future, past = [], []
    for counts, log_rate in zip(np.transpose(weeks), log_rates[15], strict=True):
        if counts[:24].any():
            ahead = as_product(counts[:24])
            below, at_most = ahead.failures(28).cdf(counts[24:].sum() - np.array([1, 0]))
            future.append(rng.uniform(below, at_most))
            rates = predictive_of(ahead).past_rates(100, rng)[1][:, 15]
            past.append((np.sum(7 * rates < np.exp(log_rate)) + rng.random()) / 101)
    assert stats.kstest(future, "uniform").pvalue > 0.01
    assert stats.kstest(past, "uniform").pvalue > 0.01


@pytest.mark.parametrize(("rate", "released"), [(0.2, 70), (1, 110), (8, 100)])
def test_the_monte_carlo_error_of_a_gates_chance_is_small(rate, released):
    times = np.sort(np.random.default_rng(0).uniform(0, 100, int(100 * rate)))
    record = bs.FailureTimes(times, 100, origin=datetime(2024, 1, 1), released=released)
    ahead = bs.forecast(record)
    limits = ahead.failures(30).ppf([0.5, 0.9])
    chances = []
    for seed in range(12):
        scenarios = Scenarios(
            [(1, predictive_of(ahead).posterior.paths(seed))],
            predictive_of(ahead).posterior.calendar,
        )
        chances.append(scenarios.distribution(scenarios.within(np.array([30.0])).at(0)).cdf(limits))
    assert 0 < np.std(chances, axis=0, ddof=1).max() < 0.005
    assert bs.forecast(replace(record)).failures(30).cdf(limits).tolist() == chances[0].tolist()
