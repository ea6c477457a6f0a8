"""A replay gives what the gate would have said on each eve, beside a plain count of what came."""

import io
import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.decision.questions import ask
from bayes_srgm.decision.track_record import Score, TrackRecord
from bayes_srgm.forecasting.eves import eves_of
from bayes_srgm.forecasting.replaying import Replayed
from bayes_srgm.report.wording.replays import replay_screen

from .exports import (
    END,
    TAKEN,
    VERSION,
    as_text,
    day,
    forecast,
    joined,
    product,
    stream,
    weekly,
    write,
    write_dates,
)

ROWS, DATES = product(before=0.3, after=1.5)
FORECAST = ("median", "lower", "upper", "passing_limit", "verdict")


def offset(text):
    return (date.fromisoformat(text) - TAKEN.date()).days


def brought(rows, name, dates, within=30):
    ages = rows["day"][rows[VERSION] == name] - offset(dates[name])
    return int(((ages >= 0) & (ages < within)).sum())


def read(rows, dates, form="%Y-%m-%d %H:%M", **options):
    source = io.StringIO(as_text(rows, form))
    return bs.read_releases(source, release_dates=dates, **{"end": END} | options)


def taken_on(rows, days):
    """The export as it was at an earlier midnight."""
    rows = rows[rows["day"] < days]
    is_fixed = rows["fixed"] < days
    return rows.assign(
        fixed=rows["fixed"].where(is_fixed), Status=np.where(is_fixed, "Closed", "Open")
    )


def messy():
    """A fifth of the bugs are blockers, and many just before 1.2 name no version."""
    rows = joined(ROWS, stream(3, -385, -360, "", seed=7))
    return rows.assign(Priority=np.where(rows.index % 5 == 0, "Blocker", "Major"))


def command(run, rows, dates, *words):
    return run("replay", write(rows), "--release-dates", write_dates(dates), "--end", END, *words)


def test_a_replay_shows_each_past_release_beside_what_it_brought(run):
    status, text, _ = command(run, ROWS, DATES, "--at-most", 30, "--json")
    content = json.loads(text)
    assert (status, content["schema_version"]) == (0, 2)
    rows = {row["release"]: row for row in content["releases"]}
    assert list(rows) == ["1.0", "1.1", "1.2", "1.3"]
    for name, row in rows.items():
        assert (row["released"], row["observed"]) == (DATES[name], brought(ROWS, name, DATES))
    assert rows["1.3"]["verdict"] == "not-ready"
    false = sum(row["verdict"] == "ready" and row["observed"] > 30 for row in rows.values())
    assert content["summary"]["gate"]["false_ready"] == false


@pytest.mark.parametrize("container", [lambda x: x, dict, lambda x: list(x.values())])
@pytest.mark.parametrize(
    "later",
    [
        stream(5, -360, 0, "1.1", seed=7),
        stream(5, -360, 0, "1.2", seed=7),
        stream(5, -360, -300, "", seed=7),
        stream(1, -360, -300, "0.9", seed=7),
        stream(2, -360, 0, "1.2 (77)", seed=7, fix=0.01),
        stream(50, -1, 0, "1.2").assign(day=-360.0),
    ],
)
def test_a_replay_sees_nothing_after_each_day(container, later):
    def third(rows):
        row = bs.replay(container(read(rows, DATES)), at_most=60)["1.2"]
        return [row[name] for name in FORECAST]

    assert third(ROWS) == third(joined(ROWS, later))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"where": "Priority=Blocker"},
        {"timezone": "America/Los_Angeles"},
        {"form": "%Y-%m-%d"},
        {"paused": f"{day(-350)}..{day(-345)}", "unobserved": f"{day(-420)}..{day(-410)}"},
        {"start": day(-600)},
    ],
)
def test_each_row_is_what_the_gate_said_of_the_export_of_that_day(options):
    rows = messy()
    row = bs.replay(read(rows, DATES, **options), at_most=60)["1.2"]
    then = forecast(
        taken_on(rows, -360), release="1.2", release_dates=DATES, end=day(-361), **options
    )
    gate = then.gate(60, "30d")
    assert [x.code for each in gate.weighed for x in each.doubts] == ["no-version"]
    assert (row["verdict"], row["passing_limit"]) == (gate.verdict, gate.passing_limit)
    if "paused" not in options:
        counts = then.failures("30d", after="release")
        assert (row["lower"], row["upper"]) == counts.interval(0.95)


def test_a_release_with_no_bug_before_its_day_is_forecast_from_the_others():
    rows, dates = weekly(10)
    table = bs.replay(read(rows, dates), at_most=500, within="1w")
    assert table.columns == ("release", "released", *FORECAST, "observed")
    assert [x["observed"] for x in table] == [brought(rows, f"1.{k}", dates, 7) for k in range(10)]
    assert [table[0][name] for name in FORECAST] == [None, None, None, None, "not-known"]
    assert "no bug had come to forecast from: 1.0." in repr(table)
    then = forecast(taken_on(rows, -7), release="1.9", release_dates=dates, end=day(-8))
    assert table["1.9"]["passing_limit"] == then.gate(500, "1w").passing_limit


def test_an_eve_of_a_long_history_has_the_last_releases_and_those_still_in_use():
    rows, dates = weekly(100)
    eves = eves_of(read(joined(rows, stream(0.5, -600, 0, "1.3", seed=1)), dates))
    record, history = eves.of("1.90", eves.released("1.90"))
    assert record.n_failures == 0
    assert [x.scope.release for x in history] == [f"1.{k}" for k in (3, *range(51, 90))]


def test_a_release_that_never_had_a_bug_brought_none_only_within_the_export():
    rows, dates = weekly(10)
    dates |= {"0.9": day(-77), "0.1": day(-900), "0.0": "soon"}
    rows = rows.replace({VERSION: {"1.4": "1.3"}})
    table = bs.replay(read(rows, dates), within=7)
    assert [row["release"] for row in table] == [f"1.{k}" for k in range(10)]
    assert (table["1.4"]["observed"], table["1.4"]["verdict"]) == (0, None)
    assert table["1.4"]["median"] is not None
    assert "no bug names them: 1.4." in repr(table)


def test_a_release_whose_bugs_are_filed_in_another_way_did_not_bring_none():
    for filed_as in ("", "1.2 (77)"):
        table = bs.replay(read(ROWS.replace({VERSION: {"1.2": filed_as}}), DATES))
        assert [row["release"] for row in table] == ["1.0", "1.1", "1.3"]


def test_a_window_that_was_not_wholly_observed_has_no_row():
    releases = read(ROWS[ROWS["day"] > -710], DATES, unobserved=day(-350), until=day(-170))
    assert [row["release"] for row in bs.replay(releases)] == ["1.1"]


@pytest.mark.parametrize("within", [14, 30])
def test_the_rule_of_thumb_is_a_plain_count(run, within):
    _, text, _ = command(run, ROWS, DATES, "--within", within, "--json")
    ages = ROWS["day"][ROWS[VERSION] == "1.3"] - offset(DATES["1.3"])
    usual = np.mean([brought(ROWS, name, DATES, within) for name in ("1.0", "1.1", "1.2")])
    expected = int(((ages >= -within) & (ages < 0)).sum() + usual + 5)
    assert json.loads(text)["releases"][-1]["rule_of_thumb"] == expected


def test_records_of_counts_are_replayed_too():
    start = datetime(2024, 1, 1, tzinfo=UTC)
    counts = [3, 4, 2, 9, 7, 5, 1, 0, 1, 0]
    releases = {
        f"r{k}": bs.FailureCounts(
            7 * np.arange(1, 11), counts, origin=start + timedelta(70 * k), released=21
        )
        for k in range(3)
    }
    table = bs.replay(releases, at_most=500, within="2w")
    assert [(x["observed"], x["verdict"]) for x in table] == [(16, "ready")] * 3


def track_of(gate, rule, observed, at_most=None):
    record = read(ROWS, DATES)["1.0"]
    rows = []
    for limits in zip(observed, rule, gate, strict=True):
        verdict = None if at_most is None else "ready" if limits[2] <= at_most else "not-ready"
        row = Replayed("1.0", date(2024, 1, 1), *limits[:2], 1, 0, 9, limits[2], verdict)
        rows.append(replace(row, forecast_limit=limits[2]))
    return TrackRecord({"1.0": record}, ask(record, at_most=at_most), rows)


def test_the_summary_counts_false_readys_and_needless_not_readys():
    track = track_of([9, 9, 30, 30, 30], [4, 19, 19, 19, 9], [4, 19, 4, 4, 19], at_most=10)
    assert replace(track.gate, loss=0) == Score(4, 0, 2, 1, 3, 2)
    assert replace(track.rule, loss=0) == Score(4, 0, 2, 1, 3, 2)
    assert track.rule.loss == pytest.approx((0.1 * 2 * np.log(4) + 0.9 * np.log(2)) / 5)
    assert (track.suggestion.limit, track.suggestion.passed, track.suggestion.broke) == (30, 5, 0)


@pytest.mark.parametrize(
    ("gate", "rule", "answer"),
    [
        ([12] * 10, [30] * 10, "Yes: its limits held"),
        ([30] * 10, [12] * 10, "Its limits held, but a rule of thumb did better"),
        ([12] * 7, [30] * 7, "Too few releases to tell"),
        ([12] * 7 + [9] * 3, [99] * 10, "Not clear yet"),
        ([12] * 6 + [9] * 4, [99] * 10, "No: its limits broke too often"),
        ([9] * 3, [99] * 3, "No: its limits broke too often"),
        ([None] * 9, [12] * 9, "Too few releases to tell"),
    ],
)
def test_the_replay_says_whether_to_trust_the_gate(gate, rule, answer):
    assert replay_screen(track_of(gate, rule, [10] * len(gate))).verdict == answer


def test_the_releases_that_broke_their_limit_are_named():
    screen = replay_screen(track_of([12] * 9, [30] * 9, [10] * 8 + [41]))
    assert screen.explanation.endswith("It broke for 1.0 (41 against 12).")


def test_bugs_with_no_version_do_not_raise_the_suggested_limit():
    plain, doubted = (
        TrackRecord.of(read(rows, DATES), None)
        for rows in (ROWS, joined(ROWS, stream(9, -385, -360, "", seed=7)))
    )
    assert doubted.rows[2].passing_limit > 2 * plain.suggestion.limit
    assert doubted.suggestion.limit == plain.suggestion.limit
    assert (plain.suggestion.in_doubt, doubted.suggestion.in_doubt > 0) == (0, True)


def test_releases_whose_bugs_stop_on_their_day_give_no_track_record():
    days = {name: min(offset(text), 0) for name, text in DATES.items()}
    rows = joined(*(stream(2, last - 60, last, name) for name, last in days.items()))
    track = TrackRecord.of(read(rows, DATES), None)
    assert (track.finding, track.suggestion) == ("not-known", None)


def test_a_dead_stop_in_the_last_two_releases_alone_is_seen():
    days = {name: min(offset(text), 0) for name, text in DATES.items()}
    rows = joined(*(stream(2, x - 60, x + 30 * (x < -400), name) for name, x in days.items()))
    assert TrackRecord.of(read(rows, DATES), None).finding == "not-known"
    assert TrackRecord.of(read(rows, DATES), None, accept="stops-dead").finding != "not-known"


def test_an_export_that_may_lack_bugs_gives_no_track_record(run):
    rows = joined(ROWS, stream(9, -100, 0, "2.0")).sort_values("day")[:1000]
    _, text, _ = command(run, rows, DATES, "--at-most", 500, "--json")
    content = json.loads(text)
    assert content["summary"]["finding"] == "not-known"
    assert content["summary"]["suggested_limit"] is None
    assert {row["verdict"] for row in content["releases"]} == {"ready"}


def test_the_page_has_one_chart_and_keeps_names_as_text(run):
    name = "1.3<script>"
    rows = ROWS.replace({VERSION: {"1.3": name}})
    status, text, _ = command(run, rows, DATES | {name: DATES["1.3"]}, "-o", "replay.html")
    page = Path("replay.html").read_text(encoding="utf-8")
    assert (status, page.count("<img"), "<script>" in page) == (0, 1, False)
    assert "1.3&lt;script&gt;" in page
    assert "Which limit to take" in page
    assert "Which limit to take" in text
    assert command(run, ROWS, DATES, "-o", "dates.csv")[0] == 2


def test_a_settings_file_gives_the_terms_but_not_one_release(run):
    settings = 'source = "demo"\nrelease = "2.0"\nreleased = 2025-10-14\nat-most = 20\n'
    Path("bayes-srgm.toml").write_text(settings + "[[rule]]\nopen-under = 1\n")
    status, text, errors = run("replay", "--json")
    content = json.loads(text)
    assert (status, content["settings"]["at_most"], len(content["releases"])) == (0, 20, 4)
    assert "replay takes no [[rule]]" in errors


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["bugs.csv"], "needs the date of each release"),
        (["sys1"], "has no releases"),
        (["demo", "--within", "3000d"], "No release has been observed for all the 3000 days"),
        (["demo", "--within", "2026-01-01"], "--within is a length"),
        (["demo", "--at-most", -1], "limit"),
    ],
)
def test_a_replay_that_cannot_be_made_says_why(run, words, message):
    write(ROWS)
    status, _, errors = run("replay", *words)
    assert status == 2
    assert message in errors


@pytest.mark.parametrize("releases", ["demo", [], [1], [bs.load_dataset("sys1")]])
def test_python_refuses_what_is_no_dated_release(releases):
    with pytest.raises(bs.InputError):
        bs.replay(releases)
