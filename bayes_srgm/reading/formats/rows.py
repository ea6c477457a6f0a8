"""From rows of cells to a sheet: find the header, and keep the columns that may be needed."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError

from ..columns import Column, as_text, plain
from ..options import check_height, check_width
from ..sheets import Sheet, is_text, plural
from ..vocabulary import DATA_ROLES, TRACKER_ROLES, is_spoken_key, role_of

# A row's number in its file, and its cells.
Row = tuple[int, Sequence[Any]]
# Several rows: their numbers, and their cells in each column that is kept.
Block = tuple[Array, list[Column]]
# Says from a header and its position whether a column is needed although it has no role.
# At the position AS_DATA, it says whether the user named this header as holding the data.
Wanted = Callable[[str, int], bool]
AS_DATA = -1

# The header is looked for in this many first rows.
HEADER_SEARCH = 40
_BLOCK_ROWS = 20_000
# A table of more rows is held compressed, which costs time.
_UNPACKED_ROWS = 250_000
# In a table laid across, a row has at least this many cells.
_LEAST_ACROSS = 4
# At most this many shorter rows may follow it.
_MOST_REMARKS = 3
# This many known names make a header, even if none of them is of times or counts.
_ENOUGH_NAMES = 4
# Beside such dates, those of updates are kept too, since they may settle which it is.
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?([-/])\d\d?\1\d\d")


def header_score(cells: Sequence[Any], wanted: Wanted) -> int:
    """How much a row looks like the header: 0 if it names no data."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    known = sum(role_of(text) is not None or wanted(text, AS_DATA) for text in texts)
    if _names_data(texts, wanted) or known >= _ENOUGH_NAMES:
        return known
    return 0


def _names_data(headers: Iterable[str], wanted: Wanted) -> bool:
    return any(role_of(header) in DATA_ROLES or wanted(header, AS_DATA) for header in headers)


def blank(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def _find_header(head: list[Row], wanted: Wanted) -> int | None:
    """The place of the header among the first rows, or None if the data start at once."""
    scores = [header_score(cells, wanted) for _, cells in head]
    # A header is all words, so of the rows with a known name those come first.
    wordy = [_is_all_words(cells) for _, cells in head]
    first_data = next((k for k, is_wordy in enumerate(wordy) if not is_wordy), 1)
    if any(scores):
        best = max(range(len(head)), key=lambda k: (scores[k] > 0, wordy[k], scores[k]))
        while best + 1 < len(head) and scores[best + 1] == scores[best] and wordy[best + 1]:
            best += 1  # a title such as "Failure times" above a header such as "time"
        if wordy[best] or best == 0 or first_data == 0 or scores[best] > 1:
            return best
    return first_data - 1 if first_data else None


def _is_all_words(cells: Sequence[Any]) -> bool:
    stripped = (cell.strip() if isinstance(cell, str) else cell for cell in cells)
    return all(is_text(cell) or cell in ("#", "") for cell in stripped)


def _from_first_filled(cells: Sequence[Any]) -> list[str]:
    """A row as text, without the empty cells that indent it."""
    texts = [as_text(cell).strip() for cell in cells]
    first = next((k for k, text in enumerate(texts) if text), 0)
    return texts[first:]


def _transposed(head: list[Row], wanted: Wanted) -> list[Row] | None:
    """The columns as rows, if the table is laid across with its headers down the side."""
    rows = [_from_first_filled(cells) for _, cells in head]
    long = [row for row in rows if sum(map(bool, row)) >= _LEAST_ACROSS]
    if not long or len(rows) >= HEADER_SEARCH:
        return None
    # Titles, and labels with their values, may stand above the table in any number.
    n_above = rows.index(long[0])
    if len(rows) - n_above - len(long) > _MOST_REMARKS:
        return None
    labels = [row[0] for row in long if is_text(row[0])]
    if not _names_data(labels, wanted) or len(labels) < len(long) - 1:
        return None
    if len(long[0]) < len(long[-1]) or not is_text(long[0][0]):  # an empty corner
        long[0] = ["", *long[0]]
    # Periods may be named, as in Week 1, but then by one word.
    period_words = {re.sub(r"[\W\d]", "", cell) for cell in long[0][1:] if is_text(cell)}
    has_words_within = any(is_text(cell) for row in long[1:] for cell in row[1:-1])
    if len(period_words) > 1 or has_words_within:
        return None
    return list(enumerate(zip_longest(*long, fillvalue=""), 1))


def plan(head: list[Row], wanted: Wanted) -> tuple[Sheet, list[int], int]:
    """A sheet with headers but no rows, the columns to read, and where in `head` the data start."""
    if not head:
        raise InputError("The file is empty.")
    at = _find_header(head, wanted)
    notes = []
    if at is None:
        headers = [""] * max(len(cells) for _, cells in head)
        body = 0
    else:
        number, cells = head[at]
        headers = [plain(as_text(cell)).strip() for cell in cells]
        body = at + 1
        if at:
            above = plural(at, "row")
            notes.append(f"Left out {above} above the header, which is in row {number}.")
    kept = needed(headers, wanted)
    if any(_DAY_OR_MONTH_FIRST.match(as_text(x)) for _, cells in head[body:] for x in cells):
        kept = sorted({*kept, *(k for k, x in enumerate(headers) if role_of(x) == "later")})
    return Sheet(headers, {}, np.empty(0, int), notes), kept, body


def needed(headers: Sequence[str], wanted: Wanted) -> list[int]:
    """The columns to read: all, but of a tracker's wide export only those with a part to play."""
    check_width(len(headers))
    roles = [role_of(header) for header in headers]
    is_export = "created" in roles and not TRACKER_ROLES.isdisjoint(roles)
    if not is_export:
        return list(range(len(headers)))
    ids = [k for k, role in enumerate(roles) if role == "id"]
    spare_ids = sorted(ids, key=lambda k: not is_spoken_key(headers[k]))[1:]
    kept = []
    for k, role in enumerate(roles):
        has_a_part = role not in (None, "later") and k not in spare_ids
        if has_a_part or wanted(headers[k], k):
            kept.append(k)
    return kept


def filled_with(sheet: Sheet, kept: list[int], blocks: Iterable[Block]) -> Sheet:
    """The sheet with the rows of these blocks, each of which has the columns `kept`."""
    numbers = [np.empty(0, int)]
    parts = [[Column.of([]) for _ in kept]]
    count = n_packed = 0
    for rows, columns in blocks:
        count += rows.size
        check_height(count)
        numbers.append(rows)
        parts.append(columns)
        if count > _UNPACKED_ROWS:
            parts[n_packed:] = [[x.packed() for x in part] for part in parts[n_packed:]]
            n_packed = len(parts)
    joined = dict(zip(kept, map(Column.joined, zip(*parts, strict=True)), strict=True))
    return replace(sheet, columns=joined, rows=np.concatenate(numbers, dtype=np.int32))


def _in_blocks(rows: Iterator[Row], width: int, kept: list[int]) -> Iterator[Block]:
    while chunk := list(islice(rows, _BLOCK_ROWS)):
        for number, cells in chunk:
            if len(cells) > width and not blank(cells[width:]):
                raise InputError(
                    f"Row {number} has {len(cells)} cells, but the table has "
                    f"{plural(width, 'column')}. Put quotes around a value that holds the "
                    f"delimiter."
                )
        columns = [
            Column.of(cells[k] if k < len(cells) else "" for _, cells in chunk) for k in kept
        ]
        yield np.array([number for number, _ in chunk]), columns


def from_rows(rows: Iterable[Row], wanted: Wanted, delimiter: str = "") -> Sheet:
    """A sheet from numbered rows of cells, which may begin with titles and a header."""
    filled: Iterator[Row] = (row for row in rows if not blank(row[1]))
    head = list(islice(filled, HEADER_SEARCH))
    check_width(max((len(cells) for _, cells in head), default=0))
    across = _transposed(head, wanted)
    head = across or head
    sheet, kept, body = plan(head, wanted)
    if across:
        sheet = sheet.noting("The table runs across, so its columns are counted as rows.")
    blocks = _in_blocks(chain(head[body:], filled), len(sheet.headers), kept)
    return replace(filled_with(sheet, kept, blocks), delimiter=delimiter)
