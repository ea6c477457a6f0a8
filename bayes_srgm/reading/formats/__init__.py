"""From bytes to a sheet of cells. A file in this folder adds a format with `register_format`."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from ..options import Options
from ..sheets import Sheet, is_named
from .content import Content, content_of, demo_content
from .frames import is_frame, read_frame
from .registry import as_one, read_content, register_format
from .rows import from_rows
from .workbooks import is_workbook, sheet_names

__all__ = [
    "Content",
    "content_of",
    "demo_content",
    "from_rows",
    "is_frame",
    "is_workbook",
    "open_sheet",
    "register_format",
    "sheet_names",
]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def open_sheet(source: Any, options: Options, also: str | None = None) -> tuple[Sheet, str]:
    """The table of one source or of a list of them, and its name.

    `also` is one more column to keep, or "*" for all.
    """
    data_names = list(options.named_columns().values())
    names = [*data_names, *(condition.column for condition in options.where), *options.measures]
    if also:
        names.append(also)

    def wanted(header: str, position: int) -> bool:
        if position < 0:
            return any(is_named(header, -2, name) for name in data_names if not name.isdigit())
        return also == "*" or any(is_named(header, position, name) for name in names)

    def table_of(part: Any) -> tuple[Sheet, str]:
        if is_frame(part):
            options.refuse_search()
            return read_frame(part, wanted), "DataFrame"
        return read_content(content_of(part, options), options, wanted)

    several = isinstance(source, list | tuple) and source
    return as_one([table_of(part) for part in (source if several else [source])])
