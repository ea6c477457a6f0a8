"""The release that is judged when the user names none.

When a release slips past its date, the one after it has few bugs yet, and would pass a gate. So the
next planned one is chosen only if no other may be the one in test.
"""

from math import inf

import numpy as np

from point_estimation.common import InputError
from point_estimation.records import Record, days_to_release

from .releases import Releases
from .sheets import listed

# A release is still the next one throughout its own day, so that a gate run on that day does not
# move on to a release that has hardly been tested. In days, with room for rounding.
RELEASE_DAY = 1 + 1e-9
# A release that was due, or was the busiest, within this many days may be the one still in test.
_RECENT_DAYS = 60
# What is usual is the median of this many of the last releases. Fewer than three show nothing.
_USUAL_OF = 8
_FEWEST = 3


def next_release(releases: Releases) -> str:
    """The release with the earliest date on or after the last day of observation.

    Unless cycles are short, it must have a bug.
    """
    waits = {name: days_to_release(record) for name, record in releases.items()}
    past = sorted((x for x in waits if waits[x] < -RELEASE_DAY), key=waits.__getitem__)
    planned = [x for x in waits if -RELEASE_DAY <= waits[x] < inf]
    last = [releases[name] for name in past[-_USUAL_OF:]]
    chosen = min(planned, key=waits.__getitem__, default=None)
    coming = releases.groups.next_planned()
    advice = f"Choose one with --release. The export has {listed(list(releases)[::-1])}."
    if coming is not None and coming not in releases:
        record = releases.groups.without_bugs(coming, coming)
        if record is not None and _cycle(last, record) <= _RECENT_DAYS:
            chosen = coming
        elif record is not None:
            advice += f" {coming} is planned, and has no bug yet."
    if chosen is None:
        raise InputError(
            f"No release with bugs is known to be planned for after the end of the record. {advice}"
        )
    if doubt := _rival(releases, chosen, last):
        raise InputError(f"Release {chosen} is the next planned one, but {doubt}. {advice}")
    return chosen


def _cycle(last: list[Record], chosen: Record) -> float:
    """The usual days between releases, or those before the chosen one if they are more."""
    if len(last) < _FEWEST:
        return inf
    gaps = np.diff([days_to_release(record) for record in (*last, chosen)])
    return float(max(np.median(gaps), gaps[-1], 1))


def _rival(releases: Releases, name: str, last: list[Record]) -> str | None:
    """Why another release may be the one in test.

    With short cycles one is always recent. It is taken to be out if its bugs in the last two cycles
    are as usual, and the chosen one has been tested about as much as releases are by their day.
    """
    chosen = releases[name]
    cycle = _cycle(last, chosen)
    is_routine = cycle <= _RECENT_DAYS and _is_tested_as_usual(last, chosen)
    usual = float(np.median([record.n_failures for record in last])) if is_routine else 0.0
    for other, record in reversed(releases.items()):
        wait = days_to_release(record)
        is_past = wait < -RELEASE_DAY
        if is_routine and is_past and not _far_more(_recent_bugs(record, 2 * cycle), usual):
            continue
        if is_past and wait >= -_RECENT_DAYS:
            return f"{other} was due within the last {_RECENT_DAYS} days, and may have slipped"
        if _recent_bugs(record) > _recent_bugs(chosen):
            return f"{other} had more bugs in the last {_RECENT_DAYS} days"
    return None


def _is_tested_as_usual(last: list[Record], chosen: Record) -> bool:
    """It must have half the bugs that are usual in test, and the last release not far more."""
    in_test = [float(record.count_by(record.released or 0.0)) for record in last]
    usual = float(np.median(in_test))
    return chosen.n_failures >= usual // 2 and not _far_more(in_test[-1], usual)


def _far_more(count: float, usual: float) -> bool:
    return count > 2 * usual + 5


def _recent_bugs(record: Record, days: float = _RECENT_DAYS) -> float:
    return float(record.n_failures - record.count_by(max(record.end - days, 0)))
