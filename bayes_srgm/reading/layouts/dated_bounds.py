"""Periods with two dates each, such as From and To."""

from ..options import Options
from ..schema.headers import labels_start
from ..sheets import Sheet
from .registry import is_export, looks_at, register_layout


@register_layout
def dated_bounds(sheet: Sheet, options: Options) -> Sheet | None:
    counted = options.counts or options.cumulative or sheet.having("counts", "cumulative")
    if is_export(sheet) or not counted:
        return None
    looks = looks_at(sheet, "start", "time", "date")
    dated = [look for look in looks if look.dated or look.like_serials]
    firsts = [look for look in dated if labels_start(look.header)]
    lasts = [look for look in dated if not labels_start(look.header)]
    if len(firsts) != 1 or len(lasts) != 1:
        return None
    if not any(look.numeric for look in looks_at(sheet, "counts", "cumulative", None)):
        return None
    first, last = firsts[0].position, lasts[0].position
    note = f"Each period runs from {sheet.label(first)} to {sheet.label(last)}."
    return sheet.naming(dates=last, starts=first).noting(note)
