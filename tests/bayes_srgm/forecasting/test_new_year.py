"""Fewer reports at the turn of the year are part of the calendar, and no sign of growth."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import bayes_srgm as bs


def daily(rate, lull, end, days=1300, seed=0, **labels):
    """A steady `rate`, but `lull` times that from 21 December to 3 January."""
    origin = end - timedelta(days=days)
    dates = [f"{origin + timedelta(days=k):%m-%d}" for k in range(days)]
    rates = [rate if "01-03" < date < "12-21" else lull * rate for date in dates]
    counts = np.random.default_rng(seed).poisson(rates)
    return bs.FailureCounts(np.arange(1, days + 1), counts, origin=origin, **labels)


@pytest.mark.parametrize("days", [200, 1300])
@pytest.mark.parametrize("lull", [0.3, 1])
def test_january_is_forecast_at_the_usual_rate(lull, days):
    record = daily(4, lull, datetime(2026, 1, 4), days)
    assert 100 <= bs.forecast(record).failures("30d").median() <= 140


def test_weekly_counts_have_the_lull_too():
    days = daily(4, 0.3, datetime(2026, 1, 4), 7 * 180)
    weeks = bs.FailureCounts(days.ends[6::7], days.counts.reshape(-1, 7).sum(1), origin=days.origin)
    assert 100 <= bs.forecast(weeks).failures("30d").median() <= 140


@pytest.mark.parametrize(
    ("lull", "days", "least", "most"),
    [(0.3, 1300, 35, 65), (1, 1300, 125, 155), (1, 200, 125, 155)],
)
def test_a_lull_to_come_is_expected_only_of_a_product_that_has_had_them(lull, days, least, most):
    record = daily(10, lull, datetime(2025, 12, 21), days)
    assert least <= bs.forecast(record).failures("14d").median() <= most


def test_a_new_release_learns_the_lull_from_its_history():
    end = datetime(2025, 12, 21)
    record = daily(10, 0.3, end, 100)

    def fortnight(lull):
        others = [daily(10, lull, end, seed=1)]
        return bs.forecast(record, history=others).failures("14d").median()

    assert fortnight(0.3) < 0.6 * fortnight(1)


def test_a_surge_at_new_year_is_not_explained_away():
    record = daily(2, 4, datetime(2026, 1, 4), 200)
    assert bs.forecast(record).failures("7d").median() > 30


def test_a_planned_pause_at_new_year_does_not_shorten_the_gate():
    record = daily(10, 0.3, datetime(2025, 12, 21), planned_pauses=[(1300, 1314)])
    assert bs.forecast(record).gate(250, "30d").probability < 0.1
