"""An average has the right weights, and each of its answers is the mixture of its members'."""

import pickle

import numpy as np
import pytest
from scipy import optimize, special

import bayes_srgm as bs
from bayes_srgm.inference.averages import ever_longer, held_out_scores, stacking_weights
from tests import textbook
from tests.conftest import quietly

SYS1, SYS17, SYS17G = map(bs.load_dataset, ("sys1", "sys17", "sys17g"))
MEMBERS = [bs.posterior(SYS17, name) for name in ("go", "dss", "weibull")]
MIXED = bs.average(MEMBERS, "evidence")
QUESTIONS = {
    "failures": (5e4,),
    "reliability": (1e4,),
    "mtbf": (),
    "remaining_faults": (),
    "time_to_failure": (),
    "time_to_reliability": (0.99, 1e4),
    "time_to_mtbf": (1e6,),
}


def test_the_evidence_weights_are_those_of_a_plain_sum_over_a_grid():
    prior = {"omega": bs.Gamma(10, 0.2), "beta": bs.Gamma(10, 6e5)}
    omega, beta = np.meshgrid(np.linspace(10, 100, 70), np.linspace(1e-6, 5e-5, 70))
    log_prior = 9 * np.log(omega * beta) - 0.2 * omega - 6e5 * beta
    totals = []
    for name in ("go", "dss"):
        points = zip(omega.ravel(), beta.ravel(), strict=True)
        logs = [textbook.log_likelihood(SYS17, name, {"omega": a, "beta": b}) for a, b in points]
        totals.append(special.logsumexp(logs + log_prior.ravel()))
    mixed = bs.average([bs.posterior(SYS17, x, prior=prior) for x in ("go", "dss")], "evidence")
    assert list(mixed.weights.values()) == pytest.approx(special.softmax(totals), abs=1e-3)


@pytest.mark.parametrize(
    ("record", "model", "prior"),
    [
        (SYS17, "go", {"omega": bs.Gamma(5, 0.1), "beta": bs.Gamma(2, 1e5)}),
        (SYS17G, "dss", {"omega": bs.Gamma(5, 0.1), "beta": bs.Gamma(2, 30)}),
        (SYS17, "jm", {"N": bs.Gamma(5, 0.1), "phi": bs.Gamma(2, 1e5)}),
    ],
)
def test_a_blocks_score_is_the_ratio_of_two_evidences(record, model, prior):
    evidences = [bs.posterior(x, model, prior=prior).log_evidence for x in ever_longer(record)]
    scores = held_out_scores(bs.posterior(record, model, prior=prior))
    assert scores == pytest.approx(np.diff(evidences), abs=0.08)
    assert len(scores) == 10


def test_the_stacking_weights_are_those_that_a_general_optimiser_finds():
    scores = np.random.default_rng(0).normal(0, 1.5, (12, 3))

    def loss(x):
        logs = special.log_softmax(x)
        return -special.logsumexp(scores + logs, axis=1).sum() - logs.mean()

    best = special.softmax(optimize.minimize(loss, np.zeros(3)).x)
    assert stacking_weights(scores) == pytest.approx(best, abs=1e-3)


@pytest.mark.slow
@quietly
def test_stacking_favours_the_model_that_made_the_records():
    weights = []
    for seed in range(5):
        record = bs.simulate("dss", {"omega": 600, "beta": 6}, 1, seed=seed)
        members = [bs.posterior(record, name) for name in ("dss", "go", "power-law")]
        weights.append(bs.average(members).weights["dss"])
    assert np.median(weights) > 0.8


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_answer_is_that_of_pooled_draws(question):
    answer = getattr(MIXED, question)(*QUESTIONS[question])
    pooled = np.concatenate(
        [
            getattr(post, question)(*QUESTIONS[question]).rvs(round(20_000 * weight), seed=k)
            for k, (post, weight) in enumerate(zip(MEMBERS, MIXED.weights.values(), strict=True))
        ]
    )
    shares = np.array([0.05, 0.2, 0.5, 0.9])
    found = answer.ppf(shares)
    assert ((pooled < found[:, None]).mean(axis=1) < shares + 0.012).all()
    assert ((pooled <= found[:, None]).mean(axis=1) > shares - 0.012).all()
    assert np.mean(answer.rvs(5000, seed=1) <= found[2]) == pytest.approx(
        np.mean(pooled <= found[2]), abs=0.03
    )
    assert pickle.loads(pickle.dumps(answer)).cdf(found[1]) == answer.cdf(found[1])


def test_means_and_costs_are_weighted_sums():
    weights = np.array(list(MIXED.weights.values()))
    means = weights @ [post.failures(5e4).mean() for post in MEMBERS]
    assert MIXED.failures(5e4).mean() == pytest.approx(means, rel=1e-3)
    costs = {"test_fix": 1, "field_fix": 50, "delay": 1e-4}
    curves = weights @ [post.best_release(**costs).costs for post in MEMBERS]
    assert MIXED.best_release(**costs).costs == pytest.approx(curves, rel=1e-3)


def test_it_has_curves_plots_a_table_and_an_export():
    now = MIXED.curves([SYS17.end], mission=1e4)["reliability"].values[0]
    assert now == pytest.approx(MIXED.reliability(1e4).ppf([0.025, 0.5, 0.975]))
    line = bs.plots.reliability([MIXED, MEMBERS[0]], mission=1e3).lines[0]
    assert line.get_label() == "average"
    assert line.get_ydata()[-1] == pytest.approx(now[1], abs=0.01)
    assert bs.plots.remaining_faults(MIXED).has_data()
    assert f"dss {MIXED.weights['dss']:.3f}" in MIXED._repr_html_()
    drawn = MIXED.to_inference_data(mission=1e4).posterior
    assert float(drawn["reliability"].median()) == pytest.approx(now[1], abs=0.01)
    assert float((drawn["member"] == 1).mean()) == pytest.approx(MIXED.weights["dss"], abs=0.03)


def test_a_model_with_no_total_gives_its_weight_to_endless_failures():
    members = [bs.posterior(SYS1, name) for name in ("go", "musa-okumoto")]
    mixed = bs.average(members, "evidence")
    left = mixed.remaining_faults()
    assert left.cdf(1e9) == pytest.approx(mixed.weights["go"])
    assert (left.median(), left.mean()) == (np.inf, np.inf)
    assert left.ppf(mixed.weights["go"] / 2) == 6


@quietly
def test_covariate_models_share_one_plan():
    record = bs.load_dataset("dmetrics1")
    members = [bs.posterior(record, name, covariates=["tc"]) for name in ("gm", "logit")]
    mixed = bs.average(members, "evidence")
    weights = np.array(list(mixed.weights.values()))
    each = [post.failures(1, {"tc": 20}).mean() for post in members]
    assert mixed.failures(1, {"tc": 20}).mean() == pytest.approx(weights @ each)
    assert mixed.allocate(20).expected >= weights @ each - 1e-6
    assert mixed.budget_for(0.01).median() >= 0
    assert sum(bs.average(members).weights.values()) == pytest.approx(1)


@quietly
def test_each_model_takes_its_own_covariates_from_a_plan():
    record = bs.load_dataset("dmetrics1")
    plans = [{"tc": 20}, {"tc": 20, "cov": 0.01}]
    members = [bs.posterior(record, "gm", covariates=list(plan)) for plan in plans]
    mixed = bs.average(members, "evidence")
    each = [post.failures(1, plan).mean() for post, plan in zip(members, plans, strict=True)]
    expected = np.dot(list(mixed.weights.values()), each)
    assert mixed.failures(1, plans[1]).mean() == pytest.approx(expected, rel=1e-3)
    with pytest.raises(bs.InputError, match="must give tc, cov"):
        mixed.failures(1, plans[0])


@quietly
def test_what_cannot_be_averaged_is_refused():
    improper = bs.posterior(SYS17, prior={"omega": bs.Gamma(1, 0)}, n_max=100)
    late = bs.posterior(bs.FailureTimes([9.5, 10], 10))
    for arguments, reason in [
        ((MEMBERS[0],), "a list of posteriors"),
        ((["go", "dss"],), "a list of posteriors"),
        (([MEMBERS[0], bs.posterior(SYS1)],), "different records"),
        ((MEMBERS, "aic"), "stacking"),
        (([improper, MEMBERS[0]], "evidence"), "no evidence"),
        (([late, late],), "Stacking needs"),
    ]:
        with pytest.raises(bs.InputError, match=reason):
            bs.average(*arguments)
    assert list(bs.average([late, late], "evidence").weights) == ["go", "go (2)"]


def test_a_model_that_wins_every_block_by_a_hair_does_not_take_all_the_weight():
    assert stacking_weights(np.tile([0.01, 0], (10, 1)))[0] < 0.55
    assert stacking_weights(np.tile([500.0, 0], (10, 1)))[0] == pytest.approx(10.5 / 11)


def test_weights_may_be_given_in_order_or_by_name():
    members = [bs.posterior(SYS17, name) for name in ("go", "dss", "go")]
    means = [post.failures(1e5).mean() for post in members]
    for weights in [0.5, 0.3, 0.2], np.array([5, 3, 2]), {"dss": 3, "go (2)": 2, "go": 5}:
        mixed = bs.average(members, weights=weights)
        assert dict(mixed.weights) == pytest.approx({"go": 0.5, "dss": 0.3, "go (2)": 0.2})
        assert mixed.failures(1e5).mean() == pytest.approx(np.dot([0.5, 0.3, 0.2], means))
    assert "The average by given weights" in repr(mixed)
    assert bs.average(members, [0, 1, 0]).failures(1e5).mean() == means[1]


@pytest.mark.parametrize(
    ("weights", "reason"),
    [
        ([1], "one weight for each of go, dss"),
        (0.5, "one weight for each"),
        (None, "one weight for each"),
        ({0.3, 0.7}, "one weight for each"),
        ({0: 0.3, 1: 0.7}, "one weight for each"),
        ([1, -1], "The weight of dss"),
        ([np.nan, 1], "The weight of go"),
        ([np.inf, 1], "The weight of go"),
        (["half", 1], "The weight of go"),
        ([0, 0], "Every weight is 0"),
        ({"go": 1}, "a weight for dss too"),
        ({"go": 1, "dss": 1, "iss": 1}, "iss"),
    ],
)
def test_bad_weights_are_refused(weights, reason):
    with pytest.raises(bs.InputError, match=reason):
        bs.average([bs.posterior(SYS17, name) for name in ("go", "dss")], weights)
