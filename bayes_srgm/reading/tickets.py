"""The columns of an export that name each bug, grade it, and say where in the product it is."""

from functools import partial

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Tickets

from .columns import Column, plain
from .sheets import Sheet
from .vocabulary import PRIORITY_ROLES, component_rank, is_spoken_key


def tickets_of(sheet: Sheet, rows: Array) -> Tickets | None:
    """The tickets of some rows; None if the export has no column for them."""
    keys = sorted(sheet.having("id", "number"), key=lambda k: not is_spoken_key(sheet.headers[k]))
    key_cells, grade_cells, component_cells = (
        [sheet.columns[k] for k in columns]
        for columns in (keys, sheet.having(*PRIORITY_ROLES), _component_columns(sheet))
    )
    if not key_cells and not component_cells:
        return None
    return Tickets(rows, partial(_texts, key_cells, grade_cells, component_cells))


def _component_columns(sheet: Sheet) -> list[int]:
    """Those under the likeliest header. Jira repeats a header for each further value."""
    ranks = {k: component_rank(sheet.headers[k]) for k in sheet.columns}
    found = [k for k, rank in ranks.items() if rank and sheet.columns[k].filled.any()]
    best = max(found, key=ranks.__getitem__, default=0)
    return [k for k in found if sheet.headers[k] == sheet.headers[best]]


def _texts(
    keys: list[Column], grades: list[Column], components: list[Column], rows: Array
) -> Array:
    texts = np.full((rows.size, 3), "", object)
    for column in reversed(keys):  # so that a bug has the best key that it has
        cells = _cells(column, rows)
        texts[:, 0] = np.where(cells != "", cells, texts[:, 0])
    for place, columns in enumerate((grades, components), 1):
        for column in columns:
            texts[:, place] += _cells(column, rows) + ","
    return texts


def _cells(column: Column, rows: Array) -> Array:
    return np.array([plain(text) for text in column.take(rows).texts()], object)
