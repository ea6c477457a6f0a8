"""The release that is judged when the user names none.

When a release slips past its date, the one after it has few bugs yet, and would pass a gate. An
export cannot tell a release that slipped from one that is out. So the next planned one is chosen
only if no other may be the one in test.
"""

from math import inf

from point_estimation.common import InputError
from point_estimation.records import Record, days_to_release

from .releases import Releases
from .sheets import listed

# A release is still the next one throughout its own day, so that a gate run on that day does not
# move on to a release that has hardly been tested. In days, with room for rounding.
RELEASE_DAY = 1 + 1e-9
# A release that was due, or was the busiest, within this many days may be the one still in test.
_RECENT_DAYS = 60


def next_release(releases: Releases) -> str:
    """Of the releases with bugs, the first that is due on or after the last day observed."""
    waits = {name: days_to_release(record) for name, record in releases.items()}
    planned = [x for x in waits if -RELEASE_DAY <= waits[x] < inf]
    advice = f"Choose one with --release. The export has {listed(list(releases)[::-1])}."
    coming = releases.groups.next_planned()
    if coming is not None and coming not in releases:
        advice += f" {coming} is planned, and has no bug yet."
    if not planned:
        raise InputError(
            f"No release with bugs is known to be planned for after the end of the record. {advice}"
        )
    chosen = min(planned, key=waits.__getitem__)
    if doubt := _rival(releases, chosen):
        raise InputError(f"Release {chosen} is the next planned one, but {doubt}. {advice}")
    return chosen


def _rival(releases: Releases, chosen: str) -> str | None:
    """Why another release may be the one in test."""
    for name, record in reversed(releases.items()):
        if -_RECENT_DAYS <= days_to_release(record) < -RELEASE_DAY:
            return f"{name} was due within the last {_RECENT_DAYS} days, and may have slipped"
        if _recent_bugs(record) > _recent_bugs(releases[chosen]):
            return f"{name} had more bugs in the last {_RECENT_DAYS} days"
    return None


def _recent_bugs(record: Record) -> float:
    return float(record.n_failures - record.count_by(max(record.end - _RECENT_DAYS, 0)))
