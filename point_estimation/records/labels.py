"""What times and counts have in common."""

from dataclasses import dataclass, field, fields
from datetime import UTC, datetime, timedelta
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Self

from numpy.typing import ArrayLike

from ..common import (
    Array,
    Length,
    check_number,
    check_positive,
    in_unit,
)
from .bugs import Bugs
from .notes import Note, as_notes
from .pauses import Pauses, calendar_time, check_pauses, clock_time
from .scope import Scope
from .windows import Exposure, Windows, check_windows, clipped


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

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes))
        object.__setattr__(self, "pauses", check_pauses(self.pauses))
        planned = check_windows(self.planned_pauses) if len(self.planned_pauses) else ()
        object.__setattr__(self, "planned_pauses", planned)
        if self.windows is not None:
            object.__setattr__(self, "windows", check_windows(self.windows))
        if self.released is not None:
            object.__setattr__(self, "released", check_number("released", self.released))

    def _length(self, what: str, value: Length, *, or_zero: bool = False) -> float:
        """In the record's unit. A date is measured from its end."""
        now = self.date(self.end)
        return check_positive(what, in_unit(what, value, self.unit, now), or_zero=or_zero)

    def _calendar(self, t: ArrayLike) -> Array:
        """The time passed since the origin, with the pauses, when the clock shows `t`."""
        return calendar_time(self.pauses, t)

    def _clock(self, passed: ArrayLike) -> Array:
        """The inverse of `_calendar`."""
        return clock_time(self.pauses, passed)

    @property
    def _days_to_release(self) -> float:
        """It is 0 or less for a past release, and inf where no date of release is known."""
        if self.origin is None or self.released is None:
            return inf
        return self.released - self.end

    def _end_of_testing(self, start: float, length: float) -> float:
        """When a `length` of testing from `start` ends, since a planned pause prolongs it."""
        stop = start + length
        for first, last in sorted(self.planned_pauses):
            if first < stop:
                stop += max(last - max(first, start), 0)
        return stop

    def _doubts(self) -> list[Note]:
        """The notes that are more than remarks."""
        return [note for note in as_notes(self.notes) if note.severity != "remark"]

    def _restarted(self, t: float) -> dict[str, Any]:
        released = None if self.released is None else self.released - t
        return {
            "origin": self.date(t),
            "released": released,
            "bugs": self.bugs and self.bugs._since(t),
            "windows": clipped(self.windows, t, self.end),
            "pauses": [(time - t, length) for time, length in self.pauses if time > t],
            "planned_pauses": [(start - t, stop - t) for start, stop in self.planned_pauses],
        }

    def _ended(self, t: float) -> dict[str, Any]:
        return {
            "bugs": self.bugs and self.bugs._until(t),
            "windows": clipped(self.windows, 0, t),
            "planned_pauses": self.planned_pauses if t == self.end else (),
        }

    @cached_property
    def _exposure(self) -> Exposure:
        return Exposure.of(self.windows, self.end)

    def _span(self) -> str:
        windows = (
            f", in {len(self.windows)} window{'s' * (len(self.windows) > 1)}"
            if self.windows
            else ""
        )
        return f"{self.end:.10g} {self.unit}".strip() + windows

    def _labels(self) -> dict[str, Any]:
        return {label.name: getattr(self, label.name) for label in fields(Labelled)}

    def _unchecked(self, **values: Any) -> Self:
        """A copy with values that are right by construction. Checks would cost more than a fit."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **values)
        return twin

    def date(self, t: float) -> datetime | None:
        """The date when the clock shows `t` days; None with no origin, or past the year 9999."""
        if self.origin is None:
            return None
        try:
            moment = self._steady(self.origin) + timedelta(days=float(self._calendar(t)))
            return moment.astimezone(self.origin.tzinfo) if self.origin.tzinfo else moment
        except (OverflowError, ValueError):
            return None

    def _time_at(self, moment: datetime) -> float:
        """The inverse of `date`. A moment with no time zone is in the origin's."""
        assert self.origin is not None
        zone = self.origin.tzinfo
        moment = moment.astimezone(zone) if zone and moment.tzinfo else moment.replace(tzinfo=zone)
        passed = self._steady(moment) - self._steady(self.origin)
        return float(self._clock(passed / timedelta(days=1)))

    def _steady(self, moment: datetime) -> datetime:
        """The moment in the zone whose days are the record's, where summer time is kept.

        Times count days of 24 hours. Counts count days of the calendar, however long they are.
        """
        if moment.tzinfo and self.kind == "times":
            return moment.astimezone(UTC)
        return moment
