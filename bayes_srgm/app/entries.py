"""What one visitor has entered, and what becomes of it when the record changes."""

from collections.abc import Iterator
from typing import Any

from shiny import Inputs, Outputs, reactive, render, ui

from . import views
from .fields import (
    CHOICES,
    EXAMPLE_LIMIT,
    FILTERS,
    LENGTHS,
    MOMENTS,
    READING,
    SOURCE_OPTIONS,
    SPANS,
    SWITCHES,
    quoted,
    stated,
    with_unit,
)
from .layout import BUNDLED
from .source import Offer
from .tasks import Tasks
from .uploads import attachment, stored_upload

_UPLOADED = "uploaded"


class Entries:
    """What one visitor has entered.

    Attributes:
        offered: the sheets, releases and filters that the current source has to choose from.
        is_refused: whether it cannot be read. What was picked then stays, even if not offered.
        attached: the files that go with the record.
    """

    def __init__(self, input: Inputs, output: Outputs) -> None:
        self.input = input
        self.offered = {name: reactive.value[Any](()) for name in ("sheets", "releases", "filters")}
        self.is_refused = reactive.value(False)
        self.attached = {
            name: attachment(name, input, output) for name in ("release_dates", "previous")
        }

    def picked(self, name: str) -> list[str]:
        """What is selected in a list, whether or not the source offers it."""
        value = self.input[name]() or ()
        return [value] if isinstance(value, str) else list(value)

    def among(self, name: str, choices: Any) -> Any:
        """A field's value, or None if it is left over from the file before."""
        return self.input[name]() if self.input[name]() in choices else None

    def release(self) -> Any:
        return self.among("release", self.offered["releases"]())

    def categories(self, k: int) -> list[str]:
        """Those that the source has in the column of filter `k`."""
        filters: dict[str, list[str]] = dict(self.offered["filters"]())
        return filters.get(self.input[f"column{k}"](), [])

    def not_offered(self) -> Iterator[str]:
        """All that is picked, but that the source does not have."""
        for name in ("sheet", "release"):
            offered = self.offered[f"{name}s"]()
            yield from (f"{name} {x}" for x in self.picked(name) if x not in offered)
        for k in range(FILTERS):
            column, offered = self.input[f"column{k}"](), self.categories(k)
            lost = [x for x in self.picked(f"categories{k}") if x not in offered]
            if column and lost:
                yield f"the filter {column} = {' or '.join(lost)}"
            elif column and not offered:
                yield f"the filter by {column}"

    def source(self) -> dict[str, Any]:
        """The source, and how to read it."""
        values = {name: self.input[name]() for name in (*SOURCE_OPTIONS, "source")}
        if self.input.source() == _UPLOADED:
            values["upload"] = stored_upload(self.input.file())
        values["sheet"] = self.among("sheet", self.offered["sheets"]())
        return values

    def where(self) -> dict[str, list[str]]:
        """The categories to keep, by column. Those of two filters on one column all count."""
        where: dict[str, list[str]] = {}
        for k in range(FILTERS):
            column, offered = self.input[f"column{k}"](), self.categories(k)
            if kept := [x for x in self.picked(f"categories{k}") if x in offered]:
                where[column] = list(dict.fromkeys([*where.get(column, ()), *kept]))
        return where

    def values(self, *names: str) -> dict[str, Any]:
        """All that gives the record, and the named fields too."""
        chosen = {"where": self.where(), "release": self.release()}
        files = {name: upload() for name, upload in self.attached.items()}
        return self.source() | chosen | files | {name: self.input[name]() for name in names}


def _outdated(before: Offer, now: Offer) -> Iterator[str]:
    """The fields that were filled in for one record, and do not apply to the next."""
    yield from ("complete", "accept")  # each is the visitor's word about one export
    if now.runs_past_end and not before.runs_past_end:
        yield "end"  # it was the day of the last export, and would hide what has come since
    old, new = before.headers, now.headers
    if old and new and (old <= new or new <= old) and before.sheet == now.sheet:
        return
    yield from (*READING, *CHOICES, "all_rows")
    if any(offer.clock and not offer.clock[1] for offer in (before, now)):
        yield from (*MOMENTS, *SPANS, *LENGTHS)


def _empty(name: str) -> None:
    if name in SWITCHES:
        ui.update_checkbox(name, value=False)
    elif name in CHOICES:
        ui.update_select(name, selected="")
    else:
        ui.update_text(name, value="")


def follow_the_source(input: Inputs, entries: Entries, tasks: Tasks) -> None:
    """Offer each source's choices. Keep all that still applies to it, and say what does not."""
    # A record that is refused as a whole may yet be read in part, by its release or a filter.
    was_refused = reactive.value(False)

    def values_to_offer_for() -> dict[str, Any]:
        if was_refused():
            return entries.values()
        return entries.source() | {"release_dates": entries.attached["release_dates"]()}

    task = tasks.following("offer", values_to_offer_for)
    dropped = reactive.value[list[str]]([])
    record: tuple[Any, ...] = ()
    last = Offer()  # of the last record that could be read
    # What was entered when the record changed, until the new one has been read.
    carried: dict[str, Any] = {}
    is_first_record = True

    @reactive.effect
    @reactive.event(input.file)
    def _choose_the_upload() -> None:
        choices = {_UPLOADED: "your file"} | BUNDLED
        ui.update_select("source", choices=choices, selected=_UPLOADED)

    @reactive.effect(priority=1)
    def _note_a_new_record() -> None:
        nonlocal carried, record
        values = entries.source()
        now = (values["source"], values.get("upload"), values["sheet"])
        if now != record:
            record = now
            with reactive.isolate():
                carried = entries.values(*LENGTHS, "accept")
                dropped.set([])
                was_refused.set(False)

    @reactive.effect
    @reactive.event(input.source, ignore_init=True)
    def _forget_the_examples_limit() -> None:
        """No other record may be called ready by a limit that the visitor did not choose."""
        nonlocal is_first_record
        if is_first_record and input.at_most() == EXAMPLE_LIMIT:
            _empty("at_most")
        is_first_record = False

    def drop_what_is_outdated(now: Offer) -> Iterator[str]:
        values = entries.values(*LENGTHS, "accept")
        for name, value in stated(carried, *_outdated(last, now)).items():
            if carried[name] == values[name]:
                _empty(name)
                yield quoted(name) if value is True else f"{quoted(name)} ({carried[name]})"
        for name, upload in entries.attached.items():
            # They stay for an upload, since a visitor may give the files in any order.
            if carried.get(name) and input.source() != _UPLOADED:
                upload.set(None)
                yield quoted(name)

    @reactive.effect
    def _offer() -> None:
        nonlocal carried, last
        now: Offer = task.result()
        with reactive.isolate():
            for name, choices in entries.offered.items():
                if vars(now)[name] != choices():
                    choices.set(vars(now)[name])
            # The sheet was picked for another file, and this one is about to be opened anew.
            is_settled = now.sheet == entries.source()["sheet"]
            entries.is_refused.set(not (now.clock and is_settled))
            if not (now.clock and is_settled):
                was_refused.set(True)
                return
            cleared = [*dropped(), *entries.not_offered(), *drop_what_is_outdated(now)]
            dropped.set(list(dict.fromkeys(cleared)))
        carried = {}
        last = now
        for name in (*MOMENTS, *LENGTHS, "at_most"):
            ui.update_text(name, label=with_unit(name, *now.clock))

    @render.ui
    def emptied() -> Any:
        if not dropped():
            return None
        text = f"These do not apply to this record, and were cleared: {'; '.join(dropped())}."
        return views.message(text, "warning")
