"""The records of a batch: one for each file, each sheet of a workbook, or each group of rows."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import FailureCounts, FailureTimes, Record, without_tickets

from ...decision.questions import Rule, rules_of
from ...fetching.addresses import is_url, shown_url
from ...reading.datasets import is_bundled, load
from ...reading.formats import open_sheet
from ...reading.formats.content import content_of
from ...reading.formats.frames import is_frame
from ...reading.formats.workbooks import is_workbook, sheet_names
from ...reading.groups import read_groups
from ...reading.histories import brings_dates
from ...reading.options import Options
from ...reading.release_dates import ReleaseDates

_NO_VERSIONS = (
    "--release-dates gives each release its date, but this source has no column that is known to "
    "hold the releases."
)


@dataclass(frozen=True)
class Entry:
    """One record of a batch.

    Attributes:
        name: its name in index.csv, such as "bugs.csv, Version = 2.1".
        source: the name of the file or sheet that it came from.
        group: its value in the column of groups, such as "2.1"; None if it is a whole source.
        history: for a release, all the releases of its source.
        rules: those of a policy.
    """

    name: str
    record: Record
    source: str
    group: str | None = None
    history: list[Record] | None = None
    rules: Sequence[Rule] = ()

    @property
    def records(self) -> list[Record]:
        """Every record that its report rests on."""
        inputs = [(self.record, self.history), *((x.record, x.history) for x in self.rules)]
        return [x for record, history in inputs for x in (record, *(history or ()))]


@dataclass(frozen=True)
class Failure:
    """A source or a record that gets no report, and why."""

    name: str
    reason: str


def read_entries(
    sources: Iterable[Any],
    by: str | None,
    release_dates: ReleaseDates,
    reading: Mapping[str, Any],
    rules: Sequence[Mapping[str, Any]] = (),
) -> list[Entry | Failure]:
    """In the order of the sources. The releases of a source run from the oldest to the newest."""
    found: list[Entry | Failure] = []
    for source in sources:
        if isinstance(source, FailureTimes | FailureCounts):
            found.append(_from_record(source, by is None and release_dates is not None))
        else:
            found += _from_source(source, by, release_dates, reading, rules)
    return found


def _from_record(record: Record, needs_releases: bool) -> Entry | Failure:
    name = record.name or "record"
    if needs_releases and record.scope.release is None:
        return Failure(name, f"{_NO_VERSIONS} Give the export itself, or leave the dates out.")
    return Entry(name, record, name)


def _name_of(source: Any) -> str:
    if is_url(source):
        return shown_url(source)
    if isinstance(source, str | os.PathLike):
        return Path(source).name
    return type(source).__name__


def _from_source(
    source: Any,
    by: str | None,
    release_dates: ReleaseDates,
    reading: Mapping[str, Any],
    rules: Sequence[Mapping[str, Any]],
) -> list[Entry | Failure]:
    name = _name_of(source)
    sheets: list[Any] = [reading.get("sheet")]
    try:
        if not is_bundled(source) and not is_frame(source):
            source = content_of(source, Options.of(reading))
            if is_workbook(source) and sheets == [None]:
                sheets = list(sheet_names(source.data)) or sheets
    except InputError as error:
        return [Failure(name, str(error))]
    found: list[Entry | Failure] = []
    for sheet in sheets:
        try:
            found += _under_rules(
                partial(_from_sheet, source, by, release_dates), {**reading, "sheet": sheet}, rules
            )
        except InputError as error:
            where = name if sheet is None else f"{name}, sheet {sheet}"
            found.append(Failure(where, str(error)))
    return found


def _under_rules(
    read: Callable[[Mapping[str, Any]], list[Entry | Failure]],
    reading: Mapping[str, Any],
    rules: Sequence[Mapping[str, Any]],
) -> list[Entry | Failure]:
    """The entries that `read` gives, each with what it holds under each rule's filters."""

    @cache
    def filtered(where: tuple[str, ...]) -> dict[str, Entry | Failure]:
        return {entry.name: entry for entry in read({**reading, "rule_where": where})}

    def inputs(name: str, where: tuple[str, ...]) -> tuple[Record, list[Record] | None]:
        entry = filtered(where).get(name, Failure(name, "It has no bug in the time observed."))
        if isinstance(entry, Failure):
            raise InputError(entry.reason)
        return entry.record, entry.history

    found = read(reading)
    for k, entry in enumerate(found):
        if isinstance(entry, Entry) and not entry.record.scope.is_unassigned:
            try:
                own = rules_of(rules, (entry.record, entry.history), partial(inputs, entry.name))
                found[k] = replace(entry, rules=own)
            except InputError as error:
                found[k] = Failure(entry.name, str(error))
    return found


def _from_sheet(
    source: Any, by: str | None, release_dates: ReleaseDates, reading: Mapping[str, Any]
) -> list[Entry | Failure]:
    if by is None and release_dates is None and not brings_dates(source):
        record = load(source, **reading)
        return [Entry(record.name, record, record.name)]
    if by is None:
        by = _version_column(source, reading)
    groups = list(read_groups(source, by, release_dates, **reading))
    releases = [
        _as_history(record)
        for _, record, is_release in groups
        if is_release and not isinstance(record, InputError)
    ]
    found: list[Entry | Failure] = []
    for name, outcome, is_release in groups:
        if isinstance(outcome, InputError):
            found.append(Failure(name, str(outcome)))
            continue
        source_name, _, group = name.partition(f", {by} = ")
        found.append(Entry(name, outcome, source_name, group, releases if is_release else None))
    return found


def _as_history(record: Record) -> Record:
    """Every job carries all the releases, and shows the keys and components of only its own."""
    return replace(record, bugs=record.bugs and without_tickets(record.bugs))


def _version_column(source: Any, reading: Mapping[str, Any]) -> str:
    """The header of the column that `--release` would search."""
    if is_bundled(source):
        raise InputError(f"{_NO_VERSIONS} Leave the dates out.")
    sheet, _ = open_sheet(source, Options.of(reading), "*")
    columns = sheet.having("version")
    if not columns:
        raise InputError(
            f"{_NO_VERSIONS} {sheet.listing()} Name one with --by, or leave the dates out."
        )
    return sheet.headers[columns[0]]
