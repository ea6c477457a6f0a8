"""Failure records: times or counts, checked on construction."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, read_only
from .errors import InputError, check_positive

# Sums of decimal gaps miss their total by rounding; times this close count as equal.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Labelled:
    """What a record says of itself. None of it changes a number."""

    name: str = ""
    unit: str = ""
    origin: datetime | None = None
    notes: tuple[str, ...] = ()

    def date(self, t: float) -> datetime | None:
        """The calendar date `t` days after `origin`; None without one, or past the year 9999."""
        if self.origin is None:
            return None
        try:
            return self.origin + timedelta(days=float(t))
        except (OverflowError, ValueError):
            return None


@dataclass(frozen=True, eq=False, repr=False)
class FailureTimes(_Labelled):
    """The times of the failures seen in [0, end], in rising order. Ties are allowed.

    `end` defaults to the last failure. A record with no failures needs it.
    """

    times: Array
    end: float = field(default=None)  # type: ignore[assignment]
    kind: ClassVar[str] = "times"

    def __post_init__(self) -> None:
        times = _numbers("failure time", self.times)
        _refuse(
            np.diff(times, prepend=0) < 0,
            "failure time",
            times,
            "is earlier than the one before it. Sort the times; if they are gaps between "
            "failures, take their cumulative sum",
        )
        last = float(times[-1]) if times.size else 0.0
        if self.end is None and last == 0:
            raise InputError("The record has no failure after time 0. Give the end of observation.")
        end = last if self.end is None else check_positive("The end of observation", self.end)
        if end < last * (1 - ROUNDING):
            raise InputError(
                f"Observation ends at {end:.12g}, before the last failure at {last:.12g}. "
                "Give an end at or after the last failure."
            )
        object.__setattr__(self, "times", read_only(np.minimum(times, end)))
        object.__setattr__(self, "end", end)

    @property
    def n_failures(self) -> int:
        return int(self.times.size)

    def cumulative(self) -> tuple[Array, Array]:
        """The time of each failure, and the number seen by then."""
        return self.times, np.arange(1, self.n_failures + 1)

    def until(self, t: float) -> "FailureTimes":
        """The record as it stood at time `t`."""
        t = _cut(t, self.end)
        return replace(self, times=self.times[self.times <= t * (1 + ROUNDING)], end=t)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FailureTimes):
            return NotImplemented
        return self.end == other.end and np.array_equal(self.times, other.times)

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))

    def __repr__(self) -> str:
        return f"FailureTimes({self.n_failures} failures until {_span(self)})"


@dataclass(frozen=True, eq=False, repr=False)
class FailureCounts(_Labelled):
    """`counts[i]` failures in the interval that ends at `ends[i]`. The first starts at 0."""

    ends: Array
    counts: Array
    kind: ClassVar[str] = "counts"

    def __post_init__(self) -> None:
        ends, counts = _numbers("interval end", self.ends), _numbers("count", self.counts)
        if ends.size != counts.size or not ends.size:
            raise InputError(
                f"There are {ends.size} interval ends and {counts.size} counts. "
                "Give at least one interval, and one count for each."
            )
        _refuse(
            np.diff(ends, prepend=0) <= 0,
            "interval end",
            ends,
            "is not after the start of its interval. Ends must rise, from above 0",
        )
        _refuse(counts != np.round(counts), "count", counts, "is not a whole number")
        _refuse(counts > 1e12, "count", counts, "is over the limit of 1e12")
        object.__setattr__(self, "ends", read_only(ends))
        object.__setattr__(self, "counts", read_only(counts, np.int64))

    @property
    def n_failures(self) -> int:
        return int(self.counts.sum())

    @property
    def end(self) -> float:
        return float(self.ends[-1])

    def cumulative(self) -> tuple[Array, Array]:
        """The end of each interval, and the number of failures seen by then."""
        return self.ends, np.cumsum(self.counts)

    def until(self, t: float) -> "FailureCounts":
        """The intervals that had ended by time `t`."""
        kept = self.ends <= _cut(t, self.end) * (1 + ROUNDING)
        if not kept[0]:
            raise InputError(f"No interval has ended by {t:g}: the first ends at {self.ends[0]:g}.")
        return replace(self, ends=self.ends[kept], counts=self.counts[kept])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FailureCounts):
            return NotImplemented
        return np.array_equal(self.ends, other.ends) and np.array_equal(self.counts, other.counts)

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))

    def __repr__(self) -> str:
        return (
            f"FailureCounts({self.n_failures} failures in {self.ends.size} intervals "
            f"until {_span(self)})"
        )


Record: TypeAlias = FailureTimes | FailureCounts


def check_record(record: Any) -> None:
    if not isinstance(record, FailureTimes | FailureCounts):
        raise InputError(
            f"Expected a failure record, not {type(record).__name__}. "
            "Build one with FailureTimes(times) or FailureCounts(ends, counts)."
        )


def _span(record: Record) -> str:
    return f"{record.end:.10g} {record.unit}".strip()


def _cut(t: float, end: float) -> float:
    t = check_positive("The cut", t)
    if t > end * (1 + ROUNDING):
        raise InputError(f"Cannot cut the record at {t:g}: observation ends at {end:g}.")
    return min(t, end)


def _numbers(what: str, values: ArrayLike) -> Array:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise TypeError("convert dates and durations to numbers first")
        array = given.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each {what} must be a number: {error}.") from None
    if array.ndim != 1:
        raise InputError(f"The {what}s must be a flat list of numbers, not of shape {array.shape}.")
    _refuse(~np.isfinite(array), what, array, "is not a finite number")
    _refuse(array < 0, what, array, "is negative")
    return array


def _refuse(bad: Array, what: str, values: Array, fault: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise InputError(f"{what.capitalize()} number {first + 1} ({values[first]:.12g}) {fault}.")
