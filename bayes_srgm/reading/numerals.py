"""Numbers as people write them: with either decimal mark, and with thousands separators."""

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from point_estimation.arrays import Array
from point_estimation.errors import InputError

from .sheets import Sheet

_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
# Groups of two come before the last in India.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}|\d+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _tidy(text: str) -> str:
    text = text.lstrip("'").removeprefix("=").strip('"').replace("\u2212", "-")
    return _SPACED.sub("", text)


def decimal_mark(sheet: Sheet, columns: Iterable[int], whole: Iterable[int]) -> str:
    """The mark that the cells of these columns show. Those in `whole` hold counts."""
    unsure: list[tuple[int, int, str]] = []
    plain = False
    for column in columns:
        for k, cell in enumerate(sheet.columns[column]):
            if not isinstance(cell, str):
                continue
            text = _tidy(cell)
            if "." not in text and "," not in text:
                plain = plain or text.isdigit()
            elif not _EITHER.fullmatch(text):
                marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
                if len(marks) == 1:
                    return marks[0]
            elif len(unsure) < 1000:
                unsure.append((column, k, text))
    if not unsure:
        return "."
    column, k, text = unsure[0]
    mark, other = ".," if "." in text else ",."
    counted, texts = set(whole), {x for _, _, x in unsure}
    if all(x.endswith("000") for c, _, x in unsure if c in counted) and any(
        c in counted for c, _, _ in unsure
    ):
        plain = False  # counts written as 1.000 may be fixed decimals
    elif any(c in counted for c, _, _ in unsure):
        return other
    cells = [_tidy(x) for x in sheet.columns[column] if isinstance(x, str)]
    bare = [x for x in cells if x.isdigit()]
    if any(len(x) > 3 for x in bare):  # thousands are not separated here
        return mark
    # A writer that drops the decimals of 900 would not keep the zeros of 8.100.
    if plain and bare and (any(x.endswith("0") for x in texts) or mark == sheet.delimiter):
        return other
    if mark == "." and sheet.delimiter != ";":
        return mark
    raise InputError(
        f"Column {sheet.label(column)}, row {sheet.rows[k]} ({text!r}): the {mark!r} may be a decimal "
        f"mark or separate thousands. Give the decimal mark with --decimal . or --decimal ,"
    )


def _number(cell: Any, mark: str) -> float:
    if isinstance(cell, str):
        if cell.isascii() and cell.isdigit():
            return float(cell)
        text = _tidy(cell)
        if not _NUMBER[mark].fullmatch(text):
            return np.nan
        return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return float(cell) if isinstance(cell, Real) and abs(cell) < 1e308 else np.nan  # type: ignore[operator]


def as_numbers(cells: Array, mark: str) -> Array:
    """NaN where a cell is not a number."""
    return np.fromiter((_number(cell, mark) for cell in cells), dtype=float, count=cells.size)


def numbers(sheet: Sheet, column: int, mark: str, *, signed_last: bool = False) -> Array:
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
