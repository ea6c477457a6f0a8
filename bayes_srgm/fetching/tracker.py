"""What every tracker has in common. A subclass with a `name` is offered as soon as it is
defined."""

import os
import re
from abc import ABC, abstractmethod
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar
from urllib.parse import SplitResult, parse_qs

from point_estimation.common import InputError, unknown
from point_estimation.records import Note

from .addresses import checked, names_host, refuse_secrets, shown_url
from .connection import Connection, Login, NotFoundError
from .snapshots import Issue, Release

# Some issues, and the place from which to ask for those that follow. A place is plain JSON.
Page = tuple[list[Issue], Any]
_MOST_STALLS = 25  # pages in a row that bring nothing new
_TRACKERS: dict[str, type["Tracker"]] = {}


def setting(names: Iterable[str]) -> tuple[str, str]:
    """The first of these environment variables that has a value, and that value."""
    values = ((name, os.environ.get(name, "").strip()) for name in names)
    return next(((name, value) for name, value in values if value), ("", ""))


def basic(user: str, token: str) -> dict[str, str]:
    return {"Authorization": f"Basic {b64encode(f'{user}:{token}'.encode()).decode()}"}


class Tracker(ABC):
    """One project. `locate` sets its `page` for people and the `api` at which requests begin.

    `pattern` matches URLs that can only be this tracker's. A token is read from one of `tokens`,
    and is for the host in one of `hosts`, or else for the `public` service. `notes` gathers what
    the user should know.
    """

    name: ClassVar[str]
    example: ClassVar[str]
    pattern: ClassVar[str]
    tokens: ClassVar[tuple[str, ...]]
    hosts: ClassVar[tuple[str, ...]]
    public: ClassVar[str] = ""
    headers: ClassVar[Mapping[str, str]] = {}
    searches_by_parameters: ClassVar[bool] = False
    page: str
    api: str

    def __init_subclass__(cls) -> None:
        _TRACKERS[cls.name] = cls

    def __init__(self, url: SplitResult, query: str) -> None:
        self.query, self.site = query, f"{url.scheme}://{url.netloc.lower()}"
        self.notes: list[str] = []
        if self.searches_by_parameters:
            self.parameters(query)
        if not self.locate(url):
            raise InputError(
                f"{shown_url(url.geturl())} is not the page of a project. "
                f"For {self.name}, give one such as {self.example}."
            )

    @abstractmethod
    def locate(self, url: SplitResult) -> bool:
        """False if the URL names no project."""

    @abstractmethod
    def signed(self, token: str) -> dict[str, str]:
        """The headers that carry a token."""

    @abstractmethod
    def releases(self) -> list[Release]:
        """Past and planned. It is the first request, so it also shows that the project exists."""

    @abstractmethod
    def pages(self, query: str, since: datetime | None, place: Any) -> Iterator[Page]:
        """The issues that match, and that changed `since` if it is given. They may repeat."""

    @property
    def can_update(self) -> bool:
        """Whether `pages` without the query gives all issues that could match it."""
        return True

    def unused_filter(self, names: Iterable[str]) -> None:
        """The filter in a browser mostly shows open issues alone, which would be a false record."""
        if any(names):
            self.notes.append("The filter in the URL is not used; --query passes one.")

    def parameters(self, query: str) -> dict[str, Any]:
        """For trackers whose search is the parameters of a URL."""
        refuse_secrets(query)
        try:
            return dict(parse_qs(query, keep_blank_values=True, strict_parsing=True))
        except ValueError:
            raise InputError(
                f"For {self.name}, --query has the form NAME=VALUE&NAME=VALUE."
            ) from None

    def token_setting(self) -> tuple[str, str]:
        """The variable and the token that are for this project's host, or two blanks."""
        home = setting(self.hosts)[1] or self.public
        return setting(self.tokens) if home and names_host(home, self.page) else ("", "")

    @cached_property
    def web(self) -> Connection:
        variable, token = self.token_setting()
        if token and not re.fullmatch(r"[!-~]+", token):
            raise InputError(f"{variable} holds spaces or other characters that no token has.")
        advice = f"To sign in, set {self.tokens[0]}"
        if not (self.public and names_host(self.public, self.page)) or setting(self.hosts)[0]:
            advice += f", with {self.hosts[0]}={'/'.join(self.page.split('/')[:3])}"
        if not token and (unused := setting(self.tokens)[0]):
            self.notes.append(f"{unused} is not for this host, and was not sent. {advice}.")
        login = Login(f"{advice}.", variable, token, self.signed(token) if token else {})
        return Connection(self.api, login, self.headers)

    def check_token(self, path: str) -> None:
        """For trackers that treat a wrong token as none, and so would leave out private issues."""
        try:
            if self.web.login.token:
                self.web.get(path)
        except NotFoundError:
            self.caution("the server did not confirm the token, so private issues may be missing.")

    def caution(self, clause: str) -> None:
        """Note a doubt about the issues. It is stored with them."""
        self.notes.append(Note.caution("tracker", clause))

    def linked(self, path: str, params: Any = None) -> Iterator[Any]:
        """The items of every page, for lists whose replies link to the next."""
        following: str | None = path
        while following:
            reply = self.web.get(following, params)
            yield from reply.body
            if reply.following == following:
                raise InputError(f"{self.web.host} gives the same page again and again.")
            following, params = reply.following, None


def by_offset(ask: Callable[[int], tuple[list[Issue], int | None]], place: Any) -> Iterator[Page]:
    """`ask` gives the issues from an offset on, by rising id, and their total if it is known.

    Each page should begin with the last issue of the one before. If it begins later, an earlier
    issue has left the list and moved the rest up, so the offset steps back and none is missed.
    """
    offset, last = place or (0, -1)
    overlap, stalls = 1, 0
    while stalls < _MOST_STALLS:
        start = max(offset - overlap, 0)
        issues, total = ask(start)
        ids = [issue["id"] for issue in issues]
        if start and overlap and (not ids or ids[0] > last):
            offset = start - max(len(ids), 10)
            continue
        if not ids and start < (total or 0):
            raise InputError(f"The tracker counts {total} issues, but gives only {start}.")
        stalls = 0 if ids and max(ids) > last else stalls + 1
        offset, last, overlap = start + len(ids), max([last, *ids]), int(len(ids) > 1)
        yield issues, [offset, last]
        if not ids or (not stalls and total is not None and offset >= total):
            return
    raise InputError("The tracker gives the same issues again and again.")


def open_tracker(url: str, name: str | None, query: str | None) -> Tracker:
    query = (query or "").strip()
    parts = checked(url)
    if name is not None and name not in _TRACKERS:
        raise unknown("tracker", name, _TRACKERS)
    clues: list[Callable[[type[Tracker]], Any]] = [
        lambda kind: kind.name == name,
        lambda kind: names_host(setting(kind.hosts)[1] or kind.public, url),
        lambda kind: kind.name in re.split(r"[.-]", parts.hostname or ""),
        lambda kind: re.search(kind.pattern, url),
    ]
    for clue in clues:
        if len(found := list(filter(clue, _TRACKERS.values()))) == 1:
            return found[0](parts, query)
    raise InputError(
        f"The tracker at {shown_url(url)} is not known from its URL. Name it with --tracker: "
        f"{', '.join(sorted(_TRACKERS))}. To read a file on the web, download it first."
    )
