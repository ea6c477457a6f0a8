"""One visitor's session. It only passes fields to a worker, and shows what comes back."""

from collections.abc import AsyncIterator, Callable
from typing import Any

from shiny import Inputs, Outputs, reactive, render, ui

from ..options import ASKED_OF_A_REPLAY
from ..reading.bundle import DEMO
from .entries import Entries, follow_the_source
from .fields import FILTERS, QUESTION
from .panels import DOWNLOADS
from .tasks import TABS_WITH_DOWNLOADS, Tasks, download_buttons

# The fields that each tab depends on, besides those that give the record.
_TAB_FIELDS = {
    "answers": QUESTION,
    "replay": tuple(ASKED_OF_A_REPLAY),
    "data": ("view",),
    "models": ("chosen", "method", "last", "curve", "mission", "level"),
    "evaluation": (*QUESTION, "chosen", "k", "holdout"),
}


def server(input: Inputs, output: Outputs, tasks: Tasks) -> None:
    entries = Entries(input, output)
    follow_the_source(input, entries, tasks)
    _sheet_and_release_fields(entries)
    for k in range(FILTERS):
        _filter_fields(k, entries)
    for name in _TAB_FIELDS:
        _panel(name, entries, output, tasks)
    for name in DOWNLOADS:
        _download(name, entries, output, tasks)


def _fill(
    name: str, entries: Entries, offered: Callable[[], Any], unnamed: Callable[[], str] | None
) -> None:
    """Keep a list's choices up to date. Only one that takes several has no `unnamed` choice."""
    shown: dict[str, str] = {}

    @reactive.effect
    def _update() -> None:
        nonlocal shown
        with reactive.isolate():
            picked = entries.picked(name)
        # A record that is refused costs the visitor no choice.
        names = [*offered(), *(picked if entries.is_refused() else ())]
        choices = ({"": unnamed()} if unnamed else {}) | {x: x for x in names}
        if choices != shown:
            shown = choices
            kept = [x for x in picked if x in choices] or ([""] if unnamed else [])
            ui.update_select(name, choices=choices, selected=kept)


def _sheet_and_release_fields(entries: Entries) -> None:
    def no_release() -> str:
        has_dates = entries.input.source() == DEMO or entries.attached["release_dates"]()
        return "next planned" if has_dates else "all together"

    _fill("sheet", entries, entries.offered["sheets"], lambda: "from the file")
    _fill("release", entries, entries.offered["releases"], no_release)


def _filter_fields(k: int, entries: Entries) -> None:
    _fill(f"column{k}", entries, entries.offered["filters"], lambda: "nothing")
    _fill(f"categories{k}", entries, lambda: entries.categories(k), None)


def _panel(name: str, entries: Entries, output: Outputs, tasks: Tasks) -> None:
    """A tab's content and any buttons to download it. Only the tab in view is worked out."""

    def values_if_in_view() -> dict[str, Any] | None:
        if entries.input.tab() != name:
            return None
        return entries.values(*_TAB_FIELDS[name])

    task = tasks.following(name, values_if_in_view)

    @output(id=name)
    @render.ui
    def _content() -> Any:
        return ui.HTML(task.result().html)

    @reactive.effect
    def _error_beside_its_field() -> None:
        """On a phone the settings are far below the answers, where the message would go unseen."""
        if entries.input.tab() == name and task.status() == "success":
            panel = task.result()
            ui.remove_ui(".field-error", multiple=True)
            if panel.field:
                place = f".sidebar :is(#{panel.field}, #{panel.field}_choice)"
                ui.insert_ui(ui.div(panel.refusal, class_="field-error"), place, "afterEnd")

    if name in TABS_WITH_DOWNLOADS:

        @output(id=f"{name}_downloads")
        @render.ui
        def _buttons() -> Any:
            is_answered = task.status() == "success" and not task.result().refusal
            return download_buttons(name, enabled=is_answered)


def _download(name: str, entries: Entries, output: Outputs, tasks: Tasks) -> None:
    @output(id=name)
    @render.download_button(filename=DOWNLOADS[name].filename)
    async def _file() -> AsyncIterator[Any]:
        every_field = [field for of_tab in _TAB_FIELDS.values() for field in of_tab]
        yield await tasks.run(name, entries.values(*every_field))
