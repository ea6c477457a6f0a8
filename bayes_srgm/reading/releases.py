"""The releases of one export, and the one that a user names."""

import re
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import NO_GROUP, Record

from ..fetching.snapshots import plain_version
from .assembly import open_selection, warn_of
from .datasets import is_bundled
from .groups import Groups
from .options import Options
from .release_dates import ReleaseDates, given_dates, matching, with_dated
from .selection.filters import (
    categories,
    is_candidate,
    release_key,
    releases_by_version,
    version_columns,
    version_order,
)
from .selection.marks import Selection
from .sheets import Sheet, listed


class Releases(dict[str, Record]):
    """The record of each release that has a bug. A dated one with none is there by its name.

    It keeps the export's `groups`, from which a replay reads each release as of an earlier day.
    """

    def __init__(self, groups: Groups) -> None:
        names = [name for name in groups.members if name != NO_GROUP]
        records = {name: groups.record(name, groups.title(name)) for name in names}
        super().__init__({name: record for name, record in records.items() if record is not None})
        self.groups = groups
        self._as_read = dict(self)

    def __missing__(self, name: str) -> Record:
        record = None
        if name not in self._as_read:
            record = self.groups.without_bugs(name, self.groups.title(name))
        if record is None:
            raise KeyError(name)
        return record

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    @property
    def can_be_read_again(self) -> bool:
        """Whether the export lists issues, and no record has been added, removed or replaced."""
        is_as_read = self == self._as_read and all(self[x] is self._as_read[x] for x in self)
        return self.groups.export.lists_issues and is_as_read


def read_releases(
    source: Any, *, by: str | None = None, release_dates: ReleaseDates = None, **options: Any
) -> dict[str, Record]:
    """A record for each release in an export, oldest first, all observed until the same day.

    A bug belongs to its earliest affected version, and a candidate such as 2.0-rc1 to its release.
    One that names none is left out, but each release is doubted for it. A dated release with no
    bug yet is not listed, but its name gives a record that can be forecast from the others.

    Args:
        source: as for `read`.
        by: the column of versions; by default it is found by its header.
        release_dates: a mapping from version to date, or a file with those two columns.
        options: those of `read`.

    Example:
        >>> list(bs.read_releases("jira.csv", release_dates="dates.csv"))
        ['2.0', '2.1', '2.2', '2.3', '2.4', '2.5', '2.6']
    """
    settings = Options.of(options)
    if settings.released is not None:
        raise InputError("Each release has its own date: give release_dates, not released.")
    releases = open_releases(source, by, release_dates, settings)
    warn_of(next(iter(releases.values())))
    return releases


def open_releases(
    source: Any, by: str | None, release_dates: ReleaseDates, options: Options
) -> Releases:
    """What `read_releases` gives, without warning of its notes."""
    if is_bundled(source):
        raise InputError(f"The bundled record {source} has no releases. Of those, only demo has.")
    return releases_of(by_release(open_selection(source, options, by), by, release_dates))


def by_release(
    selection: Selection, by: str | None, release_dates: ReleaseDates, asked: str | None = None
) -> Groups:
    """A selection, split by its column of versions. `asked` is a release as the user named it."""
    sheet = selection.sheet
    columns = sheet.find(by) if by else version_columns(sheet)
    if not columns:
        raise InputError(
            f"No column is known to hold the releases. {sheet.listing()} Name one with --by."
        )
    return Groups.of(selection, columns, release_dates, asked=asked)


def releases_of(groups: Groups) -> Releases:
    """A record for each release, oldest first. At least one must have a bug."""
    if releases := Releases(groups):
        return releases
    if any(group.has_bugs for name, group in groups.members.items() if name != NO_GROUP):
        raise InputError("No release has a bug in the time observed. Check --start and --end.")
    column = groups.export.selection.sheet.label(groups.export.columns[0])
    raise InputError(f"No row names a release in column {column}.")


def find_release(groups: Groups, name: str, *, may_be_new: bool = False) -> str:
    """The release that the user means, however they spelt it.

    One that `may_be_new` is known to no row and no table of dates. Its number must then follow a
    known release's, or a slip of the keys would make a release with no bugs.
    """
    known = sorted({*groups.members, *groups.dates} - {NO_GROUP}, key=version_order)
    if name in known:
        return name
    found = [other for other in known if plain_version(other) == plain_version(name)]
    if not found and not is_candidate(name):
        found = [other for other in known if release_key(other) == release_key(name)]
    if len(found) == 1:
        return found[0]
    follows = not found and any(_follows(name, other) for other in known)
    if follows and may_be_new:
        return name
    advice = "give its date with --released" if follows else "list it in --release-dates"
    raise InputError(
        f"There is no release {name!r}. The export has {listed(reversed(known), most=30)}. If it "
        f"has no bugs yet, {advice}."
    )


def _follows(name: str, earlier: str) -> bool:
    """Whether a version may be the next one, as 2.4.1, 2.5 and 3.0 may be after 2.4."""
    own, other = (re.fullmatch(r"(\D*)(\d+(?:\.\d+)*)", release_key(x)) for x in (name, earlier))
    if not own or not other or own[1] != other[1] or is_candidate(name):
        return False
    numbers = (map(int, found[2].split(".")) for found in (own, other))
    pairs = list(zip_longest(*numbers, fillvalue=0))
    first = next((k for k, (new, old) in enumerate(pairs) if new != old), 0)
    (new, old), *rest = pairs[first:]
    return new == old + 1 and all(later <= 1 for later, _ in rest)


def has_dated_release(sheet: Sheet, release_dates: ReleaseDates) -> bool:
    return bool(matching(_named_by_rows(sheet), given_dates(release_dates)))


def release_names(sheet: Sheet, dates: Mapping[str, Any]) -> list[str]:
    """The releases that a sheet's rows name, and any others that have dates, oldest first."""
    names = _named_by_rows(sheet)
    return sorted(with_dated(names, sheet, dates) if names else (), key=version_order)


def _named_by_rows(sheet: Sheet) -> Iterable[str]:
    return set(releases_by_version(categories(sheet, version_columns(sheet))).values())
