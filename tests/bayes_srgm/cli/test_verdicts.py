"""Where the gate meets other flags, what it says and how it exits must not mislead."""

import json
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import bayes_srgm as bs
from bayes_srgm.decision.charts.rates import rates_chart
from bayes_srgm.decision.findings import Findings

DEMO = ("gate", "demo", "--release", "2.0")


def test_bugs_after_the_end_are_a_caution_but_not_those_after_a_cut(run):
    caution = "bugs after --end, which are left out"
    asked = (*DEMO, "--at-most", 90, "--json")
    assert caution in run(*asked, "--end", "2025-08-01")[1]
    assert caution not in run(*asked, "--until", "2025-08-01")[1]
    assert caution not in run(*asked, "--end", "2025-09-26")[1]
    assert "As of 1 Aug 2025, will" in run(*DEMO, "--at-most", 90, "--end", "2025-08-01")[1]


def test_counts_after_the_end_are_a_caution_too(run):
    days = (datetime(2024, 1, 1) + timedelta(weeks=week) for week in range(30))
    Path("weeks.csv").write_text("Week starting,Bugs\n" + "".join(f"{x:%F},5\n" for x in days))
    out = run("gate", "weeks.csv", "--at-most", 90, "--end", "2024-05-05", "--json")[1]
    assert "after --end" in out


def test_a_planned_release_is_judged_from_its_day_and_for_release_insists_on_one(run):
    releases = bs.read_releases("demo")
    forecast = bs.forecast(releases["2.0"], history=releases)
    assert forecast.failures("2w").cdf(4) > 0.7 > forecast.failures("2w", after="release").cdf(4)
    status, out, _ = run(*DEMO, "--at-most", 4, "--within", "2w", "--confidence", 0.7)
    assert (status, "  Not ready\n" in out) == (1, True)
    assert run(*DEMO, "--at-most", 20, "--for-release")[0] == 0
    assert run(*DEMO, "--at-most", 5, "--for-release")[0] == 1
    status, out, _ = run("gate", "sys17", "--at-most", 50, "--for-release")
    assert (status, "No date of release is known" in out) == (1, True)


def test_a_window_that_is_given_as_a_date_ends_on_that_day(run):
    gate = json.loads(run(*DEMO, "--at-most", 20, "--within", "2025-10-20", "--json")[1])["gate"]
    assert gate["within"] == pytest.approx(7)
    status, _, errors = run(*DEMO, "--at-most", 20, "--within", "2025-10-01")
    assert (status, "is before it" in errors) == (2, True)


def test_a_poor_back_test_is_told_once_and_not_on_the_first_screen(run, monkeypatch):
    monkeypatch.setattr(Findings, "often_missed", True)
    assert "often missed" not in run(*DEMO, "--at-most", 20)[1]
    for limit in (20, 5):
        assert run("report", "demo", "--at-most", limit)[1].count("often missed") == 1


def test_a_previous_report_of_another_version_is_said_to_be(run):
    run("report", "demo", "--until", "2025-09-03", "-o", "last.json")
    assert "was made by" not in run(*DEMO, "--at-most", 20, "--previous", "last.json")[1]
    stored = json.loads(Path("last.json").read_text())
    Path("last.json").write_text(json.dumps(stored | {"version": "0.2.0"}))
    assert "by bayes-srgm 0.2.0" in run(*DEMO, "--at-most", 20, "--previous", "last.json")[1]


def test_open_bugs_are_named_with_their_filter(run):
    out = run(*DEMO, "--at-most", 20, "--where", "Component/s=Checkout")[1]
    assert "whose Component/s is Checkout are still open" in out


def test_a_planned_pause_is_named_and_prolongs_the_limit_in_the_chart(run):
    pause = "2025-10-20..2025-11-08"
    out = run(*DEMO, "--at-most", 20, "--paused", pause)[1]
    assert "in the 30 days of testing after the release" in out
    assert "Testing is to pause from 20 Oct 2025 to 8 Nov 2025." in out
    found = Findings.of(bs.read_releases("demo", paused=[pause])["2.0"], at_most=20)
    chart = rates_chart(found.forecast, found.asked)
    rules = [layer.x for layer in chart.layers if layer.kind == "rule"]
    assert [last - first for first, last in rules] == pytest.approx([50])
    assert chart.x_range[1] >= rules[0][1] - 1e-9


@pytest.mark.parametrize("time_of_day", ["", " 12:00"])
@pytest.mark.parametrize("first", [datetime(2025, 1, 6), datetime(2025, 7, 7)])
def test_summer_time_moves_no_date(run, first, time_of_day):
    days = [first + timedelta(days=2 * k) for k in range(80)]
    Path("bugs.csv").write_text("Created\n" + "".join(f"{x:%F}{time_of_day}\n" for x in days))
    zone = ZoneInfo("Europe/Berlin")
    released = first + timedelta(days=170)
    record = bs.read("bugs.csv", timezone=zone.key, released=f"{released:%F}", end=f"{days[-1]:%F}")
    assert record.date(record.released) == released.replace(tzinfo=zone)
    assert record.date(record.end) == (days[-1] + timedelta(days=1)).replace(tzinfo=zone)
    common = ("bugs.csv", "--timezone", zone.key, "--json")
    run("report", *common, "--until", f"{days[20]:%F}", "-o", "last.json")
    later = run("report", *common, "--until", f"{days[70]:%F}", "--previous", "last.json")[1]
    shift = zone.utcoffset(days[20]) - zone.utcoffset(days[70]) if time_of_day else timedelta()
    assert json.loads(later)["changes"]["elapsed"] == pytest.approx(100 + shift / timedelta(1))
