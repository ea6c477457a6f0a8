"""The categories in a column, and what --where keeps of them."""

import operator
import re
import shlex
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import as_notes

from ...fetching.snapshots import plain_version
from ..columns import Column, parts_of
from ..dates import DAY, looks_like_date, moments
from ..numerals import as_numbers
from ..options import Condition, Options
from ..sheets import Sheet, listed
from ..vocabulary import PRIORITY_ROLES, key, rank_of, role_of

# Columns of categories, such as labels and versions, where a cell may list several.


# What follows a release's number in the name of a candidate or a build of it.
_CANDIDATE = re.compile(
    r"(?<=\d)(?:[\W_]*(?:alpha|beta|rc|cr|release candidate|pre(?:view|release)?|dev|snapshot"
    r"|nightly|milestone|build|ea)(?![a-z]).*|[\W_]*[abm]\d+|\+.+)$",
    re.IGNORECASE,
)
# What surrounds that number in other spellings of the release itself.
_SPELLING = re.compile(
    r"^(?:release|version|ver|rel|v)[\W_]*(?=\d)|(?<=\d)[\W_]*(?:final|ga|release|rtm)\W*$"
    r"|(?<=\.\d)\.x$|(?<=\.\d\d)\.x$",
    re.IGNORECASE,
)
# Each release looks at the names of the others, so what this many names mean is remembered.
_MOST_VERSIONS = 16384


def any_part(sheet: Sheet, columns: list[int], test: Callable[[str], Any]) -> Array:
    """Mark the rows in which any category in these columns passes a test."""
    found = [sheet.columns[k].where(lambda cell: any(map(test, parts_of(cell)))) for k in columns]
    return np.any(found, axis=0) if found else np.zeros(sheet.rows.size, dtype=bool)


def categories(sheet: Sheet, columns: list[int], rows: Array | None = None) -> Counter[str]:
    """How many rows, or of these `rows`, have each category in these columns."""
    found: Counter[str] = Counter()
    for k in columns:
        cells = sheet.columns[k] if rows is None else sheet.columns[k].take(rows)
        for cell, count in cells.counts().items():
            found.update(dict.fromkeys(parts_of(cell), count))
    return found


def version_columns(sheet: Sheet) -> list[int]:
    """The columns of affected versions. Jira repeats a header for each further value."""
    found = sheet.having("version")
    return [k for k in found if sheet.headers[k] == sheet.headers[found[0]]]


@lru_cache(maxsize=_MOST_VERSIONS)
def version_order(name: str) -> tuple[Any, ...]:
    """3.9 comes before 3.10-beta, then 3.10 and 3.10.1. Names without a number come last."""
    found = re.search(r"\d+(\.\d+)*", name)
    if not found:
        return (np.inf,), True, (), name
    suffix = name[found.end() :]
    is_prerelease = re.match(r"\W*(alpha|beta|rc|pre|dev|snapshot|[abm]\d)", suffix, re.IGNORECASE)
    numbers = re.sub(r"(\.0+)+$", "", found[0]).split(".")
    # Padded with zeros, numbers sort as text.
    rest = tuple(part.zfill(9) for part in re.findall(r"\d+|[a-z]+", suffix.lower()))
    return tuple(map(float, numbers)), not is_prerelease, rest, name


def is_candidate(name: str) -> bool:
    return _CANDIDATE.search(name) is not None


@lru_cache(maxsize=_MOST_VERSIONS)
def release_key(name: str) -> str:
    """What 2.0, v2.0.0, 2.0-rc1 and 2.0 Beta 2 have in common."""
    return plain_version(_SPELLING.sub("", _CANDIDATE.sub("", name)))


def releases_by_version(counts: Mapping[str, int], alone: str | None = None) -> dict[str, str]:
    """The release of each version, under its commonest spelling.

    `counts` has the rows of each version. A candidate that is named as `alone` stays apart.
    """
    names: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (is_candidate(name), -counts[name], name)):
        names.setdefault(release_key(name), _CANDIDATE.sub("", name))
    apart = plain_version(alone) if alone and is_candidate(alone) else None
    return {x: x if plain_version(x) == apart else names[release_key(x)] for x in counts}


# What --where keeps.


_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MILLISECOND = 1e-3


def _matcher(value: str, present: Collection[str], role: str | None) -> Callable[[str], Any]:
    """* is any text and ? any one character, unless some cell holds just this.

    A release stands for its candidates too.
    """
    pattern = re.escape(value.casefold())
    if value.casefold() not in map(str.casefold, present):
        pattern = re.sub(r"(\\\*)+", ".*", pattern).replace(r"\?", ".")
    release = release_key(value) if role == "version" and not is_candidate(value) else None

    def matches(part: str) -> bool:
        if release is not None and release_key(part) == release:
            return True
        return re.fullmatch(pattern, part.casefold(), re.DOTALL) is not None

    return matches


def absent_values(sheet: Sheet, condition: Condition) -> list[str]:
    """The values that a condition names, and no row has."""
    present = categories(sheet, sheet.find(condition.column))
    role = role_filtered(sheet, condition)
    return [x for x in condition.values if x and not any(map(_matcher(x, present, role), present))]


def _equal(sheet: Sheet, condition: Condition) -> tuple[Array, list[str]]:
    """Mark the rows that hold any of the condition's values, and note the values that none has."""
    columns = sheet.find(condition.column)
    present = categories(sheet, columns)
    role = role_filtered(sheet, condition)
    tests = [_matcher(value, present, role) for value in condition.values if value]
    found = any_part(sheet, columns, lambda part: any(test(part) for test in tests))
    if "" in condition.values:
        found |= ~sheet.any_filled(columns)
    missing = absent_values(sheet, condition)
    absent = listed(map(repr, missing))
    is_guessed = any(note.code == "encoding" for note in as_notes(sheet.notes))
    if is_guessed and not all(map(str.isascii, missing)):
        raise InputError(
            f"No row has {condition.column} = {absent}, but the file's encoding is a guess. Name "
            f"it with --encoding, such as cp1252."
        )
    return found, [f"No row has {condition.column} = {absent}."] if absent else []


def _places(
    condition: Condition, present: Iterable[str], role: str | None, options: Options
) -> dict[str, Any]:
    """Each text's place in an order: of versions, of urgency, or else of numbers."""
    value = condition.values[0]
    texts = [value, *present]
    if role == "version":
        if is_candidate(value):
            return {text: version_order(text)[:3] for text in texts}
        return {text: version_order(release_key(text))[:3] for text in texts}
    numbers = as_numbers(Column.of(texts), options.decimal or ".")
    values: Any = numbers if np.isfinite(numbers[0]) else map(rank_of, texts)
    is_amount = key(condition.column) == "impact" and np.isfinite(numbers).all()
    if role in PRIORITY_ROLES and re.fullmatch(r"[PpSs]?[\d.]+", value) and not is_amount:
        values = _urgencies(condition, texts, numbers, role)
    places = dict(zip(texts, values, strict=True))
    unordered = [text for text, place in places.items() if place is None or np.isnan(place)]
    if unordered:
        raise InputError(
            f"--where cannot compare {listed(map(repr, unordered))}: it knows the order of "
            f"numbers, dates, versions and the usual priorities. List the values to keep "
            f"with = instead."
        )
    return places


def _urgencies(condition: Condition, texts: list[str], numbers: Array, role: str) -> Iterable[Any]:
    """How urgent each text is, where the first is a grade such as 2 or P2.

    Of the priorities 1 to 4, 1 is the most urgent. Other scales run either way. People write
    Priority<=2 for the urgent bugs as often as for the rest, so that is refused too.
    """
    column, sign, (value,) = condition
    if sign.startswith(">"):
        if np.isnan(numbers[0]):
            return map(rank_of, texts)
        worded = [x for x in texts if re.match(rf"[PpSs]?{re.escape(value)}\b", x) and rank_of(x)]
        if worded:  # such as 2 - High
            return map(rank_of, [worded[0], *texts[1:]])
        if role == "priority" and np.isin(numbers, range(5)).all():
            return -numbers
    grades = sorted(set(texts), key=version_order)
    at = grades.index(value)
    inclusive = sign.endswith("=")
    lower, higher = (
        shlex.quote(f"{column}={','.join(x for x in side if x in texts[1:]) or value}")
        for side in (grades[: at + inclusive], grades[at + 1 - inclusive :])
    )
    raise InputError(
        f"--where {column}{sign}{value} can be read in two ways, since a lower number may be the "
        f"more urgent. Write {lower} or {higher}."
    )


def _compared(sheet: Sheet, condition: Condition, options: Options) -> tuple[Array, list[str]]:
    """Mark the rows that meet an inequality, and note which priorities it was taken to mean."""
    columns = sheet.find(condition.column)
    value, *more = condition.values
    if more or not value:
        raise InputError(
            f"--where compares {condition.column} with one value, after {condition.sign}."
        )
    role = role_filtered(sheet, condition)
    if role != "version" and looks_like_date(value):
        return _compared_dates(sheet, columns[0], condition.sign, value, options), []
    holds = _SIGNS[condition.sign]
    places = _places(condition, categories(sheet, columns), role, options)
    kept = [text for text, place in places.items() if holds(place, places[value])]
    notes = []
    if role in PRIORITY_ROLES:
        notes = [f"{condition.column} {condition.sign} {value} is taken to mean {listed(kept)}."]
    return any_part(sheet, columns, set(kept).__contains__), notes


def _compared_dates(sheet: Sheet, column: int, sign: str, value: str, options: Options) -> Array:
    cells = sheet.columns[column]
    asked = moments(Column.of([value]), options)
    seconds = moments(cells, options, sheet.date_columns()).seconds
    sheet.refuse(column, np.isnan(seconds) & cells.filled, "not a date to compare")
    limit = asked.seconds[0]
    if asked.bare and sign in ("<=", ">"):  # the day lasts until it ends
        limit += DAY - _MILLISECOND
    return np.asarray(_SIGNS[sign](seconds, limit))


def _above_every_priority(sheet: Sheet, condition: Condition) -> bool:
    """Whether it asks for a priority above any so far. To find none is then an answer."""
    on_priority = role_filtered(sheet, condition) in PRIORITY_ROLES
    if not on_priority or condition.sign not in ("=", ">=", ">"):
        return False
    present = categories(sheet, sheet.find(condition.column))
    highest_present = max((rank_of(text) or 0 for text in present), default=0)
    lowest_asked = min(rank_of(text) or 0 for text in condition.values)
    if condition.sign == ">":
        lowest_asked += 1
    return 0 < highest_present < lowest_asked


def role_filtered(sheet: Sheet, condition: Condition) -> str | None:
    """The role of the column that a condition tests."""
    return role_of(sheet.headers[sheet.find(condition.column)[0]])


def meeting(sheet: Sheet, condition: Condition, options: Options) -> tuple[Array, list[str]]:
    """Mark the rows that meet a condition, with notes on how it was understood."""
    if condition.sign in _SIGNS:
        return _compared(sheet, condition, options)
    equal, notes = _equal(sheet, condition)
    if condition.sign == "!=":
        return ~equal, notes
    return equal, notes


def narrowed(
    sheet: Sheet, kept: Array, condition: Condition, options: Options
) -> tuple[Array, list[str]]:
    """Mark the `kept` rows that also meet a condition, with notes on how it was understood."""
    if not kept.any():
        return kept, []
    passing, notes = meeting(sheet.take(kept), condition, options)
    if not passing.any() and not _above_every_priority(sheet, condition):
        _refuse_if_none(sheet, condition, options)
    narrower = kept.copy()
    narrower[kept] = passing
    return narrower, notes


def why_left_out(condition: Condition) -> str:
    name, sign, values = condition
    verb = {"=": "is not", "!=": "is"}.get(sign, f"is not {sign}")
    return f"{name} {verb} {' or '.join(x or 'empty' for x in values)}"


def _refuse_if_none(sheet: Sheet, condition: Condition, options: Options) -> None:
    """A condition that no row of the whole table meets is likely mistyped."""
    name, sign, values = condition
    if not meeting(sheet, condition, options)[0].any():
        present = categories(sheet, sheet.find(name)).most_common()
        raise InputError(
            f"No row has {name} {sign} {listed(map(repr, values))}. Its values are "
            f"{listed((repr(x) for x, _ in present), 20) or 'all empty'}."
        )
