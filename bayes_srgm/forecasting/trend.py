"""What the failure rate is doing now, from the model's posterior of its past."""

from dataclasses import dataclass, replace

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, exposure_of, resolution_of

# The last stretch is compared with the one before it. It holds this many reports if it can.
_REPORTS = 20
# In a dated record it lasts from four weeks to half a year, and in any from 1/8 to 1/2 of it.
_DAYS = (28.0, 182.0)
_SHARES = (1 / 8, 1 / 2)
# A stretch longer than this share of the record leaves too little before it to compare with.
_NEARLY_ALL = 0.75
# At least this share of each of the two stretches must have been observed.
_LEAST_OBSERVED = 0.25
# The rate has changed if the two stretches differ by more than this share, with this probability.
_LEAST_CHANGE = 0.02
_SURE = 0.9
# It has gone quiet under this share of its busiest stretch, with at most this many reports.
_QUIET = 0.1
_FEW = 10
# It is in a burst if the last stretch had this many times the reports of the one before.
_BURST = 3
# A burst may be a mere cluster, so a rise is then called at this probability.
_LIKELY = 0.7


@dataclass(frozen=True)
class Trend:
    """`recent` failures came in the last `stretch`, and `earlier` in as long a time before it.

    For a record gone quiet, `earlier` is at its peak. `falling` is the probability that the rate
    fell from one to the other, or has died down.
    """

    name: str
    stretch: float
    recent: float
    earlier: float
    falling: float
    is_shortest: bool = True

    @property
    def is_burst(self) -> bool:
        is_sudden = self.name == "rising" and self.is_shortest
        return is_sudden and self.recent > _BURST * (self.earlier + 1)


def _stretches(record: Record) -> list[float]:
    """The shortest that holds enough reports, and then twice and four times as long."""
    shortest, longest = record.end * np.array(_SHARES)
    if record.origin:
        shortest, longest = np.minimum([shortest, longest], _DAYS)
    stretch = longest
    if record.n_failures > _REPORTS:
        start = resolution_of(record).time_of(np.array(record.n_failures - _REPORTS))
        stretch = record.end - float(start)
    lengths = np.clip(max(stretch, shortest) * np.array([1, 2, 4]), shortest, longest)
    return list(dict.fromkeys(_in_whole_periods(record, float(length)) for length in lengths))


def _in_whole_periods(record: Record, stretch: float) -> float:
    if record.origin and stretch > 7:
        stretch = 7.0 * (stretch // 7)  # whole weeks have like weekends
    resolution = resolution_of(record)
    start = resolution.nearest(np.array(record.end - stretch))
    return record.end - min(float(start), resolution.periods_before(record.end, 1))


def _seen(record: Record, end: float, stretch: float) -> float:
    """The failures in a stretch, scaled to the exposure of the last one."""
    marks = np.array([end - stretch, end, record.end - stretch, record.end]).clip(0)
    exposure, last_exposure = np.diff(exposure_of(record).clock(marks))[::2]
    count = float(np.diff(record.count_by(marks[:2]))[0])
    return count * last_exposure / exposure if exposure and last_exposure else count


def trend_of(record: Record, edges: Array, rates: Array) -> Trend:
    """`rates` are posterior draws of the rate between the `edges`.

    The shortest stretch that shows a clear change decides, unless a shorter one leans against it.
    """
    first, *longer = (_over(record, edges, rates, stretch) for stretch in _stretches(record))
    if first.name != "level":
        return first
    for trend in longer:
        if trend.name != "level" and (trend.falling > 0.5) == (first.falling > 0.5):
            return replace(trend, is_shortest=False)
    return first


def can_show_trend(record: Record, stretch: float) -> bool:
    """Whether there is a stretch before the last, and enough of both was observed to compare."""
    if stretch > _NEARLY_ALL * record.end:
        return False
    marks = (record.end - stretch * np.array([2, 1, 0])).clip(0)
    observed = np.diff(exposure_of(record).clock(marks))
    return bool((observed >= _LEAST_OBSERVED * np.diff(marks)).all())


def _over(record: Record, edges: Array, rates: Array, stretch: float) -> Trend:
    """The trend from comparing the last `stretch` with those before it."""
    recent = _seen(record, record.end, stretch)
    if not can_show_trend(record, stretch):
        return Trend("level", stretch, recent, recent, 0.5)
    # The mean rate in the last stretch, in the one before, and in one that ends at each edge.
    ends = np.append(record.end - np.array([0, stretch]), edges[edges >= stretch])
    starts = (ends - stretch).clip(0)
    overlaps = np.minimum(edges[1:, None], ends) - np.maximum(edges[:-1, None], starts)
    means = rates @ overlaps.clip(0) / (ends - starts)
    now = means[:, 0]
    before = means[:, 1]
    earlier = _seen(record, ends[1], stretch)
    fell = now < (1 - _LEAST_CHANGE) * before
    needed = _LIKELY if recent > _BURST * (earlier + 1) else _SURE
    if np.mean(now > (1 + _LEAST_CHANGE) * before) >= needed and recent > earlier:
        return Trend("rising", stretch, recent, earlier, float(fell.mean()))
    peak = int(means.mean(axis=0).argmax())
    quiet = now < _QUIET * means[:, peak]
    falling = float(np.mean(fell | quiet))
    at_peak = _seen(record, ends[peak], stretch)
    if np.mean(quiet) >= 0.5 and falling >= _SURE and recent <= _FEW and recent < at_peak:
        return Trend("gone quiet", stretch, recent, at_peak, falling)
    name = "falling" if falling >= _SURE and recent < earlier else "level"
    return Trend(name, stretch, recent, earlier, falling)
