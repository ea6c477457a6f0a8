"""Doubts that a filter drops rows which its user meant to count."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Doubt

from ...fetching.snapshots import BUG_LABEL
from ..dates import looks_like_date
from ..options import Condition
from ..selection.filters import absent_values, any_part, categories, role_filtered
from ..sheets import listed, plural
from ..vocabulary import (
    PRIORITY_ROLES,
    entries,
    is_not_distinct,
    key,
    names_defect,
    names_other_work,
    rank_of,
    words,
)
from .exports import HALF_YEAR, Export, Part, is_too_few, rise_of, thinned
from .versions import holds_versions


class Dropped(NamedTuple):
    """Rows that the filter on a `column` drops, and `what` they are."""

    column: str
    what: str
    rows: Array


def meeting_others(export: Export, but: Condition | None) -> Array:
    """The rows of the bugs that meet every other condition, oldest first."""
    others = (x for x in export.selection.options.where if x != but)
    return np.asarray(export.bugs[export.meeting(others)[export.bugs]])


def in_group(part: Part, found: list[Dropped]) -> list[Dropped]:
    """Only the rows in the part's group."""
    if part.selection.group is None or not found:
        return list(found)
    is_own = part.export.marks(part.selection.group)
    return [x._replace(rows=x.rows[is_own[x.rows]]) for x in found]


def together(found: list[Dropped]) -> tuple[Array, str, str] | None:
    """All the rows, and in words their columns and what they are; None if there are no rows."""
    found = [x for x in found if x.rows.size]
    if not found:
        return None
    rows = np.unique(np.concatenate([x.rows for x in found]))
    columns = listed(dict.fromkeys(x.column for x in found))
    return rows, columns, listed(dict.fromkeys(x.what for x in found), most=3)


def _dropped_by_outcome(export: Export) -> list[Dropped]:
    selection = export.selection
    sheet = selection.sheet
    found = []
    for condition in selection.options.where:
        column = sheet.find(condition.column)[0]
        role = role_filtered(sheet, condition)
        is_date = looks_like_date(condition.values[0]) and not holds_versions(sheet.headers[column])
        if column == selection.schema.dates or not (is_date or role in ("resolution", "resolved")):
            continue
        rows = export.once(meeting_others, condition)
        kept = export.meeting([condition])[rows]
        closed = ~selection.states().is_open[rows]
        if is_date:
            found.append(Dropped(condition.column, "changed at another time", rows[~kept]))
        elif closed[kept].any():
            found.append(Dropped(condition.column, "are still open", rows[~kept & ~closed]))
        else:
            found.append(Dropped(condition.column, "have been closed", rows[~kept & closed]))
    return found


def by_outcome(part: Part) -> Doubt | None:
    """A filter on what became of a bug drops the newest most, or else all that are fixed fast."""
    found = together(in_group(part, part.export.once(_dropped_by_outcome)))
    if found is None:
        return None
    rows, columns, what = found
    return Doubt(
        "filter-on-outcome",
        f"the filter on {columns} leaves out {plural(rows.size, 'bug')} that {what}. That may "
        f"look like growth.",
        "Keep every bug, and leave out only what is unwanted, with !=.",
        part.export.counting(rows),
    )


def _spelt_otherwise(export: Export) -> list[Dropped]:
    sheet = export.selection.sheet
    found = []
    for condition in export.selection.options.where:
        columns = sheet.find(condition.column)
        if condition.sign != "=" or holds_versions(sheet.headers[columns[0]]):
            continue
        present = list(categories(sheet, columns))
        absent = absent_values(sheet, condition)
        alike = {x for value in absent for x in get_close_matches(value, present, cutoff=0.8)}
        if role_filtered(sheet, condition) in PRIORITY_ROLES:
            ranks = set(filter(None, map(rank_of, condition.values)))
            if any(map(rank_of, absent)):  # it may be of another tracker's scale
                ranks |= {rank for x in present if (rank := rank_of(x)) and rank > min(ranks)}
            alike |= {x for x in present if rank_of(x) in ranks}
        if role_filtered(sheet, condition) == "labels":  # such as release-blocker for blocker
            asked = set(map(key, condition.values))
            alike |= {x for x in present if not asked.isdisjoint(words(x))}
        for value in sorted(alike):
            rows = export.once(meeting_others, condition)
            marked = any_part(sheet, columns, value.__eq__) & ~export.meeting([condition])
            found.append(Dropped(condition.column, repr(value), rows[marked[rows]]))
        other = {"labels": "type", "type": "labels"}.get(role_filtered(sheet, condition) or "")
        if other and any(map(BUG_LABEL.fullmatch, condition.values)):
            rows = export.once(meeting_others, condition)
            marked = any_part(sheet, sheet.having(other), BUG_LABEL.fullmatch)
            marked &= ~export.meeting([condition])
            found.append(Dropped(condition.column, f"bug as their {other}", rows[marked[rows]]))
    return found


def other_spelling(part: Part) -> Doubt | None:
    """A filter drops a like priority or label, or a bug marked the other way, or is misspelt."""
    found = together(in_group(part, part.export.once(_spelt_otherwise)))
    if found is None:
        return None
    rows, columns, what = found
    return Doubt(
        "other-spelling",
        f"the filter on {columns} leaves out {plural(rows.size, 'bug')} with {what}, which may "
        f"mean the same as a value that it names.",
        "Add that to the filter.",
        part.export.counting(rows),
    )


def _other_work_labelled_bug(export: Export) -> list[Dropped]:
    selection = export.selection
    sheet = selection.sheet
    defect_words = entries("types", "defect")
    marked = any_part(sheet, sheet.having("labels"), lambda x: set(words(x)[-1:]) & defect_words)
    marked &= any_part(sheet, sheet.having("type"), names_other_work)
    if not marked.any() or selection.options.all_rows:
        return []
    marked &= ~any_part(sheet, sheet.having("resolution", "labels"), is_not_distinct)
    others = [x for x in selection.options.where if role_filtered(sheet, x) != "type"]
    marked &= export.meeting(others) & ~export.marks(selection.selected)
    return [Dropped("", "", np.flatnonzero(marked & (export.created <= export.end)))]


def labelled_bug(part: Part) -> Doubt | None:
    """Issues of a type that is left out, such as Task, have the label of a bug."""
    found = together(in_group(part, part.export.once(_other_work_labelled_bug)))
    if found is None:
        return None
    return Doubt(
        "labelled-bug",
        f"a label says bug on {plural(found[0].size, 'issue')} of other types, which may be bugs.",
        "Give them the type of a bug.",
        part.export.counting(found[0]),
    )


def no_priority(part: Part) -> Doubt | None:
    """Bugs with no priority yet count as often as the others, and if any is open, one of those."""
    export = part.export
    sheet = part.selection.sheet
    for condition in part.selection.options.where:
        if role_filtered(sheet, condition) not in PRIORITY_ROLES:
            continue
        rows = export.once(meeting_others, condition)
        kept = export.meeting([condition])
        is_unset = export.once_for_cells(unset_rows, tuple(sheet.find(condition.column))) & ~kept
        if (kept | is_unset)[rows].all() and is_unset[rows].mean() > 0.5:
            continue  # only the serious bugs are ever marked
        share = (kept[rows].sum() + 1) / (np.sum(~is_unset[rows]) + 1)
        (unset,) = in_group(part, [Dropped("", "", rows[is_unset[rows]])])
        if (counted := export.share_of(unset.rows, share)).size:
            return Doubt(
                "no-priority",
                f"the {condition.column} is not set in {plural(unset.rows.size, 'bug')}, of which "
                f"about {counted.size:,} may count.",
                "Set it, at least in those that are open, and export again.",
                export.counting(counted),
            )
    return None


def unset_rows(export: Export, columns: tuple[int, ...]) -> Array:
    """Mark the rows in which nobody has filled in these columns."""
    unset = entries("values", "unset")
    return ~any_part(export.selection.sheet, list(columns), lambda text: key(text) not in unset)


# The doubt that a value which a filter or a group asks for has given way to another.


class _Riser(NamedTuple):
    """The `rows` that are in excess, from the position `start` on, and `what` they have."""

    what: str
    start: int
    rows: Array
    needs_a_fall: bool


def _candidates(
    export: Export, columns: tuple[int, ...], condition: Condition | None, rows: Array
) -> Iterator[tuple[str, Array, float]]:
    """What may have taken a value's place: a name, marks on the rows, and the least excess."""
    sheet = export.selection.sheet
    unset = entries("values", "unset")
    yield "a blank", export.once_for_cells(unset_rows, columns), 0
    # A value that was in use before has taken nothing's place: its share rises as others die out.
    for value, _ in categories(sheet.take(rows[-200:]), list(columns)).most_common(20):
        if key(value) not in unset:
            yield repr(value), any_part(sheet, list(columns), value.__eq__), 0.9
    if condition is None or condition.sign not in ("=", ">=", ">"):
        return
    kept = export.meeting([condition])
    keys = set(map(key, condition.values))
    asks_for_bugs = any(map(names_defect, condition.values))
    least_rank = min(filter(None, map(rank_of, condition.values)), default=np.inf)

    def means_the_same(text: str) -> bool:
        is_as_urgent = (rank_of(text) or 0) >= least_rank
        return key(text) in keys or is_as_urgent or (asks_for_bugs and names_defect(text))

    for column in sheet.having("type", "labels", *PRIORITY_ROLES):
        marked = any_part(sheet, [column], means_the_same) & ~kept
        yield f"a word for the same in {sheet.headers[column]}", marked, 0


def _risers(export: Export, columns: tuple[int, ...], condition: Condition | None) -> list[_Riser]:
    rows = export.once(meeting_others, condition)
    sheet = export.selection.sheet
    on_priority = condition is not None and role_filtered(sheet, condition) in PRIORITY_ROLES
    found = []
    for what, marked, least_excess in _candidates(export, columns, condition, rows):
        rise = rise_of(marked[rows], export.created[rows], export.end)
        if rise and rise.excess >= least_excess:
            later = rows[rise.start :]
            # A new priority whose rank nobody knows may be the most urgent of all.
            is_unranked = on_priority and least_excess and rank_of(what) is None
            excess = thinned(later[marked[later]], rise.excess)
            found.append(_Riser(what, rise.start, excess, needs_a_fall=not is_unranked))
    return found


def _fell(export: Export, rows: Array, kept: Array, start: int) -> bool:
    """Whether the kept rows fell from a position on, both by the day and as a share of all.

    They are compared with the half year before.
    """
    times = export.created[rows]
    since = max(times[start] - HALF_YEAR, times[0])
    first = np.searchsorted(times, since)
    after = int(kept[rows[start:]].sum())
    total = after + int(kept[rows[first:start]].sum())
    of_time = (export.end - times[start]) / (export.end - since)
    of_rows = (rows.size - start) / (rows.size - first)
    return is_too_few(after, total, min(of_time, of_rows))


def _in_place_of(
    export: Export, columns: tuple[int, ...], condition: Condition | None, kept: Array
) -> list[Dropped]:
    rows = export.once(meeting_others, condition)
    header = export.selection.sheet.headers[columns[0]]
    return [
        Dropped(header, riser.what, riser.rows[~kept[riser.rows]])
        for riser in export.once(_risers, columns, condition)
        if not riser.needs_a_fall or _fell(export, rows, kept, riser.start)
    ]


def _replaced_in_filters(export: Export) -> list[Dropped]:
    sheet = export.selection.sheet
    found = []
    for condition in export.selection.options.where:
        columns = tuple(sheet.find(condition.column))
        role = role_filtered(sheet, condition)
        is_category = role not in ("resolution", "resolved", "id", "number")
        is_category &= not looks_like_date(condition.values[0])
        if is_category and not holds_versions(sheet.headers[columns[0]]):
            found += _in_place_of(export, columns, condition, export.meeting([condition]))
    return found


def replaced(part: Part) -> Doubt | None:
    """The rows of a filter or a group fell, while a blank, a new value or a like word rose."""
    export = part.export
    dropped = in_group(part, export.once(_replaced_in_filters))
    if export.columns and not export.by_release:
        group = export.marks(part.selection.group)
        dropped += _in_place_of(export, export.columns, None, group)
    found = together(dropped)
    if found is None:
        return None
    rows, columns, what = found
    return Doubt(
        "value-replaced",
        f"bugs with {what} have risen, and {rows.size:,} of them may have taken the place of those "
        f"chosen by {columns}.",
        "Add them to the filter, or mend them in the tracker.",
        export.counting(rows),
    )
