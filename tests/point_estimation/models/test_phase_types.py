import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.phases import PhaseLikelihood
from tests.conftest import quietly

pytestmark = quietly
RNG = np.random.default_rng(0)
BULK = np.sort(np.append(RNG.exponential(1, 60), RNG.gamma(3, 0.1, 40)))
RECORDS = {
    "times": pe.FailureTimes(BULK, 9),
    "counts": pe.FailureCounts(np.arange(1, 19) / 2, np.histogram(BULK, np.arange(19) / 2)[0]),
    "windows": pe.FailureTimes(BULK[BULK > 0.2], 9, windows=[(0.2, 9), (1, 3)]),
    "long quiet": pe.FailureTimes(BULK, 4000),
    "long quiet counts": pe.FailureCounts([0.3, 0.7, 1, 2, 5, 4000], [30, 35, 12, 15, 8, 0]),
}


def by_matrix_exponential(record, starts, rates):
    """The log-likelihood with omega at its best, for rates in the record's unit."""
    q = np.diag(-rates) + np.diag(rates[:-1], 1)

    def shares(times):
        return starts @ linalg.expm(q * np.reshape(times, (-1, 1, 1)))

    seen = sum(-np.diff(shares(w).sum(axis=1))[0] for w in record.windows or [(0, record.end)])
    n = record.n_failures
    if record.kind == "times":
        return np.log(shares(record.times)[:, -1] * rates[-1] * n / seen).sum() - n
    gains = -np.diff(shares(np.append(0, record.ends)).sum(axis=1))
    return stats.poisson.logpmf(record.counts, gains * n / seen).sum()


def curve_of(fit, phases):
    return (np.array([fit.params[f"{x}{k + 1}"] for k in range(phases)]) for x in "pr")


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.parametrize("phases", [1, 2, 5, 12])
def test_the_inverted_transform_is_the_matrix_exponential_with_its_derivatives(name, phases):
    record, rng = RECORDS[name], np.random.default_rng(phases)
    starts, rates = rng.dirichlet(np.ones(phases)), rng.choice([1.5, 4, 9], phases)
    likelihood = PhaseLikelihood(observe(record), phases, 5.5)
    x = likelihood.points(starts[None], rates[None] * record.end)
    value, grad, hess = (each[0] for each in likelihood(x))
    assert value == pytest.approx(by_matrix_exponential(record, starts, rates), abs=1e-6)
    steps = 1e-4 * np.eye(2 * phases)
    up, down = likelihood(x + steps), likelihood(x - steps)
    assert grad == pytest.approx((up[0] - down[0]) / 2e-4, abs=1e-4)
    assert hess == pytest.approx((up[1] - down[1]) / 2e-4, abs=1e-4)


@pytest.mark.parametrize("name", RECORDS)
def test_a_general_optimiser_finds_nothing_above_two_phases(name):
    record = RECORDS[name]
    fit = pe.fit(record, "cf1-2")
    assert fit.log_likelihood == pytest.approx(by_matrix_exponential(record, *curve_of(fit, 2)))

    def loss(x):
        starts = special.expit([x[0], -x[0]])
        return -by_matrix_exponential(record, starts, np.exp(x[1:]))

    for start in ([0, 0, 1], [3, 0, 3]):
        found = optimize.minimize(loss, start, bounds=[(-9, 9), (-4, 3), (-4, 5)])
        assert fit.log_likelihood > -found.fun - 1e-6


@pytest.mark.parametrize(("name", "peers"), [("ss1c", -3458.880), ("sys40", -1230.713)])
def test_five_phases_reach_the_maxima_that_pysrat_finds(name, peers):
    assert pe.fit(bs.load_dataset(name), "cf1-5").log_likelihood > peers


@pytest.mark.parametrize("as_counts", [False, True])
def test_one_failure_far_out_in_the_tail_counts_in_full(as_counts):
    """Its density under one phase is about e^-1000, which no float holds."""
    record = pe.FailureTimes(
        np.append(np.sort(np.random.default_rng(1).exponential(1, 20_000)), 1100), 1200
    )
    if as_counts:
        record = pe.FailureCounts(np.arange(1.0, 1201), np.histogram(record.times, range(1201))[0])
    heights = [pe.fit(record, f"cf1-{m}").log_likelihood for m in (1, 2, 3)]
    assert heights[0] == pytest.approx(pe.fit(record, "go").log_likelihood, abs=1e-4)
    assert heights[0] + 900 < heights[1] <= heights[2] + 1e-4


@pytest.mark.parametrize("rates", [(2, 2), (1e-9, 1e-9), (1e-9, 30), (3, 3.0001), (1e-4, 2e-4)])
@pytest.mark.parametrize("odds", [1e-6, 1, 1e30])
def test_two_phases_in_closed_form_are_three_with_an_empty_first(rates, odds):
    record, t = pe.FailureTimes([0.2, 0.5], 1), np.array([1e-6, 0.01, 0.5, 1, 4])
    two = {"omega": 5, "r1": rates[0], "r2": rates[1], "odds1": odds}
    three = {"omega": 5, "r1": rates[0], "r2": rates[0], "r3": rates[1], "odds1": 1e-60}
    closed = pe.fit(record, "cf1-2", fixed=two)
    general = pe.fit(record, "cf1-3", fixed=three | {"odds2": odds})
    assert closed.mean_value(t) == pytest.approx(general.mean_value(t), rel=1e-7, abs=0)
    assert closed.intensity(t) == pytest.approx(general.intensity(t), rel=1e-7, abs=0)


def test_a_fixed_second_rate_may_be_far_the_slower():
    rng = np.random.default_rng(0)
    record = pe.FailureTimes(np.sort(rng.exponential(1, 3000) + rng.exponential(0.01, 3000)), 20)
    fit = pe.fit(record, "cf1-2", fixed={"r2": 1.0})
    assert fit.status == "converged"
    assert fit.params["r1"] == pytest.approx(100, rel=0.2)
    assert fit.log_likelihood == pytest.approx(by_matrix_exponential(record, *curve_of(fit, 2)))


def test_the_posterior_of_two_phases_converges_to_that_of_brute_force():
    record = bs.load_dataset("sys17")
    post = bs.posterior(record, "cf1-2")
    assert post.diagnostics["error"] < post.diagnostics["tolerance"]
    # Draws from the default priors, weighted by the likelihood in partial fractions.
    n, t = record.n_failures, record.times / record.end
    normals = stats.qmc.MultivariateNormalQMC(np.zeros(3), seed=0).random(2**17)
    slow, gap, odds = (np.exp(normals * [3, 3, 1.5]) * [0.75, 0.75, 1]).T[..., None]
    fast = slow + gap
    share = odds / (1 + odds) * fast / gap
    rates = share * slow * np.exp(-slow * t) + (1 - share) * fast * np.exp(-fast * t)
    found = -(share * np.expm1(-slow) + (1 - share) * np.expm1(-fast))[:, 0] + 0.005 / n
    logs = np.log(rates.clip(1e-300)).sum(axis=1) - (n + 0.5) * np.log(found)
    below = special.gammainc(n + 0.5, np.outer(post["omega"].ppf([0.025, 0.5, 0.975]), found))
    assert below @ special.softmax(logs) == pytest.approx([0.025, 0.5, 0.975], abs=2e-3)
