"""A closing silence that is too abrupt to be growth.

Growth thins the reports out. A stale export or a shutdown cuts them off.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from point_estimation.records import FailureTimes, Note, Record, as_notes, resolution_of

from .abruptness import LEAST_PERIODS, LEAST_REPORTS, abruptness, bin_edges
from .model.history import OtherRelease

# The evidence that is needed. Once a release is out, its reports often do stop within days, as
# users move on to the next. Evidence between the two figures is then only a caution.
_EVIDENCE = 6.0
_EVIDENCE_AFTER_RELEASE = 18.0
# A last period of over a week hides the day on which reports stopped, so it gives less evidence.
_EVIDENCE_IN_LONG_PERIODS = 3.0
# A silence is judged against the latest reports, and against more of them in case they are steady.
_REPORTS_BEFORE = (60, 300)
# Those cover at least two silences and, in a dated record, two weekends.
_SILENCES_BEFORE = 2
_DAYS_BEFORE = 15
# A few stray reports do not end a silence, if the record has this many reports for each.
_REPORTS_FOR_A_STRAY = 20
_MOST_STRAYS = 3
# Other releases show that testing went on if they kept this share of all the releases' rate.
_STILL_ACTIVE = 0.1


@dataclass(frozen=True)
class _Stop:
    """Reports that ran from `start` seem to have stopped at `last`."""

    evidence: float
    start: float
    last: float


def closing_silence(record: Record, others: Sequence[OtherRelease]) -> Note | None:
    """A note if a stale export or a shutdown is the likelier cause of the silence."""
    record, others = _with_earlier_reports(record, others)
    stop = _likeliest_stop(record)
    if stop is None or stop.evidence <= _evidence_needed(record, stop):
        return None
    moments = np.array([stop.start, stop.last, record.end])
    before, during = np.diff(sum((other.count_by(moments) for other in others), np.zeros(3)))
    own = float(record.count_by(stop.last) - record.count_by(stop.start))
    silences = (record.end - stop.last) / (stop.last - stop.start)
    # A stale export or a shutdown silences the product's other releases too.
    if during > max(_MOST_STRAYS, _STILL_ACTIVE * (before + own) * silences):
        return None
    others_stopped = during == 0 and before * silences >= LEAST_REPORTS
    is_out = record.released is not None and record.released <= record.end
    if is_out and not others_stopped and stop.evidence <= _EVIDENCE_AFTER_RELEASE:
        return Note.caution("closing-silence", _clause(record, stop))
    return Note.blocking("closing-silence", _clause(record, stop))


def _evidence_needed(record: Record, stop: _Stop) -> float:
    if record.origin is None:
        return _EVIDENCE
    period = resolution_of(record).period
    in_last_period = record.end - stop.last <= period
    return _EVIDENCE_IN_LONG_PERIODS if period > 7 and in_last_period else _EVIDENCE


def _with_earlier_reports(
    record: Record, others: Sequence[OtherRelease]
) -> tuple[Record, Sequence[OtherRelease]]:
    """The bugs from before `--start` still show what the rate was."""
    bugs = record.bugs
    if bugs is None or bugs.uncounted is None or record.windows or record.origin is None:
        return record, others
    shift = max(-float(np.floor(bugs.uncounted.created.min(initial=0))), 0)
    longer = FailureTimes(
        np.sort(np.append(bugs.uncounted.created, bugs.created)) + shift,
        record.end + shift,
        origin=record.origin - timedelta(days=shift),
        released=None if record.released is None else record.released + shift,
        pauses=[(time + shift, length) for time, length in record.pauses],
    )
    return longer, [replace(x, offset=x.offset + shift, until=x.until + shift) for x in others]


def _likeliest_stop(record: Record) -> _Stop | None:
    observed = resolution_of(record).on_exposure() if record.windows else record
    n = record.n_failures
    strays = min(n // _REPORTS_FOR_A_STRAY, _MOST_STRAYS)
    stops = []
    for n_before in range(max(n - strays, LEAST_REPORTS), n + 1):
        last = _known_by(observed, n_before)
        if last == observed.end and not _may_be_in_progress(record):
            continue
        for start in {_start(observed, n_before, reports) for reports in _REPORTS_BEFORE}:
            if start < last:
                stops.append((abruptness(observed, start, last), n_before))
    if not stops:
        return None
    evidence, n_before = max(stops)
    start = _start(record, n_before, _REPORTS_BEFORE[0])
    return _Stop(evidence, start, _known_by(record, n_before))


def _may_be_in_progress(record: Record) -> bool:
    """Whether nobody has said that the last period of a table was over when it was counted."""
    return any(note.code == "last-period-guessed" for note in as_notes(record.notes))


def _known_by(record: Record, k: int) -> float:
    """When the k-th failure had come: its time, or the end of its period."""
    times, seen = record.cumulative()
    return float(times[np.searchsorted(seen, k)])


def _start(record: Record, n_before: int, reports: int) -> float:
    """The start of the stretch against which a stop after `n_before` failures is judged."""
    last = _known_by(record, n_before)
    by_reports = float(resolution_of(record).time_of(np.array(max(n_before - reports, 1))))
    start = min(by_reports, last - _SILENCES_BEFORE * (record.end - last))
    if record.origin or record.unit == "days":
        start = min(start, last - _DAYS_BEFORE)
    start = min(start, resolution_of(record).periods_before(last, LEAST_PERIODS))
    return float(max(start, 0))


def _clause(record: Record, stop: _Stop) -> str:
    edges = bin_edges(record, stop.start, stop.last)
    start = edges[0]
    last = stop.last
    if last == record.end:  # the silence is within the last period
        last = edges[-2]
    before, by_last = np.round(record.count_by([start, last])).astype(int).tolist()
    unit = "days" if record.origin else record.unit or "time units"
    since = f"{record.n_failures - by_last or 'none'} in the {record.end - last:.4g} {unit} since"
    if day := record.date(last - 1e-6):
        since += f" {day.day} {day:%b %Y}"
    return (
        f"reports stop too abruptly to be growth: {by_last - before} came in {last - start:.4g} "
        f"{unit}, and {since}. If the export was taken earlier, give its day with --end. If nobody "
        f"tested then, give --paused. If reports were lost or a filter hides them, give "
        f"--unobserved. If the silence is real, give --complete."
    )
