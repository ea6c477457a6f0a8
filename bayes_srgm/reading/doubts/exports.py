"""What a doubt looks at: a whole source, and the part of it that one record holds."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import bdtr, xlogy

from point_estimation.common import Array, InputError
from point_estimation.records import Bugs, Record, clock_time, days_cut_off, with_bugs

from ..building.dated import resolved_times
from ..dates import DAY
from ..options import Condition
from ..selection.defects import resolution_dates
from ..selection.filters import categories, meeting, release_key
from ..selection.marks import Selection

T = TypeVar("T")
# A share has risen if the log likelihood ratio passes this, with this many rows before the rise.
_EVIDENCE = 5.0
_LEAST_BEFORE = 10
# A rate is compared with that of this long before.
HALF_YEAR = 180 * DAY


def place_of(record: Record, moment: datetime) -> float:
    """Where a moment lies on the clock of a record's source, which for bare dates is local."""
    if record.kind == "counts":
        moment = moment.replace(tzinfo=UTC)
    return moment.timestamp()


@dataclass(frozen=True, eq=False)
class MoreBugs:
    """The adverse reading in which a record also holds these bugs, on its source's clock."""

    bugs: Bugs
    may_begin_earlier: bool = False

    def __call__(self, record: Record) -> Record:
        assert record.origin is not None
        start = place_of(record, record.origin)

        def times(places: Array | None) -> Any:
            return None if places is None else clock_time(record.pauses, (places - start) / DAY)

        def on_clock(bugs: Bugs) -> Bugs:
            uncounted = bugs.uncounted and on_clock(bugs.uncounted)
            return Bugs(
                times(bugs.created),
                times(bugs.resolved),
                None,
                times(bugs.lower_priority),
                uncounted,
                bugs.tickets,
            )

        may_begin_earlier = self.may_begin_earlier and not days_cut_off(record.bugs)
        return with_bugs(record, on_clock(self.bugs), may_begin_earlier=may_begin_earlier)


@dataclass(frozen=True, eq=False)
class Export:
    """A whole source, before any grouping. Rows are positions in its sheet.

    Attributes:
        record: what its selection gives; None if only its groups can be read.
        columns: those by which it is grouped, if it is.
        by_release: whether those hold releases.
        dates: the date of each release that has one, among those that rows name.
        days: where on the clock each release's date lies, even if no row names it.
        rows_of: the rows of each group.
        is_past: whether it stands for one taken at its end, which is earlier than its last rows.
    """

    selection: Selection
    record: Record | None
    columns: tuple[int, ...] = ()
    by_release: bool = False
    dates: Mapping[str, Any] = field(default_factory=dict)
    days: Mapping[str, float] = field(default_factory=dict)
    rows_of: Mapping[str, Array] = field(default_factory=dict)
    is_past: bool = False
    _known: dict[Any, Any] = field(default_factory=dict, init=False)
    _of_cells: dict[Any, Any] = field(default_factory=dict)

    def once(self, work: Callable[..., T], *arguments: Any) -> T:
        """`work(export, *arguments)`, worked out once for all the parts."""
        return self._kept(self._known, work, arguments)

    def once_for_cells(self, work: Callable[..., T], *arguments: Any) -> T:
        """The same for work on the cells alone, which holds for any end and any dates too."""
        return self._kept(self._of_cells, work, arguments)

    def _kept(self, known: dict[Any, Any], work: Callable[..., T], arguments: tuple[Any, ...]) -> T:
        if (work, arguments) not in known:
            known[work, arguments] = work(self, *arguments)
        found: T = known[work, arguments]
        return found

    @property
    def lists_issues(self) -> bool:
        is_dated = self.record is not None and self.record.origin is not None
        return is_dated and not self.selection.schema.has_counts

    @cached_property
    def created(self) -> Array:
        """When each row was reported. One with a bare date lies at noon."""
        assert self.selection.times is not None
        noon = self.selection.clock.date_length / 2
        return self.selection.times + noon if noon else self.selection.times

    @cached_property
    def end(self) -> float:
        assert self.record is not None
        moment = self.record.date(self.record.end)
        assert moment is not None
        return place_of(self.record, moment) + 1e-3  # a date keeps only microseconds

    @cached_property
    def bugs(self) -> Array:
        """The rows of the defects that had come by the end, oldest first, whatever the filters."""
        return self.oldest_first(np.asarray(self.selection.defects) & (self.created <= self.end))

    def oldest_first(self, marks: Array) -> Array:
        rows = np.flatnonzero(marks).astype(np.int32)
        return np.asarray(rows[np.argsort(self.created[rows], kind="stable")])

    def bugs_among(self, rows: Array | None) -> Array:
        """Those of the rows that are among its `bugs`, oldest first. None stands for all."""
        if rows is None:
            return self.bugs
        rows = rows[np.asarray(self.selection.defects)[rows] & (self.created[rows] <= self.end)]
        return np.asarray(rows[np.argsort(self.created[rows], kind="stable")])

    @cached_property
    def releases_begun(self) -> set[str]:
        """What each release is called, spelling aside, that a row had named by the end."""
        rows = ~(self.created > self.end)
        return set(map(release_key, categories(self.selection.sheet, list(self.columns), rows)))

    def marks(self, rows: Array | None) -> Array:
        marked = np.zeros(self.selection.sheet.rows.size, dtype=bool)
        if rows is not None:
            marked[rows] = True
        return marked

    def meeting(self, conditions: Iterable[Condition]) -> Array:
        """Mark the rows that meet every condition."""
        found = ~self.marks(None)
        for condition in conditions:
            found &= self.once_for_cells(_meeting, condition)
        return found

    def resolved(self, rows: Array) -> Array | None:
        """When each of the rows was resolved, if the export says so in dates that can be read."""
        with suppress(InputError):
            for column in resolution_dates(self.selection.sheet):
                return resolved_times(self.selection, column, rows, self.created[rows])
        return None

    @cached_property
    def is_open(self) -> Array:
        """Mark the bugs that were open at the end."""
        resolved = self.resolved(self.bugs)
        return self.marks(None if resolved is None else self.bugs[resolved > self.end])

    def share_of(self, rows: Array, shares: Array | float) -> Array:
        """The rows that stand for a share of each of these, which are oldest first.

        Part of an open bug is a whole one, or a rule of no open blockers would miss it.
        """
        if not rows.size:
            return rows
        shares = np.broadcast_to(shares, rows.shape)
        is_open = self.is_open[rows]
        still_open = thinned(rows[is_open], shares[is_open], rounding=1 - 1e-9)
        return np.append(still_open, thinned(rows[~is_open], shares[~is_open]))

    def counting(self, rows: Array, lower_priority: Array | None = None) -> MoreBugs:
        """The adverse reading in which these rows count, and others as bugs of lower priority."""
        lower = None if lower_priority is None else self.created[lower_priority]
        bugs = Bugs(self.created[rows], self.resolved(rows), lower_priority=lower)
        return MoreBugs(bugs, may_begin_earlier=self.selection.options.start is None)


def _meeting(export: Export, condition: Condition) -> Array:
    """If some cell cannot be compared, any row may meet the condition."""
    selection = export.selection
    with suppress(InputError):
        return meeting(selection.sheet, condition, selection.options)[0]
    return ~export.marks(None)


class Part(NamedTuple):
    """A `record`, with the `selection` of the `export` that it was built from."""

    export: Export
    selection: Selection
    record: Record


class Rise(NamedTuple):
    """From position `start` on, this share of the marked rows is in `excess` of what was usual."""

    start: int
    excess: float


def rise_of(marked: Array, times: Array, end: float) -> Rise | None:
    """The likeliest step up in the share of marked rows, which came at rising `times`.

    They must have risen by the day too, since a share also rises when the other rows die out.
    """
    n_before = np.arange(_LEAST_BEFORE, marked.size)
    if not n_before.size:
        return None
    total = int(marked.sum())
    before = np.cumsum(marked)[n_before - 1]
    after = total - before
    n_after = marked.size - n_before

    def log_likelihood(k: Any, n: Any) -> Array:
        return np.asarray(xlogy(k, k / n) + xlogy(n - k, 1 - k / n))

    evidence = log_likelihood(before, n_before) + log_likelihood(after, n_after)
    evidence -= log_likelihood(total, marked.size)
    evidence[after * n_before <= before * n_after] = 0
    best = evidence.argmax()
    if evidence[best] < _EVIDENCE:
        return None
    start = int(n_before[best])
    since = max(times[start] - HALF_YEAR, times[0])
    n_earlier = int(marked[np.searchsorted(times, since) : start].sum())
    earlier = max(times[start] - since, DAY)
    later = end - times[start]
    if not is_too_few(n_earlier, n_earlier + after[best], earlier / (earlier + later)):
        return None
    usual = max(before[best] / start * n_after[best], n_earlier * later / earlier)
    return Rise(start, float(1 - usual / after[best]))


def is_too_few(count: int, total: int, share: float) -> bool:
    """Whether a count is below its share of a total, by a binomial test at 5%."""
    return bool(total and bdtr(count, total, share) < 0.05)


def thinned(rows: Array, shares: Array | float, rounding: float = 0.5) -> Array:
    """Evenly spread rows that stand for a share of each, counted back from the newest."""
    running = np.cumsum(np.broadcast_to(shares, rows.shape)[::-1]) + rounding
    return np.asarray(rows[np.diff(np.floor(running), prepend=0)[::-1] > 0])
