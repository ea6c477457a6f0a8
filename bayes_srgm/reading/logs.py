"""A log of issues or a table of periods, and step 7: cutting either to a record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError, read_only
from point_estimation.records import (
    ROUNDING,
    Bugs,
    FailureCounts,
    FailureTimes,
    Note,
    Record,
    Scope,
    Tickets,
    as_index,
)

from .columns import Column
from .sheets import left_out, plural
from .window import Clock, Extent, Spans, Window, merged, window_of, within

# A table of periods, with the failures counted in each, and step 7: cutting it to a record.


@dataclass(frozen=True)
class PeriodTable:
    """Periods in order, on a source's clock. Time between two of them is a missing row.

    Attributes:
        starts, ends: each period's bounds.
        counts: its failures, or NaN if the cell is blank.
        covariates: by name, a value for each period.
        daily: whether each row is one day, so that a day with no row had no failures.
        missing: what time with no row means where the table itself shows that, as for `--blanks`.
        systems: when each was observed, if the counts are of several systems.
    """

    clock: Clock
    extent: Extent
    starts: Array
    ends: Array
    counts: Array
    covariates: Mapping[str, Array] = field(default_factory=dict)
    daily: bool = False
    missing: str | None = None
    systems: Spans = ()
    notes: tuple[str, ...] = ()

    def cut_to(self, window: Window) -> FailureCounts:
        return self.between(self._to_whole_periods(window))

    def _to_whole_periods(self, window: Window) -> Window:
        """A count cannot be split. So a bound within a period moves to one of the period's own.

        The first period may have begun late, and the last may be in progress. They keep their
        counts, and get their true lengths.
        """
        shown = self.clock.shown
        first = self._period_around(window.start)
        if first is not None and first > 0 and self.counts[first] > 0:
            if not self.clock.dated:
                raise InputError(
                    "The start falls inside an interval. "
                    f"Use {shown(self.starts[first])} or {shown(self.ends[first])}."
                )
            window = replace(window, start=self.starts[first])
            window = window.noting(f"The start moves to its period's own, {shown(window.start)}.")
        later = (self.starts >= window.end - self._slack) & (self.counts > 0)
        if later.any() and not self.clock.dated and not window.is_cut:
            raise InputError(
                f"The end of observation, {shown(window.end)}, is before the last failure at "
                f"{shown(self.ends[later][-1])}. Give a later --end, or cut the record with "
                f"--until."
            )
        last = self._period_around(window.end)
        if last is None:
            return window
        was_finished = window.is_cut or (later.any() and self.counts[last] > 0)
        if not was_finished:
            return window.noting(
                "The last period is in progress: it keeps its count, and is shorter."
            )
        if self.starts[last] <= window.start:
            raise InputError(
                f"No interval has ended by {self.clock.shown_end(window.end)}: the first ends at "
                f"{self.clock.shown_end(self.ends[last])}."
            )
        window = replace(window, end=self.starts[last])
        return window.noting(
            f"The end moves back to that of a period, {self.clock.shown_end(window.end)}."
        )

    @property
    def _blanks(self) -> str | None:
        """What a blank or missing period means, if the user or the table says."""
        return self.clock.options.blanks or self.missing

    @property
    def _slack(self) -> float:
        """Bounds of periods that are this close are the same."""
        return ROUNDING * abs(float(self.ends[-1]))

    def _period_around(self, place: float) -> int | None:
        """The period that has a place strictly inside it, if any."""
        inside = (self.starts + self._slack < place) & (place < self.ends - self._slack)
        return int(inside.argmax()) if inside.any() else None

    def between(self, window: Window) -> FailureCounts:
        """The record of the periods in a window whose bounds split no count."""
        early = self.ends <= window.start + self._slack
        late = self.starts >= window.end - self._slack
        if lost := int(np.nansum(self.counts[early])):
            window = window.noting(left_out(lost, "before the start", "failure"))
        if lost := int(np.nansum(self.counts[late])):
            window = window.noting_late(lost, "failure")
        table = self._take(~early & ~late)._filling(window)
        window = table._with_blanks(window)
        hidden = table._overlapping(window.unobserved)
        if lost := int(np.nansum(table.counts[hidden])):
            window = window.noting(left_out(lost, "in periods not observed", "failure"))
        window = replace(window, unobserved=table._spans(hidden))
        return table._on_clock(window, hidden)

    def _take(self, kept: Array) -> "PeriodTable":
        return replace(
            self,
            starts=self.starts[kept],
            ends=self.ends[kept],
            counts=self.counts[kept],
            covariates={name: values[kept] for name, values in self.covariates.items()},
        )

    def _filling(self, window: Window) -> "PeriodTable":
        """The table with periods that follow one another from the window's start to its end."""
        blanks = self._blanks
        slack = ROUNDING * abs(window.end)
        own_ends = self.ends.copy()
        if own_ends.size and own_ends[-1] > window.end - slack:
            own_ends[-1] = window.end
        ends = np.union1d(own_ends, [window.end])
        after_holes = self.starts[1:][self.starts[1:] > self.ends[:-1] + slack]
        notes = []
        if self.daily:
            ends = np.arange(window.start, window.end, self.clock.scale) + self.clock.scale
        elif blanks:
            ends = np.union1d(ends, after_holes)
        elif after_holes.size:
            before = self.ends[np.searchsorted(self.ends, after_holes[0]) - 1]
            notes.append(
                f"Periods are skipped after {self.clock.shown_end(before)}, so the next row is "
                f"taken to count them all. If they were not tested or not recorded, give "
                f"--blanks paused or --blanks unobserved."
            )
        own = np.searchsorted(ends, own_ends)
        if own.size < ends.size and not blanks and own.size:
            notes.append(
                "Time with no row is taken to have had no failures. If it was not tested or not "
                "recorded, give --blanks paused or --blanks unobserved."
            )

        def spread(values: Array, missing: float) -> Array:
            filled = np.full(ends.size, missing)
            filled[own] = values
            return filled

        return replace(
            self,
            starts=np.append(window.start, ends[:-1]),
            ends=ends,
            counts=spread(self.counts, np.nan if blanks else 0.0),
            covariates={name: spread(values, 0.0) for name, values in self.covariates.items()},
            notes=(*self.notes, *notes),
        )

    def _with_blanks(self, window: Window) -> Window:
        """The window with the blank periods paused or unobserved, as the user says they were."""
        blank = np.isnan(self.counts)
        meaning = self._blanks
        if blank.all():
            raise InputError("Every period is blank.")
        if not blank.any():
            return window
        if meaning == "paused":
            window = replace(window, paused=window.paused + self._spans(blank))
        elif meaning == "unobserved":
            window = replace(window, unobserved=window.unobserved + self._spans(blank))
        return window.noting(f"{plural(int(blank.sum()), 'blank interval')}: taken as {meaning}.")

    def _spans(self, chosen: Array) -> Spans:
        return tuple(merged(zip(self.starts[chosen], self.ends[chosen], strict=True)))

    def _overlapping(self, spans: Spans) -> Array:
        found = np.zeros(self.ends.size, dtype=bool)
        for start, stop in spans:
            found |= (self.starts < stop - self._slack) & (self.ends > start + self._slack)
        return found

    def _on_clock(self, window: Window, hidden: Array) -> FailureCounts:
        """The record, on its own clock. `hidden` marks the periods that were not observed.

        A period that is wholly paused has no length. Its failures go to the one before it.
        """
        labels = window.labels()
        ends = window.time(self.ends)
        lasting = np.diff(ends, prepend=0) > ROUNDING * ends[-1]
        counts = np.where(hidden, 0, np.nan_to_num(self.counts))
        observed = np.flatnonzero(lasting & ~hidden)
        homes = np.arange(ends.size)  # the period in which each one's failures are counted
        before = np.searchsorted(observed, homes[~lasting]) - 1
        homes[~lasting] = observed[before.clip(0)]
        notes = [*self.notes, *window.notes]
        if moved := int(counts[~lasting].sum()):
            notes.append(reported_in_pauses(moved))
        covariates = {
            name: np.bincount(homes, values * (lasting | (counts > 0)), ends.size)[lasting]
            for name, values in self.covariates.items()
        }
        totals = np.bincount(homes, counts, ends.size)[lasting]
        ends = np.append(ends[lasting][:-1], ends[-1])
        return FailureCounts(ends, totals, covariates=covariates, notes=tuple(notes), **labels)


def reported_in_pauses(count: int) -> Note:
    return Note.caution(
        "reported-in-pause",
        f"{plural(count, 'report')} came during a pause. Each is counted just before it. If "
        f"testing went on then, give --unobserved in place of --paused.",
    )


# An issue log, with a row for each bug or failure, and step 7: cutting it to a record.


@dataclass(frozen=True)
class IssueLog:
    """The selected bugs in order, on a source's clock. One with a bare date lies at noon.

    Attributes:
        created: when each was reported.
        resolved: gives when each was resolved: inf if it is open, and NaN if closed on an
            unknown date. The column is parsed only if something asks for it.
        priority: the priority of each, as text.
        lower_priority: when the bugs were reported that only a filter on priority left out.
        tickets: the key and the components of each.
        systems: when each was observed, if the failures are of several systems.
    """

    clock: Clock
    extent: Extent
    created: Array
    resolved: Callable[[], Array | None] | None = None
    priority: Column | None = None
    lower_priority: Array | None = None
    tickets: Tickets | None = None
    systems: Spans = ()
    notes: tuple[str, ...] = ()

    def cut_to(self, window: Window) -> Record:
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
        counted = as_index(~(early | late | hidden))
        times = read_only(window.time(self.created[counted]))  # the record and its bugs share them
        record: Record
        if self.clock.bare:
            record = self._counts_per_day(window, self.created[counted])
        else:
            record = self._times(window, self.created[counted], times)
        scope = Scope(quiet_before=window.observed_before(self.extent.begins))
        return replace(record, bugs=self._bugs(window, times, counted, early | hidden), scope=scope)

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

    def _times(self, window: Window, created: Array, times: Array) -> FailureTimes:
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

    def _bugs(
        self, window: Window, times: Array, counted: Array | slice, uncounted: Array
    ) -> Bugs | None:
        """What is known of each bug besides its time, or None if nothing is."""
        details = (self.resolved, self.priority, self.lower_priority, self.tickets)
        if all(x is None for x in details) and not (self.clock.dated and uncounted.any()):
            return None

        def bugs_among(rows: Array | slice, created: Array, **more: Any) -> Bugs:
            resolved = partial(self._resolved, window, rows)
            tickets = self.tickets and self.tickets.take(rows)
            return Bugs(created, resolved, tickets=tickets, **more)

        others = None
        if uncounted.any():
            others = bugs_among(uncounted, window.time(self.created[uncounted]))
        priority = None if self.priority is None else self.priority.take(counted).objects
        return bugs_among(
            counted, times, priority=priority, lower_priority=self._lower(window), uncounted=others
        )

    def _resolved(self, window: Window, rows: Array | slice) -> Array | None:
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


def observed_part(table: IssueLog | PeriodTable) -> Record:
    """Step 6 settles the window, and step 7 cuts the table to it."""
    window = window_of(table.extent, table.clock)
    return table.cut_to(replace(window, systems=table.systems))
