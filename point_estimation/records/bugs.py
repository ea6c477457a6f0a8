"""What a tracker knows of a record's failures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common import Array, OnDemand, worked_out
from .tickets import Tickets


@dataclass(frozen=True, eq=False, repr=False)
class Bugs:
    """What a tracker knows of a record's failures. Times are on the record's clock.

    Attributes:
        created: when each was reported.
        resolved: when each was resolved: inf for one still open, and NaN for one closed on an
            unknown date. It is None if the export does not say.
        priority: the priority or severity of each, as text; None if the export does not say.
        lower_priority: when the bugs that a filter on priority left out were reported; None with
            no such filter.
        uncounted: the bugs reported before the start or in an unobserved span. They are not
            failures of the record, but they are part of the backlog.
        tickets: their keys and components, for reports alone.

    Example:
        >>> bs.read("jira.csv").bugs.priority[0] in ("Blocker", "Critical", "Major", "Minor")
        True
    """

    created: Array
    resolved: OnDemand[Array | None] = OnDemand(None)  # noqa: RUF009
    priority: OnDemand[Array | None] = OnDemand(None)  # noqa: RUF009
    lower_priority: Array | None = None
    uncounted: "Bugs | None" = None
    tickets: Tickets | None = None

    __getstate__ = worked_out


def backlog_of(bugs: Bugs) -> tuple[Array, Array]:
    """When every bug was created and resolved, whether it counts as a failure or not."""
    assert bugs.resolved is not None
    if bugs.uncounted is None:
        return bugs.created, bugs.resolved
    created, resolved = backlog_of(bugs.uncounted)
    return np.append(created, bugs.created), np.append(resolved, bugs.resolved)


def tickets_of_backlog(bugs: Bugs) -> Tickets:
    """The ticket of every bug, in the order of `backlog_of`."""
    own = bugs.tickets or Tickets.blank(bugs.created.size)
    if bugs.uncounted is None:
        return own
    return Tickets.joined([tickets_of_backlog(bugs.uncounted), own])


def as_one_backlog(parts: Sequence[Bugs]) -> Bugs:
    """All the bugs of the parts, whether they count as failures or not."""
    created, resolved = np.concatenate([backlog_of(part) for part in parts], axis=1)
    return Bugs(created, resolved, tickets=Tickets.joined(list(map(tickets_of_backlog, parts))))


def without_tickets(bugs: Bugs) -> Bugs:
    return replace(bugs, tickets=None, uncounted=bugs.uncounted and without_tickets(bugs.uncounted))


def days_cut_off(bugs: Bugs | None) -> float:
    """How long before the record's start the first bug was reported; 0 if none was."""
    if bugs is None or bugs.uncounted is None:
        return 0.0
    return abs(float(bugs.uncounted.created.min(initial=0)))


def bugs_until(bugs: Bugs, end: float) -> Bugs:
    """The bugs as they were known at `end`, when later resolutions had not yet happened."""
    known = some_of(bugs, bugs.created <= end)
    if known.resolved is not None:
        known = replace(known, resolved=np.where(known.resolved > end, np.inf, known.resolved))
    if known.lower_priority is not None:
        known = replace(known, lower_priority=known.lower_priority[known.lower_priority <= end])
    if known.uncounted is not None:
        known = replace(known, uncounted=bugs_until(known.uncounted, end))
    return known


def bugs_since(bugs: Bugs, start: float) -> Bugs:
    """The bugs on a clock that begins at `start`. Earlier bugs stay only in the backlog."""
    is_early = bugs.created < start
    later = some_of(bugs, ~is_early)
    later = replace(later, created=later.created - start)
    if later.lower_priority is not None:
        later = replace(
            later, lower_priority=later.lower_priority[later.lower_priority >= start] - start
        )
    if later.resolved is None:
        return later
    early = some_of(bugs, is_early)
    created, resolved = backlog_of(early)
    uncounted = Bugs(created - start, resolved - start, tickets=tickets_of_backlog(early))
    return replace(later, resolved=later.resolved - start, uncounted=uncounted)


def as_index(marks: Array) -> Array | slice:
    """An index for the marked places. If they are the first ones, it gives views and no copies."""
    count = np.count_nonzero(marks)
    return slice(count) if marks[:count].all() else marks


def some_of(bugs: Bugs, marks: Array) -> Bugs:
    kept = as_index(marks)
    subset = replace(bugs, created=bugs.created[kept])
    if bugs.resolved is not None:
        subset = replace(subset, resolved=bugs.resolved[kept])
    if bugs.priority is not None:
        subset = replace(subset, priority=bugs.priority[kept])
    if bugs.tickets is not None:
        subset = replace(subset, tickets=bugs.tickets.take(kept))
    return subset
