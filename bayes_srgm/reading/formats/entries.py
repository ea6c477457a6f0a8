"""From entries with named fields, as JSON and XML have them, to a sheet."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..columns import Column, as_text
from ..options import MOST_ROWS, check_width, too_large
from ..provenance import Part, Provenance
from ..schema.headers import role_of
from ..sheets import Sheet
from .rows import Wanted

# An entry's first fields are kept whatever their names, in case it is a plain table.
_NARROW = 6


@dataclass
class Stated:
    """What a document says beside its entries, gathered as they are read."""

    total: int | None = None
    more: bool | None = None
    end: Any = None
    release_dates: dict[str, Any] = field(default_factory=dict)


def holds_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def from_entries(entries: Iterable[dict[str, Any]], wanted: Wanted, stated: Stated) -> Sheet:
    cells: dict[str, list[str] | None] = {}
    shared: dict[str, str] = {}
    count = 0
    for entry in entries:
        for inner in ("fields", "_links"):  # where Jira, Azure DevOps and GitLab keep some data
            entry = entry | entry[inner] if isinstance(entry.get(inner), dict) else entry
        for version in entry["versions"] if holds_objects(entry.get("versions")) else ():
            if isinstance(version, dict) and version.get("releaseDate"):
                stated.release_dates[as_text(version)] = version["releaseDate"]
        for name, item in entry.items():
            if name not in cells:
                needed = len(cells) < _NARROW or role_of(name) or wanted(name, len(cells))
                cells[name] = [] if needed else None
                check_width(len(cells))
            if (column := cells[name]) is not None:
                column.extend([""] * (count - len(column)))
                text = as_text(item)[:1000]
                column.append(shared.setdefault(text, text) if len(text) < 16 else text)
        if (count := count + 1) > MOST_ROWS:
            raise too_large(f"over {MOST_ROWS:,} rows")
    columns = {
        k: Column.of(column + [""] * (count - len(column)))
        for k, column in enumerate(cells.values())
        if column is not None
    }
    headers = ["" if name.startswith("\0") else name for name in cells]
    part = Part(total=stated.total, more=stated.more)
    provenance = Provenance((part,), stated.release_dates, end=stated.end)
    return Sheet(headers, columns, np.arange(1, count + 1), provenance=provenance)
