"""The rows that do not count: those that are no data, and those that are no defects."""

import re
import shlex
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Note

from ..columns import Column
from ..dates import looks_like_date
from ..options import Options
from ..sheets import Sheet, is_text, listed, plural
from ..vocabulary import entries, is_flag, is_not_distinct, key, names_defect, names_other_work
from .filters import any_part, categories

# Rows that are no data: repeated headers, units, hints, headings, totals and remarks.


_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|average|mean)( of)?( \w+)?\s*[:=]?[\d\s.,]*", re.IGNORECASE
)
_UNIT = re.compile(r"[-:#]*|[(\[][^\d]*[)\]]|m?s|h|d|(sec|second|min|minute|hour|day|week|count)s?")
# What a template writes below its header, to say how a column is to be filled in.
_HINT = re.compile(
    r"<.*>|\[\D*\]|.*\be\.g\.|\W*(example|(dd|mm|yy)\w*[-/.](dd|mm|yy))", re.IGNORECASE
)
_ISSUE_KEY = re.compile(r"[\w#]*[-_]?\d+")
# Totals and remarks are looked for in this many last rows.
_MOST_ROWS_BELOW = 5


def trimmed(sheet: Sheet) -> Sheet:
    """The sheet without the rows that are plainly no data, whatever its schema turns out to be."""
    if sheet.rows.size < 2:
        return sheet
    first = [cells[0] for cells in sheet.columns.values()]
    if all(_UNIT.fullmatch(cell) for cell in first) and any(sheet.headers):
        sheet = sheet.leave_out(np.arange(sheet.rows.size) == 0, "units below the header")
    last = [cells[-1] for cells in sheet.columns.values() if cells[-1]]
    if sheet.rows.size > 1 and _is_total(last) and not any(map(looks_like_date, last)):
        reason = f"totals or remarks below the data, from row {sheet.rows[-1]}"
        sheet = sheet.leave_out(sheet.rows == sheet.rows[-1], reason)
    return sheet


def _is_total(filled: list[str]) -> bool:
    return any(_TOTAL.fullmatch(x) or key(x) in entries("values", "total") for x in filled[:2])


def without_extras(sheet: Sheet, used: list[int], dated: bool) -> Sheet:
    """The sheet without the rows that its schema shows to be no data.

    `used` are the columns of the schema, with that of time first.
    """
    time = sheet.columns[used[0]]
    if sheet.headers[used[0]]:
        sheet = sheet.leave_out(time.equals(sheet.headers[used[0]]), "the header again")
    if len(sheet.headers) == 1 and (np.diff(sheet.rows) > 1).any():
        sheet = sheet.noting("Empty rows between the values are passed over, and not read as 0.")
    if sheet.rows.size > 1 and _HINT.match(sheet.columns[used[0]][0]):
        sheet = sheet.leave_out(np.arange(sheet.rows.size) == 0, "a hint below the header")
    extra = np.zeros(sheet.rows.size, dtype=bool)
    last = sheet.rows.size - 1
    for k in range(last, max(last - _MOST_ROWS_BELOW, 0), -1):
        if not _is_extra(sheet, k, used, dated):
            break
        extra[k] = True
    if extra.any():
        first = sheet.rows[extra][0]
        sheet = sheet.leave_out(extra, f"totals or remarks below the data, from row {first}")
    if dated and len(sheet.columns) > 2:
        return sheet.leave_out(_headings(sheet, used[0]), "headings between the rows")
    return sheet


def _headings(sheet: Sheet, dates: int) -> Array:
    """The rows with words in their first cell, and nothing else. An issue's key is no heading."""
    first, *others = sheet.columns
    found = np.zeros(sheet.rows.size, dtype=bool)
    if first != dates and sheet.columns[dates].filled.all():
        return found
    alone = ~sheet.any_filled(others)
    for row in np.flatnonzero(alone).tolist():
        cell = sheet.columns[first][row]
        found[row] = is_text(cell) and not _ISSUE_KEY.fullmatch(cell) and not looks_like_date(cell)
    return found


def _is_extra(sheet: Sheet, k: int, used: list[int], dated: bool) -> bool:
    """Whether row `k`, near the end of the table, is a total or a remark."""
    time = sheet.columns[used[0]][k]
    if dated and looks_like_date(time):
        return False
    filled = [cells[k] for cells in sheet.columns.values() if cells[k] != ""]
    if not filled or _is_total(filled):
        return True
    is_sentence = is_text(filled[0]) and len(filled[0].split()) > 2
    if is_sentence and (time == "" or len(filled) == 1):
        return len(filled) < 3
    if time == "" and len(used) > 1:  # a sum with no label
        try:
            values = np.array(sheet.columns[used[1]].texts(k + 1), dtype=float)
        except ValueError:
            return False
        return bool(np.isclose(values[:-1].sum(), values[-1]))
    return False


# Which of a tracker's rows are distinct defects, and which of those are closed.


# Rows to leave out, and why.
Exclusion = tuple[Array, str]
# With more values than this to leave out, one note names them all.
_MOST_NOTES = 12
_NO_YEAR = "(000[01]|1899|1900|1970)"
_NO_DATE = rf"(?i)^([\W0]*|n/?a?|no|false|none|null)$|^{_NO_YEAR}[-/.]|\d[-/.]\w+[-/.]{_NO_YEAR}\b"


def repeated_issues(sheet: Sheet, seconds: Array) -> tuple[Array, list[str]]:
    """The rows that repeat an issue, and a caution if an id comes again with another date.

    Rows with one id and one moment of creation are one issue. The resolved or last row is kept.
    """
    again = np.zeros(sheet.rows.size, dtype=bool)
    columns = sheet.having("id") or sheet.having("number")
    if not columns or sheet.columns[columns[0]].all_distinct():
        return again, []
    # A column that only some of the files have would tell their copies of an issue apart.
    columns = [k for k in columns if sheet.columns[k].filled.all()] or columns
    ids = np.bitwise_xor.reduce([sheet.columns[k].series().hash(k).to_numpy() for k in columns])
    named = sheet.any_filled(columns)
    order = np.lexsort((sheet.any_filled(sheet.having("resolved")), seconds, ids))
    again[order[:-1]] = (ids[order[1:]] == ids[order[:-1]]) & (np.diff(seconds[order]) == 0)
    left = ids[named & ~again]
    count = left.size - np.unique(left).size
    if not count or not sheet.having("id"):
        return again & named, []
    clause = (
        f"{plural(count, 'row')} repeat an id in {sheet.label(columns[0])} with another date, "
        f"and count again. If they are the same bugs, keep only the first row of each."
    )
    return again & named, [Note.caution("repeated-id", clause)]


def _asked_for(sheet: Sheet, options: Options) -> dict[int, set[str]]:
    """By column, the values that --where names."""
    asked: dict[int, set[str]] = {}
    for condition in options.where:
        if condition.sign == "=":
            for column in sheet.find(condition.column):
                asked.setdefault(column, set()).update(map(key, condition.values))
    return asked


def non_defects(sheet: Sheet, options: Options) -> Iterator[Exclusion]:
    """The rows that are no defects of their own. A value that --where names is kept."""
    asked = _asked_for(sheet, options)

    def flagged(role: str, reason: str) -> Iterator[Exclusion]:
        for column in sheet.having(role):
            if column not in asked:
                cells = sheet.columns[column]
                is_set = cells.where(lambda x: key(x) not in entries("values", "no"))
                yield is_set & _is_filled(cells), reason

    def holding(column: int, test: Callable[[str], Any]) -> Iterator[Exclusion]:
        present = sorted(categories(sheet, [column]))
        found = [x for x in present if test(x) and key(x) not in asked.get(column, ())]
        groups = [found] if len(found) > _MOST_NOTES else [[value] for value in found]
        for values in groups:
            reason = f"{sheet.headers[column]} is {listed(values)}"
            yield any_part(sheet, [column], set(values).__contains__), reason

    yield from flagged("pull request", "pull requests")
    if options.all_rows:
        return
    for column in sheet.having("type"):
        yield from holding(column, names_other_work)
    for column in sheet.having("severity"):
        yield from holding(column, lambda x: key(x) in entries("values", "wish"))
    asked_values = [value for c in options.where if c.sign == "=" for value in c.values]
    if not any(map(is_not_distinct, asked_values)):
        for column in sheet.having("resolution", "labels"):
            yield from holding(column, is_not_distinct)
        for column in sheet.having("resolution"):
            yield from holding(column, lambda x: key(x) in entries("values", "removed"))
        yield from flagged("cancelled", "cancelled")
        yield from flagged("duplicate of", "closed as a duplicate of another")


def remarks_on_types(sheet: Sheet, selected: Array) -> list[Note]:
    """A type that is not known counts as a bug, since leaving it out could pass a gate."""
    notes = []
    for column in sheet.having("type"):
        kinds = categories(sheet, [column], selected)
        unknown = sorted(x for x in kinds if not names_defect(x) and not names_other_work(x))
        if unknown and len(unknown) < len(kinds):
            dropping = shlex.quote(f"{sheet.headers[column]}!={','.join(unknown[:_MOST_NOTES])}")
            text = f"Counted as bugs: {listed(unknown)}. --where {dropping} would drop them."
            notes.append(Note(text, "unknown-types"))
    return notes


def remarks_on_labels(sheet: Sheet, options: Options) -> list[str]:
    """Labels leave nothing out, since many projects do not label their bugs."""
    labels = [k for k in sheet.having("labels") if k not in _asked_for(sheet, options)]
    if options.all_rows or not any(map(names_other_work, categories(sheet, labels))):
        return []
    name = sheet.headers[labels[0]]
    return [f"Some labels mark work other than defects; --where {name}=bug would keep only bugs."]


class States(NamedTuple):
    """Marks on the rows: whose state says closed, whose says open, and which have been dated."""

    called_closed: Array
    called_open: Array
    has_resolution_date: Array

    @property
    def is_open(self) -> Array:
        """A reopened bug may keep the date of its first resolution."""
        return np.asarray(self.called_open | ~(self.called_closed | self.has_resolution_date))


def _is_filled(cells: Column) -> Array:
    """Mark the cells with a value. For no date, databases write a year such as 0001 or 1970."""
    return cells.each(lambda values: ~values.str.contains(_NO_DATE))


def resolution_dates(sheet: Sheet) -> list[int]:
    """The columns of dates of resolution. Any that only says yes or no comes last."""
    return sorted(sheet.having("resolved"), key=lambda k: is_flag(sheet.columns[k][0]))


def states_of(sheet: Sheet) -> States:
    def saying(meaning: str, columns: list[int]) -> Array:
        words = entries("values", meaning)
        return any_part(sheet, columns, lambda text: key(text) in words)

    columns = sheet.having("resolution")
    states = [k for k in columns if not key(sheet.headers[k]).endswith(("reason", "resolution"))]
    still_open = saying("open", columns) | saying("working", states)
    resolved = resolution_dates(sheet)
    dated = _is_filled(sheet.columns[resolved[0]]) if resolved else np.zeros(sheet.rows.size, bool)
    return States(saying("closed", columns) & ~still_open, still_open, dated)
