"""Bare numbers on one line, or on many with Musa's negative last value, are one list."""

from dataclasses import replace

import numpy as np

from ..columns import Column
from ..options import Options
from ..sheets import Sheet, is_text
from .registry import register_layout

# This many first cells are checked for words.
_SAMPLE = 100


@register_layout
def bare_list(sheet: Sheet, options: Options) -> Sheet | None:
    if any(sheet.headers) or len(sheet.columns) < 3:
        return None
    last_row = [cells[-1] for cells in sheet.columns.values() if cells[-1]]
    ends_negative = bool(last_row) and last_row[-1].startswith("-")
    if sheet.rows.size > 1 and not ends_negative:
        return None
    cells = np.array([column.texts() for column in sheet.columns.values()], dtype=object).T
    filled = cells != ""
    if any(map(is_text, cells[filled][:_SAMPLE])):
        return None
    rows = np.repeat(sheet.rows, filled.sum(axis=1))
    return replace(sheet, headers=[""], columns={0: Column.of(cells[filled])}, rows=rows)
