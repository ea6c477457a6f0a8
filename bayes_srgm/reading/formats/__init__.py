"""Step 1: from bytes to a sheet of cells.

`content` opens a source, and `registry` offers it to each format in turn, with `delimited` text as
the last resort. A format gives its rows to `rows`, which finds the header, or its named fields to
`documents`. Only the columns that may be needed are kept.

A file in this folder adds a format with `register_format`.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from ..options import Options
from ..sheets import Sheet, is_named
from ..vocabulary import component_rank, key
from .content import content_of
from .frames import is_frame, read_frame
from .registry import as_one, read_content
from .rows import AS_DATA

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
        """Whether a format must keep a column: one that an option names, or of components.

        A format that looks for the header row gives the position AS_DATA. It then asks whether an
        option such as --times names this header.
        """
        if position == AS_DATA:
            names_data = (key(header) == key(name) for name in data_names if not name.isdigit())
            return bool(header) and any(names_data)
        is_asked_for = also == "*" or any(is_named(header, position, name) for name in names)
        return is_asked_for or component_rank(header) > 0

    def table_of(part: Any) -> tuple[Sheet, str]:
        if is_frame(part):
            options.refuse_search()
            return read_frame(part, wanted), "DataFrame"
        return read_content(content_of(part, options), options, wanted)

    parts = source if isinstance(source, list | tuple) and source else [source]
    return as_one([table_of(part) for part in parts])
