"""A series of tests for the hypergeometric model, from a file."""

from typing import Any

from point_estimation.common import Array

from .formats import open_sheet
from .options import Options
from .schema.numerals import decimal_mark, whole_numbers


def read_series(source: Any, sheet: str | None = None) -> tuple[Array, Array]:
    """The new faults and the detected faults of each test, from the columns so named."""
    table, _ = open_sheet(source, Options(sheet=sheet, counts="new_faults"), "detected_faults")
    columns = [table.find(name)[0] for name in ("new_faults", "detected_faults")]
    mark = decimal_mark(table, columns, columns)
    return whole_numbers(table, columns[0], mark), whole_numbers(table, columns[1], mark)
