import numpy as np
import pytest
from scipy import stats

import bayes_srgm as bs
import point_estimation as pe


@pytest.mark.parametrize(
    ("name", "total", "quotients", "height", "squares", "interval"),
    [
        ("tohma-111", 484, [1.15905, 0.88023], -334.0031, 474.48, (481, 489)),
        ("ohba-19", 366, [1.00891, 0.99226], -138.5090, 368.64, (353, 384)),
    ],
)
def test_padbergs_examples(name, total, quotients, height, squares, interval):
    fit = pe.fit_hypergeometric(*bs.load_test_series(name)[:2])
    assert fit.total_faults == total
    assert fit.growth_quotient([total, total + 1]) == pytest.approx(quotients, abs=1e-5)
    assert fit.log_likelihood == pytest.approx(height, abs=1e-4)
    assert fit.least_squares() == pytest.approx(squares, abs=0.01)
    assert fit.posterior().interval() == interval


@pytest.mark.parametrize("seed", range(8))
def test_the_estimate_and_the_posterior_are_those_of_exhaustive_search(seed):
    rng, known, new = np.random.default_rng(seed), set(), []
    detected = rng.integers(5, 15, 8)
    for size in detected:
        drawn = set(rng.choice(70, size, replace=False))
        new.append(len(drawn - known))
        known |= drawn
    totals, before = np.arange(len(known), 3000), np.cumsum(new) - new
    heights = stats.hypergeom.logpmf(detected - new, totals[:, None], before, detected).sum(axis=1)
    fit = pe.fit_hypergeometric(new, detected)
    assert fit.total_faults == totals[heights.argmax()]
    assert fit.posterior().mean() == pytest.approx(np.average(totals, weights=np.exp(heights)))


@pytest.mark.parametrize(
    ("new", "detected", "case", "total", "warning"),
    [
        ([2, 3], [2, 5], "A", 5, pe.BoundaryWarning),
        ([0, 4], [0, 4], "B", 4, pe.BoundaryWarning),
        ([2, 3], [2, 3], "C", np.inf, pe.UnboundedWarning),
    ],
)
def test_the_special_cases(new, detected, case, total, warning):
    with pytest.warns(warning):
        fit = pe.fit_hypergeometric(new, detected)
    assert (fit.case, fit.total_faults) == (case, total)


def test_an_improper_posterior_and_an_impossible_test_are_refused():
    with pytest.raises(ValueError, match="improper"):
        pe.fit_hypergeometric([3, 3], [3, 4]).posterior()
    with pytest.raises(ValueError, match="Test 2 detects 9"):
        pe.fit_hypergeometric([3, 3], [3, 9])


def test_the_expectation_follows_the_recursion():
    assert pe.fit_hypergeometric([4, 3], [4, 5]).expected_faults(10) == pytest.approx(
        [4, 5 + 0.5 * 4]
    )


@pytest.mark.parametrize(
    ("name", "curve"),
    [("tohma-111", (484, 0.082, 1.36, False)), ("ohba-19", (387.71, 0.0017, 0.0224, True))],
)
def test_the_learning_curves_give_the_papers_tables(name, curve):
    new, detected, effort = bs.load_test_series(name)
    assert pe.LearningCurve(*curve).detected_faults(new, effort).tolist() == detected.tolist()


def test_the_joint_fit_gives_ohbas_published_curve():
    new, _, effort = bs.load_test_series("ohba-19")
    curve = pe.fit_learning_curve(new, effort, proportional=True)
    assert curve.total_faults == pytest.approx(387.71, abs=1)
    assert (curve.a, curve.b) == pytest.approx((0.0017, 0.0224), abs=1e-4)


def test_the_joint_fit_is_nearer_tohmas_data_than_the_published_curve():
    new, _, testers = bs.load_test_series("tohma-111")

    def squares(total, a, b):
        expected, error = 0, 0
        for k, known in enumerate(new.cumsum(), 1):
            expected += testers[k - 1] * (a * k + b) * (1 - expected / total)
            error += (expected - known) ** 2
        return error

    best = np.array(pe.fit_learning_curve(new, testers)[:3])
    assert round(best[0]) == 498
    assert squares(*best) < squares(484, 0.082, 1.36)
    assert all(
        squares(*best) < squares(*best * (1 + step))
        for step in np.vstack([np.eye(3), -np.eye(3)]) / 1000
    )
