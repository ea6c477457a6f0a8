"""The files that go with a record: its release dates, and a previous report."""

from typing import Any

from shiny import Inputs, Outputs, reactive, render, ui

from .fields import LABELS
from .uploads import Upload, stored_upload

_HINTS = {
    "release_dates": "A table with the columns version and released.",
    "previous": "An earlier JSON download, to see what has changed.",
}


def attachment(name: str, input: Inputs, output: Outputs) -> reactive.Value[Upload | None]:
    """A field for one file. A browser's own cannot be emptied, so this one has a link to do so."""
    attached = reactive.value[Upload | None](None)

    @reactive.effect
    @reactive.event(input[name])
    def _attach() -> None:
        attached.set(stored_upload(input[name]()))

    @reactive.effect
    @reactive.event(input[f"remove_{name}"])
    def _remove() -> None:
        attached.set(None)

    @output(id=f"{name}_choice")
    @render.ui
    def _field() -> Any:
        upload = attached()
        if upload is None:
            field = ui.input_file(name, LABELS[name], placeholder="No file")
            return ui.div(field, ui.help_text(_HINTS[name]), class_="attachment")
        remove = ui.input_action_link(f"remove_{name}", "Remove")
        return ui.div(f"{LABELS[name]}: ", ui.strong(upload.name), " ", remove, class_="attachment")

    return attached
