"""The road from a source to a record. This package's docstring lists its steps."""

from dataclasses import replace
from typing import Any

from point_estimation.common import InputError, quiet, warn
from point_estimation.records import Note, Record, serious_notes

from .building import record_of
from .doubts import doubted
from .doubts.exports import Export, Part
from .formats import open_sheet
from .layouts.registry import recognised
from .options import Options
from .schema.schemas import Schema, find_schemas
from .selection.defects import trimmed
from .selection.filters import categories, version_columns
from .selection.marks import Selection, select
from .sheets import Sheet, listed

# The most readings of one table that are tried and shown.
_MOST_READINGS = 6
# The notes that Python also gives as warnings, since no number shows that rows are missing.
_WARNED = ("incomplete", "maybe-cut-short", "signed-out", "token-unused", "tracker")


def _outcome(name: str, sheet: Sheet, schema: Schema, options: Options) -> Record | None:
    """The record that a schema gives, or None if it gives an error."""
    try:
        return record_of(select(name, sheet, schema, options))
    except InputError:
        return None


def _refuse_if_ambiguous(name: str, sheet: Sheet, schemas: list[Schema], options: Options) -> None:
    """Several plausible schemas are harmless only if they all give the same record."""
    records = [_outcome(name, sheet, schema, options) for schema in schemas]
    if all(record == records[0] for record in records):
        return
    readings = []
    for schema, record in zip(schemas, records, strict=True):
        outcome = "an error"
        if record is not None:
            outcome = f"{record.n_failures} failures until {record.end:.6g} {record.unit}"
        readings.append(f"{schema.flags} gives {outcome.strip()}")
    raise InputError(
        f"The file can be read in more than one way: {'; '.join(readings)}. Choose one. A number "
        "is a column's position. In Python each flag is a keyword of read, as in times=1."
    )


@quiet
def open_selection(source: Any, options: Options, also: str | None = None) -> Selection:
    """Steps 1 to 4: a source's table, with its schema and the rows that count.

    `also` names one more column to keep, such as that by which the rows will be grouped.
    """
    sheet, name = open_sheet(source, options, also)
    if not sheet.rows.size or not sheet.columns:
        raise InputError(f"The file has no rows of data. {sheet.listing()}")
    sheet = recognised(trimmed(sheet), options)
    schemas = find_schemas(sheet, options)[:_MOST_READINGS]
    if len(schemas) > 1:
        _refuse_if_ambiguous(name, sheet, schemas, options)
    return select(name, sheet, schemas[0], options)


def _releases_on_offer(selection: Selection) -> list[str]:
    """A note that the record pools several releases, if it does."""
    sheet = selection.sheet
    columns = version_columns(sheet)
    if not columns or selection.schema.has_counts or not selection.schema.has_own_times:
        return []
    counted = categories(sheet, columns, selection.selected)
    if len(counted) < 2:
        return []
    names = listed(name for name, _ in counted.most_common())
    note = (
        f"Column {sheet.label(columns[0])} names the releases {names}. --release NAME reports on "
        f"one, and learns from the others."
    )
    return [Note(note, "pooled-releases")]


@quiet
def read_record(source: Any, options: Options) -> Record:
    """The record that `read` gives, without warning of its notes."""
    selection = open_selection(source, options)
    record = record_of(selection)
    record = doubted(Part(Export(selection, record), selection, record))
    return replace(record, notes=(*record.notes, *_releases_on_offer(selection)))


def warn_of(record: Record) -> None:
    """Give as warnings the record's notes that rows may be missing."""
    for note in serious_notes(record):
        if note.code in _WARNED:
            warn(note)


def read(source: Any, **options: Any) -> Record:
    """A record from a file or a table. `record.notes` says how it was read.

    An export that looks cut short comes with a ResultWarning.

    Args:
        source: a path, a tracker's URL, "-" for standard input, an open file, or a frame of
            pandas or Polars. A list of exports or pages is one record, with each issue once.
            "demo" is a bundled, simulated export.
        options: each flag of reading, as a keyword. `end` says when observation ended, and `where`
            filters the rows. `times`, `gaps`, `dates` and `counts` name columns, and `unit` gives
            the unit of time. docs/reading.md lists them all.

    Example:
        >>> bs.read("bugs.csv", end="2024-07-31").unit
        'days'
    """
    record = read_record(source, Options.of(options))
    warn_of(record)
    return record
