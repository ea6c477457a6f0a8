"""A wait is infinite only if it never ends, however long it is beside the record."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.inference.posteriors import solution_of
from point_estimation.questions.outlook import Curves
from point_estimation.questions.waits import HighestAhead, Wait
from tests.conftest import quietly

SYS1, SLOW, PERIODS = map(bs.load_dataset, ("sys1", "ss1b", "dmetrics1"))
SHARES = [0.1, 0.5, 0.9]


def draws(post):
    return solution_of(post).draws(4, 25_000, 1).values()


def test_a_slow_exponential_meets_its_targets():
    fit = pe.fit(SLOW, "go")
    beta = fit.params["beta"]
    assert np.log(10) / beta > 10 * SLOW.end
    assert fit.time_to_mtbf(10 * fit.mtbf()) == pytest.approx(np.log(10) / beta)
    wait = fit.time_to_reliability(fit.reliability(1) ** 0.1, 1)
    assert wait == pytest.approx(np.log(10) / beta, rel=1e-5)
    # The cost is least where a failure's saving, at the rate then, just pays for the delay.
    best = fit.best_release(test_fix=1, field_fix=101, delay=1 / fit.mtbf())
    assert best.wait == pytest.approx(np.log(100) / beta, rel=1e-4)
    assert fit.best_release(test_fix=1, field_fix=2, delay=0).wait == np.inf
    life = 50 * SLOW.end
    assert fit.best_release(test_fix=1, field_fix=2, delay=0, life=life).wait == life


@quietly
def test_a_posterior_and_an_average_of_slow_curves_have_the_waits_of_their_draws():
    go, law = bs.posterior(SLOW), bs.posterior(SLOW, "power-law", prior={"c": bs.Gamma(900, 1000)})
    target = 10 * go.mtbf().median()
    omega, beta = draws(go)
    of_go = np.log(omega * beta * target) / beta - SLOW.end
    assert go.time_to_mtbf(target).ppf(SHARES) == pytest.approx(np.quantile(of_go, SHARES), 0.03)
    scale, c = draws(law)
    of_law = np.where(c < 1, np.log(scale * c * target) / (1 - c), np.inf)
    mixed = bs.average([go, law], [1, 1]).time_to_mtbf(target)
    truth = np.quantile(np.append(np.log(of_go), of_law), [0.25, 0.7, 0.8])
    assert np.log(mixed.ppf([0.25, 0.7, 0.8])) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize("c", [0.5, 0.9, 0.98])
def test_a_power_law_meets_any_target_while_its_rate_falls(c):
    fit = pe.fit(SYS1, "power-law", fixed={"c": c})
    wait = SYS1.end * (10 ** (1 / (1 - c)) - 1)
    assert fit.time_to_mtbf(10 * fit.mtbf()) == pytest.approx(wait, rel=1e-5)
    assert fit.time_to_reliability(np.exp(-0.1 / fit.mtbf()), 1) == pytest.approx(wait, rel=1e-3)
    assert fit.time_to_failure(136 * 999) == pytest.approx(SYS1.end * (1000 ** (1 / c) - 1))


@pytest.mark.parametrize("c", [1, 1.01])
def test_a_rate_that_does_not_fall_never_meets_a_target(c):
    for result in (method(SYS1, "power-law", fixed={"c": c}) for method in (pe.fit, bs.posterior)):
        for wait in result.time_to_mtbf(1e4), result.time_to_reliability(0.99, 100):
            assert (wait if np.isscalar(wait) else wait.ppf(0.01)) == np.inf


def test_a_peak_far_ahead_keeps_a_target_from_being_met_now():
    beta = 0.01 / SYS1.end
    fit = pe.fit(SYS1, "dss", fixed={"beta": beta})
    rate = 15 / fit.mtbf()  # above any in the next ten lengths, and below the peak

    def excess(t):
        return fit.params["omega"] * beta**2 * t * np.exp(-beta * t) - rate

    truth = optimize.brentq(excess, 1 / beta, 20 / beta) - SYS1.end
    assert fit.time_to_mtbf(1 / rate) == pytest.approx(truth, rel=1e-6)


def test_a_formula_that_overflows_far_out_is_not_taken_to_have_died_out():
    def log_rate(t, y):
        return np.log(y[0] * np.exp(t) / (1 + np.exp(t)))

    curves = Curves((np.array([[2.0], [3.0]]),), np.zeros((2, 1)))
    with np.errstate(all="ignore"):
        highest = HighestAhead(log_rate, curves, 1, 1e200)
        for wait in 0, 100, 1e3, 1e150:
            assert np.exp(highest(wait, curves.y)).ravel() == pytest.approx([2, 3])


@quietly
@pytest.mark.parametrize("model", [*pe.MODELS, "pnz", "yamada-rayleigh", "change-point", "cf1-2"])
def test_every_fit_meets_a_far_target_just_when_its_rate_does(model):
    fit = pe.fit(SYS1, model)
    target = 1e4 * fit.mtbf()
    wait = fit.time_to_mtbf(target)
    if wait < np.inf:
        assert fit.intensity(SYS1.end + wait) * target == pytest.approx(1, rel=1e-4)
        assert fit.time_to_reliability(np.exp(-10 / target), 10) == pytest.approx(wait, rel=0.01)
    else:
        assert fit.intensity(1e4 * SYS1.end) >= fit.intensity(1e3 * SYS1.end) * 0.999 > 1 / target


@quietly
@pytest.mark.parametrize("times", [3, 30, 3000])
def test_models_of_the_gaps_wait_for_as_many_failures_as_it_takes(times):
    fit = pe.fit(SYS1, "lv-linear")
    alpha, slope, start = fit.params.values()
    target = times * fit.mtbf()
    means = (start + slope * np.arange(137, 2_000_000)) / (alpha - 1)
    means[0] = fit.mtbf()
    assert fit.time_to_mtbf(target) == pytest.approx(means[means < target].sum(), rel=1e-5)
    assert fit.time_to_failure(100 * times) == pytest.approx(means[: 100 * times].sum(), rel=1e-5)

    post = bs.posterior(SYS1, "moranda-geometric")
    rate, k = draws(post)
    needed = np.ceil(np.log(rate * target) / -np.log(k)) - 136
    waits = (k**-needed - 1) / (1 / k - 1) / (rate * k**136)
    assert post.time_to_mtbf(target).median() == pytest.approx(np.median(waits), rel=0.05)


@quietly
def test_jelinski_and_moranda_have_a_last_failure():
    fit = pe.fit(SYS1, "jm", fixed={"N": 5000})
    gaps = 1 / (fit.params["phi"] * np.arange(5000 - 136, 0, -1))
    assert fit.time_to_mtbf(2 * gaps[-1]) == pytest.approx(gaps.sum(), rel=1e-3)
    assert fit.time_to_failure(5000) == np.inf
    assert bs.posterior(SYS1, "jm").time_to_mtbf(1e9).ppf(0.99) < np.inf


@quietly
@pytest.mark.parametrize(("b", "within"), [(0, 1e-6), (-0.5, 0.01)])
def test_a_model_by_period_looks_as_far_ahead_as_it_must(b, within):
    c = 1e-4 if b == 0 else 0.01
    fit = pe.fit(PERIODS, "dw3", fixed={"b": b, "c": c})
    hazards = c * np.arange(1.0, 500_000) ** b
    left = fit.params["omega"] * np.exp(-hazards.cumsum())
    k = int(0.9 * left[PERIODS.counts.size - 1])
    found = left[PERIODS.counts.size - 1] - left
    truth = np.interp(k, found, np.arange(1.0, 500_000)) - PERIODS.end
    assert truth > 100 * PERIODS.end
    assert fit.time_to_failure(k) == pytest.approx(truth, rel=within)
    truth = np.argmax(left * hazards < 0.001 / fit.mtbf()) - PERIODS.end
    assert fit.time_to_mtbf(1000 * fit.mtbf()) == pytest.approx(truth, rel=2e-5 + 2 * within)
    assert bs.posterior(PERIODS, "gm", covariates=["tc"]).time_to_mtbf(1e9).ppf(0.99) < np.inf


@pytest.mark.parametrize("tail", [0.7, 1.5, 2.5, 8])
def test_a_wait_has_just_the_moments_that_its_tail_allows(tail):
    truth = stats.lomax(tail)
    wait = Wait(truth.cdf, 10, 1e200)
    assert (wait.mean(), wait.var()) == pytest.approx((truth.mean(), truth.var()), rel=0.01)


def test_a_failure_that_may_never_come_has_no_mean_wait():
    """Nearly a hundred faults remain, and yet none may."""
    assert bs.posterior(SYS1, fixed={"beta": 1e-5}).time_to_failure().mean() == np.inf


@quietly
def test_a_typed_formula_meets_the_targets_above_its_last_rate_and_no_others():
    def levels_off(t, omega, b, alpha):
        return omega * (1 - np.exp(-b * t) + alpha * t)

    def slows(t, omega, b):
        return omega * np.log(1 + b * t)

    fit = pe.fit(SYS1, pe.model(levels_off))
    omega, b, alpha = fit.params.values()
    assert fit.time_to_mtbf(1.001 / (omega * alpha)) == np.inf
    assert fit.time_to_reliability(np.exp(-0.999 * omega * alpha), 1) == np.inf
    wait = fit.time_to_mtbf(1 / (omega * alpha * (1 + 1e-6)))
    assert wait == pytest.approx(np.log(1e6 * b / alpha) / b - SYS1.end, rel=1e-4)
    assert bs.posterior(SYS1, pe.model(levels_off)).time_to_mtbf(1e9).ppf(0.01) == np.inf
    typed, own = (pe.fit(SYS1, model) for model in (pe.model(slows), "musa-okumoto"))
    assert typed.time_to_mtbf(1e12) == pytest.approx(own.time_to_mtbf(1e12), rel=1e-4)
    assert typed.time_to_reliability(0.9, 1e9) == pytest.approx(
        own.time_to_reliability(0.9, 1e9), 1e-3
    )
    assert typed.time_to_failure(2000) == pytest.approx(own.time_to_failure(2000), rel=1e-3)
