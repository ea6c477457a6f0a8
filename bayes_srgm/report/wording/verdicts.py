"""The gate in words: its question, its verdict, its chances, and what would change them."""

from collections.abc import Iterator
from math import isfinite
from typing import Literal

from point_estimation.records import Record

from ...decision import Findings, Words, day, exact_length, exact_percent, percent_beside
from ...forecasting import longest_horizon
from .phrases import Answer, between, gate_length, next_period, pauses_in_gate

Tone = Literal["ready", "mixed", "unready", "unknown", "none"]


def verdict_of(gate: Answer) -> tuple[str, Tone]:
    """The verdict in words, and its tone.

    The gate judges the time from now. Where a planned release would fare otherwise, it says both.
    Gates that earlier releases stored may lack `known` and `at_release`.
    """
    if not gate.get("known", True):
        return "Not known", "unknown"
    at_release = gate.get("at_release")
    agree = at_release is None or (at_release >= gate["confidence"]) == gate["ready"]
    if gate["ready"] and agree:
        return "Ready", "ready"
    if gate["ready"]:
        return "Ready today, but not for the release", "mixed"
    if agree:
        return "Not ready", "unready"
    return "Not ready today, but on course for the release", "unready"


def _at_most(gate: Answer, words: Words) -> str:
    if gate["at_most"] == 0:
        return f"no {words.plural}"
    return f"at most {words.counted(gate['at_most'])}"


def release_day(record: Record) -> str:
    assert record.released is not None
    moment = record.date(record.released)
    assert moment is not None
    return day(moment)


def gate_period(within: float, record: Record) -> str:
    """The time that the gate judges. Its last day is not named if a planned pause prolongs it."""
    if pauses_in_gate(within, record):
        return f"the next {gate_length(within, record)}"
    return next_period(within, record)


def question_of(gate: Answer, record: Record) -> str:
    words = Words.of(record)
    verb = "be reported" if record.origin else "occur"
    if record.scope.release is not None:
        verb += f" against release {record.scope.release}"
    period = gate_period(gate["within"], record)
    if gate["at_release"] is not None:
        span = gate_length(gate["within"], record)
        period = f"the {span} after the release, and in the next {span}"
    return f"Will {_at_most(gate, words)}{words.clause} {verb} in {period}?"


def chances_of(gate: Answer, record: Record) -> Iterator[str]:
    """The gate's chances. That after a planned release is the real question, so it comes first."""
    limit = _at_most(gate, Words.of(record))
    needed = exact_percent(gate["confidence"])
    now = percent_beside(gate["probability"], gate["confidence"])
    if gate["at_release"] is not None:
        then = percent_beside(gate["at_release"], gate["confidence"])
        yield (
            f"In the {gate_length(gate['within'], record)} after the release on "
            f"{release_day(record)}, the chance of {limit} is {then}."
        )
        yield f"In {gate_period(gate['within'], record)}, it is {now}. Ready needs {needed}."
        return
    yield f"The chance of {limit} is {now}. Ready needs {needed}."
    if gate["meaning"] == "use after release":
        yield f"This is about use after the release on {release_day(record)}."
    else:
        yield "This assumes that testing and use go on as they have so far."


def passing_limits(found: Findings) -> str:
    asked = found.asked
    counts = found.gate_counts
    span = gate_length(asked.within, found.record)
    now = found.words.counted(float(counts.now.ppf(asked.confidence)))
    sentence = f"The lowest limit that would pass is {now} for the next {span}"
    if counts.at_release is None:
        return f"{sentence}."
    then = float(counts.at_release.ppf(asked.confidence))
    return f"{sentence}, and {then:,.0f} for the {span} after the release."


def what_would_change(found: Findings, gate: Answer) -> Iterator[str]:
    yield passing_limits(found)
    if not gate["ready"]:
        yield _wait(gate, found.record)
    is_planned = gate["at_release"] is not None
    names_dates = not gate["ready"] and isfinite(gate["wait"])
    if is_planned and names_dates:
        yield (
            "Those are not dates to ship on, because they move if the release does. To try "
            "another day, give it with --released."
        )
    elif is_planned and gate["at_release"] < gate["confidence"]:
        yield "To try another day for the release, give it with --released."
    if names_dates and found.answers["growth"]["trend"] in ("rising", "level"):
        yield "The wait assumes that the rate will fall as in other records. No fall shows yet."


def _wait(gate: Answer, record: Record) -> str:
    assumption = "If testing and use go on as they have"
    if gate["at_release"] is not None:
        assumption = f"If the release stays on {release_day(record)}"
    if not isfinite(gate["wait"]):
        return (
            f"{assumption}, the gate will probably not pass within the next "
            f"{exact_length(longest_horizon(record), record)}."
        )
    lower, upper = gate["wait_interval"]
    interval = between(lower, upper, record)
    return f"{assumption}, the gate should first pass {interval} (80% interval)."
