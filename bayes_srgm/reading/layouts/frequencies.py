"""Failure times beside how many failed at each."""

import numpy as np

from ..options import MOST_ROWS, Options, too_large
from ..schema.numerals import whole_numbers
from ..sheets import Sheet
from .registry import is_export, profiles_of, register_layout


@register_layout
def frequencies(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or sheet.having("counts", "cumulative") or options.counts:
        return None
    found = [profile for profile in profiles_of(sheet, "frequency") if profile.numeric]
    clocks = profiles_of(sheet, "time", "times", "date", "created")
    if not found or not clocks:
        return None
    column = found[0].position
    # Even steps are the ends of periods, and a row with no failure is the end of one too.
    if clocks[0].periodic or clocks[0].dated or (found[0].numbers == 0).any():
        return sheet.naming(counts=column)
    repeats = whole_numbers(sheet, column, ".")
    if repeats.sum() > MOST_ROWS:
        raise too_large(f"over {MOST_ROWS:,} failures")
    sheet = sheet.take(np.arange(repeats.size).repeat(repeats.astype(int)))
    return sheet.noting(f"Column {sheet.label(column)} says how many failed at each time.")
