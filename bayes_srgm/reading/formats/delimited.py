"""Delimited text. Its first rows show the delimiter and the header, and Polars splits the rest."""

import csv
import io
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import numpy as np

from point_estimation.common import Array, InputError

from ..columns import Column, pl
from ..options import MOST_BYTES, MOST_COLUMNS, MOST_ROWS, Options, check_width, too_large
from ..sheets import Sheet, is_text
from .content import Content
from .encodings import find_encoding, utf8_blocks
from .registry import register_format
from .rows import HEADER_SEARCH, Row, Wanted, blank, filled_with, from_rows, header_score, plan

# "" takes each line as one cell, and " " is any run of white space.
_DELIMITERS = ("", "\t", ";", ",", "|", " ")
_COMMENTS = ("# ", "// ", "```")
_THREADS = 2
_UNCHECKED_ROWS = 250_000
_QUOTE, _LINE = b'"\n'


class _IrregularError(Exception):
    """Stray quotes and the like, which only the slower and more lenient reader takes."""


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    lines = (line.rstrip("\x1a") for line in lines)
    if delimiter in ("", " "):
        for number, line in enumerate(lines, 1):
            yield (
                number,
                [cell.strip().strip('"') for cell in (line.split() if delimiter else [line])],
            )
        return
    yield from enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1)


def _without_comments(rows: Iterator[Row]) -> Iterator[Row]:
    """A line with nothing in a second cell is a comment if it starts like one, or fences code."""
    for number, cells in rows:
        if not blank(cells) and not (cells[0].startswith(_COMMENTS) and not any(cells[1:])):
            yield number, cells


def _merit(lines: list[str], delimiter: str, wanted: Wanted) -> tuple[int, bool]:
    """How many known names this delimiter shows in one row, and whether it makes a table."""
    filled = list(islice(_without_comments(_rows(lines, delimiter)), 5 * HEADER_SEARCH))
    numbers, rows = zip(*filled or [(0, [""])], strict=True)
    scores = [header_score(cells, wanted) for cells in rows[:HEADER_SEARCH]]
    at = scores.index(max(scores))
    body = rows[at + 1 :] if scores[at] else [row for row in rows if not all(map(is_text, row))]
    width, count = Counter(map(len, body or rows)).most_common(1)[0]
    if not scores[at]:
        return 0, width > 1 and (
            count >= 0.8 * len(body)
            or (delimiter == " " and not any(x in lines[-1] for x in "\t;|:"))
        )
    if delimiter not in ("", " "):
        return scores[at] * (len(rows[at]) > 1), len(rows[at]) > 1
    # A header with a true delimiter in it is neither one name nor split by spaces.
    plain = not any(mark in lines[numbers[at] - 1] for mark in "\t;,|")
    return scores[at] * (plain and width == len(rows[at])), False


def _whole_rows(blocks: Iterator[bytes], delimiter: str) -> Iterator[tuple[bytes, Array]]:
    """Pieces that end with a row, each with the place of every row's end."""
    rest, beside = b"", np.zeros(256, dtype=bool)
    beside[list(f'"\r\n{delimiter}'.encode())] = True
    block = next(blocks, b"")
    while block:
        following = next(blocks, b"")
        data = rest + block + (b"" if following else b"\n")
        codes = np.frombuffer(data, np.uint8)
        quotes, ends = np.flatnonzero(codes == _QUOTE), np.flatnonzero(codes == _LINE)
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        size = int(ends[-1]) + 1 if ends.size else 0
        opening, closing = quotes[quotes < size].reshape(-1, 2).T
        returns = np.flatnonzero(codes[: size * (b"\r" in data)] == ord("\r"))
        if (
            not (beside[codes[opening[opening > 0] - 1]].all() and beside[codes[closing + 1]].all())
            or (np.searchsorted(quotes, returns[codes[returns + 1] != _LINE]) % 2 == 0).any()
            or b"\x1a" in data[-3:]
            or (size < len(data) and not following)
            or len(data) - size > 8 * len(block)
        ):
            raise _IrregularError
        yield data[:size], ends
        rest, block = data[size:], following


def _split(
    pieces: Iterator[tuple[bytes, Array]], delimiter: str, skipped: int, width: int, kept: list[int]
) -> Iterator[tuple[Array, list[Column]]]:
    """The row numbers and kept columns of each piece, after the first `skipped` rows.

    Polars works outside Python's lock, so two pieces are parsed while the next is being cut.
    """
    done = 0
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting: deque[Future[tuple[Array, list[Column]]]] = deque()
        for data, ends in pieces:
            skip = min(max(skipped - done, 0), ends.size)
            numbers = np.arange(done + skip, done + ends.size) + 1
            done += ends.size
            if numbers.size:
                body = data[ends[skip - 1] + 1 :] if skip else data
                waiting.append(pool.submit(_parsed, body, numbers, delimiter, width, kept))
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        yield from (piece.result() for piece in waiting)


def _parsed(
    body: bytes, numbers: Array, delimiter: str, width: int, kept: list[int]
) -> tuple[Array, list[Column]]:
    # One column more than the header has shows any row that is too wide.
    header = delimiter.join(map(str, range(width + 1))).encode() + b"\n"
    frame = pl.read_csv(
        header + body,
        separator=delimiter,
        columns=sorted({0, *kept, width}),
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    surplus = frame[str(width)].drop_nulls().str.strip_chars()
    if frame.height != numbers.size or (surplus != "").any():
        raise _IrregularError
    columns = [Column.of(frame[str(k)]) for k in kept]
    # A row with nothing beyond its first cell may be empty, or a comment.
    alone = np.arange(numbers.size)
    for position, column in reversed(list(zip(kept, columns, strict=True))):
        if position and alone.size:
            alone = alone[~column.take(alone).filled]
    first = frame["0"].gather(alone).fill_null("").str.strip_chars()
    idle = (first == "") | first.str.contains("^(" + "|".join(_COMMENTS) + ")")
    if not idle.any():
        return numbers, columns
    rows = np.delete(np.arange(numbers.size), alone[idle.to_numpy()])
    return numbers[rows], [column.take(rows) for column in columns]


def _check_rows(content: Content) -> None:
    """Lines are quick to count, and only those within quotes are no rows."""
    lines, open_quote = 0, 0
    if sum(block.count(b"\n") or block.count(b"\r") for block in content.blocks()) <= MOST_ROWS:
        return
    for block in content.blocks():
        codes = np.frombuffer(block, np.uint8)
        ends = codes == (_LINE if _LINE in block else ord("\r"))
        if open_quote or _QUOTE in block:
            before = np.searchsorted(
                np.flatnonzero(codes == _QUOTE), np.append(np.flatnonzero(ends), codes.size)
            )
            ends, open_quote = (before[:-1] + open_quote) % 2 == 0, (before[-1] + open_quote) % 2
        if (lines := lines + int(np.count_nonzero(ends))) > MOST_ROWS + HEADER_SEARCH:
            raise too_large(f"over {MOST_ROWS:,} rows")


def _counted(blocks: Iterator[bytes], content: Content) -> Iterator[bytes]:
    """A file's rows are counted once it looks long, so that one too long is refused early."""
    head = content.head
    bytes_in_a_line = len(head) / max(head.count(b"\n"), 1)
    unchecked = _UNCHECKED_ROWS * bytes_in_a_line
    for block in blocks:
        if 0 <= unchecked < len(block):
            _check_rows(content)
        unchecked -= len(block)
        yield block


def _lenient(content: Content, encoding: str, delimiter: str) -> Iterator[Row]:
    with io.TextIOWrapper(content.open(), encoding) as lines:
        for number, cells in _rows(lines, delimiter):
            if (
                cells
                and cells[-1].count("\n") > 1
                and cells[-1].endswith("\n")
                and content.data.count(b'"') % 2
            ):
                raise InputError(
                    f"Row {number} cannot be read: a quote opens there and never closes."
                )
            yield number, cells


def _check_columns(lines: list[str]) -> None:
    """Before the search for the header, whose cost grows with the width."""
    long = [line for line in lines[:HEADER_SEARCH] if len(line) > MOST_COLUMNS]
    if not long:
        return
    for delimiter in "\t;,|":
        check_width(max(len(cells) for _, cells in _rows(lines[:HEADER_SEARCH], delimiter)))
    for line in long:
        if not any(delimiter in line for delimiter in '\t;,|"'):
            check_width(len(line.split()))


def _read(content: Content, encoding: str, wanted: Wanted) -> Sheet:
    csv.field_size_limit(max(csv.field_size_limit(), MOST_BYTES))
    with io.TextIOWrapper(content.open(), encoding) as file:
        lines = list(islice(file, 10 * HEADER_SEARCH))
    _check_columns(lines)
    delimiter = max(_DELIMITERS, key=lambda mark: _merit(lines, mark, wanted))
    head = list(islice(_without_comments(_rows(lines, delimiter)), HEADER_SEARCH + 1))
    if len(head) > HEADER_SEARCH and delimiter != " ":
        sheet, kept, body = plan(head[:-1], wanted)
        mark = delimiter or "\x1f"
        pieces = _whole_rows(_counted(utf8_blocks(content, encoding), content), mark)
        try:
            blocks = _split(pieces, mark, head[body][0] - 1, len(sheet.headers), kept)
            return replace(filled_with(sheet, kept, blocks), delimiter=delimiter)
        except (_IrregularError, pl.exceptions.PolarsError):
            pass
    _check_rows(content)
    return from_rows(_without_comments(_lenient(content, encoding, delimiter)), wanted, delimiter)


def read_delimited(content: Content, options: Options, wanted: Wanted) -> tuple[Sheet, str]:
    encoding, notes = find_encoding(content, options)
    return _read(content, encoding, wanted).noting(*notes), content.name


register_format(read_delimited, last_resort=True)
