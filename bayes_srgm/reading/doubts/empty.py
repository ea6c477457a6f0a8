"""Doubts about a release that has no bug at all, whatever the filters."""

from dataclasses import replace

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Bugs, Doubt, days_to_release

from ..dates import DAY
from ..sheets import plural
from .exports import Export, MoreBugs, Part
from .versions import last_release_day, unlabelled, wanted

_CODE = "no-bugs"
# A release that has been out for this many days has had time to bring a bug.
_LONG_PAST = 30
# A version with a bug in this many days is in test or in use.
_RECENT_DAYS = 60
# To have no bug is odd where most of the last three releases had this many by the same time.
_SEVERAL = 5


def _is_empty(part: Part) -> bool:
    record = part.record
    if record.n_failures or record.scope.release is None or record.released is None:
        return False
    return not part.export.bugs_among(part.selection.group).size


def _day(part: Part) -> float:
    return part.export.end + days_to_release(part.record) * DAY


def _counting(export: Export, rows: Array) -> MoreBugs:
    counted, lower_priority = (rows[marks[rows]] for marks in export.once_for_cells(wanted, None))
    return export.counting(counted, lower_priority)


def out_for_long(part: Part) -> Doubt | None:
    """Its name or its date is likelier wrong than that nobody reported a bug."""
    days = -days_to_release(part.record)
    if days <= _LONG_PAST or not _is_empty(part):
        return None
    return Doubt(
        _CODE,
        f"no bug names this release, though its date was {days:,.0f} days ago.",
        "Check its name and its date, and see how its bugs are filed.",
    )


def _busiest_namesake(part: Part) -> tuple[str, Array]:
    """The version that may be this release under another name, and its bugs, if any is active.

    It has no date, or the same one. If no table dates this release, any planned one may be meant.
    """
    export = part.export
    own = _day(part)
    planned_from = np.inf if part.record.scope.release in export.days else export.end - DAY - 1
    name, bugs, most = "", export.bugs[:0], 0
    for other, rows in export.rows_of.items():
        day = export.days.get(other, own)
        if abs(day - own) < DAY or day >= planned_from:
            found = export.bugs_among(rows)
            recent = int(np.sum(export.created[found] > export.end - _RECENT_DAYS * DAY))
            if recent > most:
                name, bugs, most = other, found, recent
    return name, bugs


def filed_elsewhere(part: Part) -> Doubt | None:
    """Its bugs may be those of another version, and those with none since the last release."""
    if not _is_empty(part):
        return None
    export = part.export
    name, named = _busiest_namesake(part)
    blank = export.bugs[export.once_for_cells(unlabelled, export.columns, False)[export.bugs]]
    blank = blank[export.created[blank] >= last_release_day(export, _day(part))]
    found = {f"of {name!r}": named, "with no version": blank}
    suspects = [f"the {plural(x.size, 'bug')} {what}" for what, x in found.items() if x.size]
    if not suspects:
        return None
    return Doubt(
        _CODE,
        f"no bug names this release, and {' and '.join(suspects)} may be its own.",
        "Check its name. Give each bug its version, and each version its date.",
        _counting(export, np.append(named, blank)),
    )


def unlike_earlier(part: Part) -> Doubt | None:
    """The last releases had bugs by the same time. It may have as many as the busiest of them."""
    if not _is_empty(part):
        return None
    export = part.export
    own = _day(part)
    earlier = [
        name
        for name, rows in export.rows_of.items()
        if export.days.get(name, np.inf) < min(own, export.end) - 1 and export.bugs_among(rows).size
    ]
    by_then = {}
    for name in sorted(earlier, key=export.days.__getitem__)[-3:]:
        bugs = export.bugs_among(export.rows_of[name])
        by_then[name] = bugs[export.created[bugs] + own - export.days[name] <= export.end]
    if not by_then or np.median([bugs.size for bugs in by_then.values()]) < _SEVERAL:
        return None
    name = max(by_then, key=lambda name: by_then[name].size)
    like = _counting(export, by_then[name])
    return Doubt(
        _CODE,
        f"no bug names this release, though {name} had {by_then[name].size:,} by the same time.",
        "See how its bugs are filed, and that it was tested.",
        replace(like, bugs=_later(like.bugs, own - export.days[name], export.end)),
    )


def _later(bugs: Bugs, shift: float, end: float) -> Bugs:
    """The bugs as they would be at `end`, had they come later."""
    assert bugs.lower_priority is not None
    resolved = bugs.resolved
    if resolved is not None:
        resolved = np.where(resolved + shift > end, np.inf, resolved + shift)
    return Bugs(bugs.created + shift, resolved, lower_priority=bugs.lower_priority + shift)
