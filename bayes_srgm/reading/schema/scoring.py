"""The ways to read a table, and the evidence for each.

A reading is a clock (dates, times, gaps, or the rows in turn) and a quantity (counts, cumulative
counts, or one failure a row). Each gets points for the evidence in its favour, and the most points
win. Any other within DOUBT of the winner is plausible too, and the user must choose.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..options import Options
from .evidence import Look
from .headers import TRACKER_ROLES, unit_of, words

DOUBT = 1
# Points for a part that the user names, that a header states, and that the values alone suggest.
NAMED, _STATED, _SEEN = 100, 12, 4
_DATE_ROLES = {"created": 20, "date": 12, "time": 11, "times": 11, "start": 10, None: _SEEN}


class Candidate(NamedTuple):
    points: float
    kind: str = ""
    column: Look | None = None


@dataclass
class Table:
    looks: list[Look]
    named: dict[str, Look]
    options: Options

    def having(self, *roles: str | None) -> list[Look]:
        free = (x for x in self.looks if all(x is not named for named in self.named.values()))
        return [x for x in free if x.role in roles]

    @property
    def headless(self) -> bool:
        return not any(x.header for x in self.looks)

    @property
    def filled(self) -> list[Look]:
        return [x for x in self.looks if x.texts]


def _as_dates(x: Look, table: Table) -> float:
    if x.role not in _DATE_ROLES:
        return 0
    if x.dated:
        # Where no header tells, a bug's first date is its creation, which every row has.
        order = (
            np.median(x.clock) / 1e6 - len(x.texts) / len(x.cells)
            if x.role is None and x.clock.size
            else 0
        )
        return _DATE_ROLES[x.role] + 0.5 * ("creat" in x.name) - float(order) / 10
    if x.role in ("created", "date"):  # unreadable, it is still the column, to be refused by name
        stamps = x.numeric and x.numbers.min() > 20_000
        return 13 if stamps and x.role == "created" else 0 if x.small else _SEEN - 1
    if (
        x.role
        and x.like_serials
        and table.options.start is None
        and unit_of(x.header) in ("", "days", "weeks", "months")
    ):
        return _as_times(x, table) + 2 * bool(table.having("counts", "cumulative"))
    return 0


def _as_times(x: Look, table: Table) -> float:
    if x.role not in ("times", "time") or x.dated:
        return 0
    effort = "cumulative" in words(x.header) or x.name == "t"
    if effort and x.numeric and any(y.numeric for y in table.having("counts", "cumulative")):
        return 21 + 0.5 * (x.name == "t")  # accumulated testing is a better clock than the calendar
    if x.role == "time" and x.is_index and not table.having("counts", "cumulative"):
        return 7  # it only numbers the rows, unless nothing else tells time
    hints = (x.name in ("ft", "t"), x.rises, "end" in x.name, not x.is_index)
    return (
        (14 if x.role == "times" else 9)
        - 6 * (not x.numbers.size)
        + sum(hint / 2 ** (k + 1) for k, hint in enumerate(hints))
    )


def _clocks(table: Table) -> list[Candidate]:
    """The best that an option or a header gives. Failing that, all that the values allow."""
    for kind in ("dates", "times", "gaps"):
        if x := table.named.get(kind):
            return [Candidate(NAMED, "dates" if kind == "times" and x.dated else kind, x)]
    free = [x for x in table.having(*{x.role for x in table.looks}) if x.texts]
    found = [Candidate(_as_dates(x, table), "dates", x) for x in free]
    found += [Candidate(_as_times(x, table), "times", x) for x in free]
    found += [
        Candidate(13.5 if x.role == "gaps" else 8, "gaps", x)
        for x in free
        if x.role == "gaps" or (x.role == "length" and x.numeric)
    ]
    best = max(found, key=lambda part: part.points, default=Candidate(0))
    if best.points:
        return [part for part in found if part.column is best.column and part.points]
    bare = [
        Candidate(_SEEN, kind, x)
        for x in free
        if table.headless and x.numeric
        for kind in ("times", "gaps")
    ]
    return [Candidate(_SEEN), *bare]


def _one_each(clock: Candidate, table: Table) -> float:
    """Points for each row being one failure."""
    x = clock.column
    if x is None:
        return 0
    tracker = clock.kind == "dates" and any(y.texts for y in table.having(*TRACKER_ROLES))
    if tracker and not x.periodic:
        return 3 * _STATED
    return _SEEN + 2 * (clock.points == NAMED)


def _as_counts(y: Look, clock: Candidate, table: Table) -> float:
    """Points for a column holding failures, whether by period or so far."""
    x, roles = clock.column, ("counts", "cumulative")
    if y.role in roles or (y.role == "created" and y.whole and y.numbers.max() < 20_000):
        if clock.kind == "dates" and y.texts and not y.numbers.size:
            return 0  # "Bug" may head a column of titles
        of_failures = x is not None and x.role in ("times", "gaps")
        if y.is_index and (of_failures or y.name in ("failure", "fault", "bug", "defect", "error")):
            return 0  # it numbers the failures
        return _STATED + 3 * (y.name in ("fc", "cfc")) - 4 * (not y.numbers.size)
    if x is None or y.role is not None or not y.whole or y.is_index or x.role in ("times", "gaps"):
        return 0
    # A column of unknown name, beside a clock that could be that of periods.
    bare_days = (
        clock.kind == "dates" and x.moments and x.moments.bare and x.distinct and len(x.texts) > 3
    )
    titled = any(
        z.role is None and not z.numeric and not z.dated and len(set(z.texts)) > len(x.texts) / 2
        for z in table.filled
    )
    return _SEEN if x.periodic or (bare_days and not titled and y.numbers.max() < 20_000) else 0


def _quantities(clock: Candidate, table: Table) -> Iterator[Candidate]:
    for kind in ("counts", "cumulative"):
        if kind in table.named:
            yield Candidate(NAMED, kind, table.named[kind])
            return
    yield Candidate(_one_each(clock, table))
    both = table.having("counts") and table.having("cumulative")
    for y in table.having("counts", "cumulative", "created", None):
        if y is not clock.column and (points := _as_counts(y, clock, table)):
            if y.role == "cumulative":
                yield Candidate(points - 5 * bool(both), "cumulative", y)
                continue
            yield Candidate(points, "counts", y)
            if not both and y.never_falls_along(clock.column if clock.kind != "gaps" else None):
                yield Candidate(points, "cumulative", y)


def _bare_points(clock: Candidate, quantity: Candidate, table: Table) -> float:
    """With no header at all, the shapes that people and the handbook write."""
    x, y, columns = clock.column, quantity.column, table.filled
    numbered = len(columns) > 1 and columns[0].is_index
    first, *rest = columns[numbered:]
    grades = (
        len(rest) == 1 and rest[0].whole and 0 < rest[0].numbers.min() <= rest[0].numbers.max() < 10
    )
    if y is None:  # times or gaps, perhaps numbered, and perhaps with a severity
        if x is not first or (rest and not (numbered and grades)):
            return 0
        if clock.kind == "dates" or first.numbers[-1] < 0:
            return _SEEN * (clock.kind != "times")
        if clock.kind == "times":
            return _SEEN * first.mostly_rises
        return _SEEN - 2 * (numbered and ((first.small and not rest) or first.rises))
    if not y.whole or (quantity.kind == "cumulative" and not y.rises) or y.is_index:
        return 0
    if x is None:
        alone = len(columns) == 1 and (y.small or y.rises)
        return _SEEN * alone
    if clock.kind == "gaps":  # number, count, length
        if x.numbers.min() <= 0:
            return 0
        return (
            _SEEN - 2 * (grades and not y.small and np.ptp(x.numbers) > 0)
            if numbered and y is first and rest and x is rest[0] and len(rest) < 3
            else 0
        )
    pair = columns[-2:] if numbered and len(columns) == 3 else columns
    ends = x is pair[0] and len(pair) == 2 and x.distinct and (x.dated or x.rises)
    return _SEEN * ends + 2 * (ends and not numbered)


def readings(table: Table) -> Iterator[tuple[float, Candidate, Candidate]]:
    for clock in _clocks(table):
        if table.headless and not table.named.keys() & {"dates", "times", "gaps"}:
            kinds = [k for k in ("counts", "cumulative") if k in table.named]
            free = product(("counts", "cumulative"), table.filled)
            quantities = [Candidate(0, k, table.named[k]) for k in kinds] or [
                Candidate(0),
                *(Candidate(0, *x) for x in free),
            ]
            for quantity in quantities:
                if clock.column is not quantity.column:
                    points = _bare_points(clock, quantity, table)
                    yield (
                        points + 2 * (bool(kinds) and clock.column is None and not points),
                        clock,
                        quantity,
                    )
        else:
            yield from (
                (clock.points + q.points, clock, q) for q in _quantities(clock, table) if q.points
            )
