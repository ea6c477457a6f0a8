"""Whether a record's closing silence is in doubt, given what its product's other releases did."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from point_estimation.records import Note, Record

from ..reading import LEAST_REPORTS, MOST_STRAYS, abrupt_stop, note_on_stop, with_earlier_reports
from .model.history import OtherRelease

# Other releases show that testing went on if they kept this share of all the releases' rate.
_STILL_ACTIVE = 0.1


def closing_silence(record: Record, others: Sequence[OtherRelease]) -> Note | None:
    """A note if a stale export or a shutdown is the likelier cause of the silence."""
    record, shift = with_earlier_reports(record)
    stop = abrupt_stop(record)
    if stop is None:
        return None
    others = [replace(x, offset=x.offset + shift, until=x.until + shift) for x in others]
    moments = np.array([stop.start, stop.last, record.end])
    before, during = np.diff(sum((other.count_by(moments) for other in others), np.zeros(3)))
    own = float(record.count_by(stop.last) - record.count_by(stop.start))
    silences = (record.end - stop.last) / (stop.last - stop.start)
    # A stale export or a shutdown silences the product's other releases too.
    if during > max(MOST_STRAYS, _STILL_ACTIVE * (before + own) * silences):
        return None
    others_stopped = bool(during == 0 and before * silences >= LEAST_REPORTS)
    return note_on_stop(record, stop, others_stopped=others_stopped)
