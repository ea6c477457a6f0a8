import numpy as np
import pytest
from scipy import stats

from bayes_srgm.forecasting.scenarios import PathCounts


@pytest.mark.parametrize("typical", [1e-200, 1e-3, 3, 150, 2000, 1e12])
@pytest.mark.parametrize("counts", [range(-1, 1500), [7.5, 0, 31, 32, 1e9], range(4000, 4100)])
def test_many_counts_at_once_have_the_chances_of_their_negative_binomials(typical, counts):
    rng = np.random.default_rng(0)
    weights = np.append(0, rng.dirichlet(np.ones(59)))
    means = typical * rng.lognormal(0, 1.5, 60)
    excess = rng.choice([1e-4, 0.5, 30, 1e4], 60)
    found = PathCounts(weights, means / excess, np.log(excess))
    parts = stats.nbinom(means / excess, 1 / (1 + excess))
    counts = np.array(counts)
    assert found.cdf(counts) == pytest.approx(parts.cdf(counts[:, None]) @ weights, abs=1e-10)
    assert found.pmf(counts) == pytest.approx(parts.pmf(counts[:, None]) @ weights, abs=1e-10)
