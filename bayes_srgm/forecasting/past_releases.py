"""What a product's past releases brought, by a plain count of their bugs."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from point_estimation.records import Record, as_notes, exposure_of, resolution_of, time_at

# In days. A bug that comes as a window opens is in it, and one that comes as it closes is not.
_A_MOMENT = 1e-7


@dataclass(frozen=True)
class PastRelease:
    """A release, with its date and the number of bugs that it `brought` in a window."""

    name: str
    released: datetime
    brought: int


def past_releases(
    records: Iterable[Record], within: float, *, age: float = 0.0, until: datetime | None = None
) -> list[PastRelease]:
    """The dated releases whose window was wholly observed, oldest first.

    Args:
        records: one for each release.
        within: the window's length, in days.
        age: how many days after each release its window opens.
        until: a moment after which nothing may be seen.
    """
    found = []
    for record in records:
        brought = brought_by(record, within, age=age, until=until)
        if brought is not None and (released := record.date(record.released or 0.0)):
            found.append(PastRelease(record.scope.release or record.name, released, brought))
    # A timestamp puts dates with and without a time zone in one order.
    return sorted(found, key=lambda release: release.released.timestamp())


def brought_by(
    record: Record, within: float, *, age: float = 0.0, until: datetime | None = None
) -> int | None:
    """The bugs in one release's window, or None if they are not known.

    A period's count that lies across an edge of the window is shared out evenly.
    """
    if record.origin is None or record.released is None or has_doubtful_date(record):
        return None
    start = record.released + age
    stop = start + within
    if until is not None and stop > time_at(record, until) + _A_MOMENT:
        return None
    if not _is_observed(record, start, stop) or resolution_of(record).period > max(within, 1):
        return None
    before, by_the_end = record.count_by(np.array([start, stop]) - _A_MOMENT)
    return round(float(by_the_end - before))


def has_doubtful_date(record: Record) -> bool:
    return any(note.code == "release-date" for note in as_notes(record.notes))


def _is_observed(record: Record, start: float, stop: float) -> bool:
    """Whether all of a stretch was observed, on one system. It may begin before the first bug."""
    start, stop = start + _A_MOMENT, stop - _A_MOMENT
    if start < -record.scope.quiet_before or stop > record.end:
        return False
    exposure = exposure_of(record)
    is_inside = (exposure.edges[:-1] < max(stop, _A_MOMENT)) & (exposure.edges[1:] > start)
    return bool((exposure.systems[is_inside] == 1).all())
