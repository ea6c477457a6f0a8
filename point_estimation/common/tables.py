"""Small tables that show well in a terminal and in Jupyter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from math import isnan
from typing import Any


def cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and isnan(value)):
        return "-"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={cell(x)}" for name, x in value.items())
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with a second of one name as "name (2)"."""
    places = (names[: k + 1].count(name) for k, name in enumerate(names))
    return [name if k == 1 else f"{name} ({k})" for name, k in zip(names, places, strict=True)]


@dataclass(frozen=True, repr=False)
class Table(Sequence[Mapping[str, Any]]):
    """Rows, each a mapping by column name. `to_pandas` leads on to LaTeX, CSV and Markdown.

    A row is found by its position, or by the value in its first column.

    Args:
        columns: the names of the columns.
        rows: a tuple of values for each row.
        title: a line to show above it.
        notes: sentences to show below it.

    Example:
        >>> pe.Table(("model", "aic"), (("go", 1954.7),))["go"]["aic"]
        1954.7
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    title: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]], title: str = "") -> "Table":
        """A table of `rows` that are mappings by column name, under a `title`."""
        columns = tuple(dict.fromkeys(name for row in rows for name in row))
        return cls(columns, tuple(tuple(row.get(name) for name in columns) for row in rows), title)

    def to_pandas(self) -> Any:
        """A DataFrame of the same rows and columns."""
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Mapping[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __getitem__(self, key: Any) -> Any:
        """A row by its position, or the first with this value in its first column."""
        if isinstance(key, str):
            return {row[self.columns[0]]: row for row in list(self)[::-1]}[key]
        return list(self)[key]

    def __repr__(self) -> str:
        lines = [self.columns, *(tuple(map(cell, row)) for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join(filter(None, (self.title, *body, *self.notes)))

    def _repr_html_(self) -> str:
        def line(tag: str, row: Sequence[Any]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell(x))}</{tag}>" for x in row) + "</tr>"

        body = "".join(line("td", row) for row in self.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return (
            f"<table><caption>{escape(self.title)}</caption>"
            f"<thead>{line('th', self.columns)}</thead><tbody>{body}</tbody></table>{notes}"
        )


def with_notes(table: Table, *notes: str | None) -> Table:
    """The table with more sentences below it. Those that are None or empty are left out."""
    return replace(table, notes=(*table.notes, *filter(None, notes)))


class Shown:
    """A result that prints as its `_table`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def table_of(result: Shown) -> Table:
    return result._table()
