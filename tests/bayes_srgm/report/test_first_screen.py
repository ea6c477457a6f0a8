"""What the first screen says of answers that were made up by hand."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.decision.answers import Backlog, Interval
from bayes_srgm.decision.comparisons import LaterRelease
from bayes_srgm.forecasting.gates import Weighed, all_of
from bayes_srgm.report.wording.cards import other_cards
from bayes_srgm.report.wording.first_screen import first_screen, further_cautions
from bayes_srgm.report.wording.phrases import between, record_line
from point_estimation.records import Doubt, Filter, Note, Scope
from tests.bayes_srgm.made_up import (
    BLOCKERS,
    dated,
    findings,
    gate,
    growth,
    undated,
)
from tests.bayes_srgm.report.screens import said

INF = np.inf
PLANNED = dated(released=120, scope=BLOCKERS, name="a.csv")
AFTER = {"is_planned": True, "meaning": "use after release"}
FAILING = {"verdict": "not-ready", "probability": 0.53}
BLANKS = Doubt("no-version", "9 name no version.", "Name it.", print)
CUT = Doubt("incomplete", "it is cut.", "Fetch it.")
TREND = "The rate is falling: the last 28 days had 4 bugs, against 12 in the 28 days before."


def test_a_planned_release_is_asked_about_from_its_day():
    figures = {
        "gate_interval": Interval(20, 12, 29),
        "answers": {"backlog": Backlog(3, 1, 6, open=2)},
    }
    found = findings(PLANNED, gate=gate(**AFTER), **figures)
    verdict, sections = said(found)
    assert first_screen(found).title == "Reliability of a.csv"
    assert first_screen(found).record_line == (
        "50 Blocker bugs in 100 days, from 1 Jan 2024 to 9 Apr 2024"
    )
    assert verdict == (
        "As of 9 Apr 2024, will at most 20 Blocker bugs be reported against release 2.0 in the 30 "
        "days after the release on 30 Apr 2024?",
        "Ready",
        "ready",
        "The chance is 96%. Ready needs 90%.",
    )
    assert sections == {
        "why": [
            "Why",
            "In the 30 days after the release, expect about 20 Blocker bugs (95% credible interval "
            "12 to 29).",
            TREND.replace("bugs", "Blocker bugs"),
            "2 Blocker bugs are still open. The gate counts only new ones.",
        ],
        "change": ["What would change it", "The lowest limit that would pass is 14 Blocker bugs."],
    }


def test_a_record_that_runs_to_today_is_not_said_to_be_of_a_past_day():
    today = replace(dated(), origin=datetime.now() - timedelta(days=100))
    assert said(findings(today, gate=gate()))[0][0].startswith("Will at most 20 bugs")


STAYING = "If the release stays on 30 Apr 2024, the gate "
NOT_BY_THEN = f"{STAYING}will probably not pass by then."
LATER = "With the release 90 days later, the chance would be 60%."


@pytest.mark.parametrize(
    ("waits", "outcome", "lines"),
    [
        (
            (5, 10, 20),
            None,
            [
                f"{STAYING}should first pass between 15 Apr 2024 and 30 Apr 2024 (80% interval). "
                "Those are not dates to ship on."
            ],
        ),
        ((5, 20, 60), None, [f"{STAYING}will probably pass by then, but it may not."]),
        ((5, 21, 60), "better", [NOT_BY_THEN, f"{LATER} To try another day, give --released."]),
        ((5, INF, INF), "no better", [NOT_BY_THEN, f"A delay gains little. {LATER}"]),
        ((40, 50, 60), "not enough", [f"Waiting is unlikely to be enough. {LATER}"]),
        ((40, 50, 60), "no help", [f"Waiting is unlikely to help. {LATER}"]),
    ],
)
def test_a_pass_after_the_day_of_release_is_not_offered_as_a_wait(waits, outcome, lines):
    waiting = gate(**AFTER, **FAILING, wait=waits[1], wait_interval=waits[::2])
    later = outcome and LaterRelease(90, 0.6, outcome)
    verdict, sections = said(findings(PLANNED, gate=waiting, later_release=later))
    assert verdict[1:3] == ("Not ready", "not-ready")
    assert sections["change"][2:] == lines


def test_a_delay_is_not_said_to_lower_the_chance():
    waiting = gate(**AFTER, **FAILING, wait=INF)
    report = findings(PLANNED, gate=waiting, later_release=LaterRelease(30, 0.5, "no better"))
    assert said(report)[1]["change"][-1].endswith("is no better for a later day of release.")


def test_a_wait_that_is_not_in_sight_is_said_to_be_of_no_help():
    hopeless = gate(**FAILING, wait=INF)
    in_vain = (
        "Waiting is unlikely to help. If testing and use go on as they have, the gate will "
        "probably not pass within the next 365 days."
    )
    lowest = "The lowest limit that would pass is 14 bugs."
    assert said(findings(gate=hopeless))[1]["change"][1:] == [lowest, in_vain]
    policy = all_of({"Few": replace(hopeless, passing_limit=30)})
    assert said(findings(gate=policy))[1]["change"][1:] == [in_vain]


@pytest.mark.parametrize(
    ("adverse", "sentence"),
    [
        ((0.123, 0), "If so, the chance is 12%, and if not, 96%. Ready needs 90%."),
        ((0.95, 3), "If so, 3 are open, and if not, none."),
        ((0.95, None), "If so, nobody knows how many are open."),
    ],
)
def test_not_known_says_what_was_seen_both_figures_and_what_to_do(adverse, sentence):
    harmless = Weighed((CUT,), "none")
    weighed = (Weighed((BLANKS,), "decides", *adverse), harmless)
    asked = gate(verdict="not-known", open_under=1, n_open=0, weighed=weighed)
    verdict, sections = said(findings(gate=asked))
    assert verdict[0].endswith("9 May 2024, and are no bugs open?")
    assert verdict[1:] == ("Not known", "not-known", f"9 name no version. {sentence}")
    assert sections == {
        "change": ["What to do", "Name it. If you know better, give --accept no-version."]
    }


def test_a_policy_has_a_line_for_each_rule_and_names_what_was_accepted():
    accepted = (Weighed((CUT,), "accepted"),)
    backlog = {"at_most": None, "probability": None, "open_under": 1, "n_open": 2}
    rules = {"Few": gate(weighed=accepted), "None open": gate(verdict="not-ready", **backlog)}
    verdict, sections = said(findings(gate=all_of(rules)))
    assert verdict[1:] == ("Not ready", "not-ready", "It fails: None open.")
    assert sections["rules"][1:] == [
        "Few: Ready. The chance is 96%. Ready needs 90%.",
        "None open: Not ready. 2 are open.",
    ]
    assert sections["accepted"][1:] == ["incomplete: It is cut."]


@pytest.mark.parametrize(
    ("record", "lower", "upper", "text"),
    [
        (dated(), 0, 10, "between now and 20 Apr 2024"),
        (dated(), 30, 119, "between 10 May 2024 and 7 Aug 2024"),
        (dated(), 30, 120, "between May 2024 and Aug 2024"),
        (dated(), 10.1, 10.2, "around 20 Apr 2024"),
        (dated(), 30, INF, "no sooner than May 2024, and perhaps not within 365 days"),
        (undated(), 0, INF, "at any time from now, and perhaps not within 2,000 hours"),
        (undated(), 12.3, 456, "between 12 hours and 460 hours from now"),
    ],
)
def test_a_range_of_waits_is_no_more_exact_than_it_is_known(record, lower, upper, text):
    assert between(lower, upper, record) == text


@pytest.mark.parametrize(
    ("record", "changed", "question", "explanation"),
    [
        (
            undated(),
            {"at_most": 1},
            "Will at most 1 failure occur in the next 30 hours?",
            "The chance is 96%. Ready needs 90%. This assumes that testing "
            "and use go on as they have so far.",
        ),
        (
            dated(released=9, scope=Scope(filters=(Filter("Team", "=", ("UI",)),))),
            {"at_most": 0, "meaning": "use after release", "confidence": 0.955},
            "As of 9 Apr 2024, will no bugs whose Team is UI be reported in the next 30 "
            "days, to 9 May 2024?",
            "The chance is 96%. Ready needs 95.5%. This is about use after the release "
            "on 10 Jan 2024.",
        ),
    ],
)
def test_the_question_is_asked_in_full(record, changed, question, explanation):
    verdict = said(findings(record, gate=gate(**changed)))[0]
    assert (verdict[0], verdict[3]) == (question, explanation)


@pytest.mark.parametrize(("start", "period"), [(129, " of testing"), (130, ", to 9 May 2024")])
def test_a_planned_pause_prolongs_the_gate(start, period):
    verdict, sections = said(findings(dated(planned_pauses=[(start, 140)]), gate=gate()))
    assert (
        verdict[0]
        == f"As of 9 Apr 2024, will at most 20 bugs be reported in the next 30 days{period}?"
    )
    assert ("30 days of testing, expect" in sections["why"][1]) == (start < 130)
    pause = "Testing is to pause from 9 May 2024 to 19 May 2024. The gate does not count that time."
    assert (pause in sections["why"]) == (start < 130)


NO_FALL = "No fall in the rate shows yet, so waiting may not help. If it falls as in other records"
AS_NOW = "If testing and use go on as they have"
TOO_MANY_OPEN = {"verdict": "not-ready", "open_under": 1, "n_open": 2}


@pytest.mark.parametrize(
    ("trend", "failing", "opening"),
    [
        ("rising", FAILING, NO_FALL),
        ("level", FAILING, NO_FALL),
        ("falling", FAILING, AS_NOW),
        ("level", TOO_MANY_OPEN, AS_NOW),
    ],
)
def test_a_wait_says_so_if_it_assumes_a_fall_that_is_not_yet_seen(trend, failing, opening):
    waiting = gate(**failing, wait=20, wait_interval=(5, 60))
    lines = said(findings(gate=waiting, answers={"growth": growth(trend=trend)}))[1]["change"]
    assert lines[2:] == [
        f"{opening}, the gate should first pass between 15 Apr 2024 and 9 Jun 2024 (80% interval)."
    ]


def test_an_earlier_count_that_was_scaled_is_said_to_be():
    why = said(findings(dated(windows=[(0, 51.5), (52.5, 100)])))[1]["why"]
    assert why[1].endswith("against 12 in the 28 days before, scaled to the same time observed.")


def test_with_no_limit_there_is_no_verdict_and_it_says_how_to_get_one():
    assert said(findings()) == (
        (
            "As of 9 Apr 2024, where do bugs stand?",
            "Fewer bugs than before",
            "none",
            "In the next 30 days, to 9 May 2024, expect about 14 bugs (95% credible interval 4 to "
            "35).",
        ),
        {
            "why": ["Why", TREND],
            "change": [
                "Can it ship?",
                "No limit was set, so there is no verdict. Set one with --at-most, for the next 30 "
                "days, to 9 May 2024. Ready then needs a chance of 90%.",
                "The lowest limit that would pass is 14 bugs.",
            ],
        },
    )
    assert first_screen(findings()).title == "Reliability of a failure record"


@pytest.mark.parametrize(("median", "words"), [(0, "no bugs, most likely"), (1, "about 1 bug")])
def test_small_counts_read_as_english(median, words):
    found = findings(answers={"next_failures": Interval(median, 0, 3)})
    assert f"expect {words} (95%" in first_screen(found).explanation


@pytest.mark.parametrize(
    "asked", [None, gate(verdict="not-known", weighed=(Weighed((CUT,), "decides"),))]
)
def test_a_record_in_doubt_shows_its_reason_and_no_figure_of_the_forecast(asked):
    found = findings(gate=asked, obstacle="It is cut.", deciding_doubts=[CUT])
    verdict, sections = said(found)
    assert verdict[1:] == ("Not known", "not-known", "It is cut.")
    assert sections == {
        "change": ["What to do", "Fetch it. If you know better, give --accept incomplete."]
    }
    assert next(other_cards(found))[1:] == ("Not known", "The record is in doubt.")


@pytest.mark.parametrize(
    ("record", "changed", "line", "answer"),
    [
        (dated(), {}, TREND, "Yes"),
        (
            dated(),
            {"trend": "gone quiet", "recent": 1, "earlier": 1200},
            "The record has gone quiet: the last 28 days had 1 bug, against 1,200 in its busiest "
            "28 days.",
            "Yes",
        ),
        (dated(), {"trend": "rising"}, TREND.replace("falling", "rising"), "No"),
        (dated(), {"stretch": 76}, "The record has too few periods to show a trend.", "Not clear"),
        (dated([]), {}, "The record has no bugs yet.", "Not clear"),
    ],
)
def test_the_trend_is_told_by_its_counts(record, changed, line, answer):
    found = findings(
        record, answers={"growth": growth(record, **changed), "backlog": Backlog(0, 0, 0, open=0)}
    )
    assert said(found)[1]["why"][1:] == [line, "No bugs are open."]
    card = next(other_cards(found))
    detail = "The chance that the rate was lower in the last 28 days than before is 97%."
    if answer == "Not clear":
        detail = "The record holds too little to tell."
    assert card == ("Is reliability growing?", answer, detail)


@pytest.mark.parametrize(
    ("changed", "answer", "ending"),
    [
        ({}, "Probably, but not clearly", "is 97%."),
        ({"probability": 0.6}, "Not clear", "is 60%."),
        ({"recent": 12}, "Not clear", "is 97%. The latest counts do not show it yet."),
        ({"recent": 12, "probability": 0.5}, "Not clear", "is 50%."),
    ],
)
def test_a_level_trend_is_never_called_growth(changed, answer, ending):
    level = growth(trend="level", **changed)
    card = next(other_cards(findings(answers={"growth": level})))
    assert (card.answer, card.detail.endswith(ending)) == (answer, True)


def test_no_caution_is_on_the_first_screen_and_none_is_lost():
    later = [Note("Beware.", "a", "caution"), Note("By the way.")]
    notes = (Note("Cut.", "b", "doubt"), *later, Note("On a card.", "unbounded"))
    assert said(findings(verdict_cautions=notes)) == said(findings())
    assert further_cautions(notes) == later


def test_the_record_line_says_how_it_was_counted():
    counts = bs.FailureCounts([5, 10], [2, 1], unit="days", pauses=[(5, 2)])
    assert record_line(counts) == "3 failures in 10 days of testing, counted in 2 intervals"
