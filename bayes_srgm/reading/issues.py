"""An issue log, with a row for each bug or failure, and step 7: cutting it to a record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import ROUNDING, Bugs, FailureCounts, FailureTimes, Record

from .clock import Clock
from .periods import PeriodTable, reported_in_pauses
from .phrases import left_out
from .window import Extent, Spans, Window, window_of, within


@dataclass(frozen=True)
class IssueLog:
    """The selected bugs in order, on a source's clock. One with a bare date lies at noon.

    Attributes:
        created: when each was reported.
        resolved: gives when each was resolved: inf if it is open, and NaN if closed on an
            unknown date. The column is parsed only if something asks for it.
        priority: the priority of each, as text.
        lower_priority: when the bugs were reported that only a filter on priority left out.
        systems: when each was observed, if the failures are of several systems.
    """

    clock: Clock
    extent: Extent
    created: Array
    resolved: Callable[[], Array | None] | None = None
    priority: Array | None = None
    lower_priority: Array | None = None
    systems: Spans = ()
    notes: tuple[str, ...] = ()

    def to_record(self) -> Record:
        window = replace(window_of(self.extent, self.clock), systems=self.systems)
        slack = 0 if self.clock.dated else ROUNDING * window.end
        early = self.created < window.start
        late = self.created > window.end + slack
        hidden = within(window.unobserved, self.created) & ~early & ~late
        self._refuse_early_end(window)
        if early.any():
            window = window.noting(left_out(int(early.sum()), "before the start"))
        if late.any():
            window = window.noting_late(int(late.sum()), "row")
        if hidden.any():
            window = window.noting(left_out(int(hidden.sum()), "not observed"))
        counted = ~(early | late | hidden)
        record: Record
        if self.clock.bare:
            record = self._counts_per_day(window, self.created[counted])
        else:
            record = self._times(window, self.created[counted])
        bugs = self._bugs(window, counted, early | hidden)
        return record if bugs is None else replace(record, bugs=bugs)

    def _refuse_early_end(self, window: Window) -> None:
        """A dated export may run on past `--end`. In a list of numbers that is likelier a slip."""
        if self.clock.dated or window.is_cut:
            return
        if self.extent.last_failure > window.end * (1 + ROUNDING):
            raise InputError(
                f"The end of observation, {window.end:.12g}, is before the last failure at "
                f"{self.extent.last_failure:.12g}. Give a later --end, or cut the record with "
                f"--until."
            )

    def _times(self, window: Window, created: Array) -> FailureTimes:
        times = window.time(created)
        notes = [*self.notes, *window.notes]
        if in_pauses := int(within(window.paused, created).sum()):
            notes.append(reported_in_pauses(in_pauses))
        if times.size and times[0] == 0:
            notes.append("A failure at time 0 is taken to lie halfway to the next recorded time.")
        labels = window.labels()
        return FailureTimes(times, float(window.time(window.end)), notes=tuple(notes), **labels)

    def _counts_per_day(self, window: Window, created: Array) -> FailureCounts:
        day = self.clock.scale
        starts = np.arange(window.start, window.end, day)
        counts = np.bincount(((created - window.start) // day).astype(int), minlength=starts.size)
        notes = (*self.notes, "The dates have no time of day, so failures are counted per day.")
        counts = counts.astype(float)
        days = PeriodTable(self.clock, self.extent, starts, starts + day, counts, notes=notes)
        return days.between(window)

    def _bugs(self, window: Window, counted: Array, uncounted: Array) -> Bugs | None:
        """What is known of each bug besides its time, or None if nothing is."""
        details = (self.resolved, self.priority, self.lower_priority)
        if all(x is None for x in details) and not (self.clock.dated and uncounted.any()):
            return None

        def bugs_among(rows: Array, **more: Any) -> Bugs:
            resolved = partial(self._resolved, window, rows)
            return Bugs(window.time(self.created[rows]), resolved, **more)

        others = None
        if uncounted.any():
            others = bugs_among(uncounted)
        priority = None if self.priority is None else self.priority[counted]
        return bugs_among(counted, priority=priority, milder=self._lower(window), uncounted=others)

    def _resolved(self, window: Window, rows: Array) -> Array | None:
        """When these rows were resolved, as known at the window's end."""
        resolved = self.resolved() if self.resolved else None
        if resolved is None:
            return None
        return window.time(np.where(resolved > window.end, np.inf, resolved)[rows])

    def _lower(self, window: Window) -> Array | None:
        """The record's times of the bugs of lower priority that were observed."""
        lower = self.lower_priority
        if lower is None:
            return None
        kept = (lower <= window.end) & ~within(window.unobserved, lower)
        # With no start given, those before the first selected bug were observed too.
        if self.clock.options.start is not None:
            kept &= lower >= window.start
        return window.time(lower[kept])
