"""Failure times among which a row marks the end of the test, as reliability tools write them."""

from ..options import Options
from ..schema.vocabulary import entries, key
from ..sheets import Sheet
from .registry import is_export, profiles_of, register_layout


@register_layout
def end_markers(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or sheet.having("counts", "cumulative") or options.counts:
        return None
    if not any(profile.numeric for profile in profiles_of(sheet, "time", "times")):
        return None
    for profile in profiles_of(sheet, None, "event", "resolution", "type", "entry"):
        cells = [key(cell) for cell in profile.cells.texts()]
        words = set(cells)
        failures = words & entries("values", "failure_mark")
        others = words - failures
        lettered = failures and others and others <= entries("values", "end_mark")
        # Tools differ on whether 1 or 0 means retired. The marker is the rarer, or else the last.
        retired = profile.name in entries("values", "retirement") and words == {"0", "1"}
        if retired:
            failures = {max(words, key=lambda word: (cells.count(word), word != cells[-1]))}
        if lettered or retired:
            flags = ("1" if cell in failures else "0" for cell in cells)
            return sheet.with_column(profile.position, flags).naming(event=profile.position)
    return None
