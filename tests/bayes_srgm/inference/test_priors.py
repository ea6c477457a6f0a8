"""The default priors cover or warn, and a posterior can be the next record's prior."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.inference.posteriors import solution_of
from benchmarks.default_priors import outcomes
from tests.conftest import quietly

SYS1, SYS17, SS2 = map(bs.load_dataset, ("sys1", "sys17", "ss2"))


def in_hours(record):
    return replace(record, times=record.times / 3600, end=record.end / 3600, unit="hours")


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.05, 0.25, 0.5, 0.9])
@pytest.mark.parametrize("model", ["go", "dss", "weibull", "gamma", "jelinski-moranda"])
def test_an_interval_covers_or_warns_however_many_faults_were_found(model, share):
    covered, _, warned = outcomes(model, share, records=50, jobs=1).T
    assert (covered | warned).mean() >= 0.84
    assert covered.mean() >= (0.82 if share > 0.05 else 0.75)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        "go",
        "jelinski-moranda",
        "quadratic-direct",
        "truncated-normal",
        "truncated-gumbel",
        "gm",
        "dw2",
    ],
)
def test_an_early_record_is_seldom_too_hopeful(model):
    _, too_hopeful, _ = outcomes(model, 0.05, records=200, jobs=1).T
    assert too_hopeful.mean() <= 0.15


@quietly
@pytest.mark.parametrize("alpha", [0.4, 1, 2])
def test_a_gamma_curve_of_any_fixed_shape_allows_for_a_small_share_found(alpha):
    rng = np.random.default_rng(0)
    end = special.gammaincinv(alpha, 0.05)
    too_hopeful = []
    for times in np.sort(rng.gamma(alpha, size=(200, 100))):
        if times[0] < end:
            record = bs.FailureTimes(times[times < end], end)
            post = bs.posterior(record, "gamma", fixed={"alpha": alpha})
            too_hopeful.append((times >= end).sum() > post.remaining_faults().interval(0.9)[1])
    assert np.mean(too_hopeful) <= 0.15


def test_only_a_total_that_the_default_prior_bounds_is_warned_of():
    post = bs.posterior(SS2)
    for ask in (
        post.remaining_faults,
        post.as_prior,
        lambda: post["omega"],
        lambda: post.best_release(test_fix=1, field_fix=20, delay=1e-6),
        bs.posterior(SS2, method="vb1").remaining_faults,
    ):
        with pytest.warns(bs.PriorWarning, match="do not bound") as told:
            ask()
        assert told[0].filename == __file__
    assert post.sensitivity()["omega"]["from_prior"]
    assert "do not bound" in repr(post.summary())
    # The tests turn any other warning into an error.
    assert post.failures(1e6).median() > 0
    assert bs.posterior(SYS1).remaining_faults().median() == 6
    assert bs.posterior(SS2, prior={"omega": bs.Gamma(1, 1e-4)}).remaining_faults().median() > 0
    assert bs.posterior(SS2, fixed={"beta": 2e-9}).remaining_faults().median() > 1000


def test_the_former_default_still_gives_the_former_answer():
    prior = {"omega": bs.Gamma(0.5, 0.05 / SYS1.n_failures)}
    assert bs.posterior(SYS1, "weibull", prior=prior).remaining_faults().interval() == (10, 462)


@pytest.mark.parametrize("strength", [1, 0.25])
def test_a_posterior_as_a_prior_keeps_its_means_and_scales_its_precision(strength):
    post = bs.posterior(SYS1)
    for name, prior in post.as_prior(strength).items():
        assert prior.shape / prior.rate == pytest.approx(post[name].mean(), rel=1e-3)
        assert prior.shape / prior.rate**2 == pytest.approx(post[name].var() / strength, rel=0.01)
    assert bs.posterior(SYS17, method="vb2", prior=post.as_prior(strength)).names == post.names


def test_a_far_tail_is_named_in_the_summary_and_is_not_carried_over():
    post = bs.posterior(SYS17, "weibull")
    assert "A far tail sets the sd of omega and remaining_faults." in repr(post)
    assert "far tail" not in repr(bs.posterior(SYS17))
    ends = post.as_prior()["omega"].quantile(np.array([0.025, 0.975]))
    assert ends == pytest.approx(post["omega"].interval(), rel=0.08)


def test_two_records_in_turn_are_nearly_the_same_as_both_at_once():
    first, second = (bs.simulate("go", {"omega": 200, "beta": 5}, 1, seed=k) for k in (1, 2))
    both = bs.FailureTimes(np.sort([*first.times, *second.times]), 1, windows=[(0, 1), (0, 1)])
    in_turn = bs.posterior(second, prior=bs.posterior(first).as_prior())
    for name in in_turn.names:
        assert in_turn[name].interval() == pytest.approx(bs.posterior(both)[name].interval(), 0.01)


@quietly
@pytest.mark.parametrize("model", ["go", "weibull", "power-law", "geometric", "jm", "lv"])
def test_it_means_the_same_in_any_unit_and_for_a_record_of_any_length(model):
    shorter = SYS17.until(1.5e5)
    answers = []
    for first in (SYS17, in_hours(SYS17)):
        prior = pickle.loads(pickle.dumps(bs.posterior(first, model).as_prior(0.5)))
        for second in (shorter, in_hours(shorter)):
            answers.append(bs.posterior(second, model, prior=prior).reliability("1h").median())
    assert answers == pytest.approx([answers[0]] * 4, rel=2e-3)


def test_a_carried_prior_draws_curves_like_the_posteriors():
    """Weibull's b has a unit that depends on c, so that in seconds its moments say nothing."""
    post = bs.posterior(SYS17, "weibull")
    empty = bs.FailureTimes([], 1, unit="seconds")
    drawn = solution_of(bs.posterior(empty, "weibull", prior=post.as_prior())).draws(4, 2000, 0)
    own = solution_of(post).draws(4, 2000, 0)
    before, after = (
        np.quantile(x["b"] * SYS17.end ** x["c"], [0.1, 0.5, 0.9]) for x in (own, drawn)
    )
    assert after == pytest.approx(before, rel=0.07)


def test_a_carried_prior_can_be_typed_back_and_serves_a_fit():
    prior = bs.posterior(SYS17, "weibull").as_prior()
    typed = {name: repr(x) for name, x in prior.items()}
    assert "span=282600" in typed["b"]
    found = (pe.fit(SYS1, "weibull", prior=x).params["c"] for x in (prior, typed))
    assert next(found) == pytest.approx(next(found), rel=1e-4)


@quietly
def test_normal_and_beta_priors_can_be_typed_back_too():
    for model in ("truncated-normal", "geometric"):
        prior = bs.posterior(SYS17, model, prior={}).as_prior()
        typed = {name: repr(x) for name, x in prior.items()}
        given, again = (bs.posterior(SYS17, model, prior=x).mtbf().median() for x in (prior, typed))
        assert again == pytest.approx(given, rel=1e-3)


def test_a_carried_count_of_faults_varies_between_releases_as_under_the_poisson_twin():
    left = (
        bs.posterior(SYS17.until(6e4), model, prior=bs.posterior(SYS1, model).as_prior(0.5))
        for model in ("jm", "go")
    )
    counted, poisson = (post.remaining_faults().median() for post in left)
    assert counted == pytest.approx(poisson, rel=0.5)


def test_units_that_do_not_convert_are_refused():
    with pytest.raises(bs.InputError, match="cannot be converted to working days"):
        bs.posterior(bs.load_dataset("sys17g"), prior=bs.posterior(SYS17).as_prior())
    with pytest.raises(bs.InputError, match="strength"):
        bs.posterior(SYS17).as_prior(0)


@pytest.mark.parametrize("method", bs.METHODS)
def test_a_prior_that_rules_out_the_failures_seen_brings_a_warning(method):
    prior = {"omega": bs.Gamma.from_interval(10, 20)}
    with pytest.warns(bs.PriorWarning, match="rules out the 136 failures seen"):
        post = bs.posterior(bs.load_dataset("sys1"), method=method, prior=prior, seed=0)
    assert "rules out" in repr(post)


@pytest.mark.parametrize(
    ("omega", "systems"),
    [(bs.Gamma(1e-4, 1e-4), 1), (bs.Gamma.from_mean(60, 40), 1), (bs.Gamma.from_mean(45, 3), 3)],
    ids=["vague", "low but wide", "right for each of three systems"],
)
def test_a_prior_that_allows_the_failures_seen_brings_no_such_warning(omega, systems):
    seen = bs.load_dataset("sys1")
    record = replace(seen, windows=[(0, seen.end)] * systems)
    assert "rules out" not in repr(bs.posterior(record, prior={"omega": omega}))


@pytest.mark.parametrize(
    ("model", "arguments", "is_from_prior"),
    [
        ("weibull", {"prior": {"c": stats.uniform(0.9, 0.2)}}, True),
        ("weibull", {"prior": {"c": stats.uniform(0.9, 10)}}, True),
        ("weibull", {"prior": {"c": stats.expon(0.9, 1)}}, True),
        ("go", {"prior": {"beta": stats.uniform(1e-5, 1e-4)}}, False),
        ("go", {"prior": {"beta": stats.uniform(0, 2e-5)}}, True),
        ("go", {"prior": {"beta": stats.loguniform(1e-9, 1)}}, False),
        ("go", {"n_max": 139}, True),
        ("go", {"n_max": 300}, False),
    ],
)
def test_sensitivity_sees_a_bound_that_the_record_presses_on(model, arguments, is_from_prior):
    """Left alone, the record has c near 0.69, beta near 3.5e-5, and about 142 faults under go."""
    prior = {"omega": bs.Gamma.from_interval(100, 400, 0.9), **arguments.get("prior", {})}
    post = bs.posterior(bs.load_dataset("sys1"), model, **arguments | {"prior": prior})
    assert post.sensitivity()["remaining_faults"]["from_prior"] is is_from_prior
