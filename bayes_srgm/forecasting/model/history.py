"""A product's other releases, placed on the clock of the record that is forecast."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeAlias

import numpy as np

from point_estimation.common import Array, InputError, days_in
from point_estimation.records import Record, check_record, clock_time, resolution_of

History: TypeAlias = Iterable[Record] | Mapping[Any, Record] | None


@dataclass(frozen=True)
class OtherRelease:
    """Its own time 0 lies at `offset`, and one of its units is `stretch` long.

    `first` is its first report, and it was seen `until`. `released` is NaN if that had not come.
    """

    record: Record
    offset: float
    stretch: float
    first: float
    released: float
    until: float

    def count_by(self, t: Array) -> Array:
        return self.record.count_by((np.minimum(t, self.until) - self.offset) / self.stretch)

    def time_of(self, k: int) -> float:
        """When its k-th report came."""
        return self.offset + self.stretch * float(resolution_of(self.record).time_of(np.array(k)))


def check_history(record: Record, history: History) -> tuple[Record, ...] | None:
    """The others, without the record itself: all of `read_releases` may be passed."""
    if history is None:
        return None
    if isinstance(history, str) or not isinstance(history, Iterable):
        raise InputError("history must be a list of the product's other records, or [] for none.")
    others = tuple(history.values() if isinstance(history, Mapping) else history)
    for other in others:
        check_record(other)
    return tuple(other for other in others if not _begins(other, record))


def _begins(other: Record, record: Record) -> bool:
    """Whether the record is this other one, whole or cut short."""
    if other.name != record.name or other.origin != record.origin or other.end < record.end:
        return False
    times, seen = record.cumulative()
    if not seen.size:
        return other is record or bool(record.name and other.count_by(record.end) == 0)
    return np.array_equal(other.count_by(times), record.count_by(times))


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _stretch(record: Record, other: Record) -> float:
    ours, theirs = ("days" if r.origin else r.unit for r in (record, other))
    if ours == theirs or not ours or not theirs:
        return 1.0
    if (own := days_in(ours)) and (their := days_in(theirs)):
        return their / own
    raise InputError(
        f"The record is in {ours}, but {other.name or 'one of its history'} is in {theirs}. "
        "Give them one unit."
    )


def place(record: Record, history: Iterable[Record]) -> list[OtherRelease]:
    """Nothing later than the record's end is seen. Without dates, each ended as it began."""
    others = []
    for other in history:
        stretch = _stretch(record, other)
        offset = -stretch * other.end
        if record.origin and other.origin:
            days = (_seconds(other.origin) - _seconds(record.origin)) / 86400
            # Between the two origins, the earlier record's clock may have been stopped.
            offset = float(
                clock_time(record.pauses, days) if days > 0 else -clock_time(other.pauses, -days)
            )
        until = min(offset + stretch * other.end, record.end)
        if (
            other.n_failures
            and (first := offset + stretch * float(resolution_of(other).time_of(np.array(1))))
            <= until
        ):
            released = np.inf if other.released is None else offset + stretch * other.released
            released = released if released <= record.end else np.nan
            others.append(OtherRelease(other, offset, stretch, first, released, until))
    return others
