"""What --where keeps."""

import operator
import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError

from ..columns import Column
from ..options import Condition, Options
from ..schema.dates import DAY, looks_like_date, moments
from ..schema.headers import role_of
from ..schema.numerals import as_numbers
from ..schema.vocabulary import rank_of
from ..sheets import Sheet, left_out, listed
from .categories import any_part, categories, version_order

_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _matcher(value: str, present: Collection[str]) -> Callable[[str], Any]:
    """* is any text and ? any one character, unless some cell holds just this."""
    pattern = re.escape(value.casefold())
    if value.casefold() not in map(str.casefold, present):
        pattern = re.sub(r"(\\\*)+", ".*", pattern).replace(r"\?", ".")
    return lambda part: re.fullmatch(pattern, part.casefold(), re.DOTALL)


def _equal(sheet: Sheet, condition: Condition) -> tuple[Array, list[str]]:
    columns = sheet.find(condition.column)
    present = categories(sheet, columns)
    tests = {value: _matcher(value, present) for value in condition.values if value}
    found = any_part(sheet, columns, lambda part: any(test(part) for test in tests.values()))
    if "" in condition.values:
        found |= ~np.any([sheet.columns[k].filled for k in columns], axis=0)
    absent = listed(repr(value) for value, test in tests.items() if not any(map(test, present)))
    return found, [f"No row has {condition.column} = {absent}."] if absent else []


def _scale(texts: list[str], role: str | None, options: Options) -> dict[str, Any]:
    """Each text's place in its order: of versions, numbers, urgency or dates."""
    if role == "version":
        return {text: version_order(text)[:3] for text in texts}
    numbers, ranks = as_numbers(Column.of(texts), options.decimal or "."), [*map(rank_of, texts)]
    places = dict(zip(texts, numbers if np.isfinite(numbers[0]) else ranks, strict=True))
    if unordered := [text for text, place in places.items() if place is None or place != place]:
        raise InputError(
            f"--where cannot compare {listed(map(repr, unordered))}: it knows the order of "
            f"numbers, dates, versions and the usual priorities. List the values to keep "
            f"with = instead."
        )
    return places


def _compared(sheet: Sheet, condition: Condition, options: Options) -> tuple[Array, list[str]]:
    columns, (value, *more), holds = (
        sheet.find(condition.column),
        condition.values,
        _SIGNS[condition.sign],
    )
    if more or not value:
        raise InputError(
            f"--where compares {condition.column} with one value, after {condition.sign}."
        )
    role = role_of(sheet.headers[columns[0]])
    if role != "version" and looks_like_date(value):
        limit, seconds = (
            moments(x, options) for x in (Column.of([value]), sheet.columns[columns[0]])
        )
        sheet.refuse(
            columns[0],
            np.isnan(seconds.seconds) & sheet.columns[columns[0]].filled,
            "not a date to compare",
        )
        whole_day = limit.bare and condition.sign in ("<=", ">")
        return holds(seconds.seconds, limit.seconds[0] + whole_day * (DAY - 1e-3)), []
    places = _scale([value, *categories(sheet, columns)], role, options)
    kept = [text for text, place in places.items() if holds(place, places[value])]
    note = f"{condition.column} {condition.sign} {value} is taken to mean {listed(kept)}."
    return any_part(sheet, columns, set(kept).__contains__), [note] * (
        role in ("priority", "severity")
    )


def _beyond_all(sheet: Sheet, condition: Condition) -> bool:
    """Whether it asks for a priority above any so far. To find none is then an answer, not a
    slip."""
    columns = sheet.find(condition.column)
    asked, present = (
        [rank_of(x) or 0 for x in texts] for texts in (condition.values, categories(sheet, columns))
    )
    graded = role_of(sheet.headers[columns[0]]) in ("priority", "severity") and condition.sign in (
        "=",
        ">=",
        ">",
    )
    return graded and 0 < max(present, default=0) < min(asked) + (condition.sign == ">")


def role_filtered(sheet: Sheet, condition: Condition) -> str | None:
    return role_of(sheet.headers[sheet.find(condition.column)[0]])


def _passing(sheet: Sheet, condition: Condition, options: Options) -> tuple[Array, list[str]]:
    if condition.sign in _SIGNS:
        return _compared(sheet, condition, options)
    equal, notes = _equal(sheet, condition)
    return equal != (condition.sign == "!="), notes


def narrowed(
    sheet: Sheet, kept: Array, condition: Condition, options: Options
) -> tuple[Array, list[str]]:
    """Those of the `kept` rows that meet a condition, and notes on the others."""
    name, sign, values = condition
    if not kept.any():
        return kept, []
    passing, notes = _passing(sheet.take(kept), condition, options)
    if not passing.any() and not _beyond_all(sheet, condition):
        _refuse_if_none(sheet, condition, options)
    if not passing.all():
        verb = {"=": "is not", "!=": "is"}.get(sign, f"is not {sign}")
        reason = f"{name} {verb} {' or '.join(x or 'empty' for x in values)}"
        notes = [left_out(int((~passing).sum()), reason), *notes]
    narrower = kept.copy()
    narrower[kept] = passing
    return narrower, notes


def _refuse_if_none(sheet: Sheet, condition: Condition, options: Options) -> None:
    """A condition that no row of the whole table meets is likely mistyped."""
    name, sign, values = condition
    if not _passing(sheet, condition, options)[0].any():
        present = categories(sheet, sheet.find(name)).most_common()
        raise InputError(
            f"No row has {name} {sign} {listed(map(repr, values))}. Its values are "
            f"{listed((repr(x) for x, _ in present), 20) or 'all empty'}."
        )
