"""A table's schema: the part that each of its columns plays."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from point_estimation.common import InputError

from ..options import Options
from ..sheets import Sheet, listed
from .evidence import Look
from .headers import TRACKER_ROLES, role_of
from .scoring import DOUBT, NAMED, Candidate, Table, readings
from .vocabulary import is_flag

NAME_THEM = "Name the columns with --times, --gaps or --dates, and --counts or --cumulative."
# Parts that exclude one another, so that the user's choice of one overrules a layout's of another.
_RIVALS = ({"dates", "times", "gaps", "starts"}, {"counts", "cumulative"})


@dataclass
class Schema:
    """Positions of columns. `times` holds failure times or, beside counts, interval ends.

    `gaps` holds the same as differences, and `starts` where each interval begins. `flags` are the
    options that ask for this reading.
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
        """The clock first."""
        return [k for k in vars(self).values() if isinstance(k, int)]

    @property
    def clocked(self) -> bool:
        """Whether each row has a time of its own, which does not depend on the other rows."""
        return self.dates is not None or self.times is not None

    @property
    def counted(self) -> bool:
        return self.counts is not None or self.cumulative is not None


def _flags(clock: Candidate, quantity: Candidate) -> str:
    def flag(part: Candidate) -> str:
        assert part.column is not None
        name = part.column.header or str(part.column.position + 1)
        return f"--{part.kind} {name if name.isalnum() else repr(name)}"

    stated = clock.column is None or (quantity.column is not None and bool(clock.column.header))
    return " ".join(flag(part) for part in (clock, quantity)[stated:] if part.column)


def _completed(clock: Candidate, quantity: Candidate, table: Table) -> Schema:
    """With the columns that repeat or qualify the chosen ones."""
    chosen = {part.kind: part.column for part in (clock, quantity) if part.column}
    spare = [
        x
        for x in table.having(*{x.role for x in table.looks})
        if x.texts and all(x is not y for y in chosen.values())
    ]

    def offer(part: str, *roles: str, fits: bool = True) -> None:
        found = table.named.get(part) or next(
            (x for role in roles for x in spare if x.role == role and x.numeric and fits), None
        )
        if found and part not in chosen and all(found is not y for y in chosen.values()):
            chosen[part] = found

    free = not table.named.keys() & {"times", "gaps"}
    if quantity.column:
        offer(
            "cumulative", "cumulative", fits=quantity.points < NAMED and quantity.kind == "counts"
        )
    if clock.kind == "times":
        offer("gaps", "gaps", "length", fits=free)
        offer("starts", "start", fits=bool(quantity.column))
    if clock.kind == "gaps" and free:
        spare = [x for x in spare if quantity.column or not (x.role == "time" and x.is_index)]
        offer("times", "time")
    if clock.kind == "dates":
        offer("starts")
    else:
        offer("event")
        offer("indicator", "indicator")
        for x in spare:
            if x.role in ("event", "censored") and all(is_flag(text) for text in x.texts[1:]):
                chosen["event"] = x
            numbering = x.name in ("fn", "failurenumber", "failureno") or (
                x.is_index and x.role != "time"
            )
            if numbering and (x.role in ("number", "counts", "cumulative") or table.headless):
                chosen.setdefault("number", x)
    time = chosen.get("times")
    if time and time.name == "time" and free:  # pysrat's time is an interval's length
        faults = "counts" in chosen and chosen["counts"].name == "fault"
        if "indicator" in chosen or (faults and not (time.rises and time.distinct)):
            chosen["gaps"] = chosen.pop("times")
    return Schema(**{part: x.position for part, x in chosen.items()}, flags=_flags(clock, quantity))  # type: ignore[arg-type]


def _remarks(schema: Schema, table: Table, sheet: Sheet) -> Iterator[str]:
    clock = table.looks[[x.position for x in table.looks].index(schema.used[0])]
    if table.headless and not table.named:
        yield f"The file has no header, and is read as with {schema.flags}."
    elif clock.role is None and not table.named:
        yield (
            f"No header is known to mark the dates of creation: the earliest, "
            f"{sheet.label(clock.position)}, is used. --dates names another."
        )
    others = [x for x in table.filled if x.position not in schema.used]
    efforts = [
        x
        for x in others
        if x.numeric
        and not x.is_index
        and (x.role == "effort" or (x.role == "time" and not x.rises))
    ]
    if efforts and schema.counted and not table.options.measures:
        name = efforts[0].header
        yield (
            f"Column {name!r} looks like testing effort. With --clock "
            f"{name if name.isalnum() else repr(name)}, a quiet period of little testing is "
            f"not taken for growth."
        )
    if (
        schema.dates is not None
    ):  # an export's other columns are many, and only numbers could matter
        others = [
            x
            for x in others
            if x.role in (None, "counts", "cumulative", "effort", "time") and x.numeric
        ]
    if others:
        yield (
            f"Columns not used: "
            f"{listed(dict.fromkeys(sheet.label(x.position) for x in others), 20)}."
        )


def _lacks_counts(clock: Candidate, table: Table) -> bool:
    """Whether this is plainly a clock of periods, though nothing was found to count in them."""
    if clock.column is None or clock.kind == "gaps" or table.having(*TRACKER_ROLES):
        return False
    if clock.kind == "times" and any(x.numeric for x in table.having("start")):
        return True
    return (
        clock.column.role in ("time", "start")
        and clock.column.periodic
        and (len(table.looks) > 1 or clock.column.name not in ("time", "t"))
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


def _nothing_found(sheet: Sheet) -> InputError:
    later = [name for name in sheet.headers if role_of(name) in ("later", "resolved")]
    if later:
        return InputError(
            f"No column says when each bug was created: {listed(map(repr, later))} can say only "
            f"when it was updated or closed. Export the date of creation too, or name its column "
            f"with --dates. {sheet.listing()}"
        )
    return InputError(
        f"No column is known to hold failure times, dates or counts. {sheet.listing()} {NAME_THEM}"
    )


def find_schemas(sheet: Sheet, options: Options) -> list[Schema]:
    """The best reading, and then any others that are plausible."""
    looks = {k: Look(k, sheet.headers[k], cells) for k, cells in sheet.columns.items()}
    named = {part: looks[column] for part, column in _named(sheet, options).items()}
    measures = {sheet.find(name)[0] for name in options.measures}
    table = Table([x for k, x in looks.items() if k not in measures], named, options)
    ranked = sorted(readings(table) if table.filled else (), key=lambda reading: -reading[0])
    if not ranked or ranked[0][0] <= 0:
        raise _nothing_found(sheet)
    schemas = [
        _completed(clock, q, table) for points, clock, q in ranked if points >= ranked[0][0] - DOUBT
    ]
    if (
        len(schemas) == len(schemas[0].used) == 1
        and not named
        and _lacks_counts(ranked[0][1], table)
    ):
        raise InputError(
            f"Column {sheet.label(schemas[0].used[0])} looks like the ends of "
            f"intervals, but no column is known to hold the counts. {sheet.listing()} {NAME_THEM}"
        )
    schemas[0].notes += _remarks(schemas[0], table, sheet)
    return schemas
