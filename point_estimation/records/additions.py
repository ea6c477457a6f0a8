"""A record with failures that it does not show, of which adverse readings are made."""

from dataclasses import replace
from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np

from ..common import Array
from .bugs import Bugs, as_one_backlog, some_of
from .counts import FailureCounts
from .labels import exposure_of
from .resolution import resolution_of
from .tickets import Tickets
from .times import FailureTimes

_Record: TypeAlias = FailureTimes | FailureCounts
# A rate is last seen in this many failures. In a dated record it is also in at least these days.
_LAST_FAILURES = 20
_LAST_DAYS = 28


def without_backlog(record: _Record) -> _Record:
    """The record with nothing known of which bugs are open."""
    return replace(record, bugs=record.bugs and replace(record.bugs, resolved=None))


def with_bugs(record: _Record, more: Bugs, *, may_begin_earlier: bool = False) -> _Record:
    """The record with more bugs, whose times are on its clock.

    Those that come before its start or in an unobserved span, and the `uncounted` ones, join only
    the backlog. One that the record holds as a milder bug is moved.
    """
    if may_begin_earlier and (days := -np.floor(more.created.min(initial=0))):
        record = begun_earlier(record, float(days))
        more = _shifted(more, float(days))
    is_past = more.created <= record.end
    counted = is_past & _is_observed(record, more.created)
    record = _with_failures(record, more.created[counted])
    bugs = record.bugs
    if bugs is None:
        return record
    lower_priority = bugs.lower_priority
    if lower_priority is not None:
        lower_priority = _without(lower_priority, more.created[counted])
        if more.lower_priority is not None:
            is_seen = (more.lower_priority <= record.end) & _is_observed(
                record, more.lower_priority
            )
            lower_priority = np.sort(np.append(lower_priority, more.lower_priority[is_seen]))
    created = np.append(bugs.created, more.created[counted])
    order = np.argsort(created, kind="stable")
    priority = None if counted.any() else bugs.priority
    added = some_of(more, counted).tickets or Tickets.blank(int(counted.sum()))
    tickets = bugs.tickets and Tickets.joined([bugs.tickets, added]).take(order)
    merged = Bugs(created[order], None, priority, lower_priority, bugs.uncounted, tickets)
    if bugs.resolved is None or more.resolved is None:
        return replace(record, bugs=merged)
    resolved = np.append(bugs.resolved, more.resolved[counted])[order]
    rest = some_of(more, is_past & ~counted)  # with those that `more` leaves uncounted
    uncounted = as_one_backlog([x for x in (bugs.uncounted, rest) if x is not None])
    return replace(record, bugs=replace(merged, resolved=resolved, uncounted=uncounted))


def with_rate_kept(record: _Record, span: float, ago: float = 0.0, at_least: int = 0) -> _Record:
    """The record as if its rate had stayed, in a `span` that ended so long `ago`.

    It gains `at_least` this many failures, which are open as often as the latest before them. Any
    unobserved time at its end is then observed.
    """
    since = record.end - ago - span
    if since <= 0:
        return record
    seen = record.count_by(since)
    start = 0.0
    if seen > _LAST_FAILURES:
        start = float(resolution_of(record).time_of(np.array(int(seen) - _LAST_FAILURES)))
    start = max(min(start, since - (_LAST_DAYS if record.origin else since / 8)), 0)
    observed = np.ptp(exposure_of(record).clock(np.array([start, since])))

    def evenly(n_before: float, at_least: int = 0) -> Array:
        size = max(round(n_before * span / max(observed, 1e-9 * record.end)), at_least)
        return np.asarray(since + span * (np.arange(size) + 0.5) / max(size, 1))

    created = evenly(float(seen - record.count_by(start)), at_least)
    lower_priority = None
    if record.bugs is not None and (lower := record.bugs.lower_priority) is not None:
        lower_priority = evenly(float(np.sum((lower > start) & (lower <= since))))
    last = max(stop for _, stop in record.windows or [(0, record.end)])
    if record.windows and last < record.end and not ago:
        record = replace(record, windows=[*record.windows, (last, record.end)])
    resolved = np.full(created.size, np.nan)
    if record.bugs is not None and record.bugs.resolved is not None:
        latest = record.bugs.resolved[record.bugs.created > start]
        n_open = np.ceil(created.size * np.sum(latest == np.inf) / max(latest.size, 1))
        resolved[created.size - int(n_open) :] = np.inf
    return with_bugs(record, Bugs(created, resolved, lower_priority=lower_priority))


def _is_observed(record: _Record, times: Array) -> Array:
    return np.asarray((times >= 0) & (exposure_of(record).before(times) > 0))


def _with_failures(record: _Record, times: Array) -> _Record:
    if isinstance(record, FailureTimes):
        return replace(record, times=np.sort(np.append(record.times, times)))
    periods = np.searchsorted(record.ends, times)
    return replace(record, counts=record.counts + np.bincount(periods, minlength=record.ends.size))


def _without(times: Array, gone: Array) -> Array:
    """The rising `times`, less one for each of those `gone` that is among them."""
    gone = np.sort(gone)
    earlier_ties = np.arange(gone.size) - np.searchsorted(gone, gone)
    places = np.searchsorted(times, gone - 1e-9) + earlier_ties
    is_found = np.abs(np.append(times, np.inf)[places.clip(max=times.size)] - gone) < 1e-9
    return np.delete(times, places[is_found])


def _shifted(bugs: Bugs, days: float) -> Bugs:
    resolved = None if bugs.resolved is None else bugs.resolved + days
    lower_priority = None if bugs.lower_priority is None else bugs.lower_priority + days
    uncounted = bugs.uncounted and _shifted(bugs.uncounted, days)
    created = bugs.created + days
    return Bugs(created, resolved, bugs.priority, lower_priority, uncounted, bugs.tickets)


def begun_earlier(record: _Record, days: float) -> _Record:
    """The record with this many more days before its start, in which nothing failed."""
    windows = record.windows and [(a + days if a else 0, b + days) for a, b in record.windows]
    labels: dict[str, Any] = {
        "origin": record.origin and record.origin - timedelta(days=days),
        "released": None if record.released is None else record.released + days,
        "bugs": record.bugs and _shifted(record.bugs, days),
        "windows": windows,
        "pauses": [(time + days, length) for time, length in record.pauses],
        "planned_pauses": [(a + days, b + days) for a, b in record.planned_pauses],
        "scope": replace(record.scope, quiet_before=max(record.scope.quiet_before - days, 0)),
    }
    if isinstance(record, FailureTimes):
        return replace(record, times=record.times + days, end=record.end + days, **labels)
    ends = np.append(np.arange(1, days + 1), record.ends + days)
    return replace(record, ends=ends, counts=np.pad(record.counts, (int(days), 0)), **labels)
