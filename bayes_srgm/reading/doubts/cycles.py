"""The doubt that a release will be in use for far longer than those that it is forecast from."""

from itertools import pairwise

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Doubt, days_to_release

from ..dates import DAY
from ..sheets import plural
from .exports import Export, Part

# A cycle is the time from one day of release to the next. The last ones show what is usual.
_LAST = 10
_FEWEST = 3
_SHORT = 35 * DAY
_FAR_LONGER = 1.5
# Reports end with the cycle if this share of them, out of at least so many, came within this many
# cycles. Users take some days to update.
_MOST = 0.75
_WITH_STRAGGLERS = 1.6
_LEAST_BUGS = 10
# A window of up to this many usual cycles is as the others were.
_AS_USUAL = 1.1


def long_cycle(part: Part) -> Doubt | None:
    """Each release took all the reports until the next was out, and this one's next is far off."""
    export = part.export
    if part.record.scope.release is None:
        return None
    own = export.end + days_to_release(part.record) * DAY
    names, days = export.once(_days)
    days = days[names != part.record.scope.release]
    following = days[days > own + DAY / 2].min(initial=np.inf)
    if not export.end <= following < np.inf:
        return None
    past = np.unique(days[days < min(own, export.end) - 1])[-_LAST - 1 :]
    if past.size <= _FEWEST:
        return None
    # The longer ones count as usual, such as a daily release's weekend.
    usual = np.quantile(np.diff(past), 0.8, method="higher")
    is_far_off = following - own > _FAR_LONGER * usual and following - export.end > usual
    if usual > _SHORT or not is_far_off or not _reports_end_with_cycle(export, past.tolist()):
        return None
    return Doubt(
        "long-cycle",
        f"the last releases had most of their bugs before the next was out, within "
        f"{plural(round(usual / DAY), 'day')}. This one's next is {(following - own) / DAY:,.0f} "
        f"days after it, so it may bring far more.",
        "Give the date of any release in between.",
        beyond_age=_AS_USUAL * float(usual) / DAY,
    )


def _days(export: Export) -> tuple[Array, Array]:
    return np.array(list(export.days), str), np.array(list(export.days.values()))


def _reports_end_with_cycle(export: Export, days: list[float]) -> bool:
    ends = dict(pairwise(days))
    since_release = in_cycle = 0
    for name, rows in export.rows_of.items():
        if (day := export.days.get(name, np.inf)) in ends:
            created = export.created[export.bugs_among(rows)]
            since_release += int(np.sum(created >= day))
            last = day + _WITH_STRAGGLERS * (ends[day] - day) + DAY
            in_cycle += int(np.sum((created >= day) & (created < last)))
    return in_cycle >= max(_MOST * since_release, _LEAST_BUGS)
