"""Columns of categories, such as labels and versions, where a cell may list several."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from point_estimation.common import Array

from ..columns import parts_of
from ..sheets import Sheet


def any_part(sheet: Sheet, columns: list[int], test: Callable[[str], Any]) -> Array:
    """Mark the rows in which any category in these columns passes a test."""
    found = [sheet.columns[k].where(lambda cell: any(map(test, parts_of(cell)))) for k in columns]
    return np.any(found, axis=0) if found else np.zeros(sheet.rows.size, dtype=bool)


def categories(sheet: Sheet, columns: list[int]) -> Counter[str]:
    """How many rows have each category in these columns."""
    found: Counter[str] = Counter()
    for k in columns:
        for cell, count in sheet.columns[k].counts().items():
            found.update(dict.fromkeys(parts_of(cell), count))
    return found


def version_columns(sheet: Sheet) -> list[int]:
    """The columns of affected versions. Jira repeats a header for each further value."""
    found = sheet.having("version")
    return [k for k in found if sheet.headers[k] == sheet.headers[found[0]]]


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
