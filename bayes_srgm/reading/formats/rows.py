"""From rows of cells to a sheet: find the header, and keep the columns that may be needed."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError

from ..columns import Column, as_text, plain
from ..options import MOST_ROWS, check_width, too_large
from ..schema.headers import DATA_ROLES, TRACKER_ROLES, role_of
from ..sheets import Sheet, is_text, plural

# A row's number in its file, and its cells.
Row = tuple[int, Sequence[Any]]
# Says from a header and its position whether a column is needed although it has no role.
# At the position -1, it says whether the user named this header as holding the data.
Wanted = Callable[[str, int], bool]

HEADER_SEARCH = 40
_CHUNK = 20_000
# So many known names make a header, even if none of them is of times or counts.
_ENOUGH_NAMES = 4


def header_score(cells: Sequence[Any], wanted: Wanted) -> int:
    """How much a row looks like the header: 0 if it names no data."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    known = sum(role_of(text) is not None or wanted(text, -1) for text in texts)
    names_data = any(role_of(text) in DATA_ROLES or wanted(text, -1) for text in texts)
    if names_data or known >= _ENOUGH_NAMES:
        return known
    return 0


def blank(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def _find_header(head: list[Row], wanted: Wanted) -> int | None:
    scores = [header_score(cells, wanted) for _, cells in head]
    # A header is all words, so of the rows with a known name those come first.
    wordy = [
        all(is_text(cell) or cell in ("#", "") for cell in map(_tidy, cells)) for _, cells in head
    ]
    data = next((k for k, flag in enumerate(wordy) if not flag), 1)
    if any(scores):
        best = max(range(len(head)), key=lambda k: (scores[k] > 0, wordy[k], scores[k]))
        while best + 1 < len(head) and scores[best + 1] == scores[best] and wordy[best + 1]:
            best += 1  # a title such as "Failure times" above a header such as "time"
        if wordy[best] or best == 0 or not data or scores[best] > 1:
            return best
    return data - 1 if data else None


def _tidy(cell: Any) -> Any:
    return cell.strip() if isinstance(cell, str) else cell


def turned(head: list[Row], wanted: Wanted) -> list[Row] | None:
    """A table laid across, with its headers down the side, as one laid down."""
    rows = [[as_text(cell).strip() for cell in cells] for _, cells in head]
    rows = [
        row[next(k for k, cell in enumerate(row) if cell) :] if any(row) else row for row in rows
    ]
    long = [row for row in rows if sum(map(bool, row)) > 3]
    if not long or len(rows) >= HEADER_SEARCH:
        return None
    # Titles, and labels with their values, may stand above the table in any number.
    if len(rows) - rows.index(long[0]) - len(long) > 3:
        return None
    labels = [row[0] for row in long if is_text(row[0])]
    names_data = any(role_of(label) in DATA_ROLES or wanted(label, -1) for label in labels)
    if not names_data or len(labels) < len(long) - 1:
        return None
    if len(long[0]) < len(long[-1]) or not is_text(long[0][0]):  # an empty corner
        long[0] = ["", *long[0]]
    # Periods may be named, as in Week 1, but then by one word.
    if len({re.sub(r"[\W\d]", "", x) for x in long[0][1:] if is_text(x)}) > 1 or any(
        is_text(x) for row in long[1:] for x in row[1:-1]
    ):
        return None
    return list(enumerate(zip_longest(*long, fillvalue=""), 1))


def plan(head: list[Row], wanted: Wanted) -> tuple[Sheet, list[int], int]:
    """From the first rows: a sheet with no rows yet, the columns to read, and where its body
    starts."""
    if not head:
        raise InputError("The file is empty.")
    at, notes = _find_header(head, wanted), []
    if at is None:
        headers = [""] * max(len(cells) for _, cells in head)
    else:
        headers = [plain(as_text(cell)).strip() for cell in head[at][1]]
        if at:
            notes.append(
                f"Left out {plural(at, 'row')} above the header, which is in row {head[at][0]}."
            )
    return (
        Sheet(headers, {}, np.empty(0, int), notes),
        needed(headers, wanted),
        0 if at is None else at + 1,
    )


def needed(headers: Sequence[str], wanted: Wanted) -> list[int]:
    """Of a tracker's export, which may be very wide, only the columns with a part to play."""
    check_width(len(headers))
    roles = Counter(map(role_of, headers))
    export = roles["created"] and not TRACKER_ROLES.isdisjoint(roles)
    idle = (None, "later") if export else ()
    ids = [k for k, name in enumerate(headers) if role_of(name) == "id"]
    spare = ids[1:] if export else []
    return [
        k
        for k, name in enumerate(headers)
        if (role_of(name) not in idle and k not in spare) or wanted(name, k)
    ]


def too_wide(row: int, cells: int | str, width: int) -> InputError:
    return InputError(
        f"Row {row} has {cells} cells, but the table has {plural(width, 'column')}. "
        "Put quotes around a value that holds the delimiter."
    )


def filled_with(
    sheet: Sheet, kept: list[int], parts: Iterable[tuple[Array, list[Column]]]
) -> Sheet:
    """`parts` are blocks of rows: their numbers, and a column for each of `kept`."""
    numbers, blocks, count = [np.empty(0, int)], [[Column.of([]) for _ in kept]], 0
    for rows, columns in parts:
        if (count := count + rows.size) > MOST_ROWS:
            raise too_large(f"over {MOST_ROWS:,} rows")
        numbers.append(rows)
        blocks.append(columns)
    joined = dict(zip(kept, map(Column.joined, zip(*blocks, strict=True)), strict=True))
    return replace(sheet, columns=joined, rows=np.concatenate(numbers, dtype=np.int32))


def in_blocks(
    rows: Iterator[Row], width: int, kept: list[int]
) -> Iterator[tuple[Array, list[Column]]]:
    while chunk := list(islice(rows, _CHUNK)):
        for number, cells in chunk:
            if len(cells) > width and not blank(cells[width:]):
                raise too_wide(number, len(cells), width)
        columns = [
            Column.of(cells[k] if k < len(cells) else "" for _, cells in chunk) for k in kept
        ]
        yield np.array([number for number, _ in chunk]), columns


def from_rows(rows: Iterable[Row], wanted: Wanted, delimiter: str = "") -> Sheet:
    """A sheet from numbered rows of cells, which may begin with titles and a header."""
    filled: Iterator[Row] = (row for row in rows if not blank(row[1]))
    head = list(islice(filled, HEADER_SEARCH))
    check_width(max((len(cells) for _, cells in head), default=0))
    across = turned(head, wanted)
    sheet, kept, body = plan(across or head, wanted)
    if across:
        sheet = sheet.noting("The table runs across, so its columns are counted as rows.")
    blocks = in_blocks(chain((across or head)[body:], filled), len(sheet.headers), kept)
    return replace(filled_with(sheet, kept, blocks), delimiter=delimiter)
