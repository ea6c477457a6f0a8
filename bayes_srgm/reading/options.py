"""What a user can say about how to read a file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from point_estimation.common import InputError, unknown

from .columns import parts_of

MOST_BYTES = 500_000_000
MOST_ROWS = 5_000_000
MOST_COLUMNS = 50_000
BLANKS = ("paused", "unobserved", "zero")
COLUMN_OPTIONS = ("times", "gaps", "dates", "counts", "cumulative")


class Condition(NamedTuple):
    column: str
    sign: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Options:
    """docs/reading.md describes each. A column is given by its header, or its number from 1."""

    sheet: str | int | None = None
    start: Any = None
    end: Any = None
    until: Any = None
    where: tuple[Condition, ...] = ()
    all_rows: bool = False
    times: str | int | None = None
    gaps: str | int | None = None
    dates: str | int | None = None
    counts: str | int | None = None
    cumulative: str | int | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    unit: str | None = None
    released: Any = None
    covariates: tuple[str, ...] = ()
    clock: str | None = None
    blanks: str | None = None
    systems: Any = None
    observed_from: Any = None
    tracker: str | None = None
    query: str | None = None
    paused: tuple[Any, ...] = ()
    unobserved: tuple[Any, ...] = ()
    complete: bool = False

    @staticmethod
    def of(given: Mapping[str, Any]) -> "Options":
        for name in given:
            if name not in Options.__dataclass_fields__:
                raise unknown("reading option", name, Options.__dataclass_fields__)
        names = given.get("covariates") or ()
        tidy = {
            "where": _conditions(given.get("where")),
            "covariates": (names,) if isinstance(names, str) else tuple(names),
            "paused": _spans(given.get("paused")),
            "unobserved": _spans(given.get("unobserved")),
            "complete": given.get("complete") or False,
        }
        options = Options(**{**given, **tidy})
        if options.complete not in (True, False):
            raise InputError(f"complete must be True or False, not {options.complete!r}.")
        if options.blanks not in (None, *BLANKS):
            raise unknown("meaning of blanks", options.blanks, BLANKS)
        if options.date_order not in (None, "dmy", "mdy", "ymd"):
            raise unknown("date order", options.date_order, ("dmy", "mdy", "ymd"))
        if options.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not {options.decimal!r}.")
        return options

    @property
    def measures(self) -> list[str]:
        """The columns to keep as covariates, the clock among them."""
        return list(dict.fromkeys(filter(None, (*self.covariates, self.clock))))

    def refuse_search(self) -> None:
        if self.tracker or self.query:
            raise InputError("--tracker and --query are for a URL. --where filters other sources.")

    def refuse_sheet(self) -> None:
        if self.sheet is not None:
            raise InputError(
                "--sheet is for workbooks and archives, and this file has no such part."
            )

    def named_columns(self) -> dict[str, str]:
        chosen = {role: getattr(self, role) for role in COLUMN_OPTIONS}
        return {role: str(name) for role, name in chosen.items() if name is not None}


def _spans(given: Any) -> tuple[Any, ...]:
    """One span or several. A tuple of two dates or numbers is one span, from first to last."""
    if given is None:
        return ()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (given,)
    spans = tuple(given)
    two_ends = len(spans) == 2 and not any(
        isinstance(end, list | tuple) or ".." in str(end) for end in spans
    )
    if two_ends and (isinstance(given, tuple) or all(isinstance(end, Real) for end in spans)):
        return (spans,)
    return spans


def _conditions(where: Any) -> tuple[Condition, ...]:
    """From {"Priority": ["A", "B"]}, "Priority=A,B", "Impact>=3", or a list of such texts."""
    given: list[tuple[str, str, str]] = []
    if isinstance(where, Mapping):
        for column, values in where.items():
            several = isinstance(values, Iterable) and not isinstance(values, str)
            given += [(str(column), "=", str(x)) for x in (values if several else [values])]
    else:
        for text in [where] if isinstance(where, str) else where or ():
            found = re.fullmatch(
                r"\s*([^=<>]+?)\s*(!=|<>|>=|<=|==|=|<|>)(.*)", str(text), re.DOTALL
            )
            if not found or found[1][-1] in "~^*":
                raise InputError(
                    f"--where takes COLUMN=A,B, or one of != < <= > >=, with * as a wildcard. "
                    f"Write such as Priority=Blocker,Critical, not {text!r}."
                )
            given.append((found[1], {"<>": "!=", "==": "="}.get(found[2], found[2]), found[3]))
    # Values that one column should equal are alternatives. All else must hold together.
    merged: dict[tuple[str, str, int], tuple[str, ...]] = {}
    for k, (column, sign, text) in enumerate(given):
        name = column, sign, k * (sign != "=")
        merged[name] = (*merged.get(name, ()), *(parts_of(text) or ("",)))
    return tuple(Condition(column, sign, values) for (column, sign, _), values in merged.items())


def too_large(what: str) -> InputError:
    return InputError(
        f"The file has {what}. The limits are {MOST_BYTES // 10**6} MB unpacked, "
        f"{MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns: export fewer rows or columns, or "
        f"counts per day."
    )


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise too_large(f"over {MOST_COLUMNS:,} columns")
