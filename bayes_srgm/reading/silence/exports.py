"""The closing silence of a whole export, as a note for each record that holds a part of it.

One release or one component may have too few bugs to show that the export is stale.
"""

from dataclasses import replace

import numpy as np

from point_estimation.common import InputError
from point_estimation.records import Note

from ..building import record_of
from ..selection import Selection
from .stops import abrupt_stop, note_on_stop, with_earlier_reports

_UNCHECKED = Note(
    "The rows cannot all be read as one record, so the other rows were not checked for a stale "
    "export.",
    "export-unchecked",
)


def silence_of_export(selection: Selection, *, is_grouped: bool = False) -> list[Note]:
    """A note if all the export's bugs stop dead, whatever their group or any filter."""
    if selection.times is None:
        return []
    every_bug = np.flatnonzero(np.isfinite(selection.times) & np.asarray(selection.defects))
    if not is_grouped and _bugs_in_forecast(selection) >= every_bug.size:
        return []  # the forecast runs the same test on the same bugs
    try:
        whole = record_of(replace(selection, selected=every_bug, lower_priority=None))
    except InputError:  # a bad cell in another team's row, or a running total for each team
        return [_UNCHECKED]
    if whole.complete:
        return []
    whole, _ = with_earlier_reports(whole)
    stop = abrupt_stop(whole)
    if stop is None:
        return []
    return [note_on_stop(whole, stop, opening="in the whole export, ")]


def _bugs_in_forecast(selection: Selection) -> int:
    """A forecast also sees the bugs of lower priority, unless `--start` has cut some off."""
    if selection.lower_priority is None or selection.options.start is not None:
        return selection.selected.size
    return selection.selected.size + selection.lower_priority.size
