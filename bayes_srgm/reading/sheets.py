"""A table of cells with its header found, whatever container it came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError

from .columns import Column, plain
from .provenance import Provenance
from .schema.headers import role_of
from .schema.vocabulary import key


@dataclass(frozen=True)
class Sheet:
    """A table of cells.

    Attributes:
        headers: of every column, and "" where there is none.
        columns: by position, only those that may be needed.
        rows: each row's number in the file.
        notes: on how it was read so far.
        delimiter: of a delimited file, since it hints at the decimal mark.
        provenance: what the source says of itself.
        named: the columns whose parts a format or a layout has settled, such as {"counts": 1}.
    """

    headers: list[str]
    columns: dict[int, Column]
    rows: Array
    notes: list[str] = field(default_factory=list)
    delimiter: str = ""
    provenance: Provenance = field(default_factory=Provenance)
    named: dict[str, int] = field(default_factory=dict)

    def take(self, kept: Array | slice) -> "Sheet":
        if not isinstance(kept, slice) and kept.dtype == bool:
            kept = slice(None) if kept.all() else np.flatnonzero(kept)
        columns = {k: cells.take(kept) for k, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[kept])

    def noting(self, *notes: str) -> "Sheet":
        return replace(self, notes=[*self.notes, *notes])

    def naming(self, **parts: int) -> "Sheet":
        """Give columns their parts in the schema. The user's own options still come first."""
        return replace(self, named=self.named | parts)

    def with_column(self, position: int, cells: Iterable[Any]) -> "Sheet":
        return replace(self, columns=self.columns | {position: Column.of(cells)})

    def leave_out(self, dropped: Array, reason: str) -> "Sheet":
        count = int(dropped.sum())
        if not count:
            return self
        return self.take(~dropped).noting(left_out(count, reason))

    def label(self, column: int) -> str:
        return repr(self.headers[column]) if self.headers[column] else str(column + 1)

    def having(self, *roles: str) -> list[int]:
        """The columns that hold anything under a header with one of these roles."""
        found = (k for role in roles for k in self.columns if role_of(self.headers[k]) == role)
        return [k for k in found if self.columns[k].filled.any()]

    def find(self, name: str) -> list[int]:
        """The columns with this header, or the one with this number."""
        found = [k for k, header in enumerate(self.headers) if header == name]
        found = found or [k for k, header in enumerate(self.headers) if is_named(header, k, name)]
        if not found:
            raise InputError(f"There is no column {name!r}. {self.listing()}")
        return found

    def listing(self) -> str:
        if not any(self.headers):
            return f"The file has no header, and {plural(len(self.headers), 'column')}."
        return (
            f"The columns are {listed(map(repr, dict.fromkeys(filter(None, self.headers))), 25)}."
        )

    def refuse(self, column: int, bad: Array, fault: str) -> None:
        """Name the first bad cells by row, column and value."""
        if bad.any():
            found = np.flatnonzero(bad)
            cells = (f"row {self.rows[k]} ({shown(self.columns[column][k])})" for k in found[:5])
            more = f" and {found.size - 5} more" if found.size > 5 else ""
            raise InputError(f"Column {self.label(column)}, {listed(cells)}{more}: {fault}.")


def stacked(sheets: Sequence[Sheet]) -> Sheet:
    """One after another, with columns matched by header. Rows are numbered on from one to the
    next."""

    def names(sheet: Sheet) -> list[tuple[str, int]]:
        return [(h, sheet.headers[:k].count(h)) for k, h in enumerate(sheet.headers)]

    named = [{names(sheet)[k]: cells for k, cells in sheet.columns.items()} for sheet in sheets]
    order = list(dict.fromkeys(name for sheet in sheets for name in names(sheet)))
    empty = [Column.of([""]).take(np.zeros(sheet.rows.size, dtype=int)) for sheet in sheets]
    columns = {
        k: Column.joined(
            [found.get(name, blank) for found, blank in zip(named, empty, strict=True)]
        )
        for k, name in enumerate(order)
        if any(name in found for found in named)
    }
    before = np.cumsum([0, *(sheet.rows[-1:].sum() for sheet in sheets[:-1])]).tolist()
    rows = np.concatenate([sheet.rows + k for sheet, k in zip(sheets, before, strict=True)])
    provenance = Provenance.merged([sheet.provenance for sheet in sheets], before)
    notes = list(dict.fromkeys(note for sheet in sheets for note in sheet.notes))
    return Sheet([h for h, _ in order], columns, rows, notes, sheets[0].delimiter, provenance)


def is_named(header: str, position: int, name: str) -> bool:
    return name == str(position + 1) or bool(header and key(header) == key(name))


def shown(cell: str) -> str:
    return repr(plain(cell)[:60]) if cell else "empty"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def left_out(count: int, reason: str, noun: str = "row") -> str:
    return f"Left out {plural(count, noun)}: {reason}."


def listed(items: Iterable[str], most: int = 8) -> str:
    names = [name[:70] for name in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def is_text(cell: Any) -> bool:
    """Whether a cell reads as words, and not as a number or a date."""
    if not isinstance(cell, str) or not re.search(r"[^\W\d_]", cell):
        return False
    return not re.match(
        r"\W*(\d|(nan|inf|infinity)$)|([^\W\d_]{3,9}\.?,? ){1,2}\d.*\d{4}", cell, re.IGNORECASE
    )
