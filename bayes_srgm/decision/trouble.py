"""Where a record's trouble lies: the components of its recent bugs, and its serious open ones."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Bugs, Record, backlog_of, tickets_of_backlog

from ..reading.columns import parts_of
from ..reading.vocabulary import entries, key, rank_of
from .words import shortened

_MOST_COMPONENTS = 3
_MOST_KEYS = 5


@dataclass(frozen=True)
class Component:
    name: str
    bugs: int


@dataclass(frozen=True)
class OpenBug:
    """Its `priority` is the more urgent of its priority and its severity."""

    key: str
    priority: str


@dataclass(frozen=True)
class Trouble:
    """What a gate that is not ready can point to.

    Attributes:
        stretch, recent: the last days of the record, and how many bugs came in them.
        components: the fewest that hold most of those bugs, or else the three largest.
        n_serious: how many serious bugs are open. Under a filter on priority, all are serious.
        serious: the first of them, by priority and then by age.
    """

    stretch: float
    recent: int
    components: tuple[Component, ...]
    n_serious: int
    serious: tuple[OpenBug, ...]


def trouble_in(record: Record, stretch: float) -> Trouble | None:
    """None if the export names neither a component nor a serious bug that is open."""
    bugs = record.bugs
    if bugs is None or bugs.tickets is None:
        return None
    stretch = min(stretch, record.end)
    _, _, cells = bugs.tickets.take(bugs.created >= record.end - stretch).texts().T
    components = _largest_components(cells)
    serious = _serious_and_open(record, bugs)
    named = [x for x in serious if x.key][:_MOST_KEYS]
    if not components and not named:
        return None
    shown = tuple(OpenBug(shortened(x.key), shortened(x.priority)) for x in named)
    return Trouble(stretch, cells.size, components, len(serious), shown)


def _largest_components(cells: Array) -> tuple[Component, ...]:
    """Empty if under half of the bugs have one, or if all that have one have the same."""
    unset = entries("values", "unset")
    alike: Counter[frozenset[str]] = Counter()
    for cell, n_bugs in Counter(cells).items():
        if names := frozenset(x for x in parts_of(cell) if key(x) not in unset):
            alike[names] += n_bugs
    if 2 * alike.total() < cells.size:
        return ()
    sizes: Counter[str] = Counter()
    for names, n_bugs in alike.items():
        sizes.update(dict.fromkeys(names, n_bugs))
    if len(sizes) < 2:
        return ()
    largest: list[str] = []
    for name in sorted(sizes, key=lambda x: (-sizes[x], x))[:_MOST_COMPONENTS]:
        n_held = sum(n for names, n in alike.items() if not names.isdisjoint(largest))
        if 2 * n_held <= cells.size and sizes[name] > 1:
            largest.append(name)
    return tuple(Component(shortened(name), sizes[name]) for name in largest)


def _serious_and_open(record: Record, bugs: Bugs) -> list[OpenBug]:
    """The worst first, and among equals the oldest."""
    if bugs.resolved is None:
        return []
    created, resolved = backlog_of(bugs)
    still_open = np.flatnonzero(resolved > record.end)
    oldest_first = still_open[np.argsort(created[still_open], kind="stable")]
    keys, grades, _ = tickets_of_backlog(bugs).take(oldest_first).texts().T
    worst = {cell: max(parts_of(cell), key=_rank, default="") for cell in set(grades)}
    ranks = {cell: _rank(priority) for cell, priority in worst.items()}
    is_filtered = any(condition.on_priority for condition in record.scope.filters)
    least = 0 if is_filtered else _rank("Critical")
    serious = [k for k, cell in enumerate(grades) if ranks[cell] >= least]
    serious.sort(key=lambda k: -ranks[grades[k]])
    return [OpenBug(keys[k], worst[grades[k]]) for k in serious]


def _rank(priority: str) -> int:
    return rank_of(priority) or 0
