"""Dates and times as trackers and spreadsheets write them.

Polars parts each cell into a day and a time of day. The distinct days, which are few, are then
read together, so that any one of them can settle the order of day, month and year for all.
"""

from __future__ import annotations

import calendar
import re
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, date, datetime, tzinfo
from functools import lru_cache, partial
from zoneinfo import ZoneInfo

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Note

from ..columns import Column, pl
from ..options import Options
from .vocabulary import entries, key, meanings, month_of

DAY = 86400.0
_BLOCK = 50_000
_EPOCH = date(1970, 1, 1).toordinal()
_HALVES = r"[ap]\. ?m\.?|[ap]m\b|[дп]п|[午上下][前後午]"
_START = r"(?:[午上下][前後午] ?)?\d{1,2}:\d\d"
_CLOCK = (
    rf"(?i)^(?<early>{_HALVES})? "
    rf"?(?<hour>\d{{1,2}}):(?<minute>[0-5]\d)(?::(?<second>[0-6]\d(?:[.,]\d+)?))?"
    rf"\s*(?<half>{_HALVES})?\s*(?:Uhr)?(?<zone>[a-z]{{1,5}}\b)?\s*(?:(?<sign>[+-])(?<east>\d{{1,2}}):?(?<more>\d\d)?)?"
    r"\s*(?:\(.*\)|UTC)?(?<day>.*)$"
)
_SERIAL = r"^\d{5,13}([.,]\d+)?(e0)?$"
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
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        return date(int(year) + century, int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return np.nan


@lru_cache(maxsize=16384)
def _readings(text: str) -> tuple[float, ...]:
    """A day as dmy, mdy and ymd; NaN where that order gives none."""
    text = unicodedata.normalize("NFKC", text)  # such as full-width digits
    if week := re.fullmatch(r"(\d{4})-?W(\d\d)", text):
        try:
            return (date.fromisocalendar(int(week[1]), int(week[2]), 7).toordinal(),) * 3
        except ValueError:
            return (np.nan,) * 3
    if "年" not in text and (counted := re.search(r"(?<!\d)(1[0-2]|[1-9])月", text)):
        text = text.replace(counted[0], calendar.month_abbr[int(counted[1])])
    numbers = re.findall(r"[0-9]+", text[:60])
    found = [x for x in re.findall(r"[^\W\d_]+", text) if key(x) not in _LINKS]
    month = month_of(found[-1]) if found else None
    # One other word may come first: the day of the week.
    if (
        len(found) > bool(month) + bool(found and text.startswith(found[0]) and len(text) > 10)
        or len(text) > 60
    ):
        return (np.nan,) * 3
    if month and len(numbers) == 2:
        first, second = numbers
        usual, year_first = _ordinal(second, month, first), _ordinal(first, month, second)
        if len(first) == 4 or len(second) == 4:
            return (year_first if len(first) == 4 else usual,) * 3
        return usual, usual, year_first
    if month and len(numbers) == 1 and len(numbers[0]) == 4:
        return (_ordinal(numbers[0], month, "1"),) * 3
    if re.fullmatch(r"\d{4}[-/年]\d\d?月?", text):
        numbers.append("1")
    if month or len(numbers) != 3 or not re.search(r"\d[-/.年] ?\d", text):
        return (np.nan,) * 3
    a, b, c = numbers
    if len(a) == 4:
        return (_ordinal(a, b, c),) * 3
    return _ordinal(c, b, a), _ordinal(c, a, b), _ordinal(a, b, c)


def _ordinals(days: list[str], order: str | None) -> Array:
    readings = dict(
        zip(
            ("dmy", "mdy", "ymd"),
            np.array([*map(_readings, days)], dtype=float).reshape(-1, 3).T,
            strict=True,
        )
    )
    if order:
        return np.asarray(readings[order])
    sample = next(
        (day for day, x in zip(days, np.fmax.reduce([*readings.values()]), strict=True) if x == x),
        "",
    )
    faults = {name: np.isnan(x).sum() for name, x in readings.items()}
    spans = {
        name: np.fmax.reduce(x, initial=0) - np.fmin.reduce(x, initial=np.inf)
        for name, x in readings.items()
    }
    usual = min(("dmy", "mdy"), key=faults.__getitem__)
    # The year rarely comes first in two digits, except with dashes. Years apart hint that it does.
    compact = 10 * spans["ymd"] < spans[usual] > 700
    if (
        not compact
        and not re.match(r"\d+-\d+-", sample)
        and faults[usual] <= faults["ymd"] + len(days) / 2
    ):
        del faults["ymd"]
    if re.match(r"\d+\. ?\d+\.", sample) and faults["dmy"] <= faults["mdy"]:
        del faults["mdy"]  # with points, the day comes first
    best = [name for name in faults if faults[name] == min(faults.values())]
    for other in best[1:]:
        if (differ := np.flatnonzero(np.abs(readings[best[0]] - readings[other]) > 0)).size:
            one, two = (date.fromordinal(int(readings[x][differ[0]])) for x in (best[0], other))
            raise InputError(
                f"Dates such as {days[differ[0]].strip(' T')!r} can be read as {one} or as "
                f"{two}, and none in the file settles it. Give --date-order {best[0]} or {other}."
            )
    return np.asarray(readings[best[0]])


def _check_swaps(written: pl.Series, days: Array, options: Options) -> list[str]:
    """A spreadsheet set to another country swaps day and month where it can, and leaves the rest
    as text. So its true dates all have days up to 12, and lie nearer the rest when swapped back."""
    converted = written.str.contains(r"^\d{4}-\d\d-").to_numpy(writable=True)
    typed = written.str.contains(r"^\d\d?[-/.]\d\d?[-/.]").to_numpy(writable=True)
    converted &= np.isfinite(days)
    typed &= np.isfinite(days)
    if not converted.any() or not typed.any():
        return []
    dates = [date.fromordinal(int(day)) for day in days[converted]]
    if any(x.day > 12 for x in dates) or any(
        date.fromordinal(int(x)).day <= 12 for x in days[typed]
    ):
        return []
    swapped = [date(x.year, x.day, x.month) for x in dates]
    middle = np.median(days[typed])
    distances = [np.abs([x.toordinal() - middle for x in each]) for each in (dates, swapped)]
    if distances[0].sum() <= distances[1].sum():
        return []
    worst = int(np.argmax(distances[0] - distances[1]))
    doubt = (
        f"dates are partly text and partly converted by a spreadsheet, which seems to have swapped "
        f"day and month: {dates[worst]} may be {swapped[worst]}."
    )
    if options.date_order is None:
        raise InputError(
            f"The {doubt} Correct them, or give --date-order to take them as they stand."
        )
    advice = "Correct them, or export the file again and do not save it from a spreadsheet."
    return [Note.caution("swapped-dates", f"the {doubt} {advice}")]


def looks_like_date(cell: str) -> bool:
    day = re.sub(
        rf"(?i){_START}[\d:.,]*\s*({_HALVES})?\s*([a-z]{{1,5}}\b)?\s*([+-][\d:]+)?( ?\(.*\))?",
        " ",
        cell,
    )
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)T\d{6}.*", r"\1-\2-\3", day)
    return not np.isnan(_readings(day.strip())).all() or bool(
        re.fullmatch(r"\d{4}-\d\d-\d\d", day.strip())
    )


def _from_serials(texts: pl.Series) -> pl.Series:
    """Spreadsheets' day numbers, dates as 20240131, and seconds or milliseconds since 1970."""
    number = texts.str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0).to_numpy()
    serial, unix = (
        (number > 20_000) & (number < 80_000),
        np.where(number > 1e11, number / 1000, number),
    )
    counted = (unix > 3e8) & (unix < 5e9)
    seconds = np.where(serial, np.round((number - 25_569) * DAY, 2), np.where(counted, unix, 0))
    stamps = pl.Series((seconds * 1000).round().astype("datetime64[ms]")).dt.to_string(
        "%Y-%m-%d %H:%M:%S%.3f"
    )
    stamps = stamps + pl.Series(np.where(counted, "Z", ""))
    compact = texts.str.replace(r"^((?:19|2[01])\d\d)(\d\d)(\d\d)$", "$1-$2-$3")
    return stamps.zip_with(pl.Series(serial | counted) & texts.str.contains(_SERIAL), compact)


def _clocks(texts: pl.Series, zone: tzinfo) -> tuple[Array, Array, pl.Series]:
    """Seconds into the day (inf if bad), the offset from UTC, and what follows; NaN for none."""
    parts = texts.str.replace(r"(UTC|GMT)([+-])", "$2").str.extract_groups(_CLOCK).struct.unnest()
    numbers = pl.col("hour", "minute", "second", "east", "more").str.replace(",", ".")
    hour, minute, second, east, more = (
        parts.select(numbers.cast(pl.Float64, strict=False)).to_numpy().T
    )
    half = Column.of(parts["half"].fill_null(parts["early"]))
    late = half.where(lambda word: key(word) in entries("values", "pm"))
    clock = (
        np.where(half.filled, hour % 12 + 12 * late, hour) * 3600
        + 60 * minute
        + np.nan_to_num(second)
    )
    clock[~(hour <= np.where(half.filled, 12, 23)) & (texts != "").to_numpy()] = np.inf
    shift = (east + np.nan_to_num(more) / 60) * np.where(
        (parts["sign"] == "-").fill_null(False), -1, 1
    )
    own = {
        moment.tzname(): moment.utcoffset()
        for moment in (datetime(2020, m, 1, tzinfo=zone) for m in (1, 7))
    }
    for name in parts["zone"].drop_nulls().unique():
        offset = own.get(name)
        hours = (
            meanings("zones").get(key(name)) if offset is None else offset.total_seconds() / 3600
        )
        rows = (parts["zone"] == name).fill_null(False).to_numpy() & np.isnan(shift)
        if hours is None and rows.any():
            raise InputError(
                f"The time zone {name!r} is unknown, or names several. Say which with "
                f"--timezone, such as Asia/Kolkata."
            )
        shift[rows] = float(hours or 0)
    return clock, 3600 * shift, parts["day"].fill_null("").str.strip_chars()


def _halves(texts: pl.Series) -> tuple[Column, Column]:
    """Days and times. Most columns can be cut at one place, which is quicker than a search."""
    if found := re.search(_START, texts[0]):
        cut = texts.str.slice(0, found.start()), texts.str.slice(found.start())
        days, times = map(Column.distinct, cut)
        if (
            times.values.str.contains(f"^{_START}|^$").all()
            and not days.values.str.contains(r"\d$|:").any()
        ):
            return days, times
    later = texts.str.extract(f"({_START}.*)").fill_null("")
    return Column.distinct(texts.str.strip_suffix(later)), Column.distinct(later)


def _parted(cells: Column, zone: tzinfo) -> tuple[Column, Array, Array]:
    texts = cells.series()
    if texts.str.contains(r"^[0-9]{5}").any():
        compact = r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)"
        texts = _from_serials(texts).str.replace(compact, "$1-$2-$3 $4:$5:$6")
    days, times = _halves(texts)
    clock, shift, after = _clocks(times.values, zone)
    if (after != "").any():
        days = Column.distinct(days.series() + " " + after.gather(times.codes))
    return days, clock.take(times.codes), shift.astype(np.float32).take(times.codes)


def moments(cells: Column, options: Options) -> Moments:
    """A time with no offset of its own is in `options.timezone`, or else in UTC."""
    zone = zone_of(options)
    blocks = [cells.take(slice(k, k + _BLOCK)) for k in range(0, len(cells), _BLOCK)]
    with ThreadPoolExecutor(2) as pool:
        found_by = pool.map if len(blocks) > 1 else map
        parted, clocks, shifts = zip(*found_by(partial(_parted, zone=zone), blocks), strict=True)
    found, seconds, shift = Column.joined(parted), np.concatenate(clocks), np.concatenate(shifts)
    del clocks, shifts  # a million rows are worked on in place, to spare memory
    written = found.values.str.strip_chars(" ,_")
    days = _ordinals(written.to_list(), options.date_order)
    notes = _check_swaps(written, days, options)
    timeless, bad = np.isnan(seconds), np.isinf(seconds)
    seconds[timeless | bad] = 0
    bare = not seconds.any()
    seconds += ((days - _EPOCH) * DAY).take(found.codes)
    seconds[bad] = np.nan
    naive = np.isnan(shift) | bare
    if naive.any() and not naive.all():
        notes.append(f"{naive.sum()} times give no zone, and are taken to be in {zone}.")
    if not bare and (count := (timeless & ~np.isnan(seconds)).sum()):
        notes.append(f"{count} dates give no time of day, and are taken at midnight.")
    shift[naive] = 0 if zone is UTC else utc_offsets(seconds[naive], zone)
    seconds -= shift
    return Moments(seconds, bare, tuple(notes))


def utc_offsets(local: Array, zone: tzinfo) -> Array:
    """How many seconds a zone is ahead of UTC at each local time."""
    hours, back = np.unique(np.nan_to_num(local).clip(-3e9, 2e11) // 1800, return_inverse=True)
    found = (
        zone.utcoffset(datetime.fromtimestamp(hour * 1800, UTC).replace(tzinfo=None))
        for hour in hours
    )
    return np.array([offset.total_seconds() if offset else 0.0 for offset in found])[back]
