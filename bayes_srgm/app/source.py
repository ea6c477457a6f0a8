"""The record that the fields give, and what its source offers. It is read in a worker process."""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import Record, as_notes

from ..reading.bundle import DEMO
from ..reading.datasets import load_bundled
from ..reading.formats import open_sheet
from ..reading.formats.content import Content, content_of, demo_content
from ..reading.formats.workbooks import is_workbook, sheet_names
from ..reading.histories import load_with_history
from ..reading.options import Options
from ..reading.release_dates import given_dates
from ..reading.releases import Releases, open_releases, release_names
from ..reading.selection.filters import categories
from .fields import CHOICES, LABELS, MOMENTS, READING, SOURCE_OPTIONS, SPANS, stated
from .uploads import Upload

# A column is offered as a filter if it has at most this many categories. They are not even
# counted in one that has this many distinct cells.
_MOST_CATEGORIES = 200
_TOO_MANY_CELLS = 5000


@dataclass
class Offer:
    """What a source has to choose from, and what shows whether it is like the one before.

    Attributes:
        sheet: the one that was asked for.
        clock: the record's unit, and whether it has dates; None if it could not be read.
        runs_past_end: whether it has failures after the end that was typed; None if not known.
    """

    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    releases: list[str] = field(default_factory=list)
    filters: dict[str, list[str]] = field(default_factory=dict)
    headers: set[str] = field(default_factory=set)
    clock: tuple[str, bool] | None = None
    runs_past_end: bool | None = None


def _content_of(upload: Upload) -> Content:
    return replace(content_of(upload.path), name=upload.name)


def refusal(field: str, upload: Upload, error: InputError) -> InputError:
    """An error in an attached file, which names the field and not the server's copy."""
    reason = str(error).replace(repr(upload.path), repr(upload.name))
    return InputError(f"{LABELS[field]}: {reason}")


def _filters_of(table: Any) -> dict[str, list[str]]:
    """The categories of each column that is worth filtering by: they are few, and one repeats."""
    filters = {}
    for header in filter(None, table.headers):
        columns = table.find(header)
        if table.columns[columns[0]].values.n_unique() >= _TOO_MANY_CELLS:
            continue
        counts = categories(table, columns)
        if 0 < len(counts) <= _MOST_CATEGORIES and max(counts.values()) > 1:
            filters[header] = sorted(counts)
    return filters


class Source:
    """`values` are the fields', with the filters as "where", and each file an Upload."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    @cached_property
    def content(self) -> Content | None:
        """The source's file; None for a bundled record that has no columns."""
        if upload := self.values.get("upload"):
            return _content_of(upload)
        return demo_content() if self.values["source"] == DEMO else None

    @property
    def _options(self) -> dict[str, Any]:
        if self.content is None:
            return stated(self.values, *MOMENTS, *SPANS, "complete", "unit")
        return stated(self.values, "sheet", "release", "where", *SOURCE_OPTIONS)

    def _release_dates(self) -> str | None:
        """The attached file's path. It is opened first, lest its faults be laid to the export."""
        upload: Upload | None = self.values.get("release_dates")
        if upload is None:
            return None
        try:
            if self.content is None:
                raise InputError("This record has no releases. Remove the file.")
            open_sheet(_content_of(upload), Options(), "*")
        except InputError as error:
            raise refusal("release_dates", upload, error) from None
        return upload.path

    @cached_property
    def inputs(self) -> tuple[Record, list[Record] | None]:
        """The record, and any other releases as its history."""
        release_dates = self._release_dates()
        if self.content is None:
            return load_bundled(self.values["source"], **self._options), None
        return load_with_history(self.content, release_dates=release_dates, **self._options)

    @property
    def _options_of_all_releases(self) -> dict[str, Any]:
        return {x: value for x, value in self._options.items() if x not in ("release", "released")}

    def releases(self) -> Releases:
        """Every release, whichever one is picked."""
        source = self.content or self.values["source"]
        options = Options.of(self._options_of_all_releases)
        return open_releases(source, None, self._release_dates(), options)

    @property
    def record(self) -> Record:
        return self.inputs[0]

    def has_note(self, code: str) -> bool:
        return any(note.code == code for note in as_notes(self.record.notes))

    @cached_property
    def _table(self) -> Any:
        assert self.content
        options = Options.of(stated(self.values, "encoding", "sheet"))
        return open_sheet(self.content, options, "*")[0]

    def _readings(self) -> list[dict[str, Any]]:
        """The values to try in turn, since those that were typed may be for the source before."""
        part = (*MOMENTS, *SPANS, "release", "where", "release_dates")
        tries = [
            {name: value for name, value in self.values.items() if value and name not in unset}
            for unset in (part, (), (*part, *READING, *CHOICES))
        ]
        return [values for k, values in enumerate(tries) if values not in tries[:k]]

    def _dates_on_offer(self) -> dict[str, Any]:
        """A faulty file of dates does not keep the export's own releases off the list."""
        with suppress(InputError):
            return given_dates(self._release_dates())
        return {}

    def offer(self) -> Offer:
        """Bad input cuts it short without a word, since the panel in view shows the message."""
        found = Offer(self.values.get("sheet"))
        try:
            if self.content:
                sheets = sheet_names(self.content.data) if is_workbook(self.content) else []
                found.sheets = sheets if len(sheets) > 1 else []
                found.headers = set(filter(None, self._table.headers))
                found.filters = _filters_of(self._table)
                found.releases = release_names(self._table, self._dates_on_offer())[::-1]
        except InputError:
            return found
        for values in self._readings():
            with suppress(InputError):
                record = Source(values).record
                found.clock = (record.unit, bool(record.origin))
                if end := self.values.get("end"):
                    found.runs_past_end = Source(values | {"end": end}).has_note("after-end")
            if found.clock:
                break
        return found

    def _conditions(self) -> Iterator[str]:
        """The filters for --where. A name that would run into the sign gives way to its number."""
        for column, kept in self._options.get("where", {}).items():
            is_plain = not re.search(r"[=<>]|[!~^*]$", column)
            name = column if is_plain else self._table.find(column)[0] + 1
            yield from (f"{name}{'==' if x.startswith('=') else '='}{x}" for x in kept)

    def command(self, question: Mapping[str, Any], verb: str = "report") -> str:
        """The command that reads the same files in the same way, and asks the question."""
        name = self.content.name if self.content else self.values["source"]
        options, files = self._options | dict(question), ["release_dates", "previous"]
        if verb == "replay":
            options, files = self._options_of_all_releases | dict(question), ["release_dates"]
        for attached, upload in stated(self.values, *files).items():
            options[attached] = upload.name
        options["where"] = list(self._conditions())
        words = ["bayes-srgm", verb, f"./{name}" if name.startswith("-") else name]
        for option, given in options.items():
            flag = f"--{option.replace('_', '-')}"
            for value in given if isinstance(given, list) else [given]:
                words.append(flag if value is True else f"{flag}={value}")
        return shlex.join([*words, "--no-config"])
