"""What a report says of answers that were made up by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.forecasting import GateCounts
from bayes_srgm.report.wording import (
    first_screen,
    further_cautions,
    notes_to_show,
    other_cards,
    reading_summary,
    record_line,
)
from bayes_srgm.report.wording.cards import asked_cards
from bayes_srgm.report.wording.changes import what_changed
from bayes_srgm.report.wording.phrases import between
from point_estimation.common import Poisson
from point_estimation.records import Filter, Note, Scope, Tally
from tests.bayes_srgm.made_up import (
    BLOCKERS,
    dated,
    findings,
    gate,
    growth,
    interval,
    undated,
    wait,
)

INF = np.inf
PLANNED = dated(released=120, scope=BLOCKERS, name="a.csv")
BOTH = GateCounts(Poisson(10), Poisson(20))
TREND = "The rate is falling: the last 28 days had 4 bugs, against 12 in the 28 days before."


def said(found):
    screen = first_screen(found)
    verdict = (screen.question, screen.verdict, screen.tone, screen.explanation)
    return verdict, {section.name: [section.title, *section.lines] for section in screen.sections}


def test_for_a_planned_release_its_own_chance_comes_first():
    backlog = interval(3, 1, 6, open=2)
    found = findings(
        PLANNED, gate=gate(at_release=0.53), gate_counts=BOTH, answers={"backlog": backlog}
    )
    verdict, sections = said(found)
    assert first_screen(found).title == "Reliability of a.csv"
    assert first_screen(found).record_line == (
        "50 Blocker bugs in 100 days, from 1 Jan 2024 to 9 Apr 2024"
    )
    assert verdict == (
        "Will at most 20 Blocker bugs be reported against release 2.0 in the 30 days after the "
        "release, and in the next 30 days?",
        "Ready today, but not for the release",
        "mixed",
        "In the 30 days after the release on 30 Apr 2024, the chance of at most 20 Blocker bugs is "
        "53%. In the next 30 days, to 9 May 2024, it is 96%. Ready needs 90%.",
    )
    assert sections == {
        "why": [
            "Why",
            "In the 30 days after the release, expect about 20 Blocker bugs (95% credible interval "
            "12 to 29).",
            "In the next 30 days, expect about 10 Blocker bugs (95% credible interval 4 to 17).",
            TREND.replace("bugs", "Blocker bugs"),
            "2 Blocker bugs are still open. The gate counts only new ones.",
        ],
        "change": [
            "What would change it",
            "The lowest limit that would pass is 14 Blocker bugs for the next 30 days, and 26 for "
            "the 30 days after the release.",
            "To try another day for the release, give it with --released.",
        ],
    }


@pytest.mark.parametrize(
    ("ready", "at_release", "verdict", "tone", "n_lines"),
    [
        (True, None, "Ready", "ready", 1),
        (True, 0.9, "Ready", "ready", 1),
        (False, None, "Not ready", "unready", 2),
        (False, 0.89, "Not ready", "unready", 3),
        (False, 0.9, "Not ready today, but on course for the release", "unready", 2),
    ],
)
def test_the_verdict_follows_both_chances(ready, at_release, verdict, tone, n_lines):
    found = findings(PLANNED, gate=gate(ready=ready, at_release=at_release, wait=INF))
    shown, sections = said(found)
    assert (shown[1:3], len(sections["change"][1:])) == ((verdict, tone), n_lines)


def test_the_wait_is_a_range_with_what_it_assumes():
    waiting = {"ready": False, "wait": 20.0, "wait_interval": (5.0, 60.0)}
    assert said(findings(PLANNED, gate=gate(at_release=0.95, **waiting)))[1]["change"][2:] == [
        "If the release stays on 30 Apr 2024, the gate should first pass between 15 Apr 2024 and "
        "9 Jun 2024 (80% interval).",
        "Those are not dates to ship on, because they move if the release does. To try another "
        "day, give it with --released.",
    ]
    assert said(findings(gate=gate(ready=False, wait=INF)))[1]["change"][1:] == [
        "The lowest limit that would pass is 14 bugs for the next 30 days.",
        "If testing and use go on as they have, the gate will probably not pass within the next "
        "365 days.",
    ]
    assert len(said(findings(gate=gate(**waiting)))[1]["change"]) == 3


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
            "The chance of at most 1 failure is 96%. Ready needs 90%. This assumes that testing "
            "and use go on as they have so far.",
        ),
        (
            dated(released=9, scope=Scope(filters=(Filter("Team", "=", ("UI",)),))),
            {"at_most": 0, "meaning": "use after release", "confidence": 0.955},
            "Will no bugs whose Team is UI be reported in the next 30 days, to 9 May 2024?",
            "The chance of no bugs is 96%. Ready needs 95.5%. This is about use after the release "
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
    assert verdict[0] == f"Will at most 20 bugs be reported in the next 30 days{period}?"
    assert ("30 days of testing, expect" in sections["why"][1]) == (start < 130)
    pause = "Testing is to pause from 9 May 2024 to 19 May 2024. The gate does not count that time."
    assert (pause in sections["why"]) == (start < 130)


@pytest.mark.parametrize(("trend", "is_said"), [("rising", 1), ("level", 1), ("falling", 0)])
def test_a_wait_says_so_if_it_assumes_a_fall_that_is_not_yet_seen(trend, is_said):
    waiting = gate(ready=False, probability=0.5, wait=20, wait_interval=(5, 60))
    lines = said(findings(gate=waiting, answers={"growth": growth(trend=trend)}))[1]["change"]
    assumed = "The wait assumes that the rate will fall as in other records. It has not yet."
    assert lines.count(assumed) == is_said


def test_an_earlier_count_that_was_scaled_is_said_to_be():
    why = said(findings(dated(windows=[(0, 51.5), (52.5, 100)])))[1]["why"]
    assert why[1].endswith("against 12 in the 28 days before, scaled to the same time observed.")


def test_with_no_limit_there_is_no_verdict_and_it_says_how_to_get_one():
    assert said(findings()) == (
        (
            "Where do bugs stand?",
            "Fewer bugs than before",
            "none",
            "In the next 30 days, to 9 May 2024, expect about 14 bugs (95% credible interval 4 to "
            "35).",
        ),
        {
            "why": ["Why", TREND],
            "change": [
                "Can it ship?",
                "No limit was set, so there is no verdict. Set one with --at-most. Ready then "
                "needs a chance of 90%.",
                "The lowest limit that would pass is 14 bugs for the next 30 days.",
            ],
        },
    )
    assert first_screen(findings()).title == "Reliability of a failure record"


@pytest.mark.parametrize(("median", "words"), [(0, "no bugs, most likely"), (1, "about 1 bug")])
def test_small_counts_read_as_english(median, words):
    found = findings(answers={"next_failures": interval(median, 0, 3)})
    assert f"expect {words} (95%" in first_screen(found).explanation


@pytest.mark.parametrize("asked", [None, gate(known=False, ready=False, probability=0.99)])
def test_a_record_in_doubt_shows_its_reason_and_no_figure_of_the_forecast(asked):
    found = findings(
        gate=asked, obstacle="It is cut.", answers={"backlog": interval(3, 1, 6, open=1)}
    )
    verdict, sections = said(found)
    assert verdict[1:] == ("Not known", "unknown", "It is cut.")
    assert sections == {
        "why": ["Still to fix", "1 bug is still open. The gate counts only new ones."]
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
        record, answers={"growth": growth(**changed), "backlog": interval(0, 0, 0, open=0)}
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
        ({"verdict": "probably growing"}, "Probably, but not clearly", "is 97%."),
        ({"probability": 0.6}, "Not clear", "is 60%."),
        ({"recent": 12}, "Not clear", "is 97%. The latest counts do not show it yet."),
        ({"recent": 12, "probability": 0.5}, "Not clear", "is 50%."),
    ],
)
def test_a_level_trend_is_never_called_growth(changed, answer, ending):
    level = growth(trend="level", verdict="no sign") | changed
    card = next(other_cards(findings(answers={"growth": level})))
    assert (card.answer, card.detail.endswith(ending)) == (answer, True)


def test_at_most_three_cautions_are_on_the_first_screen_and_none_is_lost():
    grave = [Note(f"Beware {k}.", "a", "caution") for k in range(4)]
    remark = Note("By the way.")
    notes = (Note("Cut.", "b", "blocking"), *grave, Note("On a card.", "unbounded"), remark)
    found = findings(verdict_cautions=notes)
    assert said(found)[1]["cautions"] == ["Cautions (the first 3 of 4)", *grave[:3]]
    assert further_cautions(found, notes) == [grave[3], remark]
    assert said(findings(verdict_cautions=grave[:3]))[1]["cautions"][0] == "Cautions"


def test_the_record_line_says_how_it_was_counted():
    counts = bs.FailureCounts([5, 10], [2, 1], unit="days", pauses=[(5, 2)])
    assert record_line(counts) == "3 failures in 10 days of testing, counted in 2 intervals"


TESTED = SimpleNamespace(
    level=0.9,
    forecasts=[{"horizon": 20.4}],
    summary={
        "forecast": {"coverage": 0.8, "forecasts": 5, "width": 48.0},
        "recent rate": {"coverage": 0.4, "forecasts": 5, "width": 12.0},
    },
)
RELIABILITY = (
    "What is the reliability: the chance of no bug in 1 day?",
    "64%",
    "The 95% credible interval is 38% to 84%.",
)


def test_each_card_gives_each_figure_once():
    found = findings(backtest=TESTED, answers={"backlog": interval(0, 0, 0, open=2)})
    assert list(other_cards(found))[1:] == [
        (
            "How many bugs are still to come, in all?",
            "About 60",
            "The 95% credible interval is 21 to 1,230. None of these has been reported yet, so "
            "open ones are not among them. The record itself bounds this.",
        ),
        (
            "How many bugs will be open in 30 days?",
            "Probably none",
            "The 95% credible interval holds only 0.",
        ),
        (
            "What is the mean time between bugs (MTBF) now?",
            "About 2.1 days",
            "The 95% credible interval is 0.89 days to 4.8 days.",
        ),
        RELIABILITY,
        (
            "How did forecasts do on this record's own past?",
            "4 of 5 held",
            "Their 90% intervals, for 20 days ahead, were typically 48 bugs wide. Repeating the "
            "recent rate held in 2 of 5, with intervals 12 wide.",
        ),
    ]
    untested = list(other_cards(findings()))[-1]
    assert untested == (
        "How did forecasts do on this record's own past?",
        "Not tested",
        "The record is too short for a back-test.",
    )


def card(found, words):
    (only,) = [x for x in (*asked_cards(found), *other_cards(found)) if words in x.question]
    return only


@pytest.mark.parametrize(
    ("estimate", "basis", "answer", "detail"),
    [
        (
            interval(60, 21, 90),
            "typical",
            "About 60, going by other projects",
            "The 95% credible interval is 21 to 90. Each fault is one failure still to come. The "
            "data do not bound the total, so this rests on what is typical elsewhere.",
        ),
        (
            interval(INF, 21, INF),
            "typical",
            "No end is in sight",
            "This looks like an ongoing product, whose failures do not die out. Going by other "
            "products, at least 21 are still to come.",
        ),
    ],
)
def test_what_remains_says_what_it_rests_on(estimate, basis, answer, detail):
    found = findings(
        undated(), answers={"remaining_faults": {"estimate": estimate, "basis": basis}}
    )
    assert card(found, "remain") == ("How many faults remain?", answer, detail)


@pytest.mark.parametrize(
    ("mtbf", "answer", "detail"),
    [
        (interval(1e4, 50, INF), "Too long to measure", "is 50 days to over 10,000 days."),
        (interval(INF, 1e4, INF), "Too long to measure", "It is over 10,000 days."),
    ],
)
def test_an_mtbf_far_beyond_the_record_is_not_put_in_figures(mtbf, answer, detail):
    shown = card(findings(answers={"mtbf": mtbf}), "MTBF")
    assert (shown.answer, shown.detail.endswith(detail)) == (answer, True)


def test_a_narrow_interval_of_reliability_gains_a_decimal():
    found = findings(answers={"reliability": interval(0.912, 0.901, 0.923)})
    assert card(found, "chance of no")[1:] == (
        "91.2%",
        "The 95% credible interval is 90.1% to 92.3%.",
    )


def test_only_what_was_asked_is_on_the_first_screen():
    def has_target(found):
        return any("reliability of" in x.question for x in other_cards(found))

    assert [has_target(x) for x in (findings(), findings(undated(), gate=gate()))] == [False] * 2
    assert has_target(findings(undated()))
    assert not has_target(findings(undated(), settings={"target": 0.8}))
    settings = {"target": 0.8, "mission": 1, "at_most": 5, "within": 30, "horizon": 7}
    answers = {
        "time_to_mtbf": wait(0, 0, 9, target=14),
        "best_release": {"wait": 10, "cost_now": 1234.5, "expected_cost": 987.65},
        "backlog": interval(3, 1, 6, open=9, under=5, time_to_under=wait(INF, 9, INF)),
    }
    found = findings(gate=gate(), settings=settings, answers=answers)
    now = "The chance that this is already met is 25%."
    assert said(found)[1]["asked"] == [
        "Also asked",
        "How many bugs will come in the next 7 days, to 16 Apr 2024? About 14. The 95% credible "
        "interval is 4 to 35.",
        "{} {}. {}".format(*RELIABILITY),
        "When is a reliability of 80% over 1 day met? Around 30 Apr 2024. It should come between "
        f"15 Apr 2024 and 9 Jun 2024 (95% credible interval). {now}",
        "When is an MTBF of 14 days met? Probably now. It should come between now and 19 Apr 2024 "
        f"(95% credible interval). {now}",
        "When is it cheapest to release? Around 20 Apr 2024. Releasing then is expected to cost "
        "988. Releasing now is expected to cost 1,230.",
        "When will fewer than 5 bugs be open? Not in sight. It is unlikely within the next 365 "
        f"days. {now}",
    ]
    assert RELIABILITY not in other_cards(found)


def test_a_wait_may_be_now_or_out_of_sight():
    def answer(words, **answers):
        return card(findings(answers=answers), words)[1:]

    cost = "Releasing now is expected to cost 5."
    assert answer("cheapest", best_release={"wait": 0, "cost_now": 5}) == ("Now", cost)
    assert answer("cheapest", best_release={"wait": INF, "cost_now": 5}) == (
        "Not in sight",
        f"The cost keeps falling for as far ahead as the record can tell. {cost}",
    )
    assert answer("an MTBF", time_to_mtbf=wait(0, 0, 0, target=1)) == (
        "Now",
        "The chance that this is already met is 25%.",
    )
    assert answer("an MTBF", time_to_mtbf=wait(60, 50, 140, target=1))[0] == "Around Jun 2024"


def changes(before=None, **changed):
    judged = {"length": 7.0, "observed": 4, "lower": 0, "upper": 9}
    was = {"name": "", "trend": "falling"} | dict.fromkeys(("version", "gate", "remaining", "open"))
    usual = {"elapsed": 7.0, "new_failures": 4, "revised": 0, "outcome": "within", "judged": judged}
    return usual | {"before": was | (before or {})} | changed


CAME = "4 bugs came in 7 days. That is within the last forecast of 0 to 9."
REVISED = "For the time that the last report covered, this one counts"


def test_what_changed_is_told_in_whole_sentences():
    old = gate(ready=False, probability=0.71, at_release=0.5)
    before = {"name": "b.csv", "gate": old, "trend": "level", "remaining": 8912, "open": 1234}
    since = changes(before, elapsed=12.345, new_failures=6, revised=1)
    parts = {"gate": gate(), "answers": {"backlog": interval(3, 1, 6, open=1235)}}
    lines = [
        "The last report was of b.csv.",
        "The verdict was Not ready (50% for the release, 71% for the time ahead), and is now "
        "Ready (96%).",
        "6 bugs came in 12.3 days, and 4 in the first 7 days. That is within the last forecast of "
        "0 to 9.",
        f"{REVISED} 1 bug more. The source or the flags have changed.",
        'The trend was "level", and is now "falling".',
        "Bugs still to come fell from about 8,910 to about 60.",
        "Open bugs rose from 1,234 to 1,235.",
    ]
    assert said(findings(changes=since, **parts))[1]["changes"] == ["Since the last report", *lines]
    assert list(what_changed(findings(changes=since, obstacle="Cut.", **parts))) == lines[:4]


@pytest.mark.parametrize(
    ("since", "lines"),
    [
        (changes({"trend": None, "open": 3}), [CAME]),
        (changes(elapsed=0), ["No time has passed on the record's clock."]),
        (
            changes(revised=-2),
            [CAME, f"{REVISED} 2 bugs fewer. The source or the flags have changed."],
        ),
        (
            changes({"gate": gate()}),
            ["The verdict was Ready (96%), and is still Ready (96%).", CAME],
        ),
        (
            changes({"gate": gate(known=False)}),
            ["The verdict was Not known, and is now Ready (96%).", CAME],
        ),
        (
            changes({"gate": gate(confidence=0.8)}),
            [
                "The last gate was at most 20 in 30 days at 80%, so its verdict does not compare.",
                CAME,
            ],
        ),
    ],
)
def test_only_what_compares_is_compared(since, lines):
    assert list(what_changed(findings(changes=since, gate=gate()))) == lines


def test_a_gate_that_an_earlier_version_stored_is_compared_with_a_word_of_caution():
    old = {key: x for key, x in gate().items() if key not in ("known", "at_release")}
    since = changes({"gate": old, "version": "0.2.0"})
    version, verdict, _ = what_changed(findings(changes=since, gate=gate()))
    assert version.startswith("The last report was made by bayes-srgm 0.2.0, so")
    assert verdict == "The verdict was Ready (96%), and is still Ready (96%)."


def test_an_unchanged_estimate_is_said_to_have_stayed():
    lines = what_changed(findings(undated(), changes=changes({"remaining": 60})))
    assert list(lines)[1:] == ["Remaining faults stayed at about 60."]


@pytest.mark.parametrize(
    ("release", "tally", "text"),
    [
        (None, {}, "The export has 50 issues. None is left out, so that gives 50 bugs to count."),
        (
            "2.0",
            {"issues": 1300, "in_group": 56, "ungrouped": 4, "repeats": 2}
            | {"not_bugs": 1, "filtered_out": 2},
            "The export has 1,300 issues in 1,302 rows: 1,240 of other releases, 4 with no release "
            "and 56 of release 2.0. Of those 56, 1 is a duplicate or not a bug, 2 are filtered out "
            "and 3 lie outside the time observed, which leaves 50 bugs to count.",
        ),
        (
            "(none)",
            {"issues": 60, "in_group": 54, "not_bugs": 2, "filtered_out": 1},
            "The export has 60 issues: 6 with a release and 54 with none. Of those 54, 2 are "
            "duplicates or not bugs, 1 is filtered out and 1 lies outside the time observed, which "
            "leaves 50 bugs to count.",
        ),
        (
            None,
            {"issues": 60, "in_group": 52, "ungrouped": 3},
            "The export has 60 issues: 8 outside this group and 52 in it. Of those 52, 2 lie "
            "outside the time observed, which leaves 50 bugs to count.",
        ),
    ],
)
def test_the_summary_of_reading_accounts_for_every_issue(release, tally, text):
    whole = {"issues": 50, "in_group": 50} | tally
    tally = Tally(**dict.fromkeys(Tally._fields, 0) | whole)
    notes = [Note("Plain."), Note("Chosen.", "release-chosen"), Note.caution("a", "odd.")]
    record = dated(scope=Scope(release, tally=tally), notes=notes)
    assert reading_summary(record) == text
    assert (notes_to_show(record), notes_to_show(record, verbose=True)) == (notes[1:], notes)
    assert (reading_summary(dated()), notes_to_show(dated(notes=notes))) == ("", notes)
