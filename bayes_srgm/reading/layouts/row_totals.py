"""Counts by severity, beside a Total that is the sum of its row and not a running total."""

import numpy as np

from point_estimation.common import InputError

from ..options import Options
from ..phrases import listed
from ..schema.numerals import as_numbers
from ..schema.vocabulary import entries
from ..sheets import Sheet
from .registry import is_export, profiles_of, register_layout

# A total typed by hand may be wrong in a few rows.
_AGREEING = 0.7


@register_layout
def row_totals(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or options.counts or options.cumulative:
        return None
    totals = [profile for profile in profiles_of(sheet, "cumulative") if "total" in profile.name]
    parts = [profile for profile in profiles_of(sheet, None) if profile.whole]
    outcomes = any(profile.name in entries("values", "test_outcome") for profile in parts)
    if not totals or len(parts) < 2 or outcomes:
        return None
    values = np.nan_to_num([as_numbers(profile.cells, ".") for profile in parts])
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
    names = listed(sheet.label(profile.position) for profile in parts)
    note = f"Column {sheet.label(totals[0].position)} is the sum of {names}."
    return sheet.naming(counts=totals[0].position).noting(note)
