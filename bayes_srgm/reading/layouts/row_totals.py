"""Counts by severity, beside a Total that is the sum of its row and not a running total."""

import numpy as np

from ..options import Options
from ..schema.numerals import as_numbers
from ..sheets import Sheet, listed
from .registry import is_export, looks_at, register_layout


@register_layout
def row_totals(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or options.counts or options.cumulative:
        return None
    totals = [look for look in looks_at(sheet, "cumulative") if "total" in look.name]
    parts = [look for look in looks_at(sheet, None) if look.whole]
    if not totals or len(parts) < 2:
        return None
    values = np.nan_to_num([as_numbers(look.cells, ".") for look in parts])
    total = as_numbers(totals[0].cells, ".")
    # If no column ever falls, each may well be a running total, as the header says.
    if not np.array_equal(values.sum(axis=0), total) or (np.diff(values) >= 0).all():
        return None
    names = listed(sheet.label(look.position) for look in parts)
    note = f"Column {sheet.label(totals[0].position)} is the sum of {names}."
    return sheet.naming(counts=totals[0].position).noting(note)
