"""Several records from one export: one for each value of a column, or for each release."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

import numpy as np

from point_estimation.common import InputError, quiet
from point_estimation.records import NO_GROUP, Filter, Note, Record, exposure_of

from .assembly import open_selection
from .building import record_of
from .dates import DAY
from .doubts import doubted
from .doubts.exports import Export, Part, place_of
from .doubts.versions import holds_versions
from .options import Options
from .release_dates import ReleaseDates, dates_of, parsed, places_of
from .selection.filters import categories, releases_by_version, version_order
from .selection.marks import Selection
from .vocabulary import PRIORITY_ROLES, role_of
from .window import NotBegunError

_NO_BUGS_YET = Note(
    "The release has no bug that counts yet, so it is forecast from the other releases.",
    "from-history",
)


def _equal_to(header: str, value: str) -> Filter:
    on_priority = role_of(header) in PRIORITY_ROLES
    return Filter(header, "=", ("" if value == NO_GROUP else value,), on_priority)


def _members(
    selection: Selection, columns: list[int], *, releases: bool, alone: str | None = None
) -> dict[str, Selection]:
    """A selection for each value. A bug is in its earliest release, but in all other categories.

    A release holds its candidates, but for one that is asked for `alone`.
    """
    if not selection.schema.has_own_times:
        raise InputError("--by needs a column of times or dates.")
    if any(column not in selection.sheet.columns for column in columns):  # a layout used it up
        raise InputError(
            f"Column {selection.sheet.label(columns[0])} cannot group the bugs, since it only "
            f"shows how the file is laid out. Name another with --by."
        )
    if not releases:
        header = selection.sheet.headers[columns[0]]
        return {
            value: group.within(filters=(*group.scope.filters, _equal_to(header, value)))
            for value, group in sorted(selection.by(columns).items())
        }
    note = f"Releases: column {selection.sheet.label(columns[0])}. A bug counts in its earliest."
    release_of = releases_by_version(categories(selection.sheet, columns), alone)

    def earliest(versions: set[str]) -> list[str]:
        return [min((release_of.get(x, x) for x in versions), key=version_order)]

    groups = selection.noting(note).by(columns, earliest)
    return {name: groups[name].within(release=name) for name in sorted(groups, key=version_order)}


def _has_reports(record: Record) -> bool:
    """Whether the record has any bug, counting those of lower priority."""
    if record.bugs is None or record.bugs.lower_priority is None:
        return record.n_failures > 0
    return record.n_failures + record.bugs.lower_priority.size > 0


@quiet
def _whole(selection: Selection) -> Record | None:
    """The whole export's record. A bad window is refused here once, and not for each group."""
    lists_issues = selection.clock.dated and not selection.schema.has_counts
    return record_of(selection) if lists_issues else None


@dataclass(frozen=True, eq=False)
class Groups:
    """An export, split by a column. All are observed until its end, so one gone quiet shows it.

    Attributes:
        members: a selection for each value that any row has, even if none of its rows counts.
        dates: the date of each release that has one, even if no row names it.
    """

    export: Export
    members: Mapping[str, Selection]
    dates: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        selection: Selection,
        columns: list[int],
        release_dates: ReleaseDates,
        *,
        releases: bool = True,
        asked: str | None = None,
    ) -> Self:
        """`asked` is a release as the user named it."""
        members = _members(selection, columns, releases=releases, alone=asked)
        names = [name for name in members if name != NO_GROUP]
        dates = parsed(dates_of(names, selection.sheet, release_dates, asked), selection.clock)
        export = Export(
            selection,
            _whole(selection),
            tuple(columns),
            releases,
            dates={name: dates[name] for name in names if name in dates},
            days=places_of(dates, selection.clock),
            rows_of={name: np.asarray(members[name].group) for name in names},
        )
        return cls(export, members, dates)

    def with_date(self, name: str, released: Any) -> Self:
        """The groups with a date for one release, which overrules any other."""
        export = replace(self.export, dates={**self.export.dates, name: released})
        return replace(self, export=export, dates={**self.dates, name: released})

    def as_of(self, moment: datetime) -> Self:
        """The groups as an export taken at an earlier moment would have shown them."""
        selection = self.export.selection
        options = replace(selection.options, until=moment, standing_end=False)
        times = np.asarray(selection.times)
        if not selection.clock.bare:  # a bug at that very moment had not yet come
            times = times + (times == moment.timestamp())
        selection = replace(selection, times=times).with_options(options)
        export = replace(self.export, selection=selection, record=_whole(selection), is_past=True)
        return replace(self, export=export)

    def title(self, release: str) -> str:
        return f"{self.export.selection.name}, release {release}"

    def record(self, value: str, title: str) -> Record | None:
        """A group's record. It is None if the group had not begun, or is a release with no bug."""
        group = self.members.get(value)
        if group is None or not group.has_bugs:
            return None
        with suppress(NotBegunError):
            record = self._built(group, title, self.dates.get(value))
            if _has_reports(record) or not self.export.by_release or value == NO_GROUP:
                return record
        return None

    def without_bugs(self, release: str, title: str) -> Record | None:
        """The record of a release that has no bug that counts, to be forecast from its history.

        Nothing shows when its testing began, so it starts on the last day observed, or on its own
        day if that is earlier. It is None unless a date, or a bug that a filter left out, shows
        that there is such a release.
        """
        export = self.export
        if not export.lists_issues or release == NO_GROUP or self._filters_versions:
            return None
        clock = export.selection.clock
        group = self.members.get(release) or self._without_rows(release)
        start = self._last_day
        released = None
        if release in self.dates:
            place = clock.moment("--released", self.dates[release], start)
            released = clock.date(place)
            start = min(start, max(place, export.selection.first_defect))
        elif not export.bugs_among(group.group).size:
            return None
        if export.selection.lower_priority is not None and group.lower_priority is None:
            group = replace(group, lower_priority=group.selected[:0])
        group = replace(group.noting(_NO_BUGS_YET), starts_by=clock.midnight_before(start))
        return self._built(group, title, released)

    def next_planned(self) -> str | None:
        """The release with the earliest date on or after the last day of observation."""
        export = self.export
        if not export.lists_issues:
            return None
        planned = {name: day for name, day in export.days.items() if day >= export.end - DAY - 1}
        return min(planned, key=planned.__getitem__, default=None)

    @property
    def _filters_versions(self) -> bool:
        """A filter on versions empties a release whatever its bugs."""
        sheet = self.export.selection.sheet
        filtered = [sheet.find(x.column)[0] for x in self.export.selection.options.where]
        return any(k in self.export.columns or holds_versions(sheet.headers[k]) for k in filtered)

    @property
    def _last_day(self) -> float:
        """A place in the last whole day that was observed."""
        whole = self.export.record
        assert whole is not None
        exposure = exposure_of(whole)
        moment = whole.date(exposure.edges[1:][exposure.systems > 0][-1] - 1)
        assert moment is not None
        return place_of(whole, moment) + 1e-3  # a date keeps only microseconds

    def _without_rows(self, release: str) -> Selection:
        selection = self.export.selection
        none = selection.selected[:0]
        ungrouped = next(iter(self.members.values())).ungrouped
        group = replace(selection, group=none, selected=none, lower_priority=None)
        return replace(group, ungrouped=ungrouped).within(release=release)

    @quiet
    def _built(self, group: Selection, title: str, released: Any) -> Record:
        whole = self.export.selection
        options = whole.options if released is None else replace(whole.options, released=released)
        group = replace(group, name=title, times=whole.times).with_options(options)
        return doubted(Part(self.export, group, record_of(group)))


def read_groups(
    source: Any, by: str, release_dates: ReleaseDates = None, **options: Any
) -> Iterator[tuple[str, Record | InputError, bool]]:
    """For each value of a column: a name, a record or the reason for none, and if it is a release.

    The next planned release is among them even if it has no bug yet.
    """
    selection = open_selection(source, Options.of(options), by)
    columns = selection.sheet.find(by)
    header = selection.sheet.headers[columns[0]]
    releases = release_dates is not None or role_of(header) == "version"
    groups = Groups.of(selection, columns, release_dates, releases=releases)
    values = list(groups.members)
    coming = groups.next_planned() if releases else None
    if coming is not None:
        values = sorted({*values, coming}, key=version_order)
    for value in values:
        name = f"{selection.name}, {by} = {value}"
        is_release = releases and value != NO_GROUP
        try:
            record = groups.record(value, name)
            if record is None and value == coming:
                record = groups.without_bugs(value, name)
        except InputError as error:
            yield name, error, is_release
            continue
        if record is not None:
            yield name, record, is_release
