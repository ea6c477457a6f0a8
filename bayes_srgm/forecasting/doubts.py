"""The doubts that a record shows by itself or beside its history. Reading finds the others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from point_estimation.records import (
    Doubt,
    Record,
    days_to_release,
    exposure_of,
    with_rate_kept,
)

from ..reading.doubts.stops import (
    LEAST_REPORTS,
    MOST_STRAYS,
    abrupt_stop,
    doubt_of_stop,
    with_earlier_reports,
)
from ..reading.next_release import RELEASE_DAY
from .model.course import stop_dead
from .model.covariates import OtherRelease
from .scenarios import of_every_priority

# The code of every doubt, as --accept takes it.
DOUBTS = (
    "begins-midway",
    "closing-silence",
    "doubtful-history",
    "far-date",
    "filter-on-outcome",
    "fix-version",
    "gap",
    "incomplete",
    "labelled-bug",
    "long-cycle",
    "maybe-cut-short",
    "no-bugs",
    "no-planned-release",
    "no-priority",
    "no-recent-date",
    "no-version",
    "old-data",
    "older-bugs-hidden",
    "only-closed",
    "only-open",
    "other-spelling",
    "other-version",
    "release-date",
    "signed-out",
    "stops-dead",
    "swapped-dates",
    "token-unused",
    "uncounted",
    "unobserved-ending",
    "value-replaced",
)
# Other releases show that testing went on if they kept this share of all the releases' rate.
_STILL_ACTIVE = 0.1


def closing_silence(record: Record, others: Sequence[OtherRelease]) -> Doubt | None:
    """A stale export or a shutdown is a likelier cause of the silence than growth."""
    record, shift = with_earlier_reports(record)
    stop = abrupt_stop(record)
    if stop is None:
        return None
    others = [
        replace(x, offset=x.offset + shift, until=x.until + shift, now=x.now + shift)
        for x in others
    ]
    moments = np.array([stop.start, stop.last, record.end])
    before, during = np.diff(sum((other.count_by(moments) for other in others), np.zeros(3)))
    own = float(record.count_by(stop.last) - record.count_by(stop.start))
    silences = (record.end - stop.last) / (stop.last - stop.start)
    # A stale export or a shutdown silences the product's other releases too.
    if during > max(MOST_STRAYS, _STILL_ACTIVE * (before + own) * silences):
        return None
    others_stopped = bool(during == 0 and before * silences >= LEAST_REPORTS)
    return doubt_of_stop(record, stop, others_stopped=others_stopped)


def unobserved_ending(record: Record) -> Doubt | None:
    """A forecast takes the rate to have moved meanwhile as others did, which is usually down."""
    exposure = exposure_of(record)
    span = float(record.end - exposure.edges[1:][exposure.systems > 0][-1])
    if span <= 1e-9 * record.end:
        return None
    unit = "days" if record.origin else record.unit or "time units"
    since = record.end - span
    # A release that is not yet out may take off meanwhile, and a few bugs give no rate to keep.
    is_out = record.released is not None and record.released <= since
    every = of_every_priority(record)
    n_recent = every.n_failures - every.count_by(every.end - span - 90)
    has_no_rate = record.origin is not None and not is_out and span > 14 and n_recent < 10
    return Doubt(
        "unobserved-ending",
        f"nothing was observed in the last {span:,.4g} {unit}, and the rate may have stayed where "
        f"it was.",
        "Ask again once reports are being recorded.",
        None if has_no_rate else partial(with_rate_kept, span=span),
    )


def distant_release(record: Record) -> Doubt | None:
    if not 730 < days_to_release(record) < np.inf:
        return None
    return Doubt(
        "release-date", "the date of release is over two years ahead.", "Correct its year."
    )


def no_planned_release(record: Record) -> Doubt | None:
    """For a gate that insists on one. A release is still to come throughout its own day."""
    wait = days_to_release(record)
    if -RELEASE_DAY <= wait < np.inf:
        return None
    seen = "the date of release has passed" if wait < 0 else "no date of release is known"
    return Doubt(
        "no-planned-release",
        f"{seen}, but --for-release asks about a release that is still to come.",
        "Give its planned date with --released.",
    )


def doubts_of(record: Record) -> list[Doubt]:
    """Those that its reading found."""
    return [note for note in record.notes if isinstance(note, Doubt)]


def is_spoilt(record: Record) -> bool:
    return any(doubt.spoils_forecast for doubt in doubts_of(record))


def doubtful_history(history: Sequence[Record]) -> Doubt | None:
    """Releases that lack bugs promise a quiet one. The adverse reading does without them."""
    spoilt = next(filter(is_spoilt, history), None)
    if spoilt is None:
        return None
    first = next(doubt for doubt in doubts_of(spoilt) if doubt.spoils_forecast)
    clause = f"the history may mislead. In {spoilt.name or 'one of its records'}, {first.clause}"
    return Doubt("doubtful-history", clause, first.remedy, _unchanged)


def dead_stop(record: Record, releases: Iterable[OtherRelease]) -> Doubt | None:
    """Releases are seldom flawless. The adverse reading does without them, if the record can."""
    if not stop_dead(releases):
        return None
    return Doubt(
        "stops-dead",
        "the last releases had many bugs in test, and hardly any after their day. Those may be "
        "filed under other versions, or left out.",
        "Give each bug the version that it affects.",
        _unchanged if record.n_failures else None,
    )


def _unchanged(record: Record) -> Record:
    return record
