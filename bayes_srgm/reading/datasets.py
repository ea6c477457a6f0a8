"""The bundled records. data/README.md gives their credits."""

import csv
import os
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array, InputError, Table, unknown
from point_estimation.records import FailureCounts, FailureTimes, Record

from ..fetching.addresses import is_url
from .assembly import read_record
from .building import to_record
from .building.elapsed import from_record
from .bundle import DEMO, data_folder, is_demo
from .formats import open_sheet
from .formats.content import content_of, demo_content
from .numerals import decimal_mark, whole_numbers
from .options import Options

_MUSA = "John Musa, Bell Labs; published by the DACS"
SERIES_CREDITS = {"tohma-111": "Tohma et al., in Padberg", "ohba-19": "Ohba, in Padberg"}


class FaultSeries(NamedTuple):
    """A series of tests, for the hypergeometric model."""

    new_faults: Array
    detected_faults: Array
    effort: Array


@cache
def dataset_files() -> dict[str, Path]:
    """The records that are stored as times or counts, which is all but `demo`."""
    paths = [
        *sorted(data_folder().glob("musa/*.csv")),
        data_folder() / "pl1.csv",
        *sorted(data_folder().glob("covariates/*.csv")),
        *sorted(data_folder().glob("tandem/*.csv")),
    ]
    return {path.stem: path for path in paths}


def _names() -> list[str]:
    return [DEMO, *dataset_files()]


def _columns(path: Path) -> dict[str, list[str]]:
    rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def _credit(name: str) -> str:
    if name == DEMO:
        return "Simulated: a tracker's export, with five releases"
    if name.startswith("dmetrics"):
        return "Hiroyuki Okamura, in pysrat"
    if name.startswith("tandem"):
        return "Alan Wood (1996), Tandem Computers"
    return "M. Ohba, IBM" if name == "pl1" else _MUSA


def load_dataset(name: str) -> Record:
    """A bundled record.

    Args:
        name: one of `list_datasets()`. Musa's end in g for counts per working day. "demo" is
            the whole of a simulated export, whose releases `read_releases("demo")` gives.

    Example:
        >>> bs.load_dataset("sys17")
        FailureTimes(38 failures until 282600 seconds)
    """
    if not isinstance(name, str) or name not in _names():
        raise unknown("bundled record", name, _names())
    if name == DEMO:
        return read_record(demo_content(), Options())
    (_, first), (_, second), *more = _columns(dataset_files()[name]).items()
    times = np.array(first, dtype=float)
    notes = (f"Bundled record. Source: {_credit(name)}.",)
    if second[-1] == "end":
        return FailureTimes(times[:-1], times[-1], name=name, unit="seconds", notes=notes)
    units = {"pl1": "units of execution time", "tandem": "weeks"}
    return FailureCounts(
        times,
        np.array(second, dtype=float),
        name=name,
        unit=units.get(name.partition("-")[0], "working days"),
        notes=notes,
        covariates={label: np.array(cells, dtype=float) for label, cells in more},
    )


def load_test_series(name: str) -> FaultSeries:
    """The new faults, detected faults and effort of each test, for the hypergeometric model.

    Args:
        name: "tohma-111" or "ohba-19".

    Example:
        >>> int(bs.load_test_series("ohba-19").new_faults.sum())
        328
    """
    if name not in SERIES_CREDITS:
        raise unknown("bundled test series", name, SERIES_CREDITS)
    path = data_folder() / "series" / f"{name}.csv"
    new, detected, effort = np.array([*_columns(path).values()], dtype=float)
    return FaultSeries(new.astype(int), detected.astype(int), effort)


def list_datasets() -> Table:
    """The records that `load_dataset` knows.

    Example:
        >>> bs.list_datasets()["sys1"]["n_failures"]
        136
    """
    rows = [
        {
            "name": r.name,
            "kind": r.kind,
            "n_failures": r.n_failures,
            "end": r.end,
            "unit": r.unit,
            "credit": _credit(r.name),
        }
        for r in map(load_dataset, _names())
    ]
    return Table.of(rows, "Bundled records")


def is_bundled(source: Any) -> bool:
    """Whether a source is a bundled record with no columns. A file of the same name comes first."""
    return isinstance(source, str) and source in dataset_files() and not Path(source).is_file()


def load(source: Any, **options: Any) -> Record:
    """A record from anything that `read` takes, or from the name of a bundled record."""
    if is_bundled(source):
        return load_bundled(source, **options)
    is_name = isinstance(source, str) and source != "-" and not is_url(source)
    if is_name and not is_demo(source) and not os.path.exists(source):
        raise InputError(
            f"There is no file or bundled record {source!r}. "
            "`bayes-srgm datasets` lists the bundled ones."
        )
    return read_record(source, Options.of(options))


def read_once(source: Any, options: dict[str, Any]) -> Any:
    """A source that can be loaded again and again, though it is a URL or standard input."""
    if isinstance(source, list):
        return [read_once(part, options) for part in source]
    return source if is_bundled(source) else content_of(source, Options.of(options))


def load_bundled(name: str, **options: Any) -> Record:
    """A bundled record, under the options that need no columns."""
    settings = Options.of(options)
    settings.refuse_search()
    if settings.where or settings.sheet is not None or settings.named_columns():
        raise InputError("A bundled record has no sheets or columns to choose from.")
    return to_record(from_record(load_dataset(name), settings), name)


# A series of tests for the hypergeometric model, from a file.


def read_series(source: Any, sheet: str | None = None) -> tuple[Array, Array]:
    """The new faults and the detected faults of each test, from the columns so named."""
    table, _ = open_sheet(source, Options(sheet=sheet, counts="new_faults"), "detected_faults")
    columns = [table.find(name)[0] for name in ("new_faults", "detected_faults")]
    mark = decimal_mark(table, columns, columns)
    return whole_numbers(table, columns[0], mark), whole_numbers(table, columns[1], mark)
