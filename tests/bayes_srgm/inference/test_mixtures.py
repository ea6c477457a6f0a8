import numpy as np
import pytest
from scipy import stats

from bayes_srgm.inference.mixtures import CountMixture, merged


@pytest.mark.parametrize("size", [5, 400])
@pytest.mark.parametrize("typical", [1e-3, 3, 150, 400, 1e5])
@pytest.mark.parametrize("spread", [0.05, 2.5])
def test_a_mixtures_quantile_is_the_least_count_that_reaches_it(size, typical, spread):
    rng = np.random.default_rng(0)
    weights, means = rng.dirichlet(np.ones(size)), typical * rng.lognormal(0, spread, size)
    excess = rng.choice([1e-6, 0.5, 30], size)
    p = np.array([1e-4, 0.05, 0.5, 0.95, 0.9999])
    found = CountMixture(weights, means / excess, np.log(excess)).ppf(p)
    parts = stats.nbinom(means / excess, 1 / (1 + excess))
    assert (parts.cdf(found[:, None]) @ weights >= p - 1e-9).all()
    assert (parts.cdf(found[:, None] - 1) @ weights < p + 1e-9).all()


@pytest.mark.parametrize("size", [5, 400])
@pytest.mark.parametrize("typical", [1e-3, 3, 150, 2000])
@pytest.mark.parametrize("counts", [[0], [7.5], [199, 0, 30, *range(8)], [3, 200], range(-1, 150)])
def test_a_mixtures_cdf_is_the_average_of_its_negative_binomials(size, typical, counts):
    rng = np.random.default_rng(0)
    weights, means = rng.dirichlet(np.ones(size)), typical * rng.lognormal(0, 1.5, size)
    excess = rng.choice([1e-4, 0.5, 30], size)
    counts = np.array(counts)
    found = CountMixture(weights, means / excess, np.log(excess)).cdf(counts)
    parts = stats.nbinom(means / excess, 1 / (1 + excess))
    assert found == pytest.approx(parts.cdf(counts[:, None]) @ weights, abs=1e-10)


def test_merging_like_gammas_keeps_the_quantiles():
    rng = np.random.default_rng(0)
    shapes = np.exp(rng.uniform(1, 12, 60_000))
    log_scales = rng.normal(0, 0.2, shapes.size) - np.log(shapes)
    weights = 1 / shapes**0.5
    few = merged(weights, shapes, log_scales)
    assert few._weights.size < weights.size / 3
    shares = np.array([0.005, 0.05, 0.5, 0.95, 0.995])
    each = stats.gamma.cdf(few.ppf(shares)[:, None], shapes, scale=np.exp(log_scales))
    assert each @ weights / weights.sum() == pytest.approx(shares, abs=2e-5)


@pytest.mark.parametrize("typical", [1e-200, 1e-3, 3, 150, 2000, 1e12])
@pytest.mark.parametrize("counts", [range(-1, 1500), [7.5, 0, 31, 32, 1e9], range(4000, 4100)])
def test_many_counts_at_once_have_the_chances_of_their_negative_binomials(typical, counts):
    rng = np.random.default_rng(0)
    weights = np.append(0, rng.dirichlet(np.ones(209)))
    means = typical * rng.lognormal(0, 1.5, 210)
    excess = rng.choice([1e-4, 0.5, 30, 1e4], 210)
    found = CountMixture(weights, means / excess, np.log(excess))
    parts = stats.nbinom(means / excess, 1 / (1 + excess))
    counts = np.array(counts)
    assert found.cdf(counts) == pytest.approx(parts.cdf(counts[:, None]) @ weights, abs=1e-10)
    assert found.pmf(counts) == pytest.approx(parts.pmf(counts[:, None]) @ weights, abs=1e-10)


def test_counting_up_a_long_way_loses_no_mass():
    means = 4e4 * np.random.default_rng(0).lognormal(0, 0.01, 210)
    found = CountMixture(np.ones(210), means / 0.3, np.log(0.3))
    assert found.sf(np.linspace(0, 6e4, 2000))[-1] < 1e-10
