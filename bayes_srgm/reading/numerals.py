"""Numbers as people write them: with either decimal mark, thousands separators, or as h:mm:ss."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from point_estimation.common import Array, InputError

from .columns import BLOCK_ROWS, EXACT, Column, pl
from .sheets import Sheet

_SPACES = "[ \u00a0\u202f\u2009'\u2019]"
# As a Japanese or Chinese keyboard types them.
_FULL_WIDTH = "".join(chr(ord(sign) + 0xFEE0) for sign in "0123456789.,-:")
# A number such as 1,204, whose mark may be a decimal one or may separate thousands.
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_DURATION = r"^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$"
# Groups of two come before the last in India.
_NUMBER = {
    mark: (
        rf"^[+-]?(([1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}|\d+)"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"
    )
    for mark, other in (".,", ",.")
}


def _tidy(texts: pl.Series) -> pl.Series:
    """The cells in ASCII, without a spreadsheet's quotes or spaces between the thousands."""
    if not texts.str.contains(r"[^0-9.,eE+-]").any():
        return texts
    texts = texts.str.replace_many(list(_FULL_WIDTH), list("0123456789.,-:"))
    texts = texts.str.replace_all(r"""^'*=?"*|"+$""", "").str.replace("\u2212", "-")
    spaced = texts.str.contains(rf"^[+-]?\d{{1,3}}({_SPACES}\d{{3}})+([.,]\d*)?$")
    return texts.str.replace_all(_SPACES, "").zip_with(spaced, texts)


def as_numbers(cells: Column, mark: str) -> Array:
    """The cells as numbers under a decimal mark, and NaN for others. A duration is in hours."""
    if len(cells) < cells.n_values / 2:  # whichever is far less to parse
        return _parsed(cells.series(), mark)
    return cells.each(lambda values: _parsed(values, mark))


def _parsed(texts: pl.Series, mark: str) -> Array:
    texts = _tidy(texts)
    if mark == "," or texts.str.contains(",", literal=True).any():
        separator = "," if mark == "." else "."
        bare = texts.str.replace_all(separator, "", literal=True)
        bare = bare.str.replace(",", ".", literal=True)
        bare = bare.zip_with(texts.str.contains(_NUMBER[mark]), texts.clear(texts.len()))
        values = texts.zip_with(texts.str.contains(EXACT), bare).cast(pl.Float64, strict=False)
    else:
        values = texts.cast(pl.Float64, strict=False)
    found = values.to_numpy(writable=True)
    if values.has_nulls() and texts.str.contains(":", literal=True).any():
        parts = texts.str.extract_groups(_DURATION).struct.unnest().cast(pl.Float64).to_numpy()
        found = np.where(np.isnan(found), parts @ [1, 1 / 60, 1 / 3600], found)
    found[np.isinf(found)] = np.nan
    return found


def holds_durations(cells: Column) -> bool:
    return bool(cells.take(slice(5)).series().str.contains(_DURATION).any())


def decimal_mark(sheet: Sheet, columns: Iterable[int], whole: Iterable[int]) -> str:
    """The mark that the cells of these columns show. Those in `whole` hold counts."""
    unsure: dict[int, int] = {}  # in each column, the first cell that reads either way
    for column, first in product(columns, range(0, sheet.rows.size, BLOCK_ROWS)):
        texts = _tidy(sheet.columns[column].take(slice(first, first + BLOCK_ROWS)).series())
        marked = texts.filter(texts.str.contains("[.,]") & ~texts.str.contains(EXACT))
        point = marked.str.contains(_NUMBER["."])
        comma = marked.str.contains(_NUMBER[","])
        if (point != comma).any():
            return "." if point.filter(point != comma)[0] else ","
        if marked.str.contains(_EITHER).any():
            unsure.setdefault(column, first + texts.str.contains(_EITHER).arg_true()[0])
    if not unsure:
        return "."
    counted = [column for column in whole if column in unsure]
    column = next(iter(counted or unsure))
    return _likelier_mark(sheet, column, unsure[column], holds_counts=bool(counted))


def _likelier_mark(sheet: Sheet, column: int, k: int, *, holds_counts: bool) -> str:
    """The decimal mark of a column whose cell `k` reads either way, as 1,204 does."""
    cells = sheet.columns[column]
    texts = _tidy(cells.series())
    text = texts[k]
    mark = "." if "." in text else ","
    other = "," if mark == "." else "."
    has_mark = texts.str.contains(mark, literal=True) & ~texts.str.contains(EXACT)
    bare = texts.filter(texts.str.contains(r"^\d+$"))
    marked = texts.filter(has_mark)
    if holds_counts and not marked.str.ends_with("000").all():
        return other
    if (bare.str.len_bytes() > 3).any():  # thousands are not separated here
        return mark
    # A writer that drops the decimals of 900 would not keep the zeros of 8.100.
    if bare.len() and (marked.str.ends_with("0").any() or mark == sheet.delimiter):
        return other
    rising = [bool((np.diff(as_numbers(cells, each)) >= 0).all()) for each in (mark, other)]
    if rising == [False, True] and has_mark.is_sorted():
        return other  # 950, 1.204, 1.377 runs on only as thousands
    if mark == "." and sheet.delimiter != ";":
        return mark
    raise InputError(
        f"Column {sheet.label(column)}, row {sheet.rows[k]} ({text!r}): "
        f"the {mark!r} may be a decimal mark or separate thousands. "
        "Give the decimal mark with --decimal . or --decimal ,"
    )


def numbers(sheet: Sheet, column: int, mark: str, *, signed_last: bool = False) -> Array:
    """A column's numbers. None may be missing or negative, except the last with `signed_last`."""
    values = as_numbers(sheet.columns[column], mark)
    sheet.refuse(
        column, ~np.isfinite(values), "not a finite number. Correct the cell or remove the row"
    )
    negative = values < 0
    negative[-1:] &= not signed_last
    sheet.refuse(column, negative, "negative, which no time or count can be")
    return values


def whole_numbers(sheet: Sheet, column: int, mark: str) -> Array:
    values = numbers(sheet, column, mark)
    sheet.refuse(column, values != np.round(values), "a count of failures must be a whole number")
    return values
