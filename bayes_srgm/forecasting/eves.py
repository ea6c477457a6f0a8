"""A product's past releases, each as it was known on the eve of its day."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from math import ceil
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import (
    Doubt,
    FailureTimes,
    Record,
    begun_earlier,
    check_record,
    time_at,
)

from ..reading.dates import DAY
from ..reading.groups import Groups
from ..reading.releases import Releases
from ..reading.window import NotBegunError
from .doubts import doubts_of

# An eve has at most this many other releases, so that its work does not grow with the history.
# The last to come out are among them, more than a forecast looks back over. The rest are those
# that last had a bug.
_MOST_OTHERS = 40
_LAST_OUT = 30
# In days.
_A_MOMENT = 1e-8


class Eve(NamedTuple):
    """A release's record and its history. The record is None if nothing shows the release yet."""

    record: Record | None
    history: list[Record]


class Eves:
    """Records that are cut short. Their doubts were raised by later data, and so are dropped.

    Attributes:
        records: by name, each release as it is known today.
    """

    def __init__(self, records: Mapping[str, Record]) -> None:
        self.records = records

    def released(self, name: str) -> datetime | None:
        record = self.records[name]
        return None if record.released is None else record.date(record.released)

    def of(self, name: str, midnight: datetime) -> Eve:
        last_active = {x: _last_active(record, midnight) for x, record in self.records.items()}
        others = (
            _cut(self.records[x], midnight) for x in self._others(name, midnight, last_active)
        )
        return Eve(_cut(self.records[name], midnight), [x for x in others if x is not None])

    @cached_property
    def _days(self) -> dict[str, float]:
        """When each dated release came out, in seconds, from the earliest."""
        dates = {name: self.released(name) for name in self.records}
        days = {name: date.timestamp() for name, date in dates.items() if date is not None}
        return dict(sorted(days.items(), key=itemgetter(1)))

    def _others(self, name: str, midnight: datetime, last_active: Mapping[str, float]) -> list[str]:
        """The releases of an eve's history, in their own order."""
        begun = {x: time for x, time in last_active.items() if x != name and time > -np.inf}
        now = midnight.timestamp()
        out = [x for x, day in self._days.items() if day <= now and x in begun]
        ranks = begun | dict.fromkeys(out[-_LAST_OUT:], np.inf)
        kept = set(sorted(ranks, key=ranks.__getitem__)[-_MOST_OTHERS:])
        return [x for x in begun if x in kept]


def _last_active(record: Record, moment: datetime) -> float:
    """The days from a moment to the last report before it, of any priority; -inf with none."""
    now = time_at(record, moment)
    times, seen = record.cumulative()
    times = times[np.diff(seen, prepend=0) > 0]
    if record.bugs is not None and record.bugs.lower_priority is not None:
        times = np.append(times, record.bugs.lower_priority)
    return float(times.max(where=times <= now, initial=-np.inf)) - now


def _cut(record: Record, midnight: datetime) -> Record | None:
    """One that began later begins on the day before, with no bug. None if no period had ended."""
    if (now := time_at(record, midnight)) <= 0:
        record = begun_earlier(record, ceil(1 - now))
    now = min(time_at(record, midnight), record.end)
    if isinstance(record, FailureTimes):  # a bug at midnight is of the day that begins

        def later(times: Array) -> Array:
            return np.where(np.abs(times - now) < _A_MOMENT, now + _A_MOMENT, times)

        bugs = record.bugs and replace(record.bugs, created=later(record.bugs.created))
        record = replace(record, times=later(record.times), end=record.end + 1, bugs=bugs)
    notes = tuple(note for note in record.notes if not isinstance(note, Doubt))
    with suppress(InputError):
        return replace(record.until(now), notes=notes)
    return None


class EvesOfExport(Eves):
    """Records that are read again as of each eve, with the doubts that a gate would have had."""

    def __init__(self, releases: Releases) -> None:
        self._groups = groups = releases.groups
        super().__init__({**releases, **dict(_without_bugs(releases))})
        self._names = list(releases)
        rows = [groups.export.bugs_among(groups.export.rows_of[name]) for name in releases]
        self._owners = np.repeat(np.arange(len(rows)), [x.size for x in rows])
        self._created = groups.export.created[np.concatenate(rows)]

    def released(self, name: str) -> datetime | None:
        """A record's clock stands still in a pause, and so cannot tell a day within one."""
        export = self._groups.export
        if name in export.days:
            return export.selection.clock.date(export.days[name])
        return super().released(name)

    def of(self, name: str, midnight: datetime) -> Eve:
        try:
            groups = self._groups.with_date(name, self.released(name)).as_of(midnight)
        except NotBegunError:
            return Eve(None, [])
        is_known = self._created < groups.export.end - 1
        last_active = np.full(len(self._names), -np.inf)
        np.maximum.at(last_active, self._owners[is_known], self._created[is_known])
        by_name = dict(zip(self._names, last_active.tolist(), strict=True))
        names = self._others(name, midnight, by_name)
        others = (groups.record(other, groups.title(other)) for other in names)
        title = groups.title(name)
        record = groups.record(name, title) or groups.without_bugs(name, title)
        return Eve(record, [other for other in others if other is not None])


def _without_bugs(releases: Releases) -> Iterator[tuple[str, Record]]:
    """The dated releases that never had a bug, unless theirs seem to be filed in another way."""
    groups = releases.groups
    export = groups.export
    for name, day in export.days.items():
        is_in_export = export.selection.first_defect - DAY < day < export.end
        if name in releases or not is_in_export or _were_unlabelled(groups, day):
            continue
        with suppress(KeyError):
            record = releases[name]
            if all(doubt.code != "other-version" for doubt in doubts_of(record)):
                yield name, record


def _were_unlabelled(groups: Groups, day: float) -> bool:
    """Whether most bugs of the month from a day name no version."""
    export = groups.export
    created = export.created[export.bugs]
    rows = export.bugs[(created >= day) & (created < day + 30 * DAY)]
    return bool(2 * export.selection.sheet.take(rows).any_filled(export.columns).sum() < rows.size)


def eves_of(releases: Iterable[Record] | Mapping[Any, Record]) -> Eves:
    """The eves of what `read_releases` gave, or of any records that each hold one release."""
    if isinstance(releases, Releases) and releases.can_be_read_again:
        return EvesOfExport(releases)
    if isinstance(releases, str) or not isinstance(releases, Iterable):
        raise InputError("A replay needs a product's releases, as read_releases gives them.")
    records = list(releases.values() if isinstance(releases, Mapping) else releases)
    for record in records:
        check_record(record)
        if record.origin is None:
            raise InputError(f"A replay needs dates, and {record.name or 'a record'} has none.")
    names = [x.scope.release or x.name or str(k) for k, x in enumerate(records, 1)]
    if isinstance(releases, Mapping):
        names = list(map(str, releases))
    if len(set(names)) < len(names):
        raise InputError("Two releases have the same name. Give a mapping from name to record.")
    return Eves(dict(zip(names, records, strict=True)))
