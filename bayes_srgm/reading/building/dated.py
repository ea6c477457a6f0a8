"""An issue log or a table of periods from a column of dates."""

import re
import time
from dataclasses import replace
from functools import cache, partial

import numpy as np

from point_estimation.common import Array, InputError, warn
from point_estimation.records import Note

from ..dates import DAY
from ..logs import IssueLog, PeriodTable
from ..schema.profiles import ColumnProfile
from ..selection.defects import resolution_dates
from ..selection.marks import Selection
from ..selection.suspicions import lie_in_future
from ..sheets import Provenance, Sheet
from ..tickets import tickets_of
from ..vocabulary import PRIORITY_ROLES, labels_start
from ..window import ZONES_AHEAD, Extent
from .counts import chooses_periods, interval_counts, measures_of, periods_extent, starts_of, totals
from .elapsed import LAST_REPORT

# A query with any of these may have chosen its issues by their date or their outcome.
_NARROWS_TIME = re.compile(
    r"\d{4}-\d\d|creat|updat|changed|resol|closed|status|state|since|before|sprint|iteration",
    re.IGNORECASE,
)
# Up to this many rows take no time to parse, and a fault in them is then among the notes.
_PARSED_AT_ONCE = 20_000
# A gap this short between stated periods joins the next one. A longer gap was not observed.
_WEEKEND = 2 * DAY


def is_complete(provenance: Provenance) -> bool:
    """Whether the source is known to hold every report until its fetch."""
    return provenance.fetched and not any(map(_NARROWS_TIME.search, provenance.filters))


def _in_order(selection: Selection) -> tuple[Array, Array]:
    """The selected rows and their times, from the earliest."""
    assert selection.times is not None
    rows = selection.selected
    times = selection.times[rows]
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        return rows[order], times[order]
    return rows, times


def _notes(selection: Selection, *own: str) -> tuple[str, ...]:
    """All the notes on how a dated table was read, with `own` near the top."""
    schema = selection.schema
    column = selection.sheet.label(schema.used[0])
    return (f"Dates: column {column}.", *own, *schema.notes, *selection.notes)


def dated_issues(selection: Selection) -> IssueLog:
    assert selection.times is not None
    sheet = selection.sheet
    noon = selection.clock.date_length / 2
    rows, created = _in_order(selection)
    created += noon
    lower = None
    if selection.lower_priority is not None:
        lower = np.sort(selection.times[selection.lower_priority]) + noon
    log = IssueLog(selection.clock, _extent(selection, created, lower), created)
    log = replace(
        log, lower_priority=lower, tickets=tickets_of(sheet, rows), notes=_notes(selection)
    )
    if graded := sheet.having(*PRIORITY_ROLES):
        log = replace(log, priority=sheet.columns[graded[0]].take(rows))
    if dated := resolution_dates(sheet):
        return _with_resolved(log, selection, dated[0], rows)
    return log


def _with_resolved(log: IssueLog, selection: Selection, column: int, rows: Array) -> IssueLog:
    """The log with its dates of resolution. A long column that begins well is parsed on demand."""
    parse = cache(partial(resolved_times, selection, column, rows, log.created))
    unused = "The dates of resolution are not used."

    @cache
    def parse_or_warn() -> Array | None:
        try:
            return parse()
        except InputError as error:
            warn(f"{unused} {error}")
            return None

    cells = selection.sheet.columns[column]
    if len(cells) <= _PARSED_AT_ONCE or not ColumnProfile(column, "", cells).dated:
        try:
            parse()
        except InputError as error:
            return replace(log, notes=(*log.notes, Note(f"{unused} {error}", "resolved-unread")))
    return replace(log, resolved=parse_or_warn)


def resolved_times(selection: Selection, column: int, rows: Array, created: Array) -> Array:
    """When each of the rows was resolved: inf if it is open, and NaN if closed on no known date."""
    sheet = selection.sheet
    clock = selection.clock
    found = selection.dates_in(column)
    resolved = clock.place(found.seconds[rows])
    if found.bare:
        resolved = resolved + clock.date_length / 2
    states = selection.states()
    undated = ~states.has_resolution_date[rows]
    unreadable = np.zeros(sheet.rows.size, dtype=bool)
    unreadable[rows] = np.isnan(resolved) & ~undated
    sheet.refuse(column, unreadable, "not a date that can be read")
    np.maximum(resolved, created, out=resolved)
    resolved[undated] = np.nan
    resolved[states.is_open[rows]] = np.inf
    return resolved


def _extent(selection: Selection, created: Array, lower: Array | None) -> Extent:
    """The time that an export covers. It ends with its last defect, whatever filter or group."""
    assert selection.times is not None
    clock = selection.clock
    provenance = selection.sheet.provenance
    whole_day = clock.date_length
    firsts = [times[0] for times in (created, lower) if times is not None and times.size]
    firsts = [min(first, selection.starts_by) for first in firsts] or [selection.starts_by]
    last = selection.last_defect + whole_day
    past = selection.times <= time.time() + DAY
    last_past_row = float(selection.times.max(where=past, initial=0))
    reach = max(last, last_past_row + whole_day)
    note = LAST_REPORT
    if last > created.max(initial=0) + whole_day:
        note = Note(note.replace("failure reported", "bug of the whole export"), note.code)
    if reach > last + DAY:
        later = f"The export runs to {clock.shown_end(reach)}, in rows that are not bugs."
        note = Note(f"{note} {later}", note.code)
    return Extent(
        first=clock.midnight_before(firsts[0]),
        last=last,
        reach=reach,
        last_failure=last_past_row + whole_day / 2,
        zero=clock.midnight_before(selection.first_report),
        earliest=clock.midnight_before(min(firsts)),
        begins=clock.midnight_before(selection.first_defect),
        until=selection.until,
        taken=provenance.taken,
        is_all_fetched=provenance.fetched,
        in_future=lie_in_future(selection.times),
        end_note=note,
    )


def dated_periods(selection: Selection) -> PeriodTable:
    schema = selection.schema
    clock = selection.clock
    options = selection.options
    rows, dates = _in_order(selection)
    sheet = selection.sheet.take(rows)
    if rows.size < selection.sheet.rows.size and schema.counts is not None:
        schema = replace(schema, cumulative=None)
    counts, notes = interval_counts(sheet, schema, selection.mark, options)
    first_rows, counts, measures = totals(dates, counts, measures_of(sheet, options, counts))
    dates = dates[first_rows]
    daily = False
    missing = "unobserved" if chooses_periods(selection) else None
    if schema.starts is not None:
        starts, ends = _stated_bounds(selection, sheet.take(first_rows), rows[first_rows], dates)
        if (starts[1:] > ends[:-1]).any():
            missing = "unobserved"
    else:
        # The rows that a filter left out still show how long a period is.
        assert selection.times is not None
        every = np.unique(selection.times[np.isfinite(selection.times)])
        if clock.bare:
            first_days, end_days, note = _bounds(every / DAY, sheet.headers[schema.used[0]])
            daily = schema.counts is not None and bool((end_days - first_days == 1).all())
            starts = first_days * DAY
            ends = end_days * DAY
            notes.append(note)
        elif labels_start(sheet.headers[schema.used[0]]) and every.size > 1:
            starts = every
            ends = _ends_of(every)
        else:
            first = min(clock.midnight_before(every[0]), every[0] - _usual_step(every))
            starts = starts_of(every, first)
            ends = every
        own = np.searchsorted(every, dates)
        starts = starts[own]
        ends = ends[own]
    extent = _dated_periods_extent(selection, starts, ends, counts)
    table = PeriodTable(clock, extent, starts, ends, counts, measures, daily, missing)
    return replace(table, notes=_notes(selection, *notes))


def _dated_periods_extent(
    selection: Selection, starts: Array, ends: Array, counts: Array
) -> Extent:
    extent = periods_extent(selection, starts, ends, counts)
    # A period that has failures has begun, so one that starts in the future is simulated.
    in_future = extent.last_failure > time.time() + ZONES_AHEAD
    note = Note(
        "Observation is taken to end at the last period's end. If that period was still in "
        "progress, give the day of the export with --end.",
        "last-period-guessed",
    )
    last_failure = extent.last_failure + selection.clock.date_length / 2
    return replace(extent, last_failure=last_failure, in_future=in_future, end_note=note)


def _usual_step(dates: Array) -> float:
    return float(np.median(np.diff(dates))) if dates.size > 1 else 0.0


def _ends_of(starts: Array) -> Array:
    """Seen backward in time, the starts of periods are their ends."""
    return np.asarray(-starts_of(-starts[::-1], -starts[-1] - round(_usual_step(starts)))[::-1])


def _stated_bounds(
    selection: Selection, sheet: Sheet, rows: Array, lasts: Array
) -> tuple[Array, Array]:
    """The starts and ends of periods that have two dates, such as From and To.

    With bare dates both days belong to the period, unless periods share a day.
    """
    column = selection.schema.starts
    clock = selection.clock
    assert column is not None
    starts = clock.place(selection.dates_in(column).seconds[rows])
    sheet.refuse(column, np.isnan(starts), "not a date that can be read")
    ends = lasts
    if clock.bare:
        starts = np.round(starts / DAY) * DAY
        if lasts.size == 1 or not (starts[1:] == lasts[:-1]).any():
            ends = lasts + DAY
    overlaps = np.append(False, starts[1:] < ends[:-1]) | (starts >= ends)
    sheet.refuse(column, overlaps, "this period overlaps the one before it, or has no length")
    after_weekend = np.append(False, starts[1:] - ends[:-1] <= _WEEKEND)
    return np.where(after_weekend, np.roll(ends, 1), starts), ends


def _bounds(days: Array, header: str) -> tuple[Array, Array, str]:
    """The days on which each period starts and ends, from one date for each, and a note on how."""
    if days.size == 1 or np.diff(days).min() == 1:
        return days, days + 1, "The dates have no time of day, so failures are counted per day."
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    length = np.diff(months).min()

    def first_days(of: Array) -> Array:
        return of.astype("datetime64[D]").astype(float)

    if (months == dates).all():
        note = "Each date is the first of a month, and is taken as its period's start."
        return days, first_days(months + length), note
    if ((dates + np.timedelta64(1, "D")).astype("datetime64[M]") > months).all():
        note = "Each date is the last of a month, and is taken as its period's end."
        return first_days(months + np.timedelta64(1, "M") - length), days + 1, note
    usual = float(np.round(_usual_step(days)))
    if labels_start(header):
        return days, _ends_of(days), "Each date is taken as its period's first day."
    note = (
        f"Each date is taken as its period's last day, and the first period as {usual:g} days long."
    )
    return starts_of(days + 1, days[0] + 1 - usual), days + 1, note
