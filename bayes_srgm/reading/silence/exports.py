"""The closing silence of a whole export, as a note for each record that holds a part of it.

One release or one component may have too few bugs to show that the export is stale.
"""

from dataclasses import replace

import numpy as np

from point_estimation.records import Note

from ..building import record_of
from ..selection import Selection
from .stops import CLOSING_SILENCE, abrupt_stop, describe_stop, with_earlier_reports


def silence_of_export(selection: Selection, *, is_grouped: bool = False) -> list[Note]:
    """A blocking note if all the export's bugs stop dead, whatever their group or any filter.

    There is none if the record will hold every bug, since the forecast then tests those itself.
    """
    if not selection.clock.dated or selection.schema.has_counts:
        return []
    assert selection.times is not None
    every_bug = np.flatnonzero(np.isfinite(selection.times) & np.asarray(selection.defects))
    held = selection.selected.size
    if selection.lower_priority is not None:
        held += selection.lower_priority.size
    if held == every_bug.size and not is_grouped:
        return []
    whole = record_of(replace(selection, selected=every_bug, lower_priority=None))
    if whole.complete:
        return []
    whole, _ = with_earlier_reports(whole)
    stop = abrupt_stop(whole)
    if stop is None:
        return []
    return [Note.blocking(CLOSING_SILENCE, f"in the whole export, {describe_stop(whole, stop)}")]
