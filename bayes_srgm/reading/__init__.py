"""Failure data as people have it, by one road.

Bytes become a sheet of cells (formats), whose columns get their parts (layouts, schema) and whose
rows are marked (selection). That is built into an issue log or a table of periods (building),
which a window of observation cuts to a record.
"""

from .assembly import read
from .bundle import DEMO, is_demo
from .datasets import (
    SERIES_CREDITS,
    dataset_files,
    is_bundled,
    list_datasets,
    load,
    load_bundled,
    load_dataset,
    load_test_series,
)
from .formats import (
    Content,
    content_of,
    demo_content,
    from_rows,
    is_frame,
    is_workbook,
    open_sheet,
    register_format,
    sheet_names,
)
from .groups import read_groups, read_releases, release_names
from .histories import brings_dates, load_with_history
from .layouts import register_layout
from .options import MOST_BYTES, Options, too_large
from .selection import categories
from .series import read_series

__all__ = [
    "DEMO",
    "MOST_BYTES",
    "SERIES_CREDITS",
    "Content",
    "Options",
    "brings_dates",
    "categories",
    "content_of",
    "dataset_files",
    "demo_content",
    "from_rows",
    "is_bundled",
    "is_demo",
    "is_frame",
    "is_workbook",
    "list_datasets",
    "load",
    "load_bundled",
    "load_dataset",
    "load_test_series",
    "load_with_history",
    "open_sheet",
    "read",
    "read_groups",
    "read_releases",
    "read_series",
    "register_format",
    "register_layout",
    "release_names",
    "sheet_names",
    "too_large",
]
