"""The bins in which every hypothesis sees a record, so that their likelihoods compare."""

from dataclasses import dataclass

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, resolution_of

from .calendar import Calendar

WEEK = 7.0
# A test campaign's step is this share of its record, which keeps it free of units.
CAMPAIGN_STEP = 1 / 24
_UNDATED_BINS = 48
# A dated record has this many equal bins of at most a week. Before those, each is this much wider.
_RECENT_BINS = 32
_WIDENING = 1.15
_MOST_WIDER_BINS = 80  # they reach back thousands of years
# A release's regimes were learnt from weeks, so it is cut finer only if it has fewer than these.
_FEWEST_OF_A_RELEASE = 4

# What a bin knows of the release: nothing, or that it comes later, at the bin's start or earlier.
UNKNOWN, NOT_YET, AT_START, OUT = range(4)


@dataclass(frozen=True)
class Bins:
    """Times are in the record's unit. `exposures` are the weighted times observed."""

    edges: Array
    counts: Array
    exposures: Array
    release: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.edges)


def bins_of(calendar: Calendar, *, is_release: bool) -> Bins:
    """The bins are laid back from the record's end, with an edge on the day of a past release."""
    record = calendar.record
    edges = _edges(record, _FEWEST_OF_A_RELEASE if is_release else _RECENT_BINS)
    released = record.released if record.origin else None
    if released is not None and 0 < released < record.end:
        edges = np.union1d(edges, [released])
    edges = np.unique(resolution_of(record).nearest(edges, later_on_a_tie=True))
    counts = np.diff(record.count_by(edges)).round()
    exposures = calendar.exposures(edges)
    if calendar.one_off:
        day, discounted = calendar.one_off
        # The day may straddle two bins, so its reports are taken from each in proportion.
        shares = np.diff(record.count_by(edges.clip(day - 0.5, day + 0.5)))
        counts = (counts - discounted * shares / shares.sum()).round().clip(0)
    # A failure at the very start of a window is counted in the bin before it.
    for unseen in np.flatnonzero((exposures == 0) & (counts > 0)):
        exposures[unseen] = edges[unseen + 1] - edges[unseen]
    # A release in the later half of the last bin counts as still to come, just after the record.
    if released is not None and released > edges[-2:].mean():
        released = np.inf
    return Bins(edges, counts, exposures, release_marks(edges, released))


def _edges(record: Record, fewest: int) -> Array:
    if record.origin is None:
        return np.linspace(0, record.end, _UNDATED_BINS + 1)
    if record.end <= fewest * WEEK:
        return np.linspace(0, record.end, fewest + 1)
    ages = WEEK * np.cumsum(_WIDENING ** np.arange(1.0 - _RECENT_BINS, _MOST_WIDER_BINS).clip(0))
    # A sliver at the start would hold the first report, and look like a burst.
    ages = ages[ages < record.end - WEEK / 2]
    return np.concatenate([[0], record.end - ages[::-1], [record.end]])


def release_marks(edges: Array, released: float | None) -> Array:
    """What each bin knows of the release, which is moved to the nearest start of a bin."""
    if released is None:
        return np.full(edges.size - 1, UNKNOWN)
    if released > edges[-1]:
        return np.full(edges.size - 1, NOT_YET)
    return marks_around(int(np.abs(edges[:-1] - released).argmin()), edges.size - 1)


def marks_around(first: int, n_bins: int) -> Array:
    """What each bin knows of a release that comes at the start of the bin `first`."""
    marks = np.full(n_bins, NOT_YET)
    marks[first] = AT_START
    marks[first + 1 :] = OUT
    return marks
