"""Doubts that an export was chosen by state, and so holds only closed bugs or only open ones."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from point_estimation.common import Array
from point_estimation.records import Bugs, Doubt, as_index

from ..dates import DAY
from ..selection.marks import Selection
from ..vocabulary import role_of
from .exports import Export, MoreBugs, Part

ShareFixed = Callable[[Array], Array]
# Fewer bugs than this tell nothing of their states, or of the time that a fix takes.
_LEAST_BUGS = 10
# Runs of closed bugs are taken this many at a time, to bound the memory.
_RUNS_AT_ONCE = 5000


def _is_open(export: Export) -> Array | None:
    """Mark the rows that were open when the export was taken; None if it does not say."""
    sheet = export.selection.sheet
    states = export.selection.states()
    has_column = any(role_of(sheet.headers[k]) == "resolved" for k in sheet.columns)
    if not (has_column or states.called_closed.any() or states.called_open.any()):
        return None
    return states.is_open


def only_open(part: Part) -> Doubt | None:
    """No issue is closed, in over a month."""
    export = part.export
    is_open = export.once(_is_open)
    if is_open is None or not is_open.all() or export.bugs.size < _LEAST_BUGS:
        return None
    if np.ptp(export.created[export.bugs]) < 30 * DAY:
        return None
    return Doubt(
        "only-open",
        "no bug is closed, not even the oldest, so the export may lack those that were fixed.",
        "Export the closed bugs too.",
    )


def _usual_share_fixed(ages: Array) -> Array:
    """In the corpus's whole exports a fix takes about 14 days, with a log deviation of 2.7."""
    return np.asarray(ndtr(np.log(np.maximum(ages, 1) / (14 * DAY)) / 2.7))


def _share_fixed(created: Array, resolved: Array, taken: float) -> ShareFixed:
    """The share of bugs that are fixed by each age, from those that were fixed by their own.

    A plain count would miss the slow fixes. This is Lynden-Bell's estimate for truncated data.
    """
    waits = np.append(0, resolved - created)
    waits.sort()
    # These are first the bugs that are younger than each wait, and then those at risk.
    shares = np.append(np.searchsorted(taken - created[::-1], waits[1:]), 0.0)
    np.subtract(np.arange(1, waits.size + 1), shares, out=shares)
    shares[:-1] /= shares[:-1] + 1
    shares[-1] = 1
    np.cumprod(shares[::-1], out=shares[::-1])
    return lambda ages: np.interp(ages, waits, shares)


def _not_yet_closed(created: Array, taken: float, share_fixed: ShareFixed) -> Array:
    """When the open bugs were reported, for which these closed ones stand. Both are rising.

    The rate is taken as steady through each run of ten closed bugs, counted back from the newest.
    """
    firsts = np.arange(created.size - 10, -10, -10).clip(0)
    edges = np.append(taken, created[firsts])
    sizes = -np.diff(firsts, prepend=created.size)
    found = [created[:0]]
    total = 0.0
    for k in range(0, firsts.size, _RUNS_AT_ONCE):
        own = edges[k : k + _RUNS_AT_ONCE + 1]
        steps = np.linspace(own[:-1], own[1:], 33, axis=1)
        fixed = share_fixed(taken - (steps[:, 1:] + steps[:, :-1]) / 2)
        each = sizes[k : k + _RUNS_AT_ONCE] / np.maximum(fixed.sum(axis=1), 1)
        running = np.append(total, (1 - fixed) * each[:, None]).cumsum()
        wanted = np.arange(round(total), round(total := running[-1])) + 0.5
        found.append(np.interp(wanted, running, np.append(own[0], steps[:, 1:])))
    return np.concatenate(found)[::-1]


def _lack_of_open_bugs(export: Export) -> tuple[float, ShareFixed, int] | None:
    """When the export was taken, its times to fix, and how many open bugs it seems to lack."""
    is_open = export.once(_is_open)
    if is_open is None:
        return None
    rows = export.oldest_first(np.asarray(export.selection.defects) & np.isfinite(export.created))
    # A few open bugs, such as reopened ones, do not show that the others are there.
    if rows.size < _LEAST_BUGS or is_open[rows[-100:]].mean() > 0.1:
        return None
    n_open = int(is_open[rows].sum())
    rows = rows[~is_open[rows]]
    created = export.created[rows]
    taken = max(export.end, created[-1])
    share_fixed: ShareFixed = _usual_share_fixed
    resolved = export.resolved(rows)
    if resolved is not None and (dated := np.isfinite(resolved)).sum() >= _LEAST_BUGS:
        taken = resolved.max(where=dated, initial=taken)
        kept = as_index(dated)
        share_fixed = _share_fixed(created[kept], resolved[kept], taken)
    n_missing = _not_yet_closed(created, taken, share_fixed).size
    return (taken, share_fixed, n_missing) if n_missing > 20 * n_open else None


def _missing(export: Export, selection: Selection | None = None) -> tuple[Array, ...]:
    """When the open bugs were reported that a selection, or else the whole export, seems to lack.

    Those that would count come first, and then those of lower priority.
    """
    lack = export.once(_lack_of_open_bugs)
    assert lack is not None
    taken, share_fixed, _ = lack
    selection = selection or export.selection
    return tuple(
        _not_yet_closed(np.sort(export.created[[] if rows is None else rows]), taken, share_fixed)
        for rows in (selection.selected, selection.lower_priority)
    )


def only_closed(part: Part) -> Doubt | None:
    """Each recent bug stands for those not yet closed. With several, the backlog is not known.

    A release whose recent bugs are all open has none to stand for them. So the last quarter's are
    all taken to be of the release that is judged.
    """
    export = part.export
    lack = export.once(_lack_of_open_bugs)
    if lack is None:
        return None
    taken, _, n_missing = lack
    of_part = _missing(export, part.selection)

    def reading(recent: tuple[Array, ...]) -> MoreBugs:
        since = taken - 90 * DAY
        created, lower_priority = (
            np.append(own[own < since], every[every >= since])
            for own, every in zip(of_part, recent, strict=True)
        )
        resolved = np.full(created.size, np.inf) if n_missing <= 5 else None
        return MoreBugs(
            Bugs(created, resolved, lower_priority=lower_priority),
            part.selection.options.start is None,
        )

    return Doubt(
        "only-closed",
        f"the bugs are closed, even the newest, though at their pace of fixing about {n_missing:,} "
        f"would be open. The export may lack those.",
        "Export the open bugs too.",
        reading(export.once(_missing) if export.by_release else of_part),
        in_history=reading(of_part),
    )
