"""Doubts that a release has bugs which name no version, or a later one."""

import re
from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Bugs, Doubt, Record

from ..columns import parts_of
from ..dates import DAY
from ..options import Condition
from ..selection.filters import (
    any_part,
    categories,
    is_candidate,
    release_key,
    role_filtered,
    version_order,
)
from ..sheets import listed, plural
from ..tickets import tickets_of
from ..vocabulary import PRIORITY_ROLES, has_word, role_of
from .exports import Export, MoreBugs, Part, place_of, rise_of, thinned

# A bug with no version is shared out by this many labelled bugs on each side of it.
_NEIGHBOURS = 10
_QUARTER = 90


class _Release(NamedTuple):
    """The `rows` of a release, chosen by `columns`: as a group, or by a filter's `condition`."""

    names: tuple[str, ...]
    columns: tuple[int, ...]
    rows: Array
    condition: Condition | None = None


def holds_versions(header: str) -> bool:
    return role_of(header) == "version" or _holds_plans(header)


def _holds_plans(header: str) -> bool:
    return role_of(header) is None and has_word(header, "plans", "fix")


def _release(part: Part) -> _Release | None:
    export = part.export
    name = part.record.scope.release
    if name is not None and not part.record.scope.is_unassigned:
        return _Release((name,), export.columns, export.marks(part.selection.group))
    sheet = part.selection.sheet
    for condition in part.selection.options.where:
        columns = tuple(sheet.find(condition.column))
        if holds_versions(sheet.headers[columns[0]]) and condition.sign in ("=", ">=", ">"):
            return _Release(condition.values, columns, export.meeting([condition]), condition)
    return None


def wanted(export: Export, but: Condition | None) -> tuple[Array, Array]:
    """Mark the rows that would count if they were of the release, and the milder ones."""
    sheet = export.selection.sheet
    conditions = [x for x in export.selection.options.where if x != but]
    counted = export.meeting(conditions)
    others = [x for x in conditions if role_filtered(sheet, x) not in PRIORITY_ROLES]
    return counted, export.meeting(others) & ~counted


def unlabelled(export: Export, columns: tuple[int, ...], is_numbered: bool) -> Array:
    """Mark the rows that name no release. Beside numbered ones, trunk or 2.x is none."""
    sheet = export.selection.sheet
    if is_numbered:
        return ~any_part(
            sheet, list(columns), lambda name: re.search(r"^(?!\D*\d+\.[xX]$).*\d", name)
        )
    return ~sheet.any_filled(columns)


def _recent_excess(export: Export, columns: tuple[int, ...], is_numbered: bool) -> Array:
    """For each bug, the share of the blanks at its time that its neighbours cannot explain."""
    is_blank = export.once_for_cells(unlabelled, columns, is_numbered)[export.bugs]
    a_year_ago = np.searchsorted(export.created[export.bugs], export.end - 365 * DAY)
    first = np.flatnonzero(~is_blank)[-3 * _NEIGHBOURS :].min(initial=a_year_ago)
    excess = np.zeros(is_blank.size)
    # Where blanks outnumber the labelled bugs, those are too few to speak for them.
    is_recent = export.created[export.bugs] > export.end - _QUARTER * DAY
    surplus = is_blank[is_recent].sum() / (np.sum(~is_blank[is_recent]) + 1) - 1
    excess[is_recent] = max(surplus, 0) / (max(surplus, 0) + 2 * _NEIGHBOURS)
    if rise := rise_of(is_blank[first:], export.created[export.bugs[first:]], export.end):
        excess[first + rise.start :] = excess[first + rise.start :].clip(rise.excess)
    return excess


def no_version(part: Part) -> Doubt | None:
    """Bugs with no version are shared out as their neighbours are. A recent excess is all its."""
    export = part.export
    release = _release(part)
    if release is None:
        return None
    labelling = release.columns, bool(re.search(r"\d", release.names[0]))
    is_own = release.rows[export.bugs]
    is_blank = export.once_for_cells(unlabelled, *labelling)[export.bugs] & ~is_own
    if not is_blank.any() or is_blank.all():
        return None
    own_so_far = np.append(0, np.cumsum(is_own[~is_blank]))
    labelled_before = np.cumsum(~is_blank)[is_blank]
    first = (labelled_before - _NEIGHBOURS).clip(0)
    last = (labelled_before + _NEIGHBOURS).clip(max=own_so_far.size - 1)
    usual = (own_so_far[last] - own_so_far[first]) / (last - first)
    excess = export.once(_recent_excess, *labelling)[is_blank]
    blanks = export.bugs[is_blank]
    counted, lower_priority = (
        marks[blanks] for marks in export.once_for_cells(wanted, release.condition)
    )
    if release.condition is not None and part.selection.group is not None:
        in_group = export.marks(part.selection.group)[blanks]
        counted &= in_group
        lower_priority &= in_group

    def reading(shares: Array) -> MoreBugs:
        own = export.share_of(blanks[counted], shares[counted])
        return export.counting(own, thinned(blanks[lower_priority], shares[lower_priority]))

    adverse = reading(excess + (1 - excess) * usual)
    assert adverse.bugs.lower_priority is not None
    n_blank, n_own = int(counted.sum()), adverse.bugs.created.size
    if not n_own:  # the serious bugs are forecast partly from the milder ones
        n_blank, n_own = int(lower_priority.sum()), adverse.bugs.lower_priority.size
    if not n_own:
        return None
    return Doubt(
        "no-version",
        f"the version is missing in {plural(n_blank, 'bug')}, of which about {n_own:,} may be of "
        f"this release.",
        "Give the recent and the open ones their versions, and export again.",
        adverse,
        in_history=reading(usual),
    )


def _is_variant(name: str, release: str) -> bool:
    """Whether a version may be a build of a release, as 2.0 (4512), 2.0.0.77 and App 2.0 may."""
    other, own = (re.match(r"(\D*)(\d+(?:\.\d+)*)", release_key(x)) for x in (name, release))
    if not other or not own or own[1] not in ("", other[1]) or own[0] != own.string:
        return False
    if other.string.endswith(".x"):  # it names no one release
        return False
    numbers = other[2].split(".")
    return release_key(".".join(numbers[: max(own[2].count(".") + 1, 3)])) == release_key(own[2])


def _first_numbers(name: str) -> tuple[float, ...]:
    return (*version_order(release_key(name))[0], 0, 0)[:3]


def _versions(export: Export, columns: tuple[int, ...]) -> dict[tuple[float, ...], list[str]]:
    """By their first three numbers, so that each of many releases looks at few."""
    found: dict[tuple[float, ...], list[str]] = {}
    for name in categories(export.selection.sheet, list(columns)):
        found.setdefault(_first_numbers(name), []).append(name)
    return found


def _dated(export: Export) -> set[str]:
    return set(map(release_key, export.dates))


def other_version(part: Part) -> Doubt | None:
    """A version has the release's number, and no date of its own."""
    export = part.export
    release = _release(part)
    if release is None or is_candidate(release.names[0]):
        return None
    versions = export.once_for_cells(_versions, release.columns)
    variants = {
        x
        for name in release.names
        for x in versions.get(_first_numbers(name), ())
        if release_key(x) != release_key(name) and _is_variant(x, name)
        if release_key(x) not in export.once(_dated)
    }
    if not variants:
        return None
    marked = any_part(part.selection.sheet, list(release.columns), variants.__contains__)
    rows = export.bugs[(marked & ~release.rows)[export.bugs]]
    counted, lower_priority = (
        rows[marks[rows]] for marks in export.once_for_cells(wanted, release.condition)
    )
    if not counted.size and not lower_priority.size:
        return None
    return Doubt(
        "other-version",
        f"the bugs of {listed(map(repr, sorted(variants)), most=3)} may be of this release.",
        "Give them its version. If that is a release of its own, give its date.",
        export.counting(counted, lower_priority),
    )


def last_release_day(export: Export, before: float) -> float:
    """When work on a release may have begun: as the one before came out, or a quarter ago."""
    now = min(before, export.end) - DAY
    return max([now - _QUARTER * DAY, *(day for day in export.days.values() if day < now)])


def _newest_versions(export: Export, columns: tuple[int, ...]) -> tuple[list[Any], Array]:
    """The versions in order, and for each row the position of its newest, or -1 with none."""
    sheet = export.selection.sheet
    orders = {x: version_order(release_key(x)) for x in categories(sheet, list(columns))}
    ranked = sorted(set(orders.values()))
    newest = np.full(sheet.rows.size, -1)
    for cells in (sheet.columns[k] for k in columns):
        ranks = [
            max((bisect_left(ranked, orders[x]) for x in parts_of(cell) if x in orders), default=-1)
            for cell in cells.values
        ]
        newest = np.maximum(newest, np.take(ranks, cells.codes))
    return ranked, newest


def fix_version(part: Part) -> Doubt | None:
    """Bugs that were reported during this release, and put off to a later one, count."""
    export = part.export
    release = _release(part)
    sheet = part.selection.sheet
    if release is None:
        return None
    header = sheet.headers[release.columns[0]]
    if not _holds_plans(header) and not (sheet.provenance.by_fix_version and header == "version"):
        return None
    latest = max(version_order(release_key(name)) for name in release.names)
    ranked, newest = export.once_for_cells(_newest_versions, release.columns)
    is_later = newest >= bisect_right(ranked, latest)
    record = part.record
    assert record.origin is not None
    start = since = place_of(record, record.origin)
    if not record.n_failures:  # every bug that was found in it may have been put off
        since = min(start, last_release_day(export, start))
    put_off = export.bugs[(is_later & (export.created >= since) & ~release.rows)[export.bugs]]
    counted, lower_priority = (
        put_off[marks[put_off]] for marks in export.once_for_cells(wanted, release.condition)
    )
    # As history, a release is given only the quarter in which its users report most.
    until = np.inf if record.released is None else start + (record.released + _QUARTER) * DAY
    lacking = f"This one may lack {counted.size:,}."
    if not counted.size:
        lacking = "Those that this one is forecast from may lack some."
    return Doubt(
        "fix-version",
        f"column {header!r} says when a bug is to be fixed, so a release may lack the bugs that "
        f"were found in it and put off. {lacking}",
        "Export the affected version, and name it with --by.",
        export.counting(counted, lower_priority),
        export.counting(
            *(rows[export.created[rows] < until] for rows in (counted, lower_priority))
        ),
    )


def _open_in_several(export: Export) -> dict[str, list[int]]:
    """The rows of the selected bugs that are open and name several versions, by each release."""
    sheet = export.selection.sheet
    names_several = sheet.columns[export.columns[0]].where(lambda cell: re.search("[,;]", cell))
    rows = np.flatnonzero(names_several | sheet.any_filled(export.columns[1:]))
    if rows.size:
        rows = rows[(export.marks(export.selection.selected) & export.is_open)[rows]]
    texts = [sheet.columns[k].take(rows).texts() for k in export.columns]
    found: dict[str, list[int]] = {}
    for row, *cells in zip(rows.tolist(), *texts, strict=True):
        for release in {release_key(name) for cell in cells for name in parts_of(cell)}:
            found.setdefault(release, []).append(row)
    return found


def with_shared_backlog(part: Part) -> Record:
    """A bug is a failure of its earliest release alone. While it is open, it is open in each."""
    export = part.export
    record = part.record
    if not export.by_release or record.scope.release is None or record.origin is None:
        return record
    naming_it = export.once(_open_in_several).get(release_key(record.scope.release), [])
    rows = np.setdiff1d(np.array(naming_it, int), np.asarray(part.selection.group))
    if not rows.size:
        return record
    # An earlier time would say that the release had begun by then.
    created = export.created[rows].clip(min=place_of(record, record.origin))
    shared = Bugs(
        created, np.full(rows.size, np.inf), tickets=tickets_of(part.selection.sheet, rows)
    )
    return MoreBugs(Bugs(created[:0], created[:0], uncounted=shared))(record)
