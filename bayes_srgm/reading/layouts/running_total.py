"""With no header: a period, its count, and the running total of the counts."""

import numpy as np

from point_estimation.common import InputError

from ..options import Options
from ..sheets import Sheet
from .registry import profiles_of, register_layout


@register_layout
def running_total(sheet: Sheet, options: Options) -> Sheet | None:
    if any(sheet.headers) or options.named_columns() or len(sheet.columns) != 3:
        return None
    profiles = profiles_of(sheet)
    if len(profiles) != 3 or not all(
        profile.numbers.size == len(profile.cells) > 3 for profile in profiles
    ):
        return None
    period, count, total = profiles
    if not period.rises or not np.allclose(count.numbers.cumsum(), total.numbers):
        return None
    if not count.whole:
        note = "The file has no header. Column 3 is the running sum of the gaps in column 2."
        return sheet.naming(gaps=count.position).noting(note)
    if period.is_index and not count.small:
        raise InputError(
            "The file can be read in more than one way, since column 3 is the running sum of "
            "column 2. Give --gaps 2 for times between failures, or --times 1 --counts 2 for "
            "counts per period."
        )
    note = "The file has no header. Column 3 is the running total of the counts in column 2."
    return sheet.naming(times=period.position, counts=count.position).noting(note)
