"""Phrases that several parts of a report share."""

from datetime import timedelta
from math import inf
from typing import NamedTuple

from point_estimation.records import Record, end_of_testing, resolution_of

from ...decision.answers import Interval
from ...decision.words import Words, count, day, exact_length, exact_percent, last_day, length
from ...forecasting.gates import longest_horizon, wait_for_window

# A forecast date is given to the day only if its interval is shorter than this many days.
_SEASON = 90
_TRENDS = {
    "rising": "More {} than before",
    "level": "No clear change in {}",
    "falling": "Fewer {} than before",
    "gone quiet": "Gone quiet",
}


class Section(NamedTuple):
    """A titled list of sentences. Its `name` is for programs."""

    name: str
    title: str
    lines: tuple[str, ...]


class Card(NamedTuple):
    question: str
    answer: str
    detail: str


def record_line(record: Record) -> str:
    """A record in brief, such as "98 bugs in 345 days, from 11 Jan 2024 to 20 Dec 2024"."""
    line = f"{Words.of(record).in_full(record.n_failures)} in {exact_length(record.end, record)}"
    if record.pauses:
        line += " of testing"
    if n_intervals := resolution_of(record).n_periods:
        noun = "interval" if n_intervals == 1 else "intervals"
        line += f", counted in {n_intervals:,} {noun}"
    end = record.date(record.end)
    if record.origin is not None and end is not None:
        line += f", from {day(record.origin)} to {last_day(end)}"
    return line


def trend_headline(trend: str, plural: str) -> str:
    return _TRENDS[trend].format(plural)


def release_day(record: Record) -> str:
    assert record.released is not None
    moment = record.date(record.released)
    assert moment is not None
    return day(moment)


def next_period(span: float, record: Record) -> str:
    """The time ahead in words, such as "the next 30 days, to 31 Mar 2024"."""
    period = f"the next {exact_length(span, record)}"
    now = record.date(record.end)
    if now is None or record.date(record.end + span) is None:
        return period
    # These are days of the calendar, or summer time would move the last one.
    return f"{period}, to {last_day(now + timedelta(days=span))}"


def pauses_in_gate(within: float, record: Record) -> list[tuple[float, float]]:
    """The planned pauses that prolong the gate's window."""
    start = record.end + wait_for_window(record)
    stop = end_of_testing(record, start, within)
    return [(first, last) for first, last in record.planned_pauses if first < stop and last > start]


def gate_length(within: float, record: Record) -> str:
    """The gate's length, as "30 days", or "30 days of testing" if a pause is planned in them."""
    span = exact_length(within, record)
    return f"{span} of testing" if pauses_in_gate(within, record) else span


def credible(level: float, lower: str, upper: str) -> str:
    if lower == upper:
        return f"The {exact_percent(level)} credible interval holds only {lower}."
    return f"The {exact_percent(level)} credible interval is {lower} to {upper}."


def credible_counts(level: float, answer: Interval) -> str:
    return credible(level, count(answer.lower), count(answer.upper))


def when(wait: float, record: Record, spread: float) -> str:
    """The date after a wait, as exact as the `spread` of its interval allows; else its length."""
    moment = record.date(record.end + wait)
    if moment is None:
        return f"{length(wait, record)} from now"
    if spread < _SEASON:
        return day(moment)
    return f"{moment:%b %Y}"


def between(lower: float, upper: float, record: Record) -> str:
    """The interval of a wait whose `lower` end is finite, such as "between May and July 2024"."""
    first = when(lower, record, upper - lower) if lower else "now"
    if upper == inf:
        earliest = f"no sooner than {first}" if lower else "at any time from now"
        return f"{earliest}, and perhaps not within {exact_length(longest_horizon(record), record)}"
    last = when(upper, record, upper - lower)
    if first == last:
        return f"around {last}"
    return f"between {first.removesuffix(' from now')} and {last}"
