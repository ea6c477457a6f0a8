"""Dates and times as trackers and spreadsheets write them.

Polars parts each cell into a day and a time of day. The distinct days, which are few, are then
read together, so that any one of them can settle the order of day, month and year for all.
"""

from __future__ import annotations

import calendar
import re
import unicodedata
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Doubt

from .columns import BLOCK_ROWS, Column, pl
from .options import Options
from .vocabulary import entries, key, meanings, month_of

DAY = 86400.0
_HOUR = 3600
_HALF_HOUR = 1800
_THREADS = 2

_EPOCH = date(1970, 1, 1).toordinal()
_ORDERS = ("dmy", "mdy", "ymd")
_NO_READING = (np.nan,) * len(_ORDERS)
_LONGEST_DAY_TEXT = 60
# As in POSIX, a year of two digits below this is in the 2000s.
_PIVOT_YEAR = 69
# A day that is mistaken for the year scatters the dates: over more than this many days, and over
# this many times the span that they have when the year comes first.
_YEARS_APART = 700
_SCATTERED = 10

# Spreadsheets count days from 1900. These serial numbers fall in 1954, 2119 and on 1 January 1970.
FIRST_SERIAL = 20_000
_LAST_SERIAL = 80_000
_SERIAL_OF_EPOCH = 25_569
# Seconds since 1970 are recognised from 1979 to 2128. A far larger number is of milliseconds.
FIRST_UNIX_TIME = 3e8
_LAST_UNIX_TIME = 5e9
_FIRST_MILLISECONDS = 1e11
# Python's dates end with the year 9999, a little after this many seconds since 1970.
LAST_SECOND = 2e11
_FIRST_SECOND = -3e9  # in 1874: a zone's offset is looked up no earlier

_AM_PM = r"[ap]\. ?m\.?|[ap]m\b|[дп]п|[午上下][前後午]"
_TIME_START = r"(?:[午上下][前後午] ?)?\d{1,2}:\d\d"
_TIME_OF_DAY = (
    rf"(?i)^(?<early>{_AM_PM})? "
    rf"?(?<hour>\d{{1,2}}):(?<minute>[0-5]\d)(?::(?<second>[0-6]\d(?:[.,]\d+)?))?"
    rf"\s*(?<half>{_AM_PM})?\s*(?:Uhr)?(?<zone>[a-z]{{1,5}}\b)?"
    r"\s*(?:(?<sign>[+-])(?<zone_hours>\d{1,2}):?(?<zone_minutes>\d\d)?)?"
    r"\s*(?:\(.*\)|UTC)?(?<day>.*)$"
)
_SERIAL = r"^\d{5,13}([.,]\d+)?(e0)?$"
# Words that only join the parts of a date, as in "3rd of May" or "3 de mayo".
_LINKS = (
    "t",
    "at",
    "de",
    "del",
    "of",
    "the",
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "um",
    "a",
    "r",
    "\u0433",
    "年",
    "月",
    "日",
)


@dataclass(frozen=True)
class Moments:
    """Seconds since 1970 in UTC, NaN for a bad cell. `bare` says that none has a time of day."""

    seconds: Array
    bare: bool
    notes: tuple[str, ...] = ()


def zone_of(options: Options) -> tzinfo:
    try:
        return ZoneInfo(options.timezone) if options.timezone else UTC
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"Unknown time zone {options.timezone!r}. Use a name such as Europe/Paris."
        ) from None


def _ordinal(year: str, month: str | int, day: str) -> float:
    """The day's number in the Gregorian calendar, or NaN if there is no such day."""
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        century = 0
        if len(year) == 2:
            century = 2000 if int(year) < _PIVOT_YEAR else 1900
        return date(int(year) + century, int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return np.nan


def _in_any_order(ordinal: float) -> tuple[float, ...]:
    return (ordinal,) * len(_ORDERS)


@lru_cache(maxsize=16384)
def _readings(text: str) -> tuple[float, ...]:
    """A day's ordinal when read as dmy, mdy and ymd; NaN where that order gives none."""
    text = unicodedata.normalize("NFKC", text)  # such as full-width digits
    if week := re.fullmatch(r"(\d{4})-?W(\d\d)", text):
        try:
            sunday = date.fromisocalendar(int(week[1]), int(week[2]), 7)
        except ValueError:
            return _NO_READING
        return _in_any_order(sunday.toordinal())
    numbered_month = re.search(r"(?<!\d)(1[0-2]|[1-9])月", text)
    if numbered_month and "年" not in text:
        text = text.replace(numbered_month[0], calendar.month_abbr[int(numbered_month[1])])
    if len(text) > _LONGEST_DAY_TEXT:
        return _NO_READING
    numbers = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if key(word) not in _LINKS]
    month = month_of(words[-1]) if words else None
    # Beside the month's name, one other word may come first: the day of the week.
    may_have_weekday = bool(words) and text.startswith(words[0]) and len(text) > len("2024-03-31")
    if len(words) > bool(month) + may_have_weekday:
        return _NO_READING
    if month:
        return _readings_with_month(month, numbers)
    if re.fullmatch(r"\d{4}[-/年]\d\d?月?", text):  # a month is read as its first day
        numbers.append("1")
    if len(numbers) != 3 or not re.search(r"\d[-/.年] ?\d", text):
        return _NO_READING
    a, b, c = numbers
    if len(a) == 4:
        return _in_any_order(_ordinal(a, b, c))
    return _ordinal(c, b, a), _ordinal(c, a, b), _ordinal(a, b, c)


def _readings_with_month(month: int, numbers: list[str]) -> tuple[float, ...]:
    """The readings of a date whose month is named, so that its numbers are its day and year."""
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return _in_any_order(_ordinal(numbers[0], month, "1"))
    if len(numbers) != 2:
        return _NO_READING
    first, second = numbers
    year_first = _ordinal(first, month, second)
    year_last = _ordinal(second, month, first)
    if len(first) == 4:
        return _in_any_order(year_first)
    if len(second) == 4:
        return _in_any_order(year_last)
    return year_last, year_last, year_first


def _ordinals(days: list[str], order: str | None) -> Array:
    """Each day's ordinal, in the order given or else in the one that the days themselves settle."""
    table = np.array([_readings(day) for day in days], dtype=float).reshape(-1, len(_ORDERS))
    readings = dict(zip(_ORDERS, table.T, strict=True))
    if order:
        return np.asarray(readings[order])
    best, *rivals = _likeliest_orders(days, readings)
    for rival in rivals:
        differing = np.flatnonzero(np.abs(readings[best] - readings[rival]) > 0)
        if differing.size:
            first = differing[0]
            one = date.fromordinal(int(readings[best][first]))
            two = date.fromordinal(int(readings[rival][first]))
            raise InputError(
                f"Dates such as {days[first].strip(' T')!r} can be read as {one} or as "
                f"{two}, and none in the file settles it. Give --date-order {best} or {rival}."
            )
    return np.asarray(readings[best])


def _ordinals_beside(days: list[str], order: str | None, others: Iterable[Column]) -> Array:
    """The same, where the days of other columns that are written alike may settle the order."""
    try:
        return _ordinals(days, order)
    except InputError:
        marks = {found[1] for day in days if (found := re.match(r"\d\d?([-/.])", day))}
        alike = rf"^(\d\d?[{''.join(sorted(marks)) or '/'}]\d\d?[-/.]\d+)"
        more = (
            x for cells in others for x in cells.values.str.extract(alike).drop_nulls().unique()
        )
        return _ordinals([*days, *more], order)[: len(days)]


def _likeliest_orders(days: list[str], readings: dict[str, Array]) -> list[str]:
    """Among the orders that suit how the days are written, those that leave fewest unread."""
    readable = np.flatnonzero(~np.isnan([*readings.values()]).all(axis=0))
    sample = days[readable[0]] if readable.size else ""
    unread = {order: np.isnan(ordinals).sum() for order, ordinals in readings.items()}
    year_last = min(("dmy", "mdy"), key=unread.__getitem__)
    # The year rarely comes first in two digits, except with dashes. Years apart hint that it does.
    span = _span(readings[year_last])
    is_scattered = span > _YEARS_APART and span > _SCATTERED * _span(readings["ymd"])
    has_dashes = re.match(r"\d+-\d+-", sample)
    reads_far_more = unread[year_last] > unread["ymd"] + len(days) / 2
    if not (is_scattered or has_dashes or reads_far_more):
        del unread["ymd"]
    elif not reads_far_more and _span(readings["ymd"]) > max(_YEARS_APART, _SCATTERED * span):
        unread["ymd"] = max(unread["ymd"], unread[year_last])  # a slip, as 31-04-24, is no proof
    if re.match(r"\d+\. ?\d+\.", sample) and unread["dmy"] <= unread["mdy"]:
        del unread["mdy"]  # with points, the day comes first
    fewest = min(unread.values())
    return [order for order, count in unread.items() if count == fewest]


def _span(ordinals: Array) -> float:
    return float(np.fmax.reduce(ordinals, initial=0) - np.fmin.reduce(ordinals, initial=np.inf))


def _check_swaps(written: pl.Series, days: Array, options: Options) -> list[str]:
    """Refuse or doubt where a spreadsheet seems to have swapped day and month.

    One that is set to another country swaps them where it can, and leaves the rest as text. So its
    true dates all have days up to 12, and lie nearer the rest when swapped back.
    """
    converted = written.str.contains(r"^\d{4}-\d\d-").to_numpy(writable=True)
    typed = written.str.contains(r"^\d\d?[-/.]\d\d?[-/.]").to_numpy(writable=True)
    converted &= np.isfinite(days)
    typed &= np.isfinite(days)
    if not converted.any() or not typed.any():
        return []
    dates = [date.fromordinal(int(day)) for day in days[converted]]
    if any(x.day > 12 for x in dates):
        return []
    if any(date.fromordinal(int(day)).day <= 12 for day in days[typed]):
        return []
    swapped = [date(x.year, x.day, x.month) for x in dates]
    middle = np.median(days[typed])
    distances = np.abs([x.toordinal() - middle for x in dates])
    swapped_distances = np.abs([x.toordinal() - middle for x in swapped])
    if distances.sum() <= swapped_distances.sum():
        return []
    worst = int(np.argmax(distances - swapped_distances))
    doubt = (
        f"dates are partly text and partly converted by a spreadsheet, which seems to have swapped "
        f"day and month: {dates[worst]} may be {swapped[worst]}."
    )
    if options.date_order is None:
        raise InputError(
            f"The {doubt} Correct them, or give --date-order to take them as they stand."
        )
    advice = "Correct them, or export the file again and do not save it from a spreadsheet."
    return [Doubt("swapped-dates", f"the {doubt}", advice)]


def looks_like_date(cell: str) -> bool:
    time_of_day = (
        rf"(?i){_TIME_START}[\d:.,]*\s*({_AM_PM})?\s*([a-z]{{1,5}}\b)?\s*([+-][\d:]+)?( ?\(.*\))?"
    )
    day = re.sub(time_of_day, " ", cell)
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)T\d{6}.*", r"\1-\2-\3", day).strip()
    is_readable = not np.isnan(_readings(day)).all()
    return is_readable or bool(re.fullmatch(r"\d{4}-\d\d-\d\d", day))


def _from_serials(texts: pl.Series) -> pl.Series:
    """Rewrite as ISO 8601 any serial number, date such as 20240131, or Unix time."""
    number = texts.str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0).to_numpy()
    is_serial = (number > FIRST_SERIAL) & (number < _LAST_SERIAL)
    unix = np.where(number > _FIRST_MILLISECONDS, number / 1000, number)
    is_unix = (unix > FIRST_UNIX_TIME) & (unix < _LAST_UNIX_TIME)
    seconds = np.where(is_unix, unix, 0)
    seconds = np.where(is_serial, np.round((number - _SERIAL_OF_EPOCH) * DAY, 2), seconds)
    stamps = pl.Series((seconds * 1000).round().astype("datetime64[ms]"))
    stamps = stamps.dt.to_string("%Y-%m-%d %H:%M:%S%.3f") + pl.Series(np.where(is_unix, "Z", ""))
    compact = texts.str.replace(r"^((?:19|2[01])\d\d)(\d\d)(\d\d)$", "$1-$2-$3")
    return stamps.zip_with(pl.Series(is_serial | is_unix) & texts.str.contains(_SERIAL), compact)


def _times_of_day(texts: pl.Series, zone: tzinfo) -> tuple[Array, Array, pl.Series]:
    """Seconds into the day (inf if bad), the offset from UTC, and what follows; NaN for none."""
    parts = (
        texts.str.replace(r"(UTC|GMT)([+-])", "$2").str.extract_groups(_TIME_OF_DAY).struct.unnest()
    )
    fields = pl.col("hour", "minute", "second", "zone_hours", "zone_minutes")
    numbers = parts.select(fields.str.replace(",", ".").cast(pl.Float64, strict=False))
    hour, minute, second, zone_hours, zone_minutes = numbers.to_numpy().T
    am_pm = Column.of(parts["half"].fill_null(parts["early"]))
    is_pm = am_pm.where(lambda word: key(word) in entries("values", "pm"))
    hour_of_24 = np.where(am_pm.filled, hour % 12 + 12 * is_pm, hour)
    seconds = hour_of_24 * _HOUR + 60 * minute + np.nan_to_num(second)
    is_valid = hour <= np.where(am_pm.filled, 12, 23)
    seconds[~is_valid & (texts != "").to_numpy()] = np.inf
    sign = np.where((parts["sign"] == "-").fill_null(False), -1, 1)
    hours_ahead = (zone_hours + np.nan_to_num(zone_minutes) / 60) * sign
    _fill_named_zones(hours_ahead, parts["zone"], zone)
    return seconds, _HOUR * hours_ahead, parts["day"].fill_null("").str.strip_chars()


def _fill_named_zones(hours_ahead: Array, names: pl.Series, zone: tzinfo) -> None:
    """Fill in the offset of each time that only names its zone. The user's zone comes first."""
    winter_and_summer = [datetime(2020, month, 1, tzinfo=zone) for month in (1, 7)]
    own = {moment.tzname(): moment.utcoffset() for moment in winter_and_summer}
    for name in names.drop_nulls().unique():
        offset = own.get(name)
        hours: str | float | None = meanings("zones").get(key(name))
        if offset is not None:
            hours = offset.total_seconds() / _HOUR
        rows = (names == name).fill_null(False).to_numpy() & np.isnan(hours_ahead)
        if hours is None and rows.any():
            raise InputError(
                f"The time zone {name!r} is unknown, or names several. Say which with "
                f"--timezone, such as Asia/Kolkata."
            )
        hours_ahead[rows] = float(hours or 0)


def _days_and_times(texts: pl.Series) -> tuple[Column, Column]:
    """Cut each cell where its time starts. One place for all, where it serves, is quickest."""
    if found := re.search(_TIME_START, texts[0]):
        days = Column.distinct(texts.str.slice(0, found.start()))
        times = Column.distinct(texts.str.slice(found.start()))
        times_are_whole = times.values.str.contains(f"^{_TIME_START}|^$").all()
        if times_are_whole and not days.values.str.contains(r"\d$|:").any():
            return days, times
    later = texts.str.extract(f"({_TIME_START}.*)").fill_null("")
    return Column.distinct(texts.str.strip_suffix(later)), Column.distinct(later)


def _split_block(cells: Column, zone: tzinfo) -> tuple[Column, Array, Array]:
    """Each cell's day as text, its seconds into that day, and its offset from UTC."""
    texts = cells.series()
    if texts.str.contains(r"^[0-9]{5}").any():
        compact = r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)"
        texts = _from_serials(texts).str.replace(compact, "$1-$2-$3 $4:$5:$6")
    days, times = _days_and_times(texts)
    seconds, offsets, after = _times_of_day(times.values, zone)
    if (after != "").any():
        days = Column.distinct(days.series() + " " + after.gather(times.codes))
    return days, seconds.take(times.codes), offsets.astype(np.float32).take(times.codes)


def _split_column(cells: Column, zone: tzinfo) -> tuple[Column, Array, Array]:
    """`_split_block` for a column of any length."""
    seconds, offsets = np.empty(len(cells)), np.empty(len(cells), np.float32)

    def days_from(first: int) -> Column:
        rows = slice(first, first + BLOCK_ROWS)
        days, seconds[rows], offsets[rows] = _split_block(cells.take(rows), zone)
        return days

    firsts = range(0, len(cells), BLOCK_ROWS)
    with ThreadPoolExecutor(_THREADS) as pool:
        mapper = pool.map if len(firsts) > 1 else map
        return Column.joined(list(mapper(days_from, firsts))), seconds, offsets


def moments(
    cells: Column, options: Options, beside: Iterable[Column] = (), *, apart: bool = False
) -> Moments:
    """Parse a column of dates. A time with no offset is in `options.timezone`, or else in UTC.

    The columns `beside` it settle the order of day and month, if it cannot. Midnight is a bare
    date, whatever its offset, if all the cells have it or if they stand `apart` from each other.
    """
    zone = zone_of(options)
    days, seconds, offsets = _split_column(cells, zone)
    written = days.values.str.strip_chars(" ,_")
    ordinals = _ordinals_beside(written.to_list(), options.date_order, beside)
    notes = _check_swaps(written, ordinals, options)
    # A million rows are worked on in place, to spare memory.
    timeless = np.isnan(seconds)
    bad = np.isinf(seconds)
    seconds[timeless | bad] = 0
    bare = not seconds.any()
    naive = np.isnan(offsets) | (seconds == 0 if apart else bare)
    seconds += ((ordinals - _EPOCH) * DAY)[days.codes]
    seconds[bad] = np.nan
    if naive.any() and not naive.all():
        notes.append(f"{naive.sum()} times give no zone, and are taken to be in {zone}.")
    n_timeless = (timeless & ~np.isnan(seconds)).sum()
    if n_timeless and not bare:
        notes.append(f"{n_timeless} dates give no time of day, and are taken at midnight.")
    offsets[naive] = 0 if zone is UTC else utc_offsets(seconds[naive], zone)
    seconds -= offsets
    return Moments(seconds, bare, tuple(notes))


def utc_offsets(local: Array, zone: tzinfo) -> Array:
    """How many seconds a zone is ahead of UTC at each local time, looked up once a half hour."""
    half_hours = np.nan_to_num(local).clip(_FIRST_SECOND, LAST_SECOND) // _HALF_HOUR
    distinct, inverse = np.unique(half_hours, return_inverse=True)
    times = (datetime(1970, 1, 1) + timedelta(seconds=k * _HALF_HOUR) for k in distinct)
    offsets = map(zone.utcoffset, times)
    return np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])[inverse]
