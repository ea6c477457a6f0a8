"""Silences in a whole export. A release or a component may be too small to show them."""

import re
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import (
    Doubt,
    Record,
    clock_time,
    exposure_of,
    resolution_of,
    with_rate_kept,
)

from ..building import record_of
from ..dates import DAY
from ..selection.marks import Selection
from ..selection.suspicions import files_by_project
from .dates import OLD_DAYS
from .exports import Export, Part, place_of
from .stops import CLOSING_SILENCE, abrupt_stop, doubt_of_stop, with_earlier_reports


def of_whole_export(part: Part) -> Doubt | None:
    """All the export's bugs stop dead, whatever their group or any filter."""
    if part.selection.times is None or part.record.complete:
        return None
    if _bugs_in_forecast(part.selection) >= part.export.once(_every_bug).size:
        return None  # the forecast runs the same test on the same bugs
    return part.export.once(_silence)


def _every_bug(export: Export) -> Array:
    selection = export.selection
    is_bug = np.isfinite(np.asarray(selection.times)) & np.asarray(selection.defects)
    return np.flatnonzero(is_bug).astype(np.int32)


def _whole(export: Export) -> Record | None:
    """None with a bad cell in another team's row, or a running total for each team."""
    selection = replace(export.selection, selected=export.once(_every_bug), lower_priority=None)
    with suppress(InputError):
        return with_earlier_reports(record_of(selection))[0]
    return None


def _silence(export: Export) -> Doubt | None:
    whole = export.once(_whole)
    if whole is not None:
        stop = abrupt_stop(whole)
        return None if stop is None else doubt_of_stop(whole, stop, opening="in the whole export, ")
    if export.selection.options.end is None:
        return None
    return Doubt(
        CLOSING_SILENCE,
        "the rows cannot all be read as one record, so nothing shows that they run to --end.",
        "If the export was taken on that day, give --complete.",
    )


def of_one_project(part: Part) -> Doubt | None:
    """Of several files, those of one project stop dead."""
    return None if part.record.complete else part.export.once(_silence_of_projects)


def _silence_of_projects(export: Export) -> Doubt | None:
    selection = export.selection
    projects = files_by_project(selection.sheet)
    for name, rows in projects.items() if len(projects) > 1 else ():
        own = np.intersect1d(export.once(_every_bug), rows)
        with suppress(InputError, IndexError):  # it has no bug in the time observed
            record = record_of(replace(selection, selected=own, lower_priority=None))
            if stop := abrupt_stop(record):
                return doubt_of_stop(
                    record, stop, opening=f"in project {name}, ", others_stopped=True
                )
    return None


def no_recent_date(part: Part) -> Doubt | None:
    """The record runs to today, but nothing in the file is of the last two weeks.

    A pipeline says --end today of whatever file it finds. Two months on, the file is not believed.
    """
    record = part.record
    end = record.date(record.end)
    if record.origin is None or end is None or record.complete:
        return None
    if end.timestamp() < time.time() - OLD_DAYS * DAY:
        return None
    latest = part.export.once(_latest_date)
    # Pauses are not on the record's clock, and explain their own silence.
    since = clock_time(record.pauses, (latest - place_of(record, record.origin)) / DAY)
    days = record.end - float(since)
    if days <= OLD_DAYS + resolution_of(record).period:
        return None
    return Doubt(
        "no-recent-date",
        f"nothing in the export is later than {part.selection.clock.shown(latest)}, so it may have "
        f"been taken then.",
        "Export it again. If it is today's, give --complete.",
        partial(_ended_earlier, days=days) if days < min(60, record.end) else None,
    )


def _latest_date(export: Export) -> float:
    """When an issue of any kind was last reported, resolved or changed."""
    selection = export.selection
    sheet = selection.sheet
    latest = float(np.nanmax(export.created))
    changed = [
        k for k in sheet.having("later") if re.search("(?i)updat|chang|modif", sheet.headers[k])
    ]
    for column in [*sheet.having("resolved"), *changed]:
        if latest < time.time() - OLD_DAYS * DAY:
            with suppress(InputError):
                seconds = selection.dates_in(column).seconds
                latest = seconds.max(where=seconds <= time.time(), initial=latest)
    return latest


def _ended_earlier(record: Record, days: float) -> Record:
    with suppress(InputError):  # it had not begun
        return record.until(record.end - days)
    return record


class _Gap(NamedTuple):
    """Days with no report: how many, how long ago they ended, and how many reports were due."""

    span: float
    ago: float
    n_due: float


def gap(part: Part) -> Doubt | None:
    """A recent stretch has no report at all, though several were due.

    A page may be lost, or the export may be stale though its silence does not prove that. The rate
    stayed, and a release that had a bug in the last half year had at least half of those lost.
    """
    export = part.export
    record = part.record
    found = None if record.complete else export.once(_gap)
    if found is None:
        return None
    assert export.record is not None
    kept = partial(with_rate_kept, span=found.span, ago=found.ago)
    is_active = export.by_release and record.n_failures > float(record.count_by(record.end - 180))
    share = is_active * export.record.n_failures / max(export.bugs.size, 1) / 2
    since = part.selection.clock.shown(export.end - (found.ago + found.span) * DAY)
    return Doubt(
        "gap",
        f"no bug was reported in the {found.span:.0f} days after {since}, where about "
        f"{found.n_due:,.0f} were due. The export may lack them.",
        "Export it again. If nobody tested then, give --paused, and if it is whole, --complete.",
        partial(kept, at_least=round(share * found.n_due)),
        in_history=kept,
    )


def _gap(export: Export) -> _Gap | None:
    """The longest that ended in the last 60 days, judged by the month, quarter and year before."""
    whole = export.record
    if whole is None or whole.n_failures < export.bugs.size:
        whole = export.once(_whole)
    if whole is None:
        return None
    times, seen = whole.cumulative()
    edges = np.append(times[np.diff(seen, prepend=0) > 0], whole.end)
    observed = exposure_of(whole).clock
    edges = edges[max(np.searchsorted(edges, whole.end - 60) - 1, 0) :]
    if edges.size < 2:
        return None
    lengths = np.diff(observed(edges)) - resolution_of(whole).period
    # The tracker of a product with several releases does not die down, as a test campaign does.
    is_long_silence = export.by_release and lengths[-1] >= 21
    longest = lengths.size - 1 if is_long_silence else lengths.argmax()
    first, last = edges[longest : longest + 2]
    starts = (first - np.array([30, 90, 365])).clip(0)
    days = observed(np.array([first])) - observed(starts)
    rates = (whole.count_by(first) - whole.count_by(starts)) / np.maximum(days, 1)
    due = rates * lengths[longest]
    is_dying = (rates[:-1] < rates[1:] / 2).any() or (first < 90 and last == whole.end)
    is_odd = lengths[longest] >= 7 and due.min() >= 8 and not is_dying
    if is_odd or (is_long_silence and due.max() >= 4 and len(export.releases_begun) > 1):
        return _Gap(last - first, whole.end - last, due.max())
    return None


def _bugs_in_forecast(selection: Selection) -> int:
    """A forecast also sees the bugs of lower priority, unless `--start` has cut some off."""
    if selection.lower_priority is None or selection.options.start is not None:
        return selection.selected.size
    return selection.selected.size + selection.lower_priority.size
