"""One visitor's session. It only passes fields to a worker, and shows what comes back."""

from collections.abc import AsyncIterator
from typing import Any

from shiny import Inputs, Outputs, reactive, render, ui

from ..reading import DEMO
from .attachments import attachment
from .downloads import TABS_WITH_DOWNLOADS, download_buttons
from .fields import (
    CHOICES,
    EXAMPLE_LIMIT,
    FILTERS,
    LABELS,
    LENGTHS,
    MOMENTS,
    QUESTION,
    READING,
    SPANS,
    SWITCHES,
    with_unit,
)
from .layout import BUNDLED
from .panels import DOWNLOADS
from .tasks import Tasks
from .uploads import stored_upload

_UPLOADED = "uploaded"
_READ = (*MOMENTS, *SPANS, *READING, *CHOICES, *SWITCHES)
_OWN = {
    "answers": QUESTION,
    "data": ("view",),
    "models": ("chosen", "method", "last", "curve", "mission", "level"),
    "evaluation": (*QUESTION, "chosen", "k", "holdout"),
}


def server(input: Inputs, output: Outputs, tasks: Tasks) -> None:
    offered = {name: reactive.value[Any](()) for name in ("sheets", "releases", "filters")}
    attached = {name: attachment(name, input, output) for name in ("release_dates", "previous")}
    is_first_record = True

    def among(name: str, choices: Any) -> Any:
        """A choice that the page made for this file, and not one left from the file before."""
        return input[name]() if name in input and input[name]() in choices else None

    def source() -> dict[str, Any]:
        fields = {name: input[name]() for name in (*_READ, "source")}
        if input.source() == _UPLOADED:
            fields["upload"] = stored_upload(input.file())
        return fields | {"sheet": among("sheet", offered["sheets"]())}

    def values(*names: str) -> dict[str, Any]:
        filters, where = offered["filters"](), {}
        for k in range(FILTERS):
            if not (column := among(f"column{k}", filters)):
                break
            kept = input[f"categories{k}"]() if f"categories{k}" in input else ()
            if kept := [x for x in kept or () if x in filters[column]]:
                where[column] = kept
        chosen = {"where": where, "release": among("release", offered["releases"]())}
        files = {name: upload() for name, upload in attached.items()}
        return source() | chosen | files | {name: input[name]() for name in names}

    def clear(*names: str) -> None:
        for name in names:
            ui.update_text(name, value="")

    @reactive.effect
    @reactive.event(input.file)
    def _choose_the_upload() -> None:
        choices = {_UPLOADED: "your file"} | BUNDLED
        ui.update_select("source", choices=choices, selected=_UPLOADED)

    @reactive.effect
    @reactive.event(input.file, input.source, ignore_init=True)
    def _forget_the_last_record() -> None:
        clear(*MOMENTS, *SPANS, *LENGTHS, *READING, "last", "holdout")
        for name in SWITCHES:
            ui.update_checkbox(name, value=False)
        for name in CHOICES:
            ui.update_select(name, selected="")
        for choices in offered.values():
            choices.set(())

    @reactive.effect
    @reactive.event(input.source, ignore_init=True)
    def _forget_the_examples_limit() -> None:
        """No other record may be called ready by a limit that the visitor did not choose."""
        nonlocal is_first_record
        if is_first_record and input.at_most() == EXAMPLE_LIMIT:
            clear("at_most")
        is_first_record = False

    @reactive.effect
    @reactive.event(input.source, ignore_init=True)
    def _forget_the_attachments() -> None:
        """They stay for an upload, since a visitor may give the files in any order."""
        if input.source() != _UPLOADED:
            for upload in attached.values():
                upload.set(None)

    @reactive.effect
    @reactive.event(input.sheet)
    def _forget_the_last_sheet() -> None:
        clear(*MOMENTS, *SPANS, "last")
        ui.update_checkbox("complete", value=False)

    @reactive.effect
    @reactive.event(input.release)
    def _forget_the_last_release() -> None:
        clear("released", "start", "until", "last")

    survey = tasks.following("survey", source)

    @reactive.effect
    def _offer() -> None:
        found = survey.result()
        with reactive.isolate():
            for name, choices in offered.items():
                if found.get(name, ()) != choices():
                    choices.set(found.get(name, ()))
        for name in (*MOMENTS, *LENGTHS, "at_most") if "unit" in found else ():
            ui.update_text(name, label=with_unit(name, *found["unit"]))

    @render.ui
    def sheet_choice() -> Any:
        return (
            ui.input_select("sheet", LABELS["sheet"], list(x))
            if (x := offered["sheets"]())
            else None
        )

    def releases() -> dict[str, str]:
        has_dates = input.source() == DEMO or attached["release_dates"]() is not None
        unnamed = "next planned" if has_dates else "all together"
        return {"": unnamed} | {name: name for name in offered["releases"]()}

    @render.ui
    def release_choice() -> Any:
        if not offered["releases"]():
            return None
        with reactive.isolate():
            return ui.input_select("release", LABELS["release"], releases())

    @reactive.effect
    @reactive.event(attached["release_dates"], ignore_none=False, ignore_init=True)
    def _say_what_no_release_means() -> None:
        chosen = among("release", offered["releases"]())
        ui.update_select("release", choices=releases(), selected=chosen or "")

    def filter_fields(k: int) -> None:
        @output(id=f"column_choice{k}")
        @render.ui
        def _column() -> Any:
            filters = offered["filters"]()
            if not filters or (k and not among(f"column{k - 1}", filters)):
                return None
            return ui.input_select(
                f"column{k}",
                "And by" if k else LABELS["where"],
                {"": "nothing"} | {x: x for x in filters},
            )

        @output(id=f"category_choice{k}")
        @render.ui
        def _categories() -> Any:
            column = among(f"column{k}", filters := offered["filters"]())
            return column and ui.input_select(
                f"categories{k}", "Keep", filters[column], multiple=True, size="4"
            )

    def panel(name: str) -> None:
        task = tasks.following(name, lambda: values(*_OWN[name]) if input.tab() == name else None)

        @output(id=name)
        @render.ui
        def _panel() -> Any:
            return ui.HTML(task.result().html)

        if name in TABS_WITH_DOWNLOADS:

            @output(id=f"{name}_downloads")
            @render.ui
            def _buttons() -> Any:
                is_answered = task.status() == "success" and not task.result().refused
                return download_buttons(name, enabled=is_answered)

    def download(name: str) -> None:
        @output(id=name)
        @render.download_button(filename=DOWNLOADS[name][0])
        async def _file() -> AsyncIterator[Any]:
            fields = [field for fields in _OWN.values() for field in fields]
            yield await tasks.run(name, values(*fields))

    for k in range(FILTERS):
        filter_fields(k)
    for name in _OWN:
        panel(name)
    for name in DOWNLOADS:
        download(name)
