"""One visitor's session. It only passes fields to a worker, so that no visitor waits for
another."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

from joblib.externals.loky import get_reusable_executor
from shiny import Inputs, Outputs, Session, reactive, render, ui

from ..reading import dataset_files
from .fields import (
    CHOICES,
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
from .panels import DOWNLOADS, produce

_UPLOADED = "uploaded"
# Each visitor has at most one at work. An idle one ends after some minutes.
_WORKERS, _IDLE = 4, 600
_READ = (*MOMENTS, *SPANS, *READING, *CHOICES, *SWITCHES)
_OWN = {
    "answers": QUESTION,
    "data": ("view",),
    "models": ("chosen", "method", "last", "curve", "mission", "level"),
    "evaluation": (*QUESTION, "chosen", "k", "holdout"),
}


class _Worker:
    """Runs one visitor's requests in turn. One that is withdrawn while it waits is never begun."""

    def __init__(self) -> None:
        self._running: asyncio.Future[Any] | None = None

    async def __call__(self, name: str, values: dict[str, Any]) -> Any:
        while self._running and not self._running.done():
            await asyncio.wait([self._running])
        pool = get_reusable_executor(_WORKERS, timeout=_IDLE)
        self._running = asyncio.wrap_future(pool.submit(produce, name, values))
        return await asyncio.shield(self._running)

    def following(
        self, name: str, values: Callable[[], dict[str, Any] | None]
    ) -> Callable[[], Any]:
        """The latest result, worked out again whenever `values` changes to something new."""
        task = reactive.ExtendedTask(self.__call__)
        asked: dict[str, Any] = {}

        @reactive.effect
        def _ask() -> None:
            nonlocal asked
            if (now := values()) is not None and now != asked:
                asked = now
                task.cancel()
                task.invoke(name, now)

        return task.result


def _upload(input: Inputs) -> tuple[str, str] | None:
    """Only what Shiny itself stored for an upload is read, whatever a client may claim."""
    if input.source() != _UPLOADED or not (files := input.file()):
        return None
    path = Path(files[0]["datapath"]).resolve()
    stored = path.is_relative_to(Path(tempfile.gettempdir()).resolve()) and any(
        part.startswith("fileupload-") for part in path.parts
    )
    return (str(files[0]["name"]), str(path)) if stored else None


def server(input: Inputs, output: Outputs, session: Session) -> None:
    work, offered = (
        _Worker(),
        {k: reactive.value[Any](()) for k in ("sheets", "releases", "filters")},
    )

    def among(name: str, choices: Any) -> Any:
        """A choice that the page made for this file, and not one left from the file before."""
        return input[name]() if name in input and input[name]() in choices else None

    def source() -> dict[str, Any]:
        fields = {name: input[name]() for name in (*_READ, "source")}
        return fields | {"upload": _upload(input), "sheet": among("sheet", offered["sheets"]())}

    def values(*names: str) -> dict[str, Any]:
        filters, where = offered["filters"](), {}
        for k in range(FILTERS):
            if not (column := among(f"column{k}", filters)):
                break
            kept = input[f"categories{k}"]() if f"categories{k}" in input else ()
            if kept := [x for x in kept or () if x in filters[column]]:
                where[column] = kept
        chosen = {"where": where, "release": among("release", offered["releases"]())}
        return source() | chosen | {name: input[name]() for name in names}

    def clear(*names: str) -> None:
        for name in names:
            ui.update_text(name, value="")

    @reactive.effect
    @reactive.event(input.file)
    def _choose_the_upload() -> None:
        choices = {_UPLOADED: "the uploaded file"} | {name: name for name in dataset_files()}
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
    @reactive.event(input.sheet)
    def _forget_the_last_sheet() -> None:
        clear(*MOMENTS, *SPANS, "last")
        ui.update_checkbox("complete", value=False)

    @reactive.effect
    @reactive.event(input.release)
    def _forget_the_last_release() -> None:
        clear("released", "start", "until", "last")

    survey = work.following("survey", source)

    @reactive.effect
    def _offer() -> None:
        found = survey()
        with reactive.isolate():
            for name, choices in offered.items():
                if found.get(name, ()) != choices():
                    choices.set(found.get(name, ()))
        for name in (*MOMENTS, *LENGTHS) if "unit" in found else ():
            ui.update_text(name, label=with_unit(name, *found["unit"]))

    @render.ui
    def sheet_choice() -> Any:
        return (
            ui.input_select("sheet", LABELS["sheet"], list(x))
            if (x := offered["sheets"]())
            else None
        )

    @render.ui
    def release_choice() -> Any:
        names = {"": "all together"} | {x: x for x in offered["releases"]()}
        return ui.input_select("release", LABELS["release"], names) if len(names) > 1 else None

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
        result = work.following(name, lambda: values(*_OWN[name]) if input.tab() == name else None)

        @output(id=name)
        @render.ui
        def _panel() -> Any:
            return ui.HTML(result())

    def download(name: str) -> None:
        @output(id=name)
        @render.download_button(filename=DOWNLOADS[name][0])
        async def _file() -> AsyncIterator[Any]:
            yield await work(name, values(*(field for fields in _OWN.values() for field in fields)))

    for k in range(FILTERS):
        filter_fields(k)
    for name in _OWN:
        panel(name)
    for name in DOWNLOADS:
        download(name)
