"""A table with its schema, and marks on the rows that count. All grouping of rows is done here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array, InputError, days_in
from point_estimation.records import NO_GROUP, Scope, Tally

from ..columns import parts_of
from ..dates import Moments, moments
from ..numerals import as_numbers, decimal_mark
from ..options import Condition, Options
from ..schema.schemas import Schema
from ..sheets import Sheet, left_out, listed
from ..vocabulary import PRIORITY_ROLES
from ..window import Clock
from .defects import (
    Exclusion,
    States,
    non_defects,
    remarks_on_labels,
    remarks_on_types,
    states_of,
    without_extras,
)
from .filters import narrowed, role_filtered, why_left_out
from .times import Placed, check_dates, limits_of, placed_by_dates


@dataclass(frozen=True)
class Selection:
    """All the rows of a table. `selected`, `lower_priority` and `group` are rising positions in it.

    Attributes:
        mark: the decimal mark of its numbers, "." or ",".
        times: each row's place on the clock, or NaN. It is None for gaps and unnumbered periods.
        selected: the rows that count.
        lower_priority: the defects that only a filter on priority left out; None with no such
            filter.
        beyond_rule: the defects that only the filters of a rule left out; None with no such filter.
            They stand for `lower_priority` where nothing else is left.
        defects: for each row, whether it is a defect, whatever the filters.
        excluded: the rows that do not count, under the first reason of each.
        first_report: the earliest selected time before any grouping.
        first_defect, last_defect: the earliest and the latest time of any defect, selected or not.
        since, until: the limits that a filter on time has set.
        starts_by: the latest start of its record, for a release with no bug to start it.
        scope: the release and the filters, as a record states them.
        group: every row of the group, selected or not; None before any grouping.
        ungrouped: how many rows outside the group belong to no other either.
        repeats: how many rows were dropped because they repeat an issue.
    """

    name: str
    sheet: Sheet
    schema: Schema
    clock: Clock
    mark: str
    times: Array | None
    selected: Array
    lower_priority: Array | None = None
    beyond_rule: Array | None = None
    defects: Array | None = None
    excluded: tuple[Exclusion, ...] = ()
    first_report: float = 0.0
    first_defect: float = 0.0
    last_defect: float = 0.0
    since: float = -np.inf
    until: float = np.inf
    starts_by: float = np.inf
    scope: Scope = field(default_factory=Scope)
    group: Array | None = None
    ungrouped: int = 0
    repeats: int = 0
    _dates: dict[int, Moments] = field(default_factory=dict)
    _states: list[States] = field(default_factory=list)

    @property
    def options(self) -> Options:
        return self.clock.options

    @property
    def has_bugs(self) -> bool:
        """Whether any row counts, or would but for its priority."""
        return bool(self.selected.size) or self.lower_priority is not None

    @property
    def notes(self) -> list[str]:
        """The sheet's notes, and how many of the group's own rows were left out for each reason."""
        return [*_left_out(self.excluded, self.group), *self.sheet.notes]

    def noting(self, *notes: str) -> "Selection":
        return replace(self, sheet=self.sheet.noting(*notes))

    def with_options(self, options: Options) -> "Selection":
        return replace(self, clock=replace(self.clock, options=options))

    def dates_in(self, column: int) -> Moments:
        """Another column of dates. It is parsed once, and every row helps to settle how."""
        if column not in self._dates:
            cells = self.sheet.columns[column]
            self._dates[column] = moments(cells, self.options, self.sheet.date_columns())
        return self._dates[column]

    def states(self) -> States:
        """Which rows are closed, and which open. It is worked out once for all the groups."""
        if not self._states:
            self._states.append(states_of(self.sheet))
        return self._states[0]

    def by(
        self, columns: list[int], pick: Callable[[set[str]], Iterable[str]] = set
    ) -> dict[str, "Selection"]:
        """A selection for each value. `pick` chooses among the values of a row that has several."""
        everything = np.arange(self.sheet.rows.size)
        groups = {}
        members = self._members(everything, columns, pick)
        for value, rows in members.items():
            selected = _among(rows, self.selected)
            lower = _among(rows, self.lower_priority)
            if not selected.size and not lower.size:
                lower = _among(rows, self.beyond_rule)
            lower_priority = lower if lower.size else None
            group = replace(self, group=rows, selected=selected, lower_priority=lower_priority)
            if value != NO_GROUP and NO_GROUP in members:
                group = replace(group, ungrouped=members[NO_GROUP].size)
            groups[value] = group
        return groups

    def within(self, **scope: Any) -> "Selection":
        """The selection with these fields of its scope changed."""
        return replace(self, scope=replace(self.scope, **scope))

    def tally(self) -> Tally | None:
        """How the rows of a list of issues are accounted for. Other tables have no tally."""
        if not self.clock.dated or self.schema.has_counts or self.defects is None:
            return None
        defects = self.defects if self.group is None else self.defects[self.group]
        bugs = int(np.count_nonzero(defects))
        return Tally(
            issues=self.sheet.rows.size,
            in_group=defects.size,
            not_bugs=defects.size - bugs,
            filtered_out=bugs - self.selected.size,
            ungrouped=self.ungrouped,
            repeats=self.repeats,
        )

    def _members(
        self, rows: Array, columns: list[int], pick: Callable[[set[str]], Iterable[str]]
    ) -> dict[str, Array]:
        """The rows of each category. Rows with the same cells are split into categories once."""
        alike: dict[tuple[str, ...], list[int]] = {}
        texts = [self.sheet.columns[column].take(rows).texts() for column in columns]
        for row, cells in zip(rows.tolist(), zip(*texts, strict=True), strict=True):
            alike.setdefault(cells, []).append(row)
        members: dict[str, list[int]] = {}
        for cells, found in alike.items():
            values = {part for cell in cells for part in parts_of(cell)}
            for value in pick(values or {NO_GROUP}):
                members.setdefault(value, []).extend(found)
        return {value: np.sort(found) for value, found in members.items()}


def _among(rows: Array, marks: Array | None) -> Array:
    """The rows that are also among the marks. Both are in rising order."""
    if marks is None or not marks.size:
        return rows[:0]
    nearest = np.searchsorted(marks, rows.astype(marks.dtype)).clip(0, marks.size - 1)
    return np.asarray(rows[marks[nearest] == rows])


def select(name: str, sheet: Sheet, schema: Schema, options: Options) -> Selection:
    """Mark the rows that are distinct defects and meet the filters."""
    sheet = without_extras(sheet, schema.used, schema.dates is not None)
    if not sheet.rows.size:
        raise InputError(f"The file has no rows of data. {' '.join(sheet.notes)}")
    _refuse_misuse(sheet, schema, options)
    placed = placed_by_dates(sheet, schema, options)
    marks = _marks(placed)
    mark = _decimal_mark(placed, marks.selected)
    if schema.times is not None:
        placed = placed._replace(times=as_numbers(sheet.columns[schema.times], mark))
    doubts = check_dates(placed, marks.selected, marks.defects)
    limits = limits_of(placed, marks.selected, mark)
    first_report, first_defect, last_defect = _span(placed.times, marks)
    return Selection(
        name,
        placed.sheet.noting(*marks.notes, *doubts),
        schema,
        placed.clock,
        mark,
        placed.times,
        marks.selected,
        lower_priority=marks.lower_priority,
        beyond_rule=marks.beyond_rule,
        defects=marks.defects,
        excluded=marks.excluded,
        first_report=first_report,
        first_defect=first_defect,
        last_defect=last_defect,
        since=limits.since,
        until=limits.until,
        scope=Scope(filters=limits.others, all_rows=bool(options.all_rows)),
        repeats=sheet.rows.size - placed.sheet.rows.size,
    )


def _refuse_misuse(sheet: Sheet, schema: Schema, options: Options) -> None:
    if options.where and not schema.has_own_times:
        raise InputError(
            "--where needs a column of times or dates: without a row, its gap is lost too."
        )
    parts = sheet.provenance.parts
    if len(parts) > 1 and (schema.dates is None or schema.has_counts):
        raise InputError(
            f"Only lists of dated issues can be read as one record, and "
            f"{listed(part.name for part in parts)} are not. Give one; in an archive, choose it "
            f"with --sheet."
        )
    if schema.dates is not None and options.unit and days_in(options.unit) != 1:
        raise InputError(
            f"A file with dates is counted in days, so --unit {options.unit} cannot apply. "
            f"Leave it out."
        )


class _Marks(NamedTuple):
    """The fields of a `Selection` that say which rows count, with `notes` on the filters."""

    selected: Array
    lower_priority: Array | None
    beyond_rule: Array | None
    defects: Array
    excluded: tuple[Exclusion, ...]
    notes: list[str]


def _marks(placed: Placed) -> _Marks:
    sheet, schema, clock, times = placed
    options = clock.options
    on_priority = [c for c in options.where if role_filtered(sheet, c) in PRIORITY_ROLES]
    others = [c for c in options.where if c not in on_priority]
    everything = np.ones(sheet.rows.size, dtype=bool)
    of_any_priority, notes, filtered = _meeting_all(sheet, everything, others, options)
    kept, priority_notes, less_urgent = _meeting_all(sheet, of_any_priority, on_priority, options)
    notes += priority_notes
    defects = np.ones(sheet.rows.size, dtype=bool)
    excluded = []
    if schema.has_own_times and not schema.has_counts:
        for rows, reason in non_defects(sheet, options):
            excluded.append((rows & defects, reason))
            defects &= ~rows
        notes += remarks_on_labels(sheet, options)
        notes += remarks_on_types(sheet, kept & defects)
    excluded += [(rows & defects, reason) for rows, reason in (*filtered, *less_urgent)]
    selected = np.flatnonzero(kept & defects).astype(np.int32)
    lower = beyond_rule = None
    if times is not None and not schema.has_counts:
        dropped = ~kept & defects & np.isfinite(times)
        if on_priority:
            lower = np.flatnonzero(dropped & of_any_priority)
        if options.rule_where:
            shared = [c for c in options.where if c not in options.rule_where]
            beyond_rule = np.flatnonzero(
                dropped & _meeting_all(sheet, everything, shared, options)[0]
            )
            if not selected.size and (lower is None or not lower.size):
                lower = beyond_rule
    if not selected.size and (lower is None or not lower.size):
        said = " ".join([*_left_out(excluded), *sheet.notes, *notes])
        raise InputError(f"No row is left. {said} --all-rows keeps every issue.")
    return _Marks(selected, lower, beyond_rule, defects, tuple(excluded), notes)


def _left_out(excluded: Iterable[Exclusion], group: Array | None = None) -> list[str]:
    own = slice(None) if group is None else group
    counts = ((int(np.count_nonzero(rows[own])), reason) for rows, reason in excluded)
    return [left_out(count, reason) for count, reason in counts if count]


def _meeting_all(
    sheet: Sheet, kept: Array, conditions: list[Condition], options: Options
) -> tuple[Array, list[str], list[Exclusion]]:
    """Mark the `kept` rows that meet every condition, with notes, and those that each drops."""
    notes = []
    dropped = []
    for condition in conditions:
        narrower, said = narrowed(sheet, kept, condition, options)
        dropped.append((kept & ~narrower, why_left_out(condition)))
        kept = narrower
        notes += said
    return kept, notes, dropped


def _decimal_mark(placed: Placed, selected: Array) -> str:
    sheet, schema, clock, _ = placed
    numeric = [k for k in schema.used if k != schema.dates]
    if not numeric:
        return "."
    counted = [k for k in (schema.counts, schema.cumulative) if k is not None]
    return clock.options.decimal or decimal_mark(sheet.take(selected), numeric, counted)


def _span(times: Array | None, marks: _Marks) -> tuple[float, float, float]:
    """The first time of a row that counts, and the first and the last of any defect."""
    if times is None:
        return 0.0, 0.0, 0.0
    rows = marks.selected if marks.selected.size else marks.lower_priority
    of_defects = np.where(marks.defects, times, np.nan)
    first, last = np.fmin.reduce(of_defects), np.fmax.reduce(of_defects)
    return float(np.fmin.reduce(times[rows])), float(first), float(last)
