"""A closing silence that is too abrupt to be growth.

Growth thins the reports out. A stale export or a shutdown cuts them off. Two tests must agree
that they were cut off:

- The silence is far longer than any recent gap between reports.
- A rate that changes exponentially and then stops dead fits the last reports far better than one
  that goes on. The likelihood ratio is divided by the dispersion, since reports come in bursts.
"""

from collections.abc import Sequence

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Note, Record, as_notes

from .siblings import Sibling

# The recent past holds this many reports, and is this many silences long if the record allows.
_RECENT_REPORTS = 60
_RECENT_SILENCES = 2
# In a dated record it holds two weekends, so that the next is no surprise.
_RECENT_DAYS = 15
_RECENT_PERIODS = 6
_LEAST_REPORTS = 10
# The silence must be this many times the longest recent gap.
_LONGEST_GAPS = 2.0
# The least log likelihood ratio. Once a release is out, its reports often do stop within days, as
# users move on to the next. Then far more evidence is needed.
_LOG_RATIO = 6.0
_LOG_RATIO_AFTER_RELEASE = 20.0
_BINS = 16
# A few stray reports do not end a silence, if there are this many recent ones for each.
_REPORTS_FOR_A_STRAY = 20
_MOST_STRAYS = 3
# With stray reports, the likelihood ratio counts for this much.
_WEIGHT_WITH_STRAYS = 0.5
# Other releases show that testing went on, if they kept this share of their rate.
_STILL_ACTIVE = 0.25
# The log of the fall in the rate over a stretch. None is exactly 0.
_SLOPES = np.sinh(np.linspace(-6, 9, 600) + 1e-6)


def closing_silence(record: Record, others: Sequence[Sibling]) -> Note | None:
    """A blocking note if a stale export or a shutdown is the likelier cause of the silence."""
    observed = record._on_exposure() if record.windows else record
    strays = min(record.n_failures // _REPORTS_FOR_A_STRAY, _MOST_STRAYS)
    for n_before in range(record.n_failures, record.n_failures - strays - 1, -1):
        if n_before < _LEAST_REPORTS:
            break
        evidence = _abruptness(observed, n_before)
        if evidence > _LOG_RATIO:
            last = _known_by(record, n_before)
            start = _recent_start(record, n_before)
            if evidence > _evidence_needed(record, others, start, last):
                return _note(record, start, last)
    return None


def _known_by(record: Record, k: int) -> float:
    """When the k-th failure had come: its time, or the end of its period."""
    times, seen = record.cumulative()
    return float(times[np.searchsorted(seen, k)])


def _recent_start(record: Record, n_before: int) -> float:
    last = _known_by(record, n_before)
    by_reports = float(record._time_of(np.array(max(n_before - _RECENT_REPORTS, 1))))
    start = min(by_reports, last - _RECENT_SILENCES * (record.end - last))
    if record.origin or record.unit == "days":
        start = min(start, last - _RECENT_DAYS)
    if record.kind == "counts":
        ends = record.cumulative()[0]
        start = min(start, np.append(0, ends[ends < last])[-_RECENT_PERIODS:][0])
    return float(max(start, 0))


def _abruptness(record: Record, n_before: int) -> float:
    """The log likelihood ratio for a dead stop after so many reports, or 0 if gaps are as long."""
    last = _known_by(record, n_before)
    start = _recent_start(record, n_before)
    if not last > start or (last == record.end and not _may_be_in_progress(record)):
        return 0.0
    edges = _edges(record, start, last)
    counts = np.diff(record.count_by(edges))
    if counts.sum() < _LEAST_REPORTS:
        return 0.0
    shortest = _LONGEST_GAPS * _longest_gap(record, start, last)
    stops = [stop for stop in _possible_stops(record, edges) if record.end - stop > shortest]
    if not stops:
        return 0.0
    fits = [_best_fit(np.append(edges[:-1], stop), counts) for stop in stops]
    log_shares = max(fits, key=lambda fit: float(fit @ counts))
    stopped = log_shares @ counts
    dispersion = _dispersion(counts, np.exp(log_shares))
    strays = record.n_failures - record.count_by(last)
    weight = 1.0
    if strays:  # they have a rate of their own
        both = np.array([counts.sum(), strays])
        stopped += both @ np.log(both / both.sum())
        weight = _WEIGHT_WITH_STRAYS
    if record.end > last:
        edges = np.append(edges, record.end)
        counts = np.append(counts, strays)
    return float(weight * (stopped - _best_fit(edges, counts) @ counts) / dispersion)


def _may_be_in_progress(record: Record) -> bool:
    """Whether nobody has said that the last period of a table was over when it was counted."""
    return any(note.code == "last-period-guessed" for note in as_notes(record.notes))


def _possible_stops(record: Record, edges: Array) -> Array:
    """Counts may have stopped at any moment in their last period."""
    if record.kind == "times" or edges.size <= _RECENT_PERIODS:
        return edges[-1:]
    return np.linspace(edges[-2], edges[-1], _BINS + 1)[1:]


def _longest_gap(record: Record, start: float, last: float) -> float:
    """The longest time with no failure between two moments."""
    times, seen = record.cumulative()
    begins = times if record.kind == "times" else np.append(0, times[:-1])
    recent = (np.diff(seen, prepend=0) > 0) & (times >= start) & (times <= last)
    return float((begins[recent][1:] - times[recent][:-1]).max(initial=0))


def _edges(record: Record, start: float, last: float) -> Array:
    """Bins of like length. Those of counts are made of whole periods."""
    even = np.linspace(start, last, _BINS + 1)
    if record.kind == "times":
        return even
    bounds = np.append(0, record.cumulative()[0])
    found = np.searchsorted(bounds, even * (1 + 1e-12), side="right") - 1
    return np.asarray(bounds[np.union1d(found, [found[-1] - 1])])  # the last period stands alone


def _best_fit(edges: Array, counts: Array) -> Array:
    """Each bin's log share of the counts, under the likeliest rate that changes exponentially."""
    scaled = (edges - edges[0]) / (edges[-1] - edges[0])
    slopes = _SLOPES[:, None]
    nearer_edges = np.where(slopes > 0, scaled[:-1], scaled[1:] - 1)
    within = np.log(-np.expm1(-np.abs(slopes) * np.diff(scaled)))
    log_shares = within - slopes * nearer_edges - np.log(-np.expm1(-np.abs(slopes)))
    return np.asarray(log_shares[(log_shares @ counts).argmax()])


def _dispersion(counts: Array, shares: Array) -> float:
    """Pearson's estimate of a count's variance over its mean, kept stable in nearly empty bins."""
    expected = shares * counts.sum()
    scatter = ((counts - expected) ** 2 / np.maximum(expected, 0.5)).sum()
    return max(float(scatter / max(counts.size - 2, 1)), 1.0)


def _evidence_needed(record: Record, others: Sequence[Sibling], start: float, last: float) -> float:
    """A stale export or a shutdown silences the product's other releases too."""
    seen = np.zeros(3)
    for other in others:
        seen += other.count_by(np.array([start, last, record.end]))
    before, during = np.diff(seen)
    usual = before / (last - start) * (record.end - last)
    if during > _MOST_STRAYS and during >= _STILL_ACTIVE * usual:
        return np.inf
    is_out = record.released is not None and record.released <= record.end
    if is_out and not (usual >= _LEAST_REPORTS and during == 0):
        return _LOG_RATIO_AFTER_RELEASE
    return _LOG_RATIO


def _note(record: Record, start: float, last: float) -> Note:
    if record.kind == "counts":
        edges = _edges(record, start, last)
        start = edges[0]
        last = edges[-2] if last == record.end else last
    before, by_last = np.round(record.count_by([start, last])).astype(int).tolist()
    unit = "days" if record.origin else record.unit or "time units"
    since = f"{record.n_failures - by_last or 'none'} in the {record.end - last:.4g} {unit} since"
    if day := record.date(last - 1e-6):
        since += f" {day.day} {day:%b %Y}"
    return Note.blocking(
        "closing-silence",
        f"reports stop too abruptly to be growth: {by_last - before} came in {last - start:.4g} "
        f"{unit}, and {since}. If the export was taken earlier, give its day with --end. If nobody "
        f"tested then, give --paused, or --unobserved if reports were lost. If the silence is "
        f"real, give --complete.",
    )
