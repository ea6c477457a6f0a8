"""Lengths of time as people write them: 90, "8h", "2w", a timedelta, or the date of the end."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, TypeAlias

import numpy as np

from .errors import InputError

Length: TypeAlias = float | str | timedelta | date

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d][^\d]*)")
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
    """The days in a unit. None for one, such as working days, that the calendar does not fix."""
    word = unit.strip().lower()
    singular = word.removesuffix("s") if len(word) > 2 else word
    return next((days for names, days in _DAYS.items() if singular in names), None)


def _end_of(value: date | str, now: datetime) -> datetime:
    """A bare date lasts to the end of its day."""
    if isinstance(value, str):
        if value.lower() == "today":
            value = datetime.now(now.tzinfo).date()
        elif ":" in value:
            value = datetime.fromisoformat(value)
        else:
            value = date.fromisoformat(value)
    if not isinstance(value, datetime):
        value = datetime.combine(value + timedelta(days=1), time())
    return value.replace(tzinfo=value.tzinfo or now.tzinfo)


def is_date(value: Any) -> bool:
    """Whether a length is given as the date on which it ends."""
    if isinstance(value, str):
        return bool(re.match(r"\d{4}-\d\d-|today$", value.strip(), re.IGNORECASE))
    return isinstance(value, date | np.datetime64)


def unit_in(value: Any) -> str:
    """The unit in which a length is written. A plain number has none."""
    if isinstance(value, timedelta | np.timedelta64):
        return "d"
    found = _NUMBER_AND_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
    return found[2] if found else ""


def in_unit(what: str, value: Any, unit: str, now: datetime | None) -> Any:
    """A length in the record's `unit`. A number is returned as it is.

    `what` names it in an error. `now` is the end of a dated record, whose unit is days.
    """
    if isinstance(value, np.timedelta64 | np.datetime64):  # else it would count as its nanoseconds
        if value.dtype != np.dtype("M8[D]"):
            value = value.astype(f"{value.dtype.kind}8[us]")
        value = value.item()
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():f} s"
    if is_date(value):
        return _days_until(what, value, now)
    text = value.strip() if isinstance(value, str) else ""
    found = _NUMBER_AND_UNIT.fullmatch(text)
    if not found:
        return value

    number = float(found[1])
    given_unit = found[2]
    given_days = days_in(given_unit)
    own_days = 1.0 if now else days_in(unit)
    if given_unit == unit:
        return number
    last_word = unit.rpartition(" ")[2]  # so that "8h" serves for a record in "CPU hours"
    if given_days and not own_days and given_days == days_in(last_word):
        return number
    if given_days is None:
        raise InputError(
            f"{what} has the unknown unit {given_unit!r}. Use s, min, h, d, w, mo or y."
        )
    if own_days is None:
        if unit:
            raise InputError(
                f"{what} cannot be {text}: the record is in {unit}. Give a plain number."
            )
        raise InputError(
            f"{what} cannot be {text}: the record names no unit. Give a plain number, or name the "
            f'unit, as with --unit hours or unit="hours".'
        )
    return number * given_days / own_days


def _days_until(what: str, value: date | str, now: datetime | None) -> float:
    if now is None:
        raise InputError(f"{what} cannot be a date, since the record has none. Give a length.")
    now = now.replace(tzinfo=now.tzinfo or UTC)
    try:
        end = _end_of(value.strip() if isinstance(value, str) else value, now)
        days = (end - now) / timedelta(days=1)
    except (ValueError, OverflowError):
        raise InputError(f"{what} must be a date such as 2027-03-14, not {value!r}.") from None
    if days < 0:
        raise InputError(f"{what}, {value}, is before the record's end on {now:%Y-%m-%d}.")
    return days
