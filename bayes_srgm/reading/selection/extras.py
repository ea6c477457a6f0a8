"""Rows that are no data: repeated headers, units, hints, headings, totals and remarks."""

import re

import numpy as np

from point_estimation.common import Array

from ..schema.dates import looks_like_date
from ..schema.vocabulary import entries, key
from ..sheets import Sheet, is_text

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
