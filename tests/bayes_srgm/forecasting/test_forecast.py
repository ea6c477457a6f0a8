import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.forecasting.backtesting import interval_score, poisson_bounds, split
from tests.conftest import MUSA
from tests.studies import plain_go_forecasts


def scores(records):
    rows = [bs.backtest(r, cuts=(0.4, 0.6, 0.8), jobs=1).forecasts for r in records]
    rows = [row for table in rows for row in table]
    return {
        name: np.array([(r["covered"], r["score"]) for r in rows if r["forecaster"] == name])
        for name in ("forecast", "recent rate")
    }


def test_the_96_forecasts_of_musas_records_hold():
    found = scores(map(bs.load_dataset, MUSA))
    assert len(found["forecast"]) == 96
    coverage, score = found["forecast"].mean(axis=0)
    assert 0.85 <= coverage <= 0.96
    assert score <= 2.4
    assert found["recent rate"].mean(axis=0) == pytest.approx([0.52, 5.04], abs=0.1)


def test_forecasts_hold_on_sheets_that_chose_nothing(shared):
    sheets = ["SYS2", "SYS3", "CSR1", "CSR2", "CSR3", "J1", "DATA4", "DATA8", "DATA12"]
    records = [bs.read(shared / "data/sfrat-sheets.xlsx", sheet=name) for name in sheets]
    assert scores(records)["forecast"][:, 0].mean() >= 0.8


def test_forecasts_hold_on_the_versions_of_a_large_project(shared):
    records = [
        bs.read(shared / "data/hadoop-jira.csv", where={"Affects Version/s": version})
        for version in ("3.2.1", "3.3.0", "3.3.1", "3.3.2", "3.3.4", "3.3.5", "3.3.6", "3.4.0")
    ]
    assert scores(records)["forecast"][:, 0].mean() >= 0.8


def test_on_a_plain_go_process_intervals_cover_and_stay_narrow():
    covered, ratios = [], []
    for (lower, upper), observed, ratio in plain_go_forecasts(60):
        covered.append(lower <= observed <= upper)
        ratios.append(ratio)
    assert np.mean(covered) >= 0.85
    assert np.median(ratios) <= 1.5


@pytest.mark.parametrize("dispersion", [1, 40])
def test_burstiness_is_learnt_from_the_record(dispersion):
    means = 8000 * np.diff(-np.exp(-2 * np.linspace(0, 1, 201)))
    record = bs.FailureCounts(
        np.arange(1, 201), dispersion * np.random.default_rng(0).poisson(means / dispersion)
    )
    coming = bs.forecast(record).failures(1)
    assert dispersion / 2.5 <= coming.var() / coming.mean() <= dispersion * 2.5


@pytest.mark.parametrize("where", [None, "Priority>=Critical"])
def test_growth_curves_have_no_weight_once_the_day_of_release_is_known(where):
    weights = bs.forecast(bs.read("demo", where=where, released="2030-01-01")).hypotheses
    assert set(weights) == {"release", "product", "campaign", "curves"}
    assert sum(weights.values()) == pytest.approx(1)
    assert weights["curves"] == 0
    assert max(weights, key=weights.get) == "release"


def test_an_undated_record_is_a_campaign_or_follows_a_growth_curve():
    weights = bs.forecast(bs.load_dataset("sys17")).hypotheses
    assert weights["campaign"] + weights["curves"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["sys1", "sys17g"])
def test_the_unit_of_time_changes_nothing(name):
    record, answers = bs.load_dataset(name), []
    for unit in (1, 1, 1e-6, 7e8):
        moved = (
            bs.FailureTimes(record.times * unit, record.end * unit)
            if record.kind == "times"
            else bs.FailureCounts(record.ends * unit, record.counts)
        )
        ahead, step = bs.forecast(moved), moved.end / 50
        answers.append(
            [
                *ahead.failures(9 * step).interval(),
                ahead.reliability(step).mean(),
                ahead.time_to_failure(2).ppf(0.3) / unit,
            ]
        )
    assert answers[0] == answers[1]
    assert np.array(answers) == pytest.approx(np.array([answers[0]] * 4), rel=1e-6)


def test_a_back_test_sees_nothing_after_its_cut():
    record = bs.load_dataset("sys1")
    changed = bs.FailureTimes(
        np.append(record.until(record.end / 2).times, np.full(500, 0.6 * record.end)), record.end
    )
    one, other = (bs.backtest(r, cuts=[0.5]).forecasts for r in (record, changed))
    assert [(row["lower"], row["upper"]) for row in one] == [
        (row["lower"], row["upper"]) for row in other
    ]
    assert other[0]["observed"] == 500


def test_the_answers_are_those_of_one_distribution():
    ahead = bs.forecast(bs.load_dataset("sys1"))
    assert ahead.reliability(900).mean() == pytest.approx(ahead.failures(900).pmf(0))
    assert ahead.failures(ahead.time_to_failure(3).median()).sf(2) == pytest.approx(0.5, abs=1e-4)
    assert ahead.time_to_reliability(0.9, 300).cdf(0) == pytest.approx(
        ahead.chance_of_target(0.9, 300)
    )
    assert (
        0
        < ahead.time_to_reliability(0.9, 300).median()
        < ahead.time_to_reliability(0.95, 300).median()
    )
    quantiles = np.array(
        [ahead.failures(h).ppf([0.05, 0.5, 0.95]) for h in np.geomspace(1, 1e7, 15)]
    )
    assert (np.diff(quantiles, axis=0) >= 0).all()


def test_with_no_growth_the_forecast_does_not_pretend():
    ahead = bs.forecast(bs.load_dataset("ss2"))
    assert ahead.time_to_reliability(0.99, 1e6).median() == np.inf
    with pytest.warns(bs.PriorWarning, match="do not bound"):
        ahead.remaining_faults()


def test_the_parts_of_a_back_test():
    assert interval_score(1, 3, 7, 0.9) == pytest.approx(np.log(2) + 20 * np.log(2))
    assert poisson_bounds(10, 0.9) == {"median": 10, "lower": 5, "upper": 15}
    assert poisson_bounds(0, 0.9) == {"median": 0, "lower": 0, "upper": 0}
    assert split(bs.FailureCounts([3, 6, 7, 10], [4, 2, 1, 1]), 0.4, 0.4)[1:] == (4, 3)
    with pytest.raises(ValueError, match="too short"):
        bs.backtest(bs.FailureTimes([1, 2]))


def test_a_backtest_scores_each_models_posterior_on_counts():
    record = bs.load_dataset("tandem-2")
    result = bs.backtest(record, models=["go", "dss"], cuts=[0.55], jobs=1)
    assert [row["forecaster"] for row in result.summary] == ["forecast", "go", "dss", "recent rate"]
    row = result.forecasts["dss"]
    expected = bs.posterior(record.until(10), "dss").failures(4).interval(0.9)
    assert (row["lower"], row["upper"], row["observed"]) == (*expected, 21)
    labels = bs.plots.backtest_intervals(result).get_legend_handles_labels()[1]
    assert {"go", "dss", "recent rate"} <= set(labels)
