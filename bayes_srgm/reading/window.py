"""A source's clock, and step 6: the part of it that was observed."""

import re
import time
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from point_estimation.common import Array, InputError, check_number, check_positive
from point_estimation.records import ROUNDING, Note, Pauses, clock_time

from .columns import Column, as_text
from .dates import DAY, FIRST_SERIAL, LAST_SECOND, moments, utc_offsets, zone_of
from .numerals import as_numbers
from .options import Options
from .sheets import left_out

# The line on which a source's times lie, and where on it an option's date or number falls.


# A moment this near to midnight, in days, is midnight: summer time moves it by an hour.
_NEAR_MIDNIGHT = 0.05


@dataclass(frozen=True)
class Clock:
    """An undated source's times are its own numbers. A dated source's are seconds since 1970.

    `bare` dates have no time of day. They are held as local time, so that all days are as long.
    """

    options: Options
    dated: bool = False
    bare: bool = False
    unit: str = ""

    @property
    def scale(self) -> float:
        """The length on this clock of the record's unit."""
        return DAY if self.dated else 1.0

    @property
    def date_length(self) -> float:
        """How long the time lasts that one cell names: a day for a bare date, and otherwise 0."""
        return DAY if self.bare else 0.0

    def place(self, seconds: Array) -> Array:
        """The places on this clock of moments that are given in UTC."""
        zone = zone_of(self.options)
        if self.bare and zone is not UTC:
            return np.asarray(seconds + utc_offsets(seconds, zone))
        return seconds

    def instant(self, seconds: float) -> float:
        """The place on this clock of one moment that is given in UTC."""
        return float(self.place(np.array([seconds]))[0])

    def date(self, place: float) -> datetime:
        """The date and time at a place on this clock, in the user's zone."""
        zone = zone_of(self.options)
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=place)
        if self.bare:
            return moment.replace(tzinfo=zone)
        return moment.astimezone(zone)

    def midnight_before(self, place: float) -> float:
        if self.bare:
            return float(np.floor(place / DAY) * DAY)
        return self.date(place).replace(hour=0, minute=0, second=0, microsecond=0).timestamp()

    def as_start(self, place: float) -> float:
        """Bare dates can be observed only for whole days, so a start moves back to midnight."""
        if self.bare:
            return self.midnight_before(place + _NEAR_MIDNIGHT * DAY)
        return place

    def as_end(self, place: float) -> float:
        """Bare dates can be observed only for whole days, so an end moves on to midnight."""
        if self.bare:
            return float(np.ceil(place / DAY - _NEAR_MIDNIGHT) * DAY)
        return place

    def shown(self, place: float) -> str:
        """A place on this clock, as a note writes it."""
        if not self.dated:
            return f"{place:.12g}"
        day = self.date(place)
        return f"{day.day} {day:%b %Y}"

    def shown_end(self, place: float) -> str:
        """The end of a span, as a note writes it. At midnight it belongs to the day before."""
        return self.shown(place - 1 if self.dated else place)

    def moment(self, flag: str, value: Any, zero: float, *, closing: bool = False) -> float:
        """The place on this clock that an option's value names.

        In a dated source a number counts days from `zero`. A `closing` day, week or month lasts
        until it ends.
        """
        if not self.dated:
            return self._number(flag, value)
        if is_number(value):
            days = check_number(flag, value)
            if flag == "--released" and days > FIRST_SERIAL:
                raise InputError(
                    f"The date of release, {value}, looks like a spreadsheet's serial number. "
                    f"Write it as a date, such as 2024-03-31."
                )
            return zero + DAY * days
        if str(value).lower() == "today":
            value = datetime.now(zone_of(self.options)).date()
        if isinstance(value, datetime) and value.tzinfo and value.time() != datetime.min.time():
            return self.instant(value.timestamp())
        if isinstance(value, datetime):  # midnight is a bare date, which is in the user's zone
            return self.instant(value.replace(tzinfo=zone_of(self.options)).timestamp())
        seconds = _seconds(as_text(value), self.options.timezone, self.options.date_order)
        if not abs(seconds) < LAST_SECOND:
            raise InputError(
                f"{flag} must be a date such as 2024-03-31, or a number of days, not {value!r}."
            )
        first, after_last = days_named(value, self.date(self.instant(seconds)))
        return self.instant(seconds) + DAY * (after_last if closing else first)

    def _number(self, flag: str, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = as_numbers(Column.of([value]), ".")[0]
        if np.isnan(number):
            raise InputError(
                f"{flag} must be a number here, since the record has no dates, not {value!r}."
            )
        if flag == "--released":
            return check_number(flag, number)
        return check_positive(flag, number, or_zero=flag not in ("--end", "--until"))

    def span(self, flag: str, value: Any, zero: float) -> tuple[float, float]:
        """Where a span such as "2024-12-21..2025-01-05" starts and stops. Both days are in it."""
        ends = [value]
        if isinstance(value, str):
            ends = [text.strip() for text in value.split("..")]
        elif isinstance(value, list | tuple):
            ends = list(value)
        example = "2024-12-21..2025-01-05, or one day" if self.dated else "40..55"
        wrong = InputError(
            f"{flag} takes a span from first to last, such as {example}: not {value!r}."
        )
        if len(ends) not in (1, 2) or "" in ends:
            raise wrong
        start = self.moment(flag, ends[0], zero)
        stop = self.moment(flag, ends[-1], zero, closing=True)
        if not start < stop:
            raise wrong
        return self.as_start(start), self.as_end(stop)


@lru_cache(maxsize=4096)
def _seconds(text: str, timezone: str | None, date_order: str | None) -> float:
    """Every release of an export reads the same options, and parsing is slow for one date."""
    options = Options(timezone=timezone, date_order=date_order)
    return float(moments(Column.of([text]), options).seconds[0])


def days_named(value: Any, read_as: datetime) -> tuple[int, int]:
    """Where the time that a value names starts and stops, in days from the moment it is read as."""
    text = str(value).strip()
    if ":" in text:
        return 0, 0
    if re.fullmatch(r"\d{4}-?W\d\d", text):  # it is read as its Sunday
        return -6, 1
    if re.fullmatch(r"\d{4}[-/]\d\d?|[^\W\d]+\.? \d{4}", text):
        return 0, monthrange(read_as.year, read_as.month)[1]
    return 0, 1


def is_number(value: Any) -> bool:
    """Whether an option's value is a number of days. Eight digits are a date, as in 20240331."""
    return isinstance(value, Real) or bool(re.fullmatch(r"[+-]?\d{0,7}(\.\d*)?", str(value)))


# Step 6: the window of observation. It settles the start, the end, and the spans left out.
# Time in the window with no report is evidence of growth. So only the source itself and `--end`
# can say that observation went on, and everything else can only cut it short.


Spans = tuple[tuple[float, float], ...]

_LONGEST = 200 * 366 * DAY
# Somewhere on Earth, today may already be this much later than it is here.
ZONES_AHEAD = 14 * 3600
_HOUR = 3600


class NotBegunError(InputError):
    """Observation would end before it starts, or would see nothing."""


@dataclass(frozen=True)
class Extent:
    """What a source itself shows of the time observed, on its clock.

    Attributes:
        first, last: where observation starts and ends, unless an option says otherwise.
        reach: the latest time in any row, even one that does not count. The source must have been
            taken after it.
        last_failure: the time of the last failure, or the start of the last period that has one.
        zero: the time from which a plain number, as in --end 90, is counted.
        earliest: where to start instead of `first`, if no selected row comes before the end.
        begins: where the whole source begins, if it is a list of dated issues.
        since, until: the limits that a filter on time has set.
        taken: when the earliest part of the source was fetched, if any part was.
        is_all_fetched: whether every part was.
        in_future: whether its rows lie in the future, as simulated ones may.
        end_note: says that `last` is a guess, where it is one.
    """

    first: float
    last: float
    reach: float
    last_failure: float
    zero: float = 0.0
    earliest: float = np.inf
    begins: float = np.inf
    since: float = -np.inf
    until: float = np.inf
    taken: float | None = None
    is_all_fetched: bool = False
    in_future: bool = False
    end_note: Note | None = None


@dataclass(frozen=True)
class Window:
    """The time observed, on a source's clock.

    Attributes:
        start, end: its bounds.
        zero: the time from which a plain number, as in --end 90, is counted.
        is_cut: whether observation went on after the end, as with `--until`.
        paused: the spans in which the record's clock stops, past or planned.
        unobserved: the spans whose reports say nothing.
        systems: when each of several systems was observed.
        notes: on how the bounds were chosen.
    """

    clock: Clock
    start: float
    end: float
    zero: float
    is_cut: bool = False
    paused: Spans = ()
    unobserved: Spans = ()
    systems: Spans = ()
    notes: tuple[str, ...] = ()

    def noting(self, *notes: str) -> "Window":
        return replace(self, notes=(*self.notes, *notes))

    def noting_late(self, count: int, noun: str) -> "Window":
        """The window with a note on failures after its end. The code says if that was meant."""
        code = "after-cut" if self.is_cut else "after-end"
        return self.noting(Note(left_out(count, "after the end", noun), code))

    @cached_property
    def _pauses(self) -> Pauses:
        """The pauses between the start and the end, as a record holds them."""
        pauses = []
        stopped = 0.0
        for first, last in merged(self.paused):
            start = max(first, self.start)
            length = (min(last, self.end) - start) / self.clock.scale
            if length > 0:
                pauses.append(((start - self.start) / self.clock.scale - stopped, length))
                stopped += length
        return pauses

    def time(self, places: ArrayLike) -> Array:
        """The record's time at places on the source's clock."""
        passed = (np.asarray(places, dtype=float) - self.start) / self.clock.scale
        return clock_time(self._pauses, passed)

    def labels(self) -> dict[str, Any]:
        """What a record in this window says of its time."""
        end = float(self.time(self.end))
        observed = self._observed()
        if not end > 0 or observed == []:
            raise NotBegunError("Nothing was observed: all of the time is paused or unobserved.")
        options = self.clock.options
        labels: dict[str, Any] = {"unit": self.clock.unit, "windows": observed}
        labels["pauses"] = [(min(time, end), length) for time, length in self._pauses]
        ahead = [(max(a, self.end), b) for a, b in merged(self.paused) if b > self.end]
        labels["planned_pauses"] = [self.time(span) for span in ahead]
        if self.clock.dated:
            labels["origin"] = self.clock.date(self.start)
        elif options.unit:
            labels["unit"] = options.unit
        if options.released is not None:
            released = self.clock.moment("--released", options.released, self.start)
            labels["released"] = float(self.time(released))
        return labels

    def observed_before(self, begins: float) -> float:
        """For how long observation had gone on at the start, in a source that `begins` earlier."""
        if self.clock.options.start is not None:
            return 0.0
        breaks = [stop for start, stop in (*self.unobserved, *self.paused) if start < self.start]
        return max(self.start - max([begins, *breaks]), 0.0) / self.clock.scale

    def _observed(self) -> list[tuple[float, float]] | None:
        """The record's windows, or None for one system observed throughout."""
        hidden = [(a, b) for a, b in merged(self.unobserved) if a < self.end and b > self.start]
        if not hidden and not self.systems:
            return None
        edges = [self.start, *(edge for span in hidden for edge in span), self.end]
        windows = []
        for first, last in self.systems or [(self.start, self.end)]:
            for start, stop in zip(edges[::2], edges[1::2], strict=True):
                begins, ends = self.time([max(start, first), min(stop, last)]).tolist()
                if begins < ends:
                    windows.append((begins, ends))
        return windows


def merged(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The spans in order, with those that touch joined."""
    joined: list[tuple[float, float]] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], stop))
        else:
            joined.append((start, stop))
    return joined


def within(spans: Spans, places: Array) -> Array:
    """Mark the places that lie in any of the spans."""
    found = np.zeros(places.size, dtype=bool)
    for start, stop in spans:
        found |= (places >= start) & (places < stop)
    return found


def window_of(extent: Extent, clock: Clock) -> Window:
    """The window that a source's own extent and the clock's options give."""
    options = clock.options
    start = extent.first
    zero = extent.zero
    if options.start is not None:
        start = zero = clock.as_start(clock.moment("--start", options.start, zero))
    window = _ended(Window(clock, max(start, extent.since), extent.last, zero), extent)
    window = _cut(window, extent)
    if options.start is None and window.start >= window.end:
        window = replace(window, start=min(window.start, extent.earliest))
    if window.start >= window.end:
        raise NotBegunError(
            f"Observation must end after it starts: the start ({clock.shown(window.start)}) must "
            f"be before the end ({clock.shown_end(window.end)}). Check --start, --end and --until."
        )
    if clock.dated and window.end - window.start > _LONGEST:
        raise InputError("Observation must end within 200 years. Check --start and --end.")
    return _with_spans(window)


def _ended(window: Window, extent: Extent) -> Window:
    """The window with the end that the user gives, but none later than the fetch or the present."""
    clock = window.clock
    asked = clock.options.end
    if asked is not None:
        end = clock.as_end(clock.moment("--end", asked, window.zero, closing=True))
        window = replace(window, end=end)
    if not clock.dated:
        return window
    if asked is not None and not extent.in_future:
        last_second = window.end - 1
        last_day = clock.midnight_before(last_second)
        if last_day > clock.instant(time.time()) + ZONES_AHEAD:
            raise InputError(
                f"--end {asked} is in the future, which nobody has observed. Give the day of the "
                f"export, or today. A planned release is --released."
            )
    if extent.taken is not None:
        taken = clock.as_end(clock.instant(extent.taken))
        if taken <= window.end or (asked is None and extent.is_all_fetched):
            window = replace(window, end=taken).noting("Observation ends at the fetch.")
    # The last full hour keeps the answers repeatable for a while.
    now = clock.as_end(clock.instant(time.time() // _HOUR * _HOUR))
    latest = max(now, clock.as_end(extent.last_failure), extent.taken or now)
    if window.end > latest and not extent.in_future:
        window = replace(window, end=latest).noting("Observation ends now: the rest is to come.")
    return window


def _cut(window: Window, extent: Extent) -> Window:
    """The window as `--until` and any filter on time cut it. They never lengthen it."""
    clock = window.clock
    options = clock.options
    end_is_known = options.end is not None or extent.is_all_fetched
    covered = window.end if end_is_known else max(window.end, extent.reach)
    until = np.inf
    if options.until is not None:
        until = clock.as_end(clock.moment("--until", options.until, window.zero, closing=True))
        if until > covered * (1 + ROUNDING) and not clock.dated:
            raise InputError(
                f"Cannot cut the record at {until:g}: observation ends at {covered:g}."
            )
        if until > covered and not end_is_known:
            window = window.noting(
                "--until lies after the last row, and cannot lengthen the record; --end can."
            )
    if extent.until < min(covered, until):
        window = window.noting(f"The filter ends observation at {clock.shown_end(extent.until)}.")
    cut = min(until, extent.until)
    if cut < covered:
        return replace(window, end=cut, is_cut=True)
    if cut == covered:
        window = replace(window, end=cut)
    if extent.end_note and not end_is_known and window.end == extent.last:
        return window.noting(extent.end_note)
    return window


def _with_spans(window: Window) -> Window:
    """The window with the spans of `--paused` and `--unobserved`, and a note on each."""
    clock = window.clock
    options = clock.options
    paused = tuple(clock.span("--paused", x, window.zero) for x in options.paused)
    unobserved = tuple(clock.span("--unobserved", x, window.zero) for x in options.unobserved)
    notes = []
    for spans, meaning in ((paused, "The clock stops"), (unobserved, "Nothing is observed")):
        for start, stop in merged(spans):
            notes.append(f"{meaning} from {clock.shown(start)} to {clock.shown_end(stop)}.")
    return replace(window, paused=paused, unobserved=unobserved).noting(*notes)
