"""Step 4: which rows of a table count. A filter marks rows and drops none.

`marks` makes the `Selection`. It takes away the rows that are no data (`extras`), and marks those
that meet --where (`filters`) and are distinct defects (`defects`). `suspicions` adds notes where
the export seems incomplete, and `categories` reads the columns by which rows are grouped.
"""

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
