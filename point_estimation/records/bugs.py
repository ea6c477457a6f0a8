"""What a tracker knows of a record's failures."""

from dataclasses import dataclass, replace

import numpy as np

from ..common import Array, OnDemand, worked_out


@dataclass(frozen=True, eq=False, repr=False)
class Bugs:
    """What a tracker knows of a record's failures. Times are on the record's clock.

    Attributes:
        created: when each was reported.
        resolved: when each was resolved: inf for one still open, and NaN for one closed on an
            unknown date. It is None if the export does not say.
        priority: the priority or severity of each, as text; None if the export does not say.
        milder: when the bugs were reported that a filter on priority left out; else None.
        uncounted: the bugs reported before the start or in an unobserved span. They are not
            failures of the record, but they are part of the backlog.

    Example:
        >>> bs.read("jira.csv").bugs.priority[0] in ("Blocker", "Critical", "Major", "Minor")
        True
    """

    created: Array
    resolved: OnDemand[Array | None] = OnDemand(None)  # noqa: RUF009
    priority: Array | None = None
    milder: Array | None = None
    uncounted: "Bugs | None" = None

    __getstate__ = worked_out

    def _backlog(self) -> tuple[Array, Array]:
        """When every bug was created and resolved, whether it counts as a failure or not."""
        assert self.resolved is not None
        if self.uncounted is None:
            return self.created, self.resolved
        created, resolved = self.uncounted._backlog()
        return np.append(created, self.created), np.append(resolved, self.resolved)

    def _take(self, kept: Array) -> "Bugs":
        bugs = replace(self, created=self.created[kept])
        if self.resolved is not None:
            bugs = replace(bugs, resolved=self.resolved[kept])
        if self.priority is not None:
            bugs = replace(bugs, priority=self.priority[kept])
        return bugs

    def _until(self, end: float) -> "Bugs":
        """As they were known at `end`."""
        bugs = self._take(self.created <= end)
        if bugs.resolved is not None:
            bugs = replace(bugs, resolved=np.where(bugs.resolved > end, np.inf, bugs.resolved))
        if bugs.milder is not None:
            bugs = replace(bugs, milder=bugs.milder[bugs.milder <= end])
        if bugs.uncounted is not None:
            bugs = replace(bugs, uncounted=bugs.uncounted._until(end))
        return bugs

    def _since(self, start: float) -> "Bugs":
        """On a clock that begins at `start`. Earlier bugs stay only in the backlog."""
        early = self.created < start
        bugs = self._take(~early)
        bugs = replace(bugs, created=bugs.created - start)
        if bugs.milder is not None:
            bugs = replace(bugs, milder=bugs.milder[bugs.milder >= start] - start)
        if bugs.resolved is None:
            return bugs
        created, resolved = self._take(early)._backlog()
        uncounted = Bugs(created - start, resolved - start)
        return replace(bugs, resolved=bugs.resolved - start, uncounted=uncounted)
