"""Numbers for people: rounded to what their uncertainty supports."""

from datetime import date, datetime, timedelta
from math import floor, isfinite, log10
from typing import Any

from point_estimation.records import Record

# A count is exact below this, and has three significant digits from here on.
_LARGEST_EXACT_COUNT = 1000
# No forecast can tell chances apart that are nearer than this to 0 or 1.
_LEAST_CHANCE = 0.001
_MOST_DECIMALS = 8


def figure(value: float, digits: int = 2) -> str:
    """To this many significant digits, without an exponent at ordinary sizes."""
    if not isfinite(value):
        return "unbounded" if value > 0 else "-"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def within(value: float, width: float) -> str:
    """Two digits, or more where the interval's `width` is small beside the value."""
    if not (0 < width < float("inf") and 0 < abs(value) < float("inf")):
        return figure(value)
    extra = floor(log10(abs(value))) - floor(log10(width))
    return figure(value, 2 + max(extra, 0))


def count(value: float) -> str:
    """A forecast count. All are rounded alike, so that a larger one never looks smaller."""
    if value < _LARGEST_EXACT_COUNT:
        return f"{value:.0f}"
    return figure(value, 3)


def percent(p: float, width: float = 1.0) -> str:
    """Never 0% or 100%, which no forecast can promise. A small `width` adds a decimal."""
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
    """With enough decimals to stay on its own side of the chance that is `needed`."""
    is_extreme = not _LEAST_CHANCE <= p <= 1 - _LEAST_CHANCE
    if is_extreme and _LEAST_CHANCE <= needed <= 1 - _LEAST_CHANCE:
        return percent(p)
    bar = round(100 * needed, _MOST_DECIMALS)
    for decimals in range(_MOST_DECIMALS):
        shown = round(100 * p, decimals)
        if 0 < shown < 100 and (shown >= bar) == (p >= needed):
            return f"{shown:.{decimals}f}%"
    return f"{'at least' if p >= needed else 'under'} {exact_percent(needed)}"


def unit_of(record: Record) -> str:
    if record.origin:
        return "days"
    return record.unit or "time units"


def length(value: float, record: Record, digits: int = 2) -> str:
    """Always in the record's own unit, so that any two lengths on a page compare."""
    shown = figure(value, digits)
    unit = unit_of(record)
    if shown == "1":
        unit = unit.removesuffix("s")
    return f"{shown} {unit}"


def exact_length(value: float, record: Record) -> str:
    """A length that was asked for or observed, and not estimated."""
    if value >= 100:
        return length(round(value), record, 12)
    return length(value, record, 4)


def day(moment: date) -> str:
    return f"{moment.day} {moment:%b %Y}"


def last_day(end: datetime) -> str:
    """A period that ends at midnight ends on the day before."""
    return day(end - timedelta(seconds=1))


def table_cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return figure(value, 4)
    return str(value)
