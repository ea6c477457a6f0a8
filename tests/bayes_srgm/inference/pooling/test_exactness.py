"""Pooled posteriors against brute force, their two limits, and simulation-based calibration."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as bs
import point_estimation as pe
from tests.conftest import quietly

from .truth import OnGrids, go_log_likelihood, go_product, weibull_product

PRIOR = {
    "omega_mean": stats.lognorm(0.8, scale=30),
    "omega_spread": stats.lognorm(0.3, scale=0.4),
    "beta_mean": stats.lognorm(0.8, scale=0.1),
    "beta_spread": stats.lognorm(0.3, scale=0.4),
}
RECORDS = {
    "counts": bs.FailureCounts([4, 8, 12, 20], [11, 7, 3, 2]),
    "times": bs.FailureTimes([0.3, 1, 1.2, 2.9, 4, 4.4, 7, 9.5, 13], end=15),
    "early": bs.FailureCounts([1, 2], [4, 5]),
}


@pytest.fixture(scope="module")
def truth():
    return OnGrids(RECORDS, PRIOR)


@pytest.fixture(scope="module")
def pooled():
    return bs.hierarchical(RECORDS, prior=PRIOR)


def count_cdf(masses, means, counts):
    return [(masses * special.pdtr(k, means)).sum() for k in counts]


def test_the_evidence_and_the_population_are_those_of_brute_force(pooled, truth):
    assert pooled.method == "quadrature"
    assert pooled.diagnostics["error"] < 5e-4
    assert pooled.log_evidence == pytest.approx(truth.log_evidence, abs=1e-4)
    for name, quantity in pooled.population.items():
        x, masses = truth.population(name)
        assert quantity.mean() == pytest.approx(masses @ x, rel=2e-4)
        logs = np.log(quantity.ppf(special.ndtr(np.linspace(-4.5, 4.5, 181))))
        weights = stats.norm.pdf(np.linspace(-4.5, 4.5, 181))
        for power in (1, 2):
            found = np.average(logs**power, weights=weights)
            assert found == pytest.approx(masses @ np.log(x) ** power, rel=1e-3)


@pytest.mark.parametrize("name", [*RECORDS, None])
def test_each_record_and_a_new_one_have_the_answers_of_brute_force(pooled, truth, name):
    post = pooled[name] if name else pooled.new()
    masses = truth.record(name) if name else truth.unseen()
    left = truth.omega[:, None] * np.exp(-truth.beta * (RECORDS[name].end if name else 0))
    soon = left * -np.expm1(-3 * truth.beta)
    for quantity, means in [(post.remaining_faults(), left), (post.failures(3), soon)]:
        counts = quantity.ppf([0.01, 0.1, 0.5, 0.9, 0.99])
        assert quantity.cdf(counts) == pytest.approx(count_cdf(masses, means, counts), abs=5e-4)
    assert post.reliability(3).mean() == pytest.approx((masses * np.exp(-soon)).sum(), abs=1e-4)
    means = masses.sum(axis=1) @ truth.omega, masses.sum(axis=0) @ truth.beta
    assert (post["omega"].mean(), post["beta"].mean()) == pytest.approx(means, rel=1e-3)
    covariance = truth.omega @ masses @ truth.beta - means[0] * means[1]
    assert post.cov()[0, 1] == pytest.approx(covariance, rel=0.01)
    median = post["beta"].median()
    below = masses.sum(axis=0).cumsum() - masses.sum(axis=0) / 2
    assert np.interp(median, truth.beta, below) == pytest.approx(0.5, abs=1e-3)


def test_a_records_prior_and_its_evidence_are_what_the_others_leave_it(pooled, truth):
    post = pooled["early"]
    before = truth.unseen("early")
    for name, x, masses in [
        ("omega", truth.omega, before.sum(axis=1)),
        ("beta", truth.beta, before.sum(axis=0)),
    ]:
        chances = np.array([0.01, 0.2, 0.5, 0.9, 0.99])
        found = np.interp(post.prior[name].quantile(chances), x, masses.cumsum() - masses / 2)
        assert found == pytest.approx(chances, abs=1e-3)
    expected = np.log((before * truth.likelihoods["early"]).sum())
    assert post.log_evidence == pytest.approx(expected, abs=1e-4)
    # As two independent priors, the margins give a posterior by themselves too.
    masses = np.outer(before.sum(axis=1), before.sum(axis=0)) * truth.likelihoods["early"]
    again = bs.posterior(RECORDS["early"], prior=post.prior)
    mean = masses.sum(axis=1) @ truth.omega / masses.sum()
    assert again["omega"].mean() == pytest.approx(mean, rel=3e-3)


def test_the_system_has_the_doubt_that_its_records_share(pooled, truth):
    """The mean and the variance of the total, from each record's moments given the population."""
    weights = truth.joint / truth.joint.sum()
    means, variances = 0, 0
    for name, record in RECORDS.items():
        left = truth.omega[:, None] * np.exp(-truth.beta * record.end)
        first, second = (
            truth.of_omega
            @ (truth.likelihoods[name] * left**k)
            @ truth.of_beta.T
            / (truth.sums[name] + 1e-300)
            for k in (1, 2)
        )
        means, variances = means + first, variances + first + second - first**2
    mean = (weights * means).sum()
    variance = (weights * (variances + (means - mean) ** 2)).sum()
    total = pooled.total().remaining_faults()
    assert total.mean() == pytest.approx(mean, rel=0.01)
    assert total.var() == pytest.approx(variance, rel=0.06)
    assert variance > 1.15 * sum(post.remaining_faults().var() for post in pooled.values())
    soon = sum(post.failures(3).mean() for post in pooled.values())
    assert pooled.total().failures(3).mean() == pytest.approx(soon, rel=0.01)


def test_the_export_has_draws_of_the_same_posterior(pooled):
    data = pooled.to_inference_data(draws=2000, horizon=3)
    drawn = data["posterior"]
    for name, quantity in pooled.population.items():
        assert stats.kstest(drawn[name].values.ravel(), quantity.cdf).pvalue > 0.002
    for name, record in RECORDS.items():
        omega, beta = (drawn[x].sel(record=name).values.ravel() for x in ("omega", "beta"))
        assert stats.kstest(omega, pooled[name]["omega"].cdf).pvalue > 0.002
        assert stats.kstest(beta, pooled[name]["beta"].cdf).pvalue > 0.002
        found = data["log_likelihood"]["found"].sel(record=name).values.ravel()
        assert found == pytest.approx(go_log_likelihood(record, omega, beta))
        mean = pooled[name].failures(3).mean()
        assert drawn["failures"].sel(record=name).mean() == pytest.approx(mean, rel=0.05)


@pytest.mark.slow
def test_a_sampled_population_agrees_with_plain_importance_sampling():
    length = np.exp(np.mean(np.log([record.end for record in RECORDS.values()])))
    prior = {
        "omega_mean": stats.lognorm(0.4, scale=20),
        "omega_spread": stats.uniform(0, 0.8),
        "b_mean": stats.gamma(6, scale=0.25),
        "b_spread": stats.halfnorm(0, 0.4),
        "c_mean": stats.lognorm(0.2),
        "c_spread": stats.halfnorm(0, 0.2),
    }
    drawn, record = weibull_product(np.random.default_rng(0), prior, 1_500_000, length)
    params = {name: record() for name in RECORDS}
    logs = sum(
        pe.log_likelihood(RECORDS[name], "weibull", omega=omega, b=b, c=c)
        for name, (omega, b, c) in params.items()
    )
    weights = special.softmax(logs)
    pooled = bs.hierarchical(
        RECORDS, "weibull", prior=prior | {"b_mean": bs.Gamma(6, 4, scaled=True)}
    )
    assert pooled.method == "sampling"
    assert pooled.diagnostics["r_hat"] < 1.01
    assert pooled.diagnostics["ess"] > 400
    assert pooled.log_evidence == pytest.approx(special.logsumexp(logs, b=1 / logs.size), abs=0.05)
    early = dict(zip(("omega", "b", "c"), params["early"], strict=True))
    new = dict(zip(("omega", "b", "c"), record(), strict=True))
    chances = np.array([0.05, 0.5, 0.95])
    for found, draws in [(pooled.population, drawn), (pooled["early"], early), (pooled.new(), new)]:
        for name, x in draws.items():
            below = [weights @ (x < end) for end in found[name].ppf(chances)]
            assert below == pytest.approx(chances, abs=0.035), name


def test_with_no_spread_the_records_share_one_curve():
    """Then they are so many systems under one prior, which a record's windows also express."""
    times = {"a": [0.3, 1, 1.2, 2.9, 4, 4.4, 7, 9.5, 13], "b": [0.1, 0.5, 2, 2.2, 3.1]}
    records = {"a": bs.FailureTimes(times["a"], end=15), "b": bs.FailureTimes(times["b"], end=4)}
    prior = {"omega": bs.Gamma(3, 0.2), "beta": stats.lognorm(1, scale=0.1)}
    pooled = bs.hierarchical(records, prior=prior | {"omega_spread": 0, "beta_spread": 1e-6})
    both = bs.FailureTimes(sorted(times["a"] + times["b"]), end=15, windows=[(0, 15), (0, 4)])
    one = bs.posterior(both, prior=prior)
    assert pooled.log_evidence == pytest.approx(one.log_evidence, abs=5e-3)
    chances = [0.025, 0.5, 0.975]
    for name in ("omega", "beta"):
        ends = one[name].ppf(chances)
        for found in (pooled["a"][name], pooled["b"][name], pooled.population[f"{name}_mean"]):
            assert found.cdf(ends) == pytest.approx(chances, abs=2e-3)


@quietly
def test_with_a_huge_spread_the_records_are_separate():
    """A lognormal that wide is flat in the log, and a gamma that wide is too."""
    records = {k: bs.load_dataset(k) for k in ("sys1", "sys2", "sys3")}
    pooled = bs.hierarchical(records, prior={"omega_spread": 100, "beta_spread": 100})
    flat = {"omega": bs.Gamma(1e-4, 1e-6), "beta": stats.lognorm(100, scale=1e-5)}
    for name, record in records.items():
        alone = bs.posterior(record, prior=flat)
        for x in alone.names:
            assert pooled[name][x].interval() == pytest.approx(alone[x].interval(), rel=5e-3)


@pytest.mark.slow
@quietly
@pytest.mark.parametrize(("sizes", "products"), [(None, 150), (np.linspace(-1, 1, 4), 40)])
def test_the_ranks_of_the_truth_are_uniform(sizes, products):
    rng = np.random.default_rng(1)
    prior = PRIOR | {"omega_spread": stats.halfnorm(0, 0.5), "beta_spread": stats.gamma(2, 0, 0.3)}
    metrics = None
    if sizes is not None:
        prior["size_slope"] = stats.norm(0.5, 0.5)
        metrics = {k: {"size": x} for k, x in enumerate(sizes)}
    ranks = []
    for _ in range(products):
        truth, params, records = go_product(rng, prior, [25, 12, 3, 1], sizes)
        pooled = bs.hierarchical(records | {3: None}, metrics=metrics, prior=prior, seed=rng)
        row = [pooled.population[name].cdf(x) for name, x in truth.items()]
        row += [pooled[k][name].cdf(x) for k in (2, 3) for name, x in params[k].items()]
        ranks.append(row)
    worst = min(stats.kstest(x, "uniform").pvalue for x in np.transpose(ranks))
    assert worst > 0.01 / len(ranks[0])
