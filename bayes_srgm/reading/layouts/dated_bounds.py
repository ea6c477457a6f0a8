"""Periods with two dates each, such as From and To."""

from ..options import Options
from ..schema.headers import labels_start
from ..sheets import Sheet
from .registry import has_counts, is_export, profiles_of, register_layout


@register_layout
def dated_bounds(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or not has_counts(sheet, options):
        return None
    profiles = profiles_of(sheet, "start", "time", "date")
    dated = [profile for profile in profiles if profile.dated or profile.like_serials]
    firsts = [profile for profile in dated if labels_start(profile.header)]
    lasts = [profile for profile in dated if not labels_start(profile.header)]
    if len(firsts) != 1 or len(lasts) != 1:
        return None
    if not any(profile.numeric for profile in profiles_of(sheet, "counts", "cumulative", None)):
        return None
    first = firsts[0].position
    last = lasts[0].position
    note = f"Each period runs from {sheet.label(first)} to {sheet.label(last)}."
    return sheet.naming(dates=last, starts=first).noting(note)
