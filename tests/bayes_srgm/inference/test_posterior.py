import csv

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_srgm as bs
from bayes_srgm.inference.methods import grid
from tests import textbook
from tests.conftest import MUSA, quietly, unbounded

SYS17, SYS17G = bs.load_dataset("sys17"), bs.load_dataset("sys17g")


def test_the_reference_posteriors(shared):
    with (shared / "reference/exact-posterior.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    assert len(rows) == 20
    for name, model, evidence, *figures in rows:
        record, shapes = (
            textbook.on_unit_time(bs.load_dataset(name)),
            list(textbook.EXAMPLES[model]),
        )
        prior = {"omega": bs.Gamma(2, 1 / record.n_failures)} | dict.fromkeys(
            shapes, bs.Gamma(2, 1)
        )
        post = bs.posterior(record, model, prior=prior)
        means = [
            x.mean() for x in (post[shapes[0]], post.remaining_faults(), post.reliability(0.01))
        ]
        assert [post["omega"].mean(), *post["omega"].interval(), *means] == pytest.approx(
            list(map(float, figures)), rel=1e-3
        )
        assert post.log_evidence == pytest.approx(float(evidence), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("model", bs.MODELS)
@unbounded
def test_quadrature_agrees_with_brute_force(model):
    shapes = len(textbook.EXAMPLES[model])
    post = bs.posterior(
        textbook.on_unit_time(SYS17 if len(model) % 2 else bs.load_dataset("sys3g")), model
    )
    truth = textbook.brute_force(
        post.record, model, post.prior, 0.01, {1: 14, 2: 18, 3: 17}[shapes]
    )
    assert max(textbook.interval_errors(post, truth, 0.01).values()) < (
        0.01 if shapes == 3 else 0.001
    )
    assert post.log_evidence == pytest.approx(
        truth["log_evidence"], abs=0.005 if shapes == 3 else 0.001
    )


@pytest.mark.parametrize("model", bs.MODELS)
def test_answers_are_finite_and_ordered_with_no_warning(model):
    for name in MUSA[bs.MODELS.index(model) % 8 :: 8]:
        post = bs.posterior(bs.load_dataset(name), model)
        for row in post.summary():
            assert np.isfinite([row["mean"], row["sd"], row["upper"]]).all()
            assert row["lower"] <= row["median"] <= row["upper"]


@quietly
@pytest.mark.parametrize("model", bs.MODELS)
def test_gibbs_and_laplace_come_near_quadrature_for_every_model(model):
    record = bs.load_dataset("sys4g")
    exact = bs.posterior(record, model)
    sampled = bs.posterior(record, model, method="gibbs", seed=0, draws=600, warmup=300)
    for name in exact.names:
        assert exact[name].cdf(sampled[name].median()) == pytest.approx(
            0.5, abs=2 / np.sqrt(sampled.diagnostics["ess"])
        )
    assert sampled.log_evidence == pytest.approx(exact.log_evidence, abs=0.1)
    for scale in ("natural", "log"):
        normal = bs.posterior(record, model, method="laplace", scale=scale)
        assert np.isfinite(normal.cov()).all()
        assert 0.001 < exact["omega"].cdf(normal["omega"].median()) < 0.999


@pytest.mark.parametrize("record", [SYS17, SYS17G])
@pytest.mark.parametrize("alpha", [0.5, 2, 3])
def test_any_fixed_gamma_shape_works_in_the_conjugate_methods(record, alpha):
    prior = {"omega": bs.Gamma(10, 0.2), "beta": bs.Gamma(4, record.end / alpha)}
    exact, vb2, vb1, gibbs = (
        bs.posterior(record, "gamma", method=m, fixed={"alpha": alpha}, prior=prior, seed=0)
        for m in ("quadrature", "vb2", "vb1", "gibbs")
    )
    assert exact.log_evidence - 2 < vb1.log_evidence < vb2.log_evidence < exact.log_evidence
    for name in ("omega", "beta"):
        assert vb2[name].mean() == pytest.approx(exact[name].mean(), abs=0.15 * exact[name].std())
        assert gibbs[name].mean() == pytest.approx(
            exact[name].mean(), abs=4 * exact[name].std() / gibbs.diagnostics["ess"] ** 0.5
        )


def test_vb2_finds_a_long_tail_by_itself():
    record = bs.load_dataset("sys1g")
    prior = {"omega": bs.Gamma(0.5, 0.05 / record.n_failures)}
    chosen, summed = (
        bs.posterior(record, method="vb2", prior=prior, n_max=n_max)["omega"]
        for n_max in (None, 100_000)
    )
    assert (chosen.mean(), chosen.var()) == pytest.approx((summed.mean(), summed.var()), rel=1e-6)


@quietly
@pytest.mark.parametrize(
    ("model", "method"),
    [("go", m) for m in bs.METHODS]
    + [("weibull", "quadrature"), ("weibull", "laplace"), ("bathtub", "quadrature")],
)
def test_seconds_and_days_give_the_same_answers(model, method):
    days = bs.FailureTimes(SYS17.times / 86400, SYS17.end / 86400)
    one, other = (bs.posterior(r, model, method=method, seed=0) for r in (SYS17, days))
    assert one["omega"].interval() == pytest.approx(other["omega"].interval(), rel=1e-6)
    assert one.reliability(8640).interval() == pytest.approx(
        other.reliability(0.1).interval(), rel=1e-6
    )


@pytest.mark.parametrize("method", ["quadrature", "vb2", "gibbs"])
@pytest.mark.parametrize("record", [bs.FailureTimes([], 10), bs.FailureCounts([4, 10], [0, 0])])
def test_a_record_with_no_failures_has_a_posterior_given_a_prior(record, method):
    with pytest.raises(ValueError, match="Give a prior on omega"):
        bs.posterior(record)
    post = bs.posterior(
        record, method=method, prior={"omega": bs.Gamma(3, 0.5), "beta": bs.Gamma(20, 100)}, seed=0
    )

    def moment(k):
        return integrate.quad(
            lambda b: stats.gamma.pdf(b, 20, scale=0.01) / (1.5 - np.exp(-10 * b)) ** (3 + k), 0, 1
        )[0]

    assert post["omega"].mean() == pytest.approx(
        3 * moment(1) / moment(0), rel=1e-6 if method == "quadrature" else 0.01
    )


@pytest.mark.parametrize(
    "prior", [stats.uniform(5e-6, 8e-6), stats.lognorm(0.3, scale=1e-5), stats.norm(5e-6, 5e-6)]
)
def test_a_scipy_prior_gives_the_posterior_of_direct_integration(prior):
    beta = (np.arange(200_000) + 0.5) * 2e-10
    height = 38 * np.log(beta) - beta * 2765130 - 48 * np.log(1.2 - np.exp(-beta * 282600))
    height += (
        prior.logpdf(beta)
        - prior.logsf(0)
        + 10 * np.log(0.2)
        + special.gammaln(48)
        - special.gammaln(10)
    )
    post = bs.posterior(SYS17, prior={"omega": bs.Gamma(10, 0.2), "beta": prior})
    assert post["beta"].interval() == pytest.approx(
        np.interp([0.025, 0.975], special.softmax(height).cumsum(), beta + 1e-10), rel=2e-4
    )
    assert post.log_evidence == pytest.approx(special.logsumexp(height) + np.log(2e-10), abs=1e-4)
    with pytest.raises(ValueError, match="use quadrature, laplace or gibbs"):
        bs.posterior(SYS17, method="vb2", prior={"beta": prior})


@pytest.mark.parametrize("model", ["weibull", "power-law"])
@pytest.mark.filterwarnings("ignore:The prior on omega expects about 6 faults")
def test_priors_are_in_the_records_unit_even_where_that_depends_on_an_exponent(model):
    priors = {"omega": (3, 0.5), "b": (2, 300), "c": (8, 6)}
    names = ["omega", *textbook.EXAMPLES[model]]
    post = bs.posterior(SYS17G, model, prior={name: bs.Gamma(*priors[name]) for name in names})
    axes = {"b": np.linspace(-12, -2, 400), "c": np.linspace(-1.5, 1.5, 400)}
    x = np.stack(np.meshgrid(*(axes[name] for name in names[1:])), axis=-1).reshape(
        -1, len(names) - 1
    )
    with np.errstate(all="ignore"):
        total, found = textbook.shape_terms(SYS17G, model, textbook.shapes_at(model, x))
    height = total - 41 * np.log(0.5 + found)
    for k, name in enumerate(names[1:]):
        height += priors[name][0] * x[:, k] - priors[name][1] * np.exp(x[:, k])
    assert post["omega"].mean() == pytest.approx(
        special.softmax(height) @ (41 / (0.5 + found)), rel=1e-5
    )


def test_a_gamma_prior_from_moments_or_from_an_interval():
    assert bs.Gamma.from_mean(50, 10) == bs.Gamma(25, 0.5)
    prior = bs.Gamma.from_interval(40, 90, 0.9)
    assert stats.gamma(prior.shape, scale=1 / prior.rate).interval(0.9) == pytest.approx((40, 90))


def test_an_improper_prior_is_allowed_where_the_posterior_is_proper():
    post = bs.posterior(SYS17, prior={"omega": bs.Gamma(10, 0.2), "beta": bs.Gamma(0, 0)})
    nearly = bs.posterior(SYS17, prior={"omega": bs.Gamma(10, 0.2), "beta": bs.Gamma(1e-9, 1e-9)})
    assert post["omega"].mean() == pytest.approx(nearly["omega"].mean())
    assert np.isnan(post.log_evidence)


def test_the_sensitivity_check_tells_the_priors_answers_from_the_datas():
    flat = bs.posterior(bs.load_dataset("sys1g")).sensitivity()
    assert (flat["remaining_faults"]["from_prior"], flat["reliability"]["from_prior"]) == (
        True,
        False,
    )
    assert not any(
        row["from_prior"]
        for row in bs.posterior(bs.load_dataset("sys1"), method="vb2").sensitivity()
    )


@pytest.mark.parametrize("method", ["quadrature", "vb2"])
def test_each_distribution_agrees_with_its_own_draws_and_quantiles(method):
    post = bs.posterior(SYS17G, method=method, prior={"omega": bs.Gamma(10, 0.2)})
    for quantity in (
        post["omega"],
        post["beta"],
        post.reliability(2),
        post.failures(20),
        post.remaining_faults(),
    ):
        draws, p = quantity.rvs(40_000, seed=0), np.array([0.01, 0.3, 0.9])
        assert draws.mean() == pytest.approx(quantity.mean(), abs=4 * quantity.std() / 200)
        assert draws.std() == pytest.approx(quantity.std(), rel=0.03)
        if hasattr(quantity, "pmf"):
            assert (quantity.cdf(quantity.ppf(p) - 1) < p).all()
            assert (p <= quantity.cdf(quantity.ppf(p))).all()
        else:
            assert quantity.cdf(quantity.ppf(p)) == pytest.approx(p, abs=1e-6)
    assert post.failures(2).pmf(0) == pytest.approx(post.reliability(2).mean())
    assert (post.failures(0).interval(), post.reliability(0).interval()) == ((0, 0), (1, 1))


@unbounded
def test_a_long_record_with_no_growth_has_smooth_quantiles():
    record = bs.FailureTimes(np.sort(np.random.default_rng(0).random(200_000)), 1)
    post, u = bs.posterior(record), np.linspace(-12, 0, 2_000_001)
    found, prior = -np.expm1(-np.exp(u)), post.prior["omega"]
    height = (
        200_000.75 * u
        - np.exp(u) * (record.times.sum() + 0.075)
        - 200_000.5 * np.log(prior.rate + found)
    )
    at = np.interp([0.975, 0.025], special.softmax(height).cumsum(), u)
    assert post["omega"].interval() == pytest.approx(
        200_000.5 / (prior.rate - np.expm1(-np.exp(at))), rel=1e-3
    )


def test_quadrature_warns_when_it_cannot_reach_its_tolerance(monkeypatch):
    monkeypatch.setitem(grid.PLANS, 2, grid.Plan(1.5, 19, 1e-5, 200, 10, 4))
    with pytest.warns(bs.ConvergenceWarning, match="quadrature"):
        bs.posterior(SYS17, "iss")


def test_gibbs_is_seeded_and_warns_of_short_chains():
    with pytest.warns(bs.ConvergenceWarning, match="R-hat"):
        one, same, other = (
            bs.posterior(SYS17, method="gibbs", draws=30, seed=s)["beta"].mean() for s in (1, 1, 2)
        )
    assert one == same != other


def test_one_phase_has_the_posterior_of_goel_and_okumoto():
    record, rate = bs.load_dataset("sys17"), bs.Gamma(2, 1e5)
    post = bs.posterior(record, "cf1-1", prior={"r1": rate})
    same = bs.posterior(record, "go", prior={"beta": rate})
    assert post.log_evidence == pytest.approx(same.log_evidence, abs=1e-4)
    assert list(post.prior) == list(post.as_prior()) == ["omega", "r1"]
    assert "The prior on r1" in repr(post)
    assert "r1" in post.to_inference_data(draws=10).posterior
