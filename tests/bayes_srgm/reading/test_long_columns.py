"""What is done in blocks or in bulk gives what a plain reading of each cell does."""

from collections import Counter
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.reading import release_dates
from bayes_srgm.reading.columns import Column
from bayes_srgm.reading.doubts import states
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.window import Clock
from tests.bayes_srgm.reading.invented import csv, stamp


@pytest.mark.parametrize("rows", [slice(None), slice(590, 610), slice(0), np.array([1900, 3, 3])])
def test_a_packed_column_answers_as_a_list_of_its_texts_would(rows):
    parts = [[f"é {k}" for k in range(600)], ["", "x"] * 400, [], list(map(str, range(700)))]
    column = Column.joined([Column.of(part).packed() for part in parts]).take(rows)
    texts = np.array([x for part in parts for x in part], object)[rows].tolist()
    assert column.texts() == column.objects().tolist() == texts
    assert column.counts() == Counter(texts)
    assert column.filled.tolist() == list(map(bool, texts))
    assert column.where(str.isdigit).tolist() == list(map(str.isdigit, texts))
    assert column.all_distinct() == (len(set(texts)) == len(texts))


def test_a_long_export_keeps_each_bugs_own_cells(monkeypatch):
    monkeypatch.setattr("bayes_srgm.reading.formats.rows._UNPACKED_ROWS", 1500)
    monkeypatch.setattr("bayes_srgm.reading.formats.content._BLOCK", 40_000)
    monkeypatch.setattr("bayes_srgm.reading.dates.BLOCK_ROWS", 700)
    days = np.random.default_rng(0).permutation(4000) / 8 + 0.125
    rows = [f"A-{day},P{int(day) % 3},{stamp(day)},{stamp(day + 1)}" for day in days]
    bugs = bs.read(csv("Key,Priority,Created,Resolved", rows), end="2026-01-01").bugs
    days.sort()
    assert bugs.created == pytest.approx(days)
    assert bugs.resolved == pytest.approx(days + 1)
    assert bugs.priority.tolist() == [f"P{int(day) % 3}" for day in days]
    assert bugs.tickets.texts()[:, 0].tolist() == [f"A-{day}" for day in days]


def test_a_late_cell_settles_the_decimal_mark(monkeypatch):
    monkeypatch.setattr("bayes_srgm.reading.numerals.BLOCK_ROWS", 2)
    rows = ["1;1,204", "2;1,305", "3;2,406", "4;3,5"]
    assert bs.read(csv("number;time", rows)).times.tolist() == [1.204, 1.305, 2.406, 3.5]


@pytest.mark.parametrize("at_once", [3, 5000])
def test_each_closed_bug_stands_for_three_open_ones_if_a_quarter_are_fixed(monkeypatch, at_once):
    monkeypatch.setattr(states, "_RUNS_AT_ONCE", at_once)
    found = states._not_yet_closed(np.arange(95.0), 95, lambda ages: np.full(ages.shape, 0.25))
    assert found == pytest.approx((np.arange(285) + 0.5) / 3)


def test_the_share_fixed_is_lynden_bells_product():
    rng = np.random.default_rng(0)
    created = np.sort(rng.uniform(0, 100, 50))
    waits = rng.uniform(0, 100 - created)
    at_risk = np.array([np.sum((waits <= wait) & (wait <= 100 - created)) for wait in waits])
    products = [np.prod((at_risk / (at_risk + 1))[waits > wait]) for wait in waits]
    assert states._share_fixed(created, created + waits, 100)(waits) == pytest.approx(products)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize(
    "style",
    ["%Y-%m-%d", "%G-W%V", "%d/%b/%y %I:%M %p", "%a, %d %b %Y %H:%M:%S %z", "%Y-%m-%dT%H:%M%z"],
)
def test_dates_of_release_are_read_together_as_each_is_alone(style, zone, bare):
    first = datetime(2024, 1, 13, tzinfo=timezone(timedelta(hours=2)))
    texts = {str(k): f"{first + timedelta(hours=438 * k):{style}}" for k in range(20)}
    clock = Clock(Options(timezone=zone), dated=True, bare=bare)
    together = release_dates.parsed(texts, clock)
    assert all(isinstance(x, datetime) for x in together.values())
    assert release_dates.places_of(together, clock) == release_dates.places_of(texts, clock)


def test_days_and_moments_of_release_share_one_order_of_day_and_month():
    texts = {"a": "22/06/2021", "b": "05/06/2024 10:00", "c": "01/02/2022", "d": "2022-W10"}
    found = release_dates.parsed(texts, Clock(Options(), dated=True))
    assert [f"{x:%m-%d %H}" for x in found.values()] == [
        "06-22 00",
        "06-05 10",
        "02-01 00",
        "03-07 00",
    ]


@pytest.mark.parametrize(
    "texts",
    [
        ["22/06/2021", "12/23/2023 10:00", "05/06/2024 10:00"],
        ["31-04-24 10:00", "12-06-24 10:00"],
        ["31-04-24", "12-06-24"],
    ],
)
def test_a_date_of_release_that_the_others_leave_in_doubt_is_not_guessed(texts):
    clock = Clock(Options(), dated=True)
    found = release_dates.parsed(dict(zip("abc", texts[::-1], strict=False)), clock)
    with pytest.raises(bs.InputError, match="--date-order"):
        clock.moment("--released", found["a"], 0)
