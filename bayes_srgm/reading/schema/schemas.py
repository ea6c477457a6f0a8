"""A table's schema: the part that each of its columns plays."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from point_estimation.common import InputError

from ..layouts.registry import is_export
from ..options import Options
from ..sheets import Sheet, listed
from ..vocabulary import (
    PRIORITY_ROLES,
    TRACKER_ROLES,
    calendar_part,
    component_rank,
    entries,
    is_flag,
    key,
    names_plan,
    role_of,
)
from .profiles import ColumnProfile
from .scoring import CLOSE_CALL, NAMED, Candidate, ProfiledTable, Reading, readings

# Refusing the best reading of a table where it is still only a guess.


NAME_THEM = "Name the columns with --times, --gaps or --dates, and --counts or --cumulative."
EXPORT_DATES = "Export the bugs again as CSV, with a column such as Created or Opened."
# A clock and a column of dates tell the same time if they are this well correlated.
_AGREEING = 0.999
# A running count starts within this many of its usual steps from 0, and an issue's number does not.
_FIRST_STEPS = 20


def lists_issues(sheet: Sheet) -> bool:
    """Whether the headers are those of a tracker's export, with or without its dates."""
    roles = {role_of(header) for header in sheet.headers}
    signs = roles & {"id", "type", "resolution", "labels", "resolved", *PRIORITY_ROLES}
    has_titles = any(key(header) in entries("values", "title") for header in sheet.headers)
    return len(signs) + has_titles > 1 and ("id" in roles or has_titles or "resolution" in roles)


def nothing_found(sheet: Sheet) -> InputError:
    later = [name for name in sheet.headers if role_of(name) in ("later", "resolved")]
    if not later and not lists_issues(sheet):
        return InputError(
            f"No column is known to hold failure times, dates or counts. {sheet.listing()} "
            f"{NAME_THEM} A tracker's export needs each bug's date of creation."
        )
    why = f": {listed(map(repr, later))} can say only when it was updated or closed" * bool(later)
    return InputError(
        f"No column says when each bug was created{why}. {sheet.listing()} {EXPORT_DATES} If one "
        f"of these has the dates or the times, name it with --dates or --times."
    )


def refuse_guess(reading: Reading, table: ProfiledTable, sheet: Sheet) -> None:
    """Refuse a reading that leaves unused a column of dates, periods or running counts."""
    _, clock, quantity = reading
    if table.headless or clock.points == NAMED:
        return
    unused = [x for x in table.unnamed if x.texts and x is not clock.column]
    unused = [x for x in unused if x is not quantity.column]
    if lists_issues(sheet) and quantity.points < NAMED and not _dates_issues(reading):
        raise nothing_found(sheet)
    taken = quantity if clock.column is None else clock
    assert taken.column is not None
    is_bare = all(x.numeric or x.dated for x in table.filled)
    for other in unused:
        if rival := _rival(reading, other, is_bare):
            holds, flag = rival
            raise InputError(
                f"The file can be read in more than one way. {_flag(taken.kind, taken.column)} "
                f"leaves out column {other.header!r}, which holds {holds}. Give that if it is "
                f"right, or else {_flag(flag, other)}."
            )


def _flag(kind: str, column: ColumnProfile) -> str:
    return f"--{kind} {shlex.quote(column.header or str(column.position + 1))}"


def _dates_issues(reading: Reading) -> bool:
    """Whether the clock can say when each issue of a list came, as a sprint or a count cannot."""
    clock = reading.clock.column
    if clock is None or names_plan(clock.header):
        return False
    if reading.clock.kind == "dates":
        return clock.dated or clock.numeric or clock.role == "created"
    return clock.role in ("times", "gaps", "time")


def _rival(reading: Reading, other: ColumnProfile, is_bare: bool) -> tuple[str, str] | None:
    """What an unused column holds that could change the record, and the flag that would use it.

    A table `is_bare` if it has only numbers and dates.
    """
    _, clock, quantity = reading
    own = clock.column
    if own is None:
        if quantity.points == NAMED:
            return None
        if other.dated:
            return "dates", "dates"
        is_uneven = other.role is None and _climbs(other) and not other.periodic
        return ("rising times", "times") if is_uneven else None
    if own.role in ("time", "length") and clock.kind != "dates" and not own.is_effort_so_far:
        if other.dated and other.role not in ("later", "resolved") and not _agree(own, other):
            return "dates", "dates"
        is_period = calendar_part(other.header) or key(other.header) in ("sprint", "iteration")
        if is_period and _tells_apart(other, own):
            return "periods", "times"
    if quantity.column is None and other.role is None and (clock.kind != "dates" or is_bare):
        steps = np.diff(other.numbers) if other.whole and _climbs(other) else np.ones(1)
        if steps.max() > 1 and other.numbers[0] <= _FIRST_STEPS * steps.mean():
            return None if _agree(own, other) else ("running counts", "cumulative")
    return None


def _climbs(column: ColumnProfile) -> bool:
    """Whether it is of numbers that never fall, and mostly differ."""
    n_values = np.unique(column.numbers).size
    return column.numeric and column.rises and n_values > max(3, column.numbers.size / 2)


def _agree(clock: ColumnProfile, other: ColumnProfile) -> bool:
    """Whether two columns tell the same time, in whatever units."""
    if clock.times.size != other.times.size or not np.ptp(clock.times) * np.ptp(other.times):
        return False
    own = clock.times.cumsum() if clock.role in ("gaps", "length") else clock.times
    return bool(np.corrcoef(own, other.times)[0, 1] > _AGREEING)


def _tells_apart(other: ColumnProfile, clock: ColumnProfile) -> bool:
    """Whether rows that share a time on the clock have different periods in the other column."""
    times = clock.cells.texts(len(clock.texts))
    return len(set(zip(times, other.cells.texts(len(times)), strict=True))) > len(set(times))


# Parts that exclude one another, so that the user's choice of one overrules a layout's of another.
_RIVALS = ({"dates", "times", "gaps", "starts"}, {"counts", "cumulative"})


@dataclass
class Schema:
    """What the columns of a table hold. Each attribute but the last two is a column's position.

    Attributes:
        dates, times: when each failure came or, beside counts, when each interval ends.
        gaps: the differences of those times.
        counts, cumulative: the failures in each interval, and their running total.
        number: the failure's own number, 1, 2, 3 and so on.
        indicator: pysrat's flag, which is 1 if the interval ends in a failure.
        event: a flag that tells a failure from the end of a test.
        starts: where each interval begins.
        flags: the options that ask for this reading.
        notes: on what was guessed, and on the columns that go unused.
    """

    dates: int | None = None
    times: int | None = None
    gaps: int | None = None
    counts: int | None = None
    cumulative: int | None = None
    number: int | None = None
    indicator: int | None = None
    event: int | None = None
    starts: int | None = None
    flags: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def used(self) -> list[int]:
        """The columns that have a part, with the clock first."""
        clocks = (self.dates, self.times, self.gaps)
        others = (
            self.counts,
            self.cumulative,
            self.number,
            self.indicator,
            self.event,
            self.starts,
        )
        return [column for column in (*clocks, *others) if column is not None]

    @property
    def has_own_times(self) -> bool:
        """Whether each row has a time of its own, which does not depend on the other rows."""
        return self.dates is not None or self.times is not None

    @property
    def has_counts(self) -> bool:
        return self.counts is not None or self.cumulative is not None


def _argument(name: str) -> str:
    """A column's name as it is typed in a shell."""
    return name if name.isalnum() else repr(name)


def _flags(clock: Candidate, quantity: Candidate) -> str:
    """The options that ask for a reading. Beside counts, a clock with a header needs none."""
    parts = [clock, quantity]
    if quantity.column and clock.column and clock.column.header:
        parts = [quantity]
    flags = []
    for part in parts:
        if part.column:
            name = part.column.header or str(part.column.position + 1)
            flags.append(f"--{part.kind} {_argument(name)}")
    return " ".join(flags)


def _completed(clock: Candidate, quantity: Candidate, table: ProfiledTable) -> Schema:
    """The schema of a reading, with the columns that repeat or qualify its clock and quantity."""
    chosen = {part.kind: part.column for part in (clock, quantity) if part.column}

    def is_unused(column: ColumnProfile) -> bool:
        return all(column is not other for other in chosen.values())

    spare = [column for column in table.unnamed if column.texts and is_unused(column)]

    def offer(part: str, *roles: str, fits: bool = True) -> None:
        """Give a part to the column that is named for it, or else to a spare one of these roles."""
        found = table.named.get(part)
        if found is None and fits:
            suited = (x for role in roles for x in spare if x.role == role and x.numeric)
            found = next(suited, None)
        if found and part not in chosen and is_unused(found):
            chosen[part] = found

    clock_is_unnamed = not table.named.keys() & {"times", "gaps"}
    if quantity.column:
        counts_are_unnamed = quantity.points < NAMED and quantity.kind == "counts"
        offer("cumulative", "cumulative", fits=counts_are_unnamed)
    if clock.kind == "times":
        offer("gaps", "gaps", "length", fits=clock_is_unnamed)
        offer("starts", "start", fits=bool(quantity.column))
    if clock.kind == "gaps" and clock_is_unnamed:
        if not quantity.column:
            spare = [x for x in spare if not (x.role == "time" and x.is_index)]
        offer("times", "time")
    if clock.kind == "dates":
        offer("starts")
    else:
        offer("event")
        offer("indicator", "indicator")
        for column in spare:
            if column.role in ("event", "censored") and all(map(is_flag, column.texts[1:])):
                chosen["event"] = column
            if _numbers_failures(column, table):
                chosen.setdefault("number", column)
    if clock_is_unnamed and _time_is_length(chosen):
        chosen["gaps"] = chosen.pop("times")
    positions: dict[str, Any] = {part: column.position for part, column in chosen.items()}
    return Schema(**positions, flags=_flags(clock, quantity))


def _numbers_failures(column: ColumnProfile, table: ProfiledTable) -> bool:
    if column.role not in ("number", "counts", "cumulative") and not table.headless:
        return False
    return column.name in ("fn", "failurenumber", "failureno") or column.is_index


def _time_is_length(chosen: dict[str, ColumnProfile]) -> bool:
    """Whether the columns are pysrat's, where "time" is the length of each interval."""
    time = chosen.get("times")
    if time is None or time.name != "time":
        return False
    has_faults = "counts" in chosen and chosen["counts"].name == "fault"
    return "indicator" in chosen or (has_faults and not (time.rises and time.distinct))


def _looks_like_effort(column: ColumnProfile) -> bool:
    if not column.numeric or column.is_index:
        return False
    return column.role == "effort" or (column.role == "time" and not column.rises)


def _remarks(schema: Schema, table: ProfiledTable, sheet: Sheet) -> Iterator[str]:
    """Notes on what was guessed, and on the columns that go unused."""
    by_position = {column.position: column for column in table.profiles}
    clock = by_position[schema.used[0]]
    if table.headless and not table.named:
        yield f"The file has no header, and is read as with {schema.flags}."
    elif clock.role is None and not table.named:
        yield (
            f"No header is known to mark the dates of creation: the earliest, "
            f"{sheet.label(clock.position)}, is used. --dates names another."
        )
    unused = [column for column in table.filled if column.position not in schema.used]
    if schema.dates is not None:
        unused = [column for column in unused if not calendar_part(column.header)]
    efforts = [column for column in unused if _looks_like_effort(column)]
    if efforts and schema.has_counts and not table.options.measures:
        name = efforts[0].header
        yield (
            f"Column {name!r} looks like testing effort. With --clock {_argument(name)}, a quiet "
            f"period of little testing is not taken for growth."
        )
    if schema.dates is not None:
        # An export's other columns are many, and only numbers could matter.
        roles = (None, "counts", "cumulative", "effort", "time")
        unused = [column for column in unused if column.role in roles and column.numeric]
    if unused:
        labels = dict.fromkeys(sheet.label(column.position) for column in unused)
        yield f"Columns not used: {listed(labels, most=20)}."


def _lacks_counts(clock: Candidate, table: ProfiledTable) -> bool:
    """Whether this is plainly a clock of periods, though nothing was found to count in them."""
    if clock.column is None or clock.kind == "gaps" or table.having(*TRACKER_ROLES):
        return False
    if clock.kind == "times" and any(x.numeric for x in table.having("start")):
        return True
    return (
        clock.column.role in ("time", "start")
        and clock.column.periodic
        and (len(table.profiles) > 1 or clock.column.name not in ("time", "t"))
    )


def _named(sheet: Sheet, options: Options) -> dict[str, int]:
    """The parts that the user has given, and those of a layout that do not clash with them."""
    given = {part: sheet.find(name)[0] for part, name in options.named_columns().items()}
    overruled = [
        rivals
        for rivals in _RIVALS
        if any(sheet.named.get(part) != given[part] for part in rivals & given.keys())
    ]
    kept = {
        part: column
        for part, column in sheet.named.items()
        if column not in given.values() and not any(part in rivals for rivals in overruled)
    }
    return kept | given


def _components(sheet: Sheet) -> set[int]:
    """An export's columns of components. They may be numbered, but count and time nothing."""
    if not is_export(sheet):
        return set()
    return {k for k in sheet.columns if component_rank(sheet.headers[k])}


def find_schemas(sheet: Sheet, options: Options) -> list[Schema]:
    """The schema of the best reading, and then those of any others that are plausible."""
    profiles = {k: ColumnProfile(k, sheet.headers[k], cells) for k, cells in sheet.columns.items()}
    named = {part: profiles[column] for part, column in _named(sheet, options).items()}
    measures = {sheet.find(name)[0] for name in options.measures}
    for part, column in named.items():
        if column.position in measures:
            raise InputError(
                f"Column {sheet.label(column.position)} holds the record's {part}, so --clock and "
                f"--covariate cannot name it too. Name another column, or leave the flag out."
            )
    apart = measures | (_components(sheet) - {column.position for column in named.values()})
    table = ProfiledTable([x for k, x in profiles.items() if k not in apart], named, options)
    if not table.filled:
        raise nothing_found(sheet)
    ranked = sorted(readings(table), key=lambda reading: -reading.points)
    if not ranked or ranked[0].points <= 0:
        raise nothing_found(sheet)
    best = ranked[0]
    refuse_guess(best, table, sheet)
    plausible = [reading for reading in ranked if reading.points >= best.points - CLOSE_CALL]
    schemas = [_completed(reading.clock, reading.quantity, table) for reading in plausible]
    has_only_a_clock = len(schemas) == 1 and len(schemas[0].used) == 1
    if has_only_a_clock and not named and _lacks_counts(best.clock, table):
        raise InputError(
            f"Column {sheet.label(schemas[0].used[0])} looks like the ends of "
            f"intervals, but no column is known to hold the counts. {sheet.listing()} {NAME_THEM}"
        )
    schemas[0].notes += _remarks(schemas[0], table, sheet)
    return schemas
