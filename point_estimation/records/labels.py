"""What times and counts have in common."""

from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime, timedelta
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..common import (
    Array,
    InputError,
    Length,
    check_number,
    check_positive,
    in_unit,
)
from .bugs import Bugs, bugs_since, bugs_until
from .notes import OLD_DATA, Note, Scope, as_notes
from .windows import (
    Exposure,
    Pauses,
    Windows,
    calendar_time,
    check_pauses,
    check_windows,
    clipped,
    clock_time,
)

# What a record refuses.


# Sums of decimal gaps miss their total by rounding; times this close count as equal.
ROUNDING = 1e-12


def check_cut(t: float, end: float) -> float:
    t = check_positive("The cut", t)
    if t > end * (1 + ROUNDING):
        raise InputError(f"Cannot cut the record at {t:g}: observation ends at {end:g}.")
    return min(t, end)


def check_restart(t: float, end: float) -> float:
    t = check_positive("The start", t, or_zero=True)
    if t >= end:
        raise InputError(
            f"The start ({t:.12g}) must be before the end of observation ({end:.12g})."
        )
    return t


def check_numbers(what: str, values: ArrayLike) -> Array:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise TypeError("convert dates and durations to numbers first")
        array = given.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each {what} must be a number: {error}.") from None
    if array.ndim != 1:
        raise InputError(f"The {what}s must be a flat list of numbers, not of shape {array.shape}.")
    refuse(~np.isfinite(array), what, array, "is not a finite number")
    refuse(array < 0, what, array, "is negative")
    return array


def refuse(bad: Array, what: str, values: Array, fault: str) -> None:
    """Raise an error that names the first of `values` that is `bad`, if any is."""
    if bad.any():
        first = int(bad.argmax())
        raise InputError(
            f"{what[0].upper()}{what[1:]} number {first + 1} ({values[first]:.12g}) {fault}."
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Labelled:
    """What a record says of itself. Of these, only `windows` changes a fit or a posterior."""

    name: str = ""
    unit: str = ""
    origin: datetime | None = None
    notes: tuple[str, ...] = ()
    released: float | None = None
    bugs: Bugs | None = None
    windows: Windows | None = None
    pauses: Pauses = ()
    planned_pauses: Windows = ()
    complete: bool = False
    scope: Scope = field(default_factory=Scope)

    if TYPE_CHECKING:
        kind: ClassVar[str]

        @property
        def end(self) -> float: ...

        @property
        def n_failures(self) -> int: ...

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes))
        object.__setattr__(self, "pauses", check_pauses(self.pauses))
        planned = check_windows(self.planned_pauses) if len(self.planned_pauses) else ()
        object.__setattr__(self, "planned_pauses", planned)
        if self.windows is not None:
            object.__setattr__(self, "windows", check_windows(self.windows))
        if self.released is not None:
            object.__setattr__(self, "released", check_number("released", self.released))

    @property
    def usual_length(self) -> float:
        """What sets a default horizon: the record's own length, once it has begun."""
        return self.end

    @property
    def usual_gap(self) -> float:
        """What sets a default mission: the mean time between failures, or a fifth of the record."""
        return self.end / max(self.n_failures, 5)

    def _restarted(self, t: float) -> dict[str, Any]:
        """The labels of the same record on a clock that begins at `t`."""
        released = None if self.released is None else self.released - t
        return {
            "origin": self.date(t),
            "released": released,
            "bugs": self.bugs and bugs_since(self.bugs, t),
            "windows": clipped(self.windows, t, self.end),
            "pauses": [(time - t, length) for time, length in self.pauses if time > t],
            "planned_pauses": [(start - t, stop - t) for start, stop in self.planned_pauses],
            "scope": replace(self.scope, quiet_before=0.0) if t else self.scope,
        }

    def _ended(self, t: float) -> dict[str, Any]:
        """The labels of the same record, had it ended at `t`. That asks about a past day."""
        return {
            "notes": [x for x in as_notes(self.notes) if x.code != OLD_DATA or t == self.end],
            "bugs": self.bugs and bugs_until(self.bugs, t),
            "windows": clipped(self.windows, 0, t),
            "planned_pauses": self.planned_pauses if t == self.end else (),
        }

    def _span(self) -> str:
        """The length of the record, in words."""
        span = f"{self.end:.10g} {self.unit}".strip()
        if not self.windows:
            return span
        noun = "windows" if len(self.windows) > 1 else "window"
        return f"{span}, in {len(self.windows)} {noun}"

    def date(self, t: float) -> datetime | None:
        """The date when the clock shows `t` days; None with no origin, or past the year 9999."""
        if self.origin is None:
            return None
        try:
            days = float(calendar_time(self.pauses, t))
            moment = _in_steady_zone(self, self.origin) + timedelta(days=days)
            return moment.astimezone(self.origin.tzinfo) if self.origin.tzinfo else moment
        except (OverflowError, ValueError):
            return None


RecordType = TypeVar("RecordType", bound=Labelled)


def labels_of(record: Labelled) -> dict[str, Any]:
    """All that a record says of itself, as keywords for one with other times or counts."""
    return {label.name: getattr(record, label.name) for label in fields(Labelled)}


def time_at(record: Labelled, moment: datetime) -> float:
    """The inverse of a record's `date`. A moment with no time zone is in the origin's."""
    assert record.origin is not None
    zone = record.origin.tzinfo
    if zone and moment.tzinfo:  # noqa: SIM108
        moment = moment.astimezone(zone)
    else:
        moment = moment.replace(tzinfo=zone)
    passed = _in_steady_zone(record, moment) - _in_steady_zone(record, record.origin)
    return float(clock_time(record.pauses, passed / timedelta(days=1)))


def _in_steady_zone(record: Labelled, moment: datetime) -> datetime:
    """The moment in a zone whose days are the record's, even when summer time begins or ends.

    Times count days of 24 hours. Counts count days of the calendar, however long they are.
    """
    if moment.tzinfo and record.kind == "times":
        return moment.astimezone(UTC)
    return moment


def check_length(record: Labelled, what: str, value: Length, *, or_zero: bool = False) -> float:
    """A user's length of time, in the record's unit. A date is measured from the record's end."""
    now = record.date(record.end)
    return check_positive(what, in_unit(what, value, record.unit, now), or_zero=or_zero)


def days_to_release(record: Labelled) -> float:
    """The days from the record's end to the release: 0 or less if past, and inf if unknown."""
    if record.origin is None or record.released is None:
        return inf
    return record.released - record.end


def end_of_testing(record: Labelled, start: float, length: float) -> float:
    """When a `length` of testing from `start` ends, since a planned pause prolongs it."""
    stop = start + length
    for first, last in sorted(record.planned_pauses):
        if first < stop:
            stop += max(last - max(first, start), 0)
    return stop


def serious_notes(record: Labelled) -> list[Note]:
    """The cautions and the doubts."""
    return [note for note in as_notes(record.notes) if note.severity != "remark"]


def exposure_of(record: Labelled) -> Exposure:
    """How many systems were observed at each time of a record."""
    return Exposure.of(record.windows, record.end)


def unchecked_copy(record: RecordType, **values: Any) -> RecordType:
    """A copy with values that are right by construction. Checks would cost more than a fit."""
    twin = object.__new__(type(record))
    vars(twin).update(vars(record), **values)
    return twin
