"""What past releases brought, against a plain count of the rows."""

import io
from datetime import datetime

import pandas as pd
import pytest

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.forecasting.past_releases import past_releases

from ..verdicts.exports import END, TAKEN, VERSION, as_text, day, joined, product, stream

ROWS, DATES = product(before=0.3, after=1.5)
DAYS = {"1.0": -720, "1.1": -540, "1.2": -360, "1.3": -180}


def read(rows=ROWS, dates=DATES, form="%Y-%m-%d %H:%M", **options):
    source = io.StringIO(as_text(rows, form))
    return bs.read_releases(source, release_dates=dates, **{"end": END} | options).values()


def brought(records, within=30, **options):
    return {x.name: x.brought for x in past_releases(records, within, **options)}


def counted(rows, name, first, within=30):
    return int((rows["day"].between(first, first + within, "left") & (rows[VERSION] == name)).sum())


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d"])
@pytest.mark.parametrize("age", [0, 20])
def test_each_release_brought_the_rows_of_its_window(form, age):
    found = past_releases(reversed(read(form=form)), 30, age=age)
    assert [(x.name, f"{x.released:%F}", x.brought) for x in found] == [
        (name, day(first), counted(ROWS, name, first + age)) for name, first in DAYS.items()
    ]


@pytest.mark.parametrize("timezone", [None, "Pacific/Auckland"])
def test_a_window_holds_its_first_midnight_and_not_its_last(timezone):
    rows = pd.DataFrame({"day": [-60, -50.001, -50, -40.001, -40], VERSION: "1.0"})
    assert brought(read(rows, {"1.0": day(-50)}, timezone=timezone), 10) == {"1.0": 2}


def test_a_release_from_before_the_export_is_not_known():
    rows = joined(ROWS, stream(0.2, -800, -700, "0.9"))
    assert list(brought(read(rows, DATES | {"0.9": day(-880)}))) == list(DAYS)


@pytest.mark.parametrize("first_bug", [-90, -50])
def test_the_days_before_a_first_report_had_no_bugs(first_bug):
    rows = joined(ROWS, stream(1, first_bug, 0, "1.4"))
    assert brought(read(rows, DATES | {"1.4": day(-100)}))["1.4"] == counted(rows, "1.4", -100)


@pytest.mark.parametrize(
    ("options", "known"),
    [
        ({"start": day(-535)}, ["1.2", "1.3"]),
        ({"start": day(-540)}, ["1.1", "1.2", "1.3"]),
        ({"until": day(-152)}, ["1.0", "1.1", "1.2"]),
        ({"until": day(-151)}, list(DAYS)),
        ({"unobserved": [day(-331)]}, ["1.0", "1.1", "1.3"]),
        ({"unobserved": [day(-330), day(-361)]}, list(DAYS)),
    ],
)
def test_only_a_window_that_was_wholly_observed_counts(options, known):
    assert brought(read(**options)) == {x: counted(ROWS, x, DAYS[x]) for x in known}


def test_time_before_a_first_report_may_be_unobserved_or_cut_off():
    rows = joined(ROWS, stream(1, -90, 0, "1.4"))
    dates = DATES | {"1.4": day(-100)}
    assert "1.4" not in brought(read(rows, dates, unobserved=[day(-95)]))
    assert not brought([x.since(5) for x in read(rows, dates) if x.scope.release == "1.4"])


def test_nothing_is_seen_after_a_given_moment():
    assert list(brought(read(), until=TAKEN + pd.Timedelta(days=-151))) == ["1.0", "1.1", "1.2"]


def test_with_a_filter_on_priority_only_those_bugs_count():
    blockers = stream(0.2, -350, -300, "1.2", Priority="Blocker")
    found = brought(read(joined(ROWS, blockers), where=["Priority=Blocker"]))
    assert found == dict.fromkeys(DAYS, 0) | {"1.2": counted(blockers, "1.2", -360)}


def test_a_period_is_shared_out_unless_it_is_longer_than_the_window():
    weeks = pe.FailureCounts([7, 14, 21], [5, 7, 14], origin=datetime(2024, 1, 1), released=7)
    assert [brought([weeks], within) for within in (14, 10, 3)] == [{"": 21}, {"": 13}, {}]
