"""A product's own releases outweigh other projects', and a release's own days outweigh both."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as bs
from bayes_srgm.forecasting.model.products import Belief, given_count
from bayes_srgm.forecasting.model.regimes import NUMPY

from ..verdicts.exports import (
    VERSION,
    day,
    forecast,
    joined,
    judged,
    product,
    stream,
    weekly,
    write,
)
from .simulated_products import from_the_model, history, plain, ranks, release, reports

SURGE = [(-150, 0, 0.3), (0, 30, 1.5), (30, 120, 0.4)]
QUIET = [(-150, 0, 2), (0, 30, 0.15), (30, 120, 0.04)]


def coming(pieces, count=8, *, own=None, planned=1, within=30, every=180, seed=0):
    rng = np.random.default_rng(seed)
    others = history(rng, pieces, count, every)
    record = release(reports(rng, own or pieces), planned)
    return bs.forecast(record, history=others).failures(within, after="release")


def first_month(rows, dates, **options):
    ahead = forecast(rows, release="2.0", release_dates=dates, **options)
    return ahead.failures("30d", after="release")


@pytest.mark.parametrize("planned", [1, 14, 100])
def test_releases_that_each_brought_45_promise_45(planned):
    bugs = coming(SURGE, planned=planned)
    assert 35 <= bugs.median() <= 55
    assert bugs.cdf(30) < 0.2


@pytest.mark.parametrize("planned", [1, 14])
def test_a_product_that_tests_hard_and_lets_little_out_is_ready(planned):
    rows, dates = product(before=2, after=0.15, planned=planned, count=8)
    assert judged(rows, 15, release="2.0", release_dates=dates) == "ready"


def test_releases_that_agree_narrow_the_interval_to_near_a_poissons():
    steady = [(-150, 30, 1), (30, 120, 0.25)]
    one, many = (
        np.array([np.ptp(np.log1p(coming(steady, n, seed=x).interval(0.9))) for x in range(5)])
        for n in (1, 16)
    )
    assert (many < np.minimum(one / 2, 1.1)).all()
    # A last week that is busy by chance may be a rise, which widens an interval.
    assert np.median(many) < 1.5 * np.ptp(np.log1p(stats.poisson(30).interval(0.9)))


@pytest.mark.parametrize(("within", "true"), [(7, 10.5), (30, 45), (90, 69), (365, 81)])
def test_the_shape_after_release_is_the_products_own(within, true):
    assert coming(SURGE, 16, within=within).median() == pytest.approx(true, rel=0.15)


def test_a_product_far_busier_than_any_of_the_corpus_keeps_its_level():
    assert coming([(-90, 0, 20), (0, 30, 60)]).median() == pytest.approx(1800, rel=0.1)


def test_a_product_whose_releases_grow_is_followed():
    rng = np.random.default_rng(0)
    ages = [reports(rng, [(-90, 0, 0.5), (0, 30, 0.3 * 1.25**k)]) for k in range(13)]
    others = [release(x, 120 * (k - 12)) for k, x in enumerate(ages[:-1])]
    bugs = bs.forecast(release(ages[-1], 0), history=others).failures(30)
    assert bugs.ppf(0.95) > 30 * 0.3 * 1.25**12 > bugs.ppf(0.3)


@pytest.mark.parametrize("count", [8, 40])
def test_a_release_with_ten_times_the_bugs_in_test_is_not_taken_for_the_others(count):
    steady = [(-150, 30, 0.3)]
    assert coming(steady, count).cdf(20) > 0.9
    assert coming(steady, count, own=[(-150, 0, 3)]).cdf(20) < 0.6


@pytest.mark.parametrize("tested", [0, 0.05, 3])
def test_neither_far_less_testing_nor_more_bugs_in_test_hide_the_usual_surge(tested):
    usual = [(-150, 0, 1), *SURGE[1:]]
    assert coming(usual, own=[(-150, 0, tested)]).cdf(35) < 0.35


def test_a_late_feature_is_not_outvoted_by_releases_that_converged():
    converging = [(a, a + 10, 3 * np.exp(-(a + 155) / 60)) for a in range(-150, 30, 10)]
    assert coming(converging).cdf(15) > 0.95
    assert coming(converging, own=[*converging, (-21, 0, 1.5)]).cdf(15) < 0.7


def test_a_history_that_lacks_most_of_its_rows_does_not_promise_few_bugs():
    assert coming([(-150, 30, 0.05)], own=[(-150, 0, 1)]).cdf(16) < 0.8


@pytest.mark.parametrize("sound", [0, 8])
def test_releases_whose_reports_stop_dead_on_their_day_teach_nothing(sound):
    rng = np.random.default_rng(0)
    lasts = [30] * sound + [0] * 6
    others = [
        release(reports(rng, [(-150, last, 1)]), 180 * (k - len(lasts)))
        for k, last in enumerate(lasts)
    ]
    found = bs.analyse(release(reports(rng, [(-150, 0, 1)]), 1), history=others, at_most=10)
    assert found.gate.verdict == "not-ready"
    assert "stops-dead" in [note.code for note in found.cautions]


@pytest.mark.parametrize("sound", [0, 8, 10])
def test_monthly_releases_that_stop_dead_do_not_pass_what_would_fail_alone(sound):
    rng = np.random.default_rng(0)
    others = [release(reports(rng, [(-30, 30 * (k < sound), 1)]), 30 * (k - 12)) for k in range(12)]
    own = replace(release(reports(rng, [(-30, 0, 1)]), 1), complete=True)
    assert bs.forecast(own, history=[]).gate(20).verdict == "not-ready"
    ahead = bs.forecast(own, history=others)
    assert not ahead.gate(20).ready
    assert sound or ahead.gate(20, accept="stops-dead").ready
    empty = replace(own, times=[])
    assert bs.forecast(empty, history=others).gate(500).verdict == "not-known"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cycle", [7, 14])
def test_a_short_cycle_that_slips_is_forecast_as_before(cycle, seed):
    rng = np.random.default_rng(seed)
    others = history(rng, [(-cycle, 0, 0.7), (0, cycle, 1.5)], 20, cycle)
    record = release(reports(rng, [(-cycle, 0, 0.7)]), 1)
    on_time, slipped = (
        bs.forecast(replace(record, released=record.released + late), history=others)
        .failures(30, after="release")
        .ppf(0.9)
        for late in (0, cycle)
    )
    assert slipped == pytest.approx(on_time, rel=0.25)


@pytest.mark.parametrize("weekday", range(7))
def test_a_daily_release_takes_its_week_from_its_history(weekday):
    others = history(np.random.default_rng(0), [(0, 1, 20)], 100, every=1)
    first = others[-1 - weekday]
    empty = bs.FailureTimes([], 1, origin=first.date(-1), released=1)
    assert 15 <= bs.forecast(empty, history=others).failures(1).median() <= 25


def test_a_history_in_another_file_gives_the_same_forecast(tmp_path):
    rows, dates = product(before=1, after=1, count=8)
    is_own = rows[VERSION] == "2.0"
    apart = first_month(
        rows[is_own], dates, history=[write(rows[~is_own], tmp_path / "history.csv")]
    )
    assert apart.ppf([0.5, 0.9]) == pytest.approx(first_month(rows, dates).ppf([0.5, 0.9]), abs=1)


def test_a_releases_own_days_outweigh_its_history():
    bugs = coming(QUIET, own=[QUIET[0], (0, 21, 2)], planned=-21, within=7)
    assert 8 <= bugs.median() <= 20


def test_weekly_releases_bring_one_weeks_bugs():
    rows, dates = weekly()
    asked = {"release": "1.52", "release_dates": dates}
    assert (judged(rows, 26, **asked), judged(rows, 12, **asked)) == ("ready", "not-ready")
    ahead = forecast(rows, **asked)
    assert ahead.basis == "history"
    assert 11 <= ahead.failures("7d").median() <= ahead.remaining_faults().median() <= 17


def test_a_weekly_releases_bugs_stop_when_the_next_is_out():
    assert coming([(0, 7, 2)], 300, every=7, planned=-8).ppf(0.9) <= 2


@pytest.mark.parametrize("unseen", ["export", "start", "span"])
def test_first_months_that_were_not_observed_are_not_taken_for_quiet_ones(unseen):
    rows, dates = product(before=0.3, after=1.5, count=8)
    options = {}
    if unseen == "export":  # it begins just after the fifth release's first month
        rows = rows[rows["day"] > -685]
        rows = joined(rows, *(stream(0.02, -680, -300, f"1.{k}", seed=k) for k in range(4)))
    elif unseen == "start":
        options = {"start": day(-685)}
    else:
        options = {"unobserved": [f"{day(-x)}..{day(29 - x)}" for x in (180, 360, 540)]}
        rows = rows[~rows["day"].mod(180).between(0, 30) | (rows["day"] < -541)]
    assert 30 <= first_month(rows, dates, **options).median() <= 60


def test_dates_that_are_a_year_early_teach_nothing():
    rows, dates = product(before=1, after=1.5, count=8)
    early = dates | {f"1.{k}": day(180 * (k - 8) - 365) for k in range(4, 8)}
    assert first_month(rows, early).cdf(25) < 0.5


def test_serious_bugs_learn_from_the_releases_too():
    rows, dates = product(before=0.6, after=3, count=8)
    rows.loc[::3, "Priority"] = "Critical"
    assert 23 <= first_month(rows, dates, where="Priority>=Critical").median() <= 37


def test_the_forecast_does_not_jump_on_the_day_of_release():
    rng = np.random.default_rng(0)
    others = history(rng, SURGE, 8)
    record = release(reports(rng, SURGE[:1]), 0)
    limits = [
        bs.forecast(replace(record, released=record.end + shift), history=others)
        .failures(30, after="release")
        .mean()
        for shift in (0.01, 0, -0.01)
    ]
    assert limits == pytest.approx([limits[1]] * 3, rel=0.02)


@pytest.mark.parametrize(
    ("count", "mean", "variance"), [(0, 0, 1), (1, -2, 2), (3, 2, 0.3), (40, 1, 4), (5000, 8, 0.01)]
)
def test_one_counts_update_agrees_with_brute_force(count, mean, variance):
    x = np.linspace(-12, 12, 200_001)
    density = stats.norm.pdf(x, mean, variance**0.5) * stats.poisson.pmf(count, 2 * np.exp(x))
    true_mean = np.average(x, weights=density)
    true_variance = np.average((x - true_mean) ** 2, weights=density)
    prior = Belief(np.ones(1), np.full((1, 1), float(mean)), np.full((1, 1, 1), float(variance)))
    after, log_fit = given_count(NUMPY, prior, (0, count, 2.0))
    assert after.mean.item() == pytest.approx(true_mean, abs=0.05 * true_variance**0.5)
    assert after.covariance.item() == pytest.approx(true_variance, rel=0.06)
    assert log_fit == pytest.approx(np.log(density.sum() * (x[1] - x[0])), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("draw", [from_the_model, plain])
def test_on_simulated_products_the_ranks_are_uniform(draw):
    found = ranks(draw, 200)
    assert stats.kstest(found, "uniform").pvalue > 0.01
    assert 0.85 < np.mean(found < 0.9) < 0.96
