"""A log of events, with a row each time that a bug is opened, changed or closed."""

from dataclasses import replace

import numpy as np

from point_estimation.common import InputError

from ..options import Options
from ..schema.dates import moments
from ..schema.vocabulary import entries, key
from ..sheets import Sheet, listed
from .registry import looks_at, register_layout

# In a log of events, an id has at least this many rows on average.
_ROWS_FOR_AN_ID = 1.3


@register_layout
def event_log(sheet: Sheet, options: Options) -> Sheet | None:
    """Keep the row that opens each bug, with the date of its last closing as its resolution."""
    kinds = sheet.having("entry", "event")
    ids = sheet.having("id", "number")
    if not kinds or not ids:
        return None
    names = sheet.columns[ids[0]].texts()
    dated = [look for look in looks_at(sheet) if look.dated]
    if len(names) < _ROWS_FOR_AN_ID * len(set(names)) or len(dated) != 1:
        return None
    events, dates = sheet.columns[kinds[0]], dated[0]
    # An export that repeats an issue for each of its changes repeats its date of creation too.
    if len(set(zip(names, dates.cells.texts(), strict=True))) == len(set(names)):
        return None
    opening = events.where(lambda text: key(text) in entries("values", "opening"))
    asked = [c for c in options.where if kinds[0] in sheet.find(c.column)]
    if any(key(value) not in entries("values", "opening") for c in asked for value in c.values):
        # The user counts other events, so rows with one id are not one issue.
        headers = ["event of" if k in ids else name for k, name in enumerate(sheet.headers)]
        return replace(sheet, headers=headers)
    label = sheet.label(kinds[0])
    if not opening.any():
        raise InputError(
            f"The same id has several dates, so this is a log of events. Say which opens a bug "
            f"with --where. Column {label} has {listed(map(repr, events.counts()))}."
        )
    closing = events.where(lambda text: key(text) in entries("values", "closed"))
    reopening = events.where(lambda text: key(text) in entries("values", "open"))
    texts = dates.cells.texts()
    seconds = moments(dates.cells, options).seconds
    resolved: dict[str, str] = {}
    opened: dict[str, int] = {}
    for row in np.lexsort((closing, seconds)).tolist():
        if opening[row]:
            opened.setdefault(names[row], row)
        if closing[row] or reopening[row]:
            resolved[names[row]] = texts[row] if closing[row] else ""
    if closing.any():
        sheet = sheet.with_column(len(sheet.headers), (resolved.get(name, "") for name in names))
        sheet = replace(sheet, headers=[*sheet.headers, "Resolved"])
    others = ~np.isin(np.arange(len(names)), list(opened.values()))
    sheet = sheet.naming(dates=dates.position)
    return sheet.leave_out(others, f"events in {label} that do not open a bug")
