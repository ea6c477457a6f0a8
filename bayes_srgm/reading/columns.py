"""A column of text, held as its distinct values, so that each is parsed or tested only once."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from point_estimation.common import Array

from ..runtime.optional import Lazy

if TYPE_CHECKING:
    import polars

    pl = polars
else:
    pl = Lazy("polars")


# A fraction that a workbook or JSON held as a number. The exponent leaves no doubt of its point.
EXACT = r"^-?\d+(?:\.\d+)?e[+-]?\d+$"
# A column is stored by its distinct values if under half of this many first cells are distinct.
_REPEAT_SAMPLE = 500
# A long column is parsed this many rows at a time, to bound the memory.
BLOCK_ROWS = 50_000


def as_text(cell: Any) -> str:
    """A cell of any type as text. An object gives its name, and a fraction is marked as EXACT."""
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    if isinstance(cell, dict):
        names = (cell[k] for k in ("name", "title", "value", "login", "displayName") if k in cell)
        return as_text(next(names, "yes"))
    if isinstance(cell, list | tuple | np.ndarray):
        return ", ".join(map(as_text, cell))
    if isinstance(cell, Integral):
        return str(int(cell))
    if isinstance(cell, Real):
        text = repr(float(cell)).removesuffix(".0").replace("nan", "")
        return f"{text}e0" if "." in text and "e" not in text else text
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def plain(text: str) -> str:
    """The text without the exponent that marks it as EXACT, for showing to the user."""
    return text[:-2] if text.endswith("e0") and re.match(EXACT, text) else text


def parts_of(cell: str) -> tuple[str, ...]:
    """The categories in a cell, which may list several."""
    return tuple(plain(part.strip()) for part in re.split(r"[,;]", cell) if part.strip())


@dataclass(frozen=True)
class _Packed:
    """Texts in compressed form, in which dates and keys take about a tenth of the memory."""

    data: bytes
    size: int

    def __len__(self) -> int:
        return self.size


def _unpacked(part: pl.Series | _Packed) -> pl.Series:
    return pl.read_ipc_stream(part.data).to_series() if isinstance(part, _Packed) else part


@dataclass(frozen=True)
class Column:
    """Row k holds `values[codes[k]]`: stripped text, and "" where empty.

    The values lie in `parts`, which `each` and `series` unpack only as they need them.
    """

    parts: Sequence[pl.Series | _Packed]
    codes: Array

    @staticmethod
    def of(cells: pl.Series | Iterable[Any]) -> Column:
        if not isinstance(cells, pl.Series):
            texts = (as_text(cell).encode(errors="replace").decode() for cell in cells)
            cells = pl.Series(list(texts), dtype=pl.String)
        cells = cells.fill_null("").rename("cell")
        is_long = cells.len() > _REPEAT_SAMPLE
        if is_long and cells.head(_REPEAT_SAMPLE).n_unique() < _REPEAT_SAMPLE / 2:
            found = Column.distinct(cells)
            return Column([found.values.str.strip_chars()], found.codes)
        return Column([cells.str.strip_chars()], np.arange(cells.len(), dtype=np.uint32))

    @staticmethod
    def distinct(cells: pl.Series) -> Column:
        """The cells as they are, with each distinct value stored once."""
        values = cells.unique(maintain_order=True)
        if values.len() == 1:
            return Column([values], np.zeros(cells.len(), np.uint32))
        return Column([values], cells.cast(pl.Enum(values)).to_physical().to_numpy())

    @staticmethod
    def joined(columns: Sequence[Column]) -> Column:
        """The rows of several columns, one after another."""
        starts = np.cumsum([0, *(column.n_values for column in columns)])
        dtype = np.min_scalar_type(starts[-1])
        codes = []
        for column, start in zip(columns, starts[:-1], strict=True):
            codes.append(column.codes.astype(dtype) + dtype.type(start))
        parts = [part for column in columns for part in column.parts if len(part)]
        return Column(parts or columns[0].parts, np.concatenate(codes))

    def packed(self) -> Column:
        if self.n_values <= _REPEAT_SAMPLE:
            return self
        data = self.values.to_frame().write_ipc_stream(None, compression="zstd").getvalue()
        return Column([_Packed(data, self.n_values)], self.codes)

    @property
    def n_values(self) -> int:
        return sum(map(len, self.parts))

    @property
    def values(self) -> pl.Series:
        return pl.concat(map(_unpacked, self.parts), rechunk=False)

    def each(self, work: Callable[[pl.Series], ArrayLike]) -> Array:
        """For each row, what the work gives for its value."""
        return np.asarray(np.concatenate([work(_unpacked(x)) for x in self.parts])[self.codes])

    def __len__(self) -> int:
        return self.codes.size

    def __getitem__(self, row: int) -> str:
        return str(self.take(np.array([row])).series()[0])

    def take(self, kept: Array | slice) -> Column:
        return Column(self.parts, self.codes[kept])

    def series(self) -> pl.Series:
        if len(self.parts) == 1 or not len(self):
            return _unpacked(self.parts[0]).gather(self.codes)
        starts = np.cumsum([0, *map(len, self.parts)])
        first, last = np.searchsorted(starts, [self.codes.min(), self.codes.max()], "right") - 1
        values = Column(self.parts[first : last + 1], self.codes).values
        return values.gather(self.codes - int(starts[first]))

    def texts(self, most: int | None = None) -> list[str]:
        return self.take(slice(most)).series().to_list()

    def objects(self) -> Array:
        """The texts as an array, in which equal ones share their memory."""
        return self.each(lambda values: np.array(values.to_list(), object))

    def all_distinct(self) -> bool:
        hashes = self.each(pl.Series.hash)
        hashes.sort()
        return bool((hashes[1:] != hashes[:-1]).all())

    def equals(self, text: str) -> Array:
        return self.each(lambda values: values == text)

    @cached_property
    def filled(self) -> Array:
        is_empty = self.equals("")
        return ~is_empty if is_empty.any() else np.broadcast_to(True, len(self))

    def where(self, test: Callable[[str], Any]) -> Array:
        """Mark the rows whose text passes a test."""
        values = self.values
        return np.asarray(values.is_in(list(filter(test, values.unique()))).to_numpy()[self.codes])

    def counts(self) -> Counter[str]:
        sizes = np.bincount(self.codes, minlength=self.n_values)
        used = sizes > 0
        found: Counter[str] = Counter()
        for text, size in zip(self.values.filter(used), sizes[used].tolist(), strict=True):
            found[text] += size
        return found
