"""Numbers and words for people: rounded as their uncertainty supports, and one for each thing."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from math import floor, inf, isfinite, log10
from typing import Any, Self

from point_estimation.records import Filter, Record

# A count is exact below this, and has three significant digits from here on.
_LARGEST_EXACT_COUNT = 1000
# No forecast can tell chances apart that are nearer than this to 0 or 1.
_LEAST_CHANCE = 0.001
_MOST_DECIMALS = 8
# Numbers of these sizes are written without an exponent.
_SMALLEST_PLAIN = 1e-4
_LARGEST_PLAIN = 1e12
# A tick's label is shortened from this size on, as in 20k.
_SMALLEST_SHORTENED = 1e4


def figure(value: float, digits: int = 2) -> str:
    """A number to this many significant digits, without an exponent at ordinary sizes."""
    if not isfinite(value):
        return "unbounded" if value > 0 else "-"
    significant = f"{value:.{digits}g}"
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return significant
    return f"{float(significant):,.12g}"


def tick_label(value: float) -> str:
    """A number on an axis, such as 0.25, 5000 or 20k."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, _SMALLEST_SHORTENED) <= abs(value) < _LARGEST_PLAIN:
            return f"{value / size:.6g}{suffix}"
    return f"{value + 0:.5g}"  # adding 0 turns -0 into 0


def within(value: float, width: float) -> str:
    """A number to two digits, or more where its interval's `width` is small beside it."""
    if not (0 < width < inf and 0 < abs(value) < inf):
        return figure(value)
    extra = floor(log10(abs(value))) - floor(log10(width))
    return figure(value, 2 + max(extra, 0))


def count(value: float) -> str:
    """A forecast count. All are rounded alike, so that a larger one never looks smaller."""
    if value < _LARGEST_EXACT_COUNT:
        return f"{value:.0f}"
    return figure(value, 3)


def percent(p: float, width: float = 1.0) -> str:
    """A chance, never as 0% or 100%, which no forecast can promise.

    A narrow interval, of this `width`, adds a decimal.
    """
    if p > 1 - _LEAST_CHANCE:
        return "over 99.9%"
    if p < _LEAST_CHANCE:
        return "under 0.1%"
    if width < 0.05 or not 0.01 <= p <= 0.99:
        return f"{p:.1%}"
    return f"{p:.0%}"


def exact_percent(p: float) -> str:
    """A probability that the user chose, with all of its digits."""
    return f"{100 * p:.10g}%"


def percent_beside(p: float, needed: float) -> str:
    """A chance, with enough decimals to stay on its own side of the one that is `needed`."""
    is_extreme = not _LEAST_CHANCE <= p <= 1 - _LEAST_CHANCE
    if is_extreme and _LEAST_CHANCE <= needed <= 1 - _LEAST_CHANCE:
        return percent(p)
    threshold = round(100 * needed, _MOST_DECIMALS)
    for decimals in range(_MOST_DECIMALS):
        shown = round(100 * p, decimals)
        if 0 < shown < 100 and (shown >= threshold) == (p >= needed):
            return f"{shown:.{decimals}f}%"
    side = "at least" if p >= needed else "under"
    return f"{side} {exact_percent(needed)}"


def unit_of(record: Record) -> str:
    if record.origin:
        return "days"
    return record.unit or "time units"


def length(value: float, record: Record, digits: int = 2) -> str:
    """A length of time in the record's own unit, so that any two on a page compare."""
    shown = figure(value, digits)
    unit = unit_of(record)
    if shown == "1":
        unit = unit.removesuffix("s")
    return f"{shown} {unit}"


def first_length(length: float, record: Record) -> str:
    """As "first 30 days", or "first day"."""
    return f"first {exact_length(length, record).removeprefix('1 ')}"


def exact_length(value: float, record: Record) -> str:
    """A length that was asked for or observed, and not estimated."""
    if value >= 100:
        return length(round(value), record, 12)
    return length(value, record, 4)


def day(moment: date) -> str:
    return f"{moment.day} {moment:%b %Y}"


def last_day(end: datetime) -> str:
    """The last day of a period. For one that ends at midnight, that is the day before."""
    return day(end - timedelta(seconds=1))


def shortened(name: str, most: int = 40) -> str:
    """A user's name for something, on one line. A long one keeps its start and its end."""
    text = "".join(x if x.isprintable() else " " for x in name)
    if len(text) <= most:
        return text
    return f"{text[: most // 3]}\u2026{text[most // 3 + 1 - most :]}"


def table_cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return figure(value, 4)
    return str(value)


# One word for each thing: what a record's failures are called, with its filters.


_VERBS = {
    "=": "is {}",
    "!=": "is not {}",
    ">=": "is {} or higher",
    "<=": "is {} or lower",
    ">": "is above {}",
    "<": "is below {}",
}


@dataclass(frozen=True)
class Words:
    """A dated record has "bugs", and any other has "failures".

    Attributes:
        noun: the singular, with any priority that a filter names, such as "Blocker bug".
        clause: the other filters, such as " whose Component is UI"; else empty.
    """

    noun: str
    clause: str = ""

    @classmethod
    def of(cls, record: Record) -> Self:
        noun = "bug" if record.origin else "failure"
        filters = list(record.scope.filters)
        priority = next(filter(_names_priorities, filters), None)
        if priority:
            filters.remove(priority)
            noun = f"{' or '.join(priority.values)} {noun}"
        if not filters:
            return cls(noun)
        return cls(noun, " whose " + " and ".join(map(_condition, filters)))

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    @property
    def heading(self) -> str:
        """The plural, to start a sentence or a label."""
        return self.plural[0].upper() + self.plural[1:]

    def counted(self, n: float) -> str:
        """A count with its noun, such as "1 Blocker bug" or "1,200 failures"."""
        return f"{n:,.0f} {self.noun if n == 1 else self.plural}"

    def in_full(self, n: float) -> str:
        """A count with its noun and every filter, such as "2 bugs whose Component is UI"."""
        return self.counted(n) + self.clause

    def at_most(self, n: int) -> str:
        """A limit with every filter, such as "no bugs" or "at most 2 Blocker bugs"."""
        return f"at most {self.in_full(n)}" if n else f"no {self.plural}{self.clause}"

    def under(self, n: int) -> str:
        return f"fewer than {self.in_full(n)}" if n > 1 else self.at_most(0)


def _names_priorities(condition: Filter) -> bool:
    """Whether a filter's values can stand before the noun. In "2 1 bugs" a number could not."""
    are_words = all(value[:1].isalpha() for value in condition.values)
    return condition.on_priority and condition.sign == "=" and are_words


def _condition(condition: Filter) -> str:
    values = " or ".join(value or "empty" for value in condition.values)
    if condition.on_priority and condition.sign.startswith(">") and values[-1:].isdigit():
        urgency = {">": "more urgent than {}", ">=": "{} or more urgent"}[condition.sign]
        return f"{condition.column} is {urgency.format(values)}"
    return f"{condition.column} {_VERBS[condition.sign].format(values)}"
