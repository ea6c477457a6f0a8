"""Mass spread evenly on segments is a mixture of uniform distributions."""

import numpy as np
import pytest
from scipy import stats

from bayes_srgm.inference.methods.segments import Segments


@pytest.mark.parametrize("n_points", [2, 200])
def test_few_points_and_many_get_the_mixtures_own_chances_and_quantiles(n_points):
    rng = np.random.default_rng(0)
    low, width, weights = rng.normal(size=300), rng.random(300), rng.dirichlet(np.ones(300))
    segments = Segments(np.array([low, low + width]), weights, (-np.inf, np.inf), (0, 1))

    def mixture(points):
        return stats.uniform(low, width).cdf(points[:, None]) @ weights

    points = rng.choice([-9, 9, *low[:20], *rng.normal(size=50)], n_points)  # some are repeated
    assert segments.cdf(points) == pytest.approx(mixture(points), abs=1e-10)
    chances = rng.random(n_points)
    assert mixture(segments.ppf(chances)) == pytest.approx(chances, abs=1e-6)
