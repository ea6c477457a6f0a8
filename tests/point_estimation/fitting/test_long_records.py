"""The short cuts for many failures, or many curves at once, against the plain sums."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import point_estimation as pe
from point_estimation.models import get_model
from tests import textbook


@pytest.fixture(scope="module")
def record():
    return pe.simulate("weibull", {"omega": 35_000, "b": 2, "c": 1.3}, 1, seed=0)


@pytest.mark.parametrize("model", ["gamma", "weibull", "iss"])
def test_a_very_long_record_has_its_textbook_maximum(record, model):
    fit = pe.fit(record, model)

    def loss(logs):
        return -textbook.log_likelihood(
            record, model, dict(zip(fit.params, np.exp(logs), strict=True))
        )

    ours = np.log(list(fit.params.values()))
    assert -loss(ours) == pytest.approx(fit.log_likelihood, abs=1e-6)
    assert optimize.minimize(loss, ours).fun > loss(ours) - 1e-6


def test_the_cells_of_a_long_record_hold_what_counting_gives(record):
    fit, n = pe.fit(record, "weibull"), record.n_failures
    cells = int(2 * n**0.4)
    counts = np.histogram(fit.mean_value(record.times), cells, (0, fit.mean_value(1.0)))[0]
    assert pe.goodness_of_fit(fit).statistic == pytest.approx(stats.chisquare(counts).statistic)


def test_many_gamma_curves_have_the_mass_of_their_integrals():
    rng = np.random.default_rng(0)
    beta, alpha = rng.uniform(0, 30, (120, 1)), np.exp(rng.uniform(-2, 3, (120, 1)))
    lower = np.array([0.01, 0.1, 0.3, 0.5, 0.9])
    upper = lower + np.array([0.01, 0.049, 0.1, 0.01, 0.1])
    exact = integrate.quad_vec(
        lambda u: (
            (t := lower + u * (upper - lower)) ** (alpha - 1)
            * np.exp(-beta * (t - lower))
            / lower ** (alpha - 1)
        ),
        0,
        1,
        epsrel=1e-14,
    )[0]
    logs = np.log(exact * (upper - lower)) + (alpha - 1) * np.log(lower) - beta * lower
    assert get_model("gamma").log_mass(lower, upper, beta, np.log(alpha)) == pytest.approx(
        logs, abs=1e-9
    )


@pytest.mark.parametrize("beta", [-20, -1e-9, 0, 1e-9, 0.3, 5, 400])
@pytest.mark.parametrize(("lower", "upper"), [(1e-9, 1), (0.3, 0.3 + 1e-9), (0.5, 0.9), (1, 3)])
def test_a_delayed_s_curve_has_the_mass_of_its_integral(beta, lower, upper):
    exact = integrate.quad(
        lambda t: t * np.exp(-beta * (t - lower)), lower, upper, epsabs=0, epsrel=1e-12
    )[0]
    found = get_model("dss").log_mass(lower, upper, beta)
    assert found == pytest.approx(np.log(exact) - beta * lower, abs=1e-9)


@pytest.mark.parametrize("lower", [1e-300, 1e200])
def test_a_delayed_s_curve_has_a_mass_too_small_or_large_for_a_float(lower):
    """With a beta of 0, it is the integral of t from `lower` to twice that."""
    found = get_model("dss").log_mass(lower, 2 * lower, 0.0)
    assert found == pytest.approx(np.log(1.5) + 2 * np.log(lower))
