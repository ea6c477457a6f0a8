"""Any distribution on omega, priors from statements, and several priors side by side."""

import pickle
from datetime import timedelta

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.likelihood.gamma_mixtures import as_gammas
from point_estimation.likelihood.prior_choice import as_prior
from tests.conftest import quietly
from tests.textbook import CURVES, shape_terms

RECORD = bs.load_dataset("tandem-4").until(12)
DISTRIBUTIONS = {
    "lognormal": stats.lognorm(0.5, scale=150),
    "uniform": stats.uniform(30, 50),
    "from 0": stats.uniform(0, 500),
    "normal below 0": stats.norm(40, 30),
    "half Cauchy": stats.halfcauchy(0, 50),
    "triangular": stats.triang(0.3, 20, 100),
}


def quantiles_above_0(frozen, chances):
    return frozen.ppf(frozen.cdf(0) + frozen.sf(0) * chances)


@pytest.mark.parametrize(
    ("frozen", "slack"),
    [
        *((x, 1e-4) for x in DISTRIBUTIONS.values()),
        (stats.arcsine(20, 100), 0.01),  # infinite at its ends
        (stats.rv_histogram(([1, 0, 1], [20, 40, 60, 80]), density=True)(), 0.01),
    ],
)
def test_a_mixture_of_gammas_has_the_distribution_that_it_stands_for(frozen, slack):
    log_weights, shapes, log_rates = as_gammas(as_prior("omega", frozen))
    chances = np.linspace(1e-4, 1 - 1e-4, 999)
    x = quantiles_above_0(frozen, chances)[:, None]
    found = special.gammainc(shapes, x * np.exp(log_rates)) @ np.exp(log_weights)
    assert found == pytest.approx(chances, abs=slack)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_any_prior_on_omega_gives_the_posterior_of_brute_force(name):
    chances = special.expit(np.linspace(-16, 16, 3000))
    omega = quantiles_above_0(DISTRIBUTIONS[name], chances)[:, None]
    beta = np.geomspace(1e-6, 1, 1500)
    total, found = shape_terms(RECORD, "go", {"beta": beta[:, None]})
    masses = np.exp(RECORD.n_failures * np.log(omega) + total - omega * found)
    masses *= (chances * (1 - chances) * 32 / 2999)[:, None]
    masses *= stats.gamma(2, scale=0.05).pdf(beta) * beta * np.log(beta[1] / beta[0])

    post = bs.posterior(RECORD, prior={"omega": DISTRIBUTIONS[name], "beta": bs.Gamma(2, 20)})
    assert post.log_evidence == pytest.approx(np.log(masses.sum()), abs=2e-4)
    masses /= masses.sum()
    below = masses.sum(axis=1).cumsum() - masses.sum(axis=1) / 2
    ends = post["omega"].ppf([0.025, 0.5, 0.975])
    assert np.interp(ends, omega[:, 0], below) == pytest.approx([0.025, 0.5, 0.975], abs=5e-4)
    left = omega * np.exp(-12 * beta)
    for k in post.remaining_faults().interval():
        truth = (masses * special.pdtr(k, left)).sum()
        assert post.remaining_faults().cdf(k) == pytest.approx(truth, abs=2e-4)
    assert post.mtbf().mean() == pytest.approx((masses / (left * beta)).sum(), rel=2e-3)
    drawn = post.to_inference_data()["posterior"]["omega"].values.ravel()
    assert stats.kstest(drawn, post["omega"].cdf).pvalue > 0.005


@quietly
@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("weibull", {}),
        ("bathtub", {}),
        ("power-law", {}),
        ("change-point", {}),
        ("go", {"fixed": {"beta": 0.1}}),
        ("weibull", {"method": "gibbs", "seed": 0, "progress": False}),
    ],
)
def test_a_gamma_in_disguise_gives_the_gammas_own_posterior(model, options):
    priors = bs.Gamma(4, 0.1), stats.chi2(8, scale=5)
    own, mixed = (bs.posterior(RECORD, model, prior={"omega": x}, **options) for x in priors)
    slack = 0.02 if "method" in options else 3e-3
    assert mixed.log_evidence == pytest.approx(own.log_evidence, abs=slack)
    for ask in (lambda x: x["omega"], lambda x: x.reliability(1), lambda x: x[x.names[-1]]):
        assert ask(mixed).cdf(ask(own).interval(0.8)) == pytest.approx([0.1, 0.9], abs=slack)


@pytest.mark.parametrize("options", [{"method": "vb2"}, {"method": "laplace"}, {"n_max": 100}])
def test_what_needs_one_gamma_says_so(options):
    with pytest.raises(bs.InputError, match="omega must be a Gamma"):
        bs.posterior(RECORD, prior={"omega": stats.uniform(30, 50)}, **options)


def test_a_bound_on_the_total_is_kept_moved_by_the_sensitivity_check_and_doubted_if_too_low():
    post = bs.posterior(RECORD.until(5), prior={"omega": stats.uniform(20, 20)})
    assert post["omega"].cdf([19.99, 40.01]) == pytest.approx([0, 1], abs=1e-5)
    assert post.sensitivity()["omega"]["from_prior"]
    assert "The prior on omega is uniform(20, 20)." in repr(pickle.loads(pickle.dumps(post)))
    with pytest.warns(bs.PriorWarning, match="expects about 7.5 faults"):
        bs.posterior(RECORD, prior={"omega": stats.uniform(5, 5)})


def test_calibration_takes_any_prior_on_omega():
    prior = {"omega": stats.uniform(20, 60), "beta": bs.Gamma(4, 40)}
    found = bs.calibrate("go", prior, end=15, methods=["quadrature"], records=100, jobs=1)
    assert min(row["p_uniform"] for row in found.summary) > 0.01


def test_the_answers_under_several_priors_are_those_of_each_posterior():
    priors = {"hopeful": {"omega": stats.uniform(30, 20)}, "wary": {"omega": bs.Gamma(20, 0.1)}}
    kept = {"beta": bs.Gamma(2, 20)}
    post = bs.posterior(RECORD, method="vb2", prior=kept)
    with pytest.raises(bs.InputError, match="Give each prior a name"):
        post.sensitivity(priors=priors["wary"])
    with pytest.raises(bs.InputError, match='name "own"'):
        post.sensitivity(priors={"own": {}})
    table = post.sensitivity(2, 0.9, priors=priors).to_pandas().set_index(["quantity", "prior"])
    for label, prior in ({"own": {}} | priors).items():
        other = bs.posterior(RECORD, prior=kept | prior)
        ends = table.loc["reliability", label][["lower", "upper"]].tolist()
        assert ends == pytest.approx(other.reliability(2).interval(0.9))


def shares_under(model, prior, t, size=40_000):
    """By SciPy's own draws and the textbook's curve. A prior's time is in units of its span."""
    rng = np.random.default_rng(0)
    shapes = {k: x.quantile(rng.random((size, 1))) for k, x in prior.items() if k != "omega"}
    span = max(x.span for x in prior.values())
    return CURVES[model](np.array([t / span]), **shapes)[0]


@pytest.mark.parametrize(
    ("model", "stated"),
    [
        ("go", {10: (0.6, 0.8)}),
        ("dss", {10: (0.05, 0.3)}),
        ("weibull", {4: (0.1, 0.3), 10: (0.6, 0.8)}),
        ("iss", {10: (0.6, 0.8)}),
        ("lognormal", {10: (0.4, 0.7), 40: (0.8, 0.97)}),
    ],
)
def test_an_elicited_prior_says_what_was_stated(model, stated):
    prior = bs.elicit(model, total=(100, 200), share_found=stated, level=0.8)
    assert prior["omega"].quantile(np.array([0.1, 0.9])) == pytest.approx([100, 200])
    for t, ends in stated.items():
        shares = shares_under(model, prior, t)
        assert np.quantile(shares, [0.1, 0.9]) == pytest.approx(ends, abs=0.015)
        held = np.mean((shares > ends[0]) & (shares < ends[1]))
        assert prior.fit[f"share found by {t}"]["probability"] == pytest.approx(held, abs=0.01)


def test_statements_that_the_model_cannot_meet_bring_a_warning():
    with pytest.warns(bs.PriorWarning, match="No prior of go was found that meets every statement"):
        prior = bs.elicit("go", share_found={"2w": (0.5, 0.6), "20w": (0.6, 0.7)})
    assert min(row["probability"] for row in prior.fit) < 0.6


def test_the_total_of_a_formula_is_its_limit_and_not_its_scale():
    model = pe.model(lambda t, a, b, q: a * (1 - np.exp(-b * t)) / (1 + q), name="imperfect")
    prior = bs.elicit(model, total=(100, 200), share_found={5: (0.3, 0.5)})
    unseen = bs.posterior(bs.FailureTimes([], end=1e-6), model, prior=prior)
    assert unseen.curves([1e5], level=0.9)["mean_value"][0, ::2].values == pytest.approx(
        [100, 200], rel=0.02
    )


def test_an_elicited_time_is_converted_to_the_records_unit():
    in_days = bs.FailureCounts(7 * RECORD.ends, RECORD.counts, unit="days")
    answers = [
        bs.posterior(record, "weibull", prior=bs.elicit("weibull", share_found={t: (0.6, 0.8)}))
        .failures("2w")
        .mean()
        for record, t in [(RECORD, 10), (RECORD, timedelta(70)), (in_days, "10w")]
    ]
    assert answers == pytest.approx([answers[0]] * 3, rel=1e-4)
    prior = pickle.loads(pickle.dumps(bs.elicit(share_found={"10w": (0.6, 0.8)})))
    with pytest.raises(bs.InputError, match="names no unit"):
        bs.posterior(bs.FailureCounts(RECORD.ends, RECORD.counts), prior=prior)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say something"),
        ({"total": 100}, "as a pair"),
        ({"total": ((1, 2), 3)}, "must be a number"),
        ({"share_found": {"10w": (0.5, 0.6), "70d": (0.7, 0.8)}}, "State it once"),
        ({"total": (200, 100)}, "must be below the upper"),
        ({"share_found": (0.6, 0.8)}, "shares by time"),
        ({"share_found": {5: (60, 80)}}, "share found by 5"),
        ({"share_found": {5: (0.6, 0.8), "9w": (0.7, 0.9)}}, "with every time"),
        ({"share_found": {"9w": (0.2, 0.4), "5w": (0.6, 0.8)}}, "by 9w cannot be less"),
        ({"model": "power-law", "total": (1, 2)}, "has no total"),
        ({"model": "jelinski-moranda", "total": (1, 2)}, "model of the gaps"),
    ],
)
def test_a_bad_statement_is_refused_with_its_cause(options, message):
    with pytest.raises(bs.InputError, match=message):
        bs.elicit(**options)
