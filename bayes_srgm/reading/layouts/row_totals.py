"""Counts by severity, beside a Total that is the sum of its row and not a running total."""

import numpy as np

from point_estimation.common import InputError

from ..options import Options
from ..schema.numerals import as_numbers
from ..schema.vocabulary import entries
from ..sheets import Sheet, listed
from .registry import is_export, looks_at, register_layout

# A total typed by hand may be wrong in a few rows.
_AGREEING = 0.7


@register_layout
def row_totals(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or options.counts or options.cumulative:
        return None
    totals = [look for look in looks_at(sheet, "cumulative") if "total" in look.name]
    parts = [look for look in looks_at(sheet, None) if look.whole]
    outcomes = any(look.name in entries("values", "test_outcome") for look in parts)
    if not totals or len(parts) < 2 or outcomes:
        return None
    values = np.nan_to_num([as_numbers(look.cells, ".") for look in parts])
    total = as_numbers(totals[0].cells, ".")
    if np.mean(values.sum(axis=0) == total) < _AGREEING:
        return None
    if (np.diff(values) >= 0).all():
        name = repr(totals[0].header)
        raise InputError(
            f"The file can be read in more than one way. Column {name} is the sum of its row, and "
            f"no column falls. Give --counts {name} if each row counts its own period, or "
            f"--cumulative {name} if the rows are running totals."
        )
    names = listed(sheet.label(look.position) for look in parts)
    note = f"Column {sheet.label(totals[0].position)} is the sum of {names}."
    return sheet.naming(counts=totals[0].position).noting(note)
