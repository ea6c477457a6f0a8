"""Lengths of time as people write them: 90, "8h", "2w", a timedelta, or the date at which one
ends."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, TypeAlias

import numpy as np

from .errors import InputError

Length: TypeAlias = float | str | timedelta | date

_DAYS = {
    ("s", "sec", "second"): 1 / 86400,
    ("min", "minute"): 1 / 1440,
    ("h", "hr", "hour"): 1 / 24,
    ("d", "day"): 1.0,
    ("w", "wk", "week"): 7.0,
    ("mo", "month"): 365.25 / 12,
    ("y", "yr", "year"): 365.25,
}


def days_in(unit: str) -> float | None:
    """None for a unit, such as working days, that the calendar does not fix."""
    word = unit.strip().lower()
    singular = word.removesuffix("s") if len(word) > 2 else word
    return next((days for names, days in _DAYS.items() if singular in names), None)


def _end_of(value: date | str, now: datetime) -> datetime:
    """A bare date lasts to the end of its day."""
    if isinstance(value, str):
        timed = datetime.fromisoformat if ":" in value else date.fromisoformat
        value = datetime.now(now.tzinfo).date() if value.lower() == "today" else timed(value)
    if not isinstance(value, datetime):
        value = datetime.combine(value + timedelta(days=1), time())
    return value.replace(tzinfo=value.tzinfo or now.tzinfo)


def is_date(value: Any) -> bool:
    """Whether a length is given as the date on which it ends."""
    if isinstance(value, str):
        return bool(re.match(r"\d{4}-\d\d-|today$", value.strip(), re.IGNORECASE))
    return isinstance(value, date | np.datetime64)


def in_unit(what: str, value: Any, unit: str, now: datetime | None) -> Any:
    """A number is returned as it is. `now` is the end of a dated record."""
    if isinstance(value, np.timedelta64 | np.datetime64):  # else it would count as its nanoseconds
        is_day = value.dtype == np.dtype("M8[D]")
        value = (value if is_day else value.astype(f"{value.dtype.kind}8[us]")).item()
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():f} s"
    text = value.strip() if isinstance(value, str) else ""
    if is_date(value):
        if now is None:
            raise InputError(f"{what} cannot be a date, since the record has none. Give a length.")
        now = now.replace(tzinfo=now.tzinfo or UTC)
        try:
            days = (_end_of(text or value, now) - now) / timedelta(days=1)
        except (ValueError, OverflowError):
            raise InputError(f"{what} must be a date such as 2027-03-14, not {value!r}.") from None
        if days < 0:
            raise InputError(f"{what}, {value}, is before the record's end on {now:%Y-%m-%d}.")
        return days
    found = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d][^\d]*)", text)
    if not found:
        return value
    number, given, own = float(found[1]), days_in(found[2]), 1.0 if now else days_in(unit)
    if found[2] == unit or (given and not own and given == days_in(unit.rpartition(" ")[2])):
        return number
    if given is None:
        raise InputError(f"{what} has the unknown unit {found[2]!r}. Use s, min, h, d, w, mo or y.")
    if own is None:
        why = f"is in {unit}" if unit else "names no unit; --unit would"
        raise InputError(f"{what} cannot be {text}: the record {why}. Give a plain number.")
    return number * given / own
