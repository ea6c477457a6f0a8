"""Periods that are numbered, as "Sprint 4" or as day numbers under the header Date."""

import re
from dataclasses import replace

import numpy as np

from ..options import Options
from ..schema.evidence import Look
from ..schema.headers import role_of
from ..sheets import Sheet
from .registry import is_export, looks_at, register_layout

_NAMED = re.compile(r"([^\W\d]*[\s.#-]*)(\d{1,4})([^\W\d]*)")
# A spreadsheet's own numbers for dates are far above this.
_MOST_DAYS = 5000


def _numbers(look: Look) -> list[str] | None:
    """The cells without the one word that they share. A last row of totals may differ."""
    cells = look.cells.texts()
    found = [_NAMED.fullmatch(cell) for cell in cells]
    words = {(match[1].casefold().strip(), match[3]) for match in found if match}
    if len(words) != 1 or words == {("", "")} or not all(found[:-1]):
        return None
    return [match[2] if match else cell for match, cell in zip(found, cells, strict=True)]


@register_layout
def numbered_periods(sheet: Sheet, options: Options) -> Sheet | None:
    if is_export(sheet) or not any(sheet.headers):
        return None
    looks = looks_at(sheet)
    counted = options.counts or options.cumulative or sheet.having("counts", "cumulative")
    if not counted or any(look.dated for look in looks):
        return None
    for look in looks:
        if look.role == "date" and look.whole and look.rises and look.numbers.max() < _MOST_DAYS:
            note = f"Column {sheet.label(look.position)} holds numbers, and not dates."
            return sheet.naming(times=look.position).noting(note)
    if any(look.numeric for look in looks if look.role in ("time", "times", "gaps")):
        return None
    for look in looks:
        numbers = _numbers(look) if look.role in ("time", None) else None
        if numbers and (look.role or role_of(look.texts[0].rstrip("0123456789")) == "time"):
            first = min(int(number) for number in numbers if number.isdigit())
            provenance = replace(sheet.provenance, start=max(first - 1, 0))
            sheet = replace(sheet.with_column(look.position, numbers), provenance=provenance)
            if look.cells.texts() == sorted(look.cells.texts()) and "".join(numbers).isdigit():
                # Sorted as text, Sprint 10 comes before Sprint 2.
                sheet = sheet.take(np.argsort(np.array(numbers, dtype=int), kind="stable"))
            note = f"Column {sheet.label(look.position)} numbers the periods."
            return sheet.naming(times=look.position).noting(note)
    return None
