"""One visitor's requests to the workers, and the downloads that they give."""

import asyncio
from collections.abc import Callable
from typing import Any

from shiny import reactive, ui
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from point_estimation.common import InputError

from ..runtime.parallel import WorkerPool
from .fields import in_own_words
from .panels import produce


class Tasks:
    """Runs one visitor's requests in turn. One that is withdrawn while it waits is never begun."""

    def __init__(self, pool: WorkerPool) -> None:
        self._pool = pool
        self._running: asyncio.Future[Any] | None = None

    async def run(self, name: str, values: dict[str, Any]) -> Any:
        while self._running and not self._running.done():
            await asyncio.wait([self._running])
        self._running = asyncio.wrap_future(self._pool.submit(produce, name, values))
        return await asyncio.shield(self._running)

    def following(
        self, name: str, values: Callable[[], dict[str, Any] | None]
    ) -> reactive.ExtendedTask[..., Any]:
        """A task that is run again whenever `values` changes to something new."""
        task = reactive.ExtendedTask(self.run)
        asked: dict[str, Any] = {}

        @reactive.effect
        def _ask() -> None:
            nonlocal asked
            now = values()
            if now is not None and now != asked:
                asked = now
                task.cancel()
                task.invoke(name, now)

        return task


# The buttons that give files, and the reply to a download that an input makes impossible.


# The label of each download, by its tab.
_LABELS = {
    "answers": {"pdf": "PDF", "report": "HTML", "ticket": "Markdown", "stored": "JSON"},
    "replay": {"replay_page": "HTML"},
    "models": {"curve_csv": "Table", "curve_png": "Plot"},
    "evaluation": {"everything": "Tables and plots"},
}
TABS_WITH_DOWNLOADS = tuple(_LABELS)


def download_buttons(tab: str, *, enabled: bool) -> Any:
    """A tab's downloads. Shiny cannot disable a link, so a plain button then stands in for it."""
    buttons = []
    for name, label in _LABELS[tab].items():
        if enabled:
            buttons.append(ui.download_button(name, label))
        else:
            buttons.append(ui.tags.button(label, id=name, class_="btn btn-default", disabled=True))
    return ui.div(ui.span("Download"), *buttons, class_="downloads")


def refusing_bad_downloads(app: ASGIApp) -> ASGIApp:
    """The app, with the status 409 and no file for a download that an input makes impossible.

    A click may come before its button is disabled. Shiny sends a download's headers before it
    makes the file, so they are held until then.
    """

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or "/download/" not in scope["path"]:
            await app(scope, receive, send)
            return
        held: list[Message] = []

        async def send_with_body(message: Message) -> None:
            held.append(message)
            while held and message["type"] != "http.response.start":
                await send(held.pop(0))

        try:
            await app(scope, receive, send_with_body)
        except InputError as error:
            refusal = PlainTextResponse(in_own_words(str(error)), 409)
            await refusal(scope, receive, send)

    return guard
