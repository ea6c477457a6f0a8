"""Doubts about when: the age of the data, the date of release, and where an export begins."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from point_estimation.common import Array
from point_estimation.records import OLD_DATA, Doubt, Record, as_notes, resolution_of

from ..dates import DAY
from ..selection.filters import release_key, version_order
from .exports import Export, Part, place_of

OLD_DAYS = 14
_QUARTER = 90
_TWO_YEARS = 730


def old_data(part: Part) -> Doubt | None:
    """The record ends long before today, and this call did not ask about a past day."""
    record = part.record
    clock = part.selection.clock
    options = clock.options
    codes = {note.code for note in as_notes(record.notes)}
    last = record.date(record.end)
    if record.origin is None or last is None or "simulated" in codes:
        return None
    end = place_of(record, last)
    longest = DAY * max(OLD_DAYS, resolution_of(record).period)
    is_old = time.time() - last.timestamp() > longest
    days = [x for x in (options.end, options.until) if x is not None and str(x).lower() != "today"]
    zero = place_of(record, record.origin)
    asked = min((clock.moment("--end", day, zero, closing=True) for day in days), default=np.inf)
    if part.selection.until < min(part.selection.last_defect, asked - DAY):
        return Doubt(
            OLD_DATA,
            f"a filter ends the record on {clock.shown_end(end)}, so it says nothing of today.",
            "Leave it out. To ask about a past day, type --until.",
        )
    # Neither option moves the end past a fetch, and --until moves it past nothing.
    is_asked = asked <= end + longest
    if is_asked and options.standing_end and (is_old or codes & {"after-end", "after-cut"}):
        return Doubt(
            OLD_DATA,
            f"the settings file ends the record on {clock.shown_end(end)}, so it says nothing of "
            f"today.",
            'Write end = "today" there, or to ask about a past day type --until.',
        )
    if is_asked or not is_old:
        return None
    return Doubt(
        OLD_DATA,
        f"the data end on {clock.shown_end(end)}, over {OLD_DAYS} days ago, so they say nothing "
        f"of today.",
        "Export them again, and give the day of the export with --end.",
    )


def _reports(part: Part) -> Array:
    """When each bug of the part's group was reported, whatever the filters, oldest first."""
    return np.asarray(part.export.created[part.export.bugs_among(part.selection.group)])


def released_long_before(part: Part) -> Doubt | None:
    """The release has no bug for long after its date, though the export covers that time.

    Beyond two years the date is not believed. A shorter silence must be one in which the rate that
    followed would have given 20 bugs, as when the year is one too low.
    """
    record = part.record
    if record.released is None or record.released > -_QUARTER or not part.export.lists_issues:
        return None
    released = record.date(record.released)
    reports = _reports(part)
    if released is None or not reports.size:
        return None
    date = place_of(record, released)
    days = (reports[0] - date) / DAY
    covered = (reports[0] - max(date, part.export.created[part.export.bugs[0]])) / DAY
    rate = np.count_nonzero(reports < reports[0] + _QUARTER * DAY) / _QUARTER
    is_silent = days > _QUARTER and rate * covered > 20
    if not is_silent and (days < _TWO_YEARS or covered < _QUARTER):
        return None
    return Doubt(
        "release-date",
        f"the date of release, {part.selection.clock.shown(date)}, is {days:,.0f} days before the "
        f"release's first bug.",
        "Correct its year.",
    )


def _by_number(export: Export) -> dict[tuple[float, ...], str]:
    return {version_order(name)[0]: name for name in export.dates}


def out_of_order(part: Part) -> Doubt | None:
    """Its date is over a month before that of the release that it follows, as 2.3 follows 2.2.

    Lines of releases overlap, so no other pair is compared. The adverse reading mends the year.
    """
    record = part.record
    if record.scope.release is None or record.released is None or record.origin is None:
        return None
    *line, last = version_order(record.scope.release)[0]
    before = version_order(".".join(f"{number:.0f}" for number in (*line, last - 1)))[0]
    name = part.export.once(_by_number).get(before)
    released = record.date(record.released)
    if name is None or name == record.scope.release or released is None:
        return None
    clock = part.selection.clock
    date = place_of(record, released)
    days = (clock.moment("--released", part.export.dates[name], date) - date) / DAY
    if days < 30:
        return None
    return Doubt(
        "release-date",
        f"the date of release, {clock.shown(date)}, is before that of {name}, so its year may be "
        f"too low.",
        "Correct its year.",
        partial(_released_later, days=365.25 * np.ceil(days / 365.25)),
    )


def _released_later(record: Record, days: float) -> Record:
    return record if record.released is None else replace(record, released=record.released + days)


def _begins_with_export(part: Part) -> bool:
    """Whether a release has no room in the export before its bugs, and under a quarter of them.

    The rate lands, on the day of release, on the level of the quarter before it.
    """
    record = part.record
    if record.origin is None or record.released is None or not 0 < record.released < _QUARTER:
        return False
    if not part.export.lists_issues:
        return True
    first = _reports(part)[:10]
    if not first.size:
        return False
    lead = first[0] - part.export.created[part.export.bugs[0]]
    usual_gap = (first[-1] - first[0]) / max(first.size - 1, 1)
    return bool(lead <= np.clip(5 * usual_gap, DAY, _QUARTER * DAY))


def _oldest_release(export: Export) -> str:
    return min(export.releases_begun, key=version_order)


def _cut_off(record: Record) -> Record:
    return replace(record, scope=replace(record.scope, is_cut_off=True))


def marked_if_cut_off(part: Part) -> Record:
    """An export with an older release did not begin with the product, so it cut this one off."""
    release = part.record.scope.release
    if release is None or not _begins_with_export(part):
        return part.record
    is_oldest = release_key(release) == part.export.once(_oldest_release)
    return part.record if is_oldest else _cut_off(part.record)


def begins_midway(part: Part) -> Doubt | None:
    """Nothing shows whether the release began with the export, or before it."""
    if part.record.scope.is_cut_off or not _begins_with_export(part):
        return None
    return Doubt(
        "begins-midway",
        "the export begins with this release's bugs, so it may lack the earlier ones.",
        "Export from an earlier day.",
        _cut_off,
    )
