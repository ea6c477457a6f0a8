"""Which rows of a table count. A filter marks rows and drops none."""

from .categories import categories, version_columns, version_order
from .extras import trimmed
from .marks import Selection, select
from .suspicions import lie_in_future

__all__ = [
    "Selection",
    "categories",
    "lie_in_future",
    "select",
    "trimmed",
    "version_columns",
    "version_order",
]
