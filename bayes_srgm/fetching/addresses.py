"""URLs: which strings are one, what may be in one, and whose host it names."""

import re
from typing import Any
from urllib.parse import SplitResult, urlsplit

from point_estimation.common import InputError

_SECRET = re.compile(
    r"^\w+://[^/]*@|(?:^|[?&;#])(?:\w*(?:token|api_?key|password)|key)=", re.IGNORECASE
)
_PORTS = {"http": 80, "https": 443}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def is_url(source: Any) -> bool:
    return isinstance(source, str) and bool(re.match(r"https?://", source, re.IGNORECASE))


def shown_url(url: str) -> str:
    """The URL without any part that could hold a secret."""
    return re.sub(r"(?<=//).*@|[?#].*", "", url)


def origin(url: str) -> tuple[str, str, int]:
    """A URL's scheme, host and port, or blanks if it is malformed."""
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname or "", parts.port or _PORTS.get(parts.scheme, 0)
    except ValueError:
        return "", "", 0


def refuse_secrets(text: str) -> None:
    if _SECRET.search(text):
        raise InputError(
            "The URL or the query holds a login or a token. Take it out: tokens are read from "
            "the environment, so that they stay out of files and reports."
        )


def checked(url: str) -> SplitResult:
    """The parts of a URL, once it is known to be a web address that holds no secret."""
    refuse_secrets(url)
    if not is_url(url) or not origin(url)[1] or re.search(r"[\\\x00-\x1f]", url):
        raise InputError(
            "That is not a web address. Give the project's page, such as "
            "https://github.com/OWNER/REPOSITORY."
        )
    return urlsplit(url)


def names_host(setting: str, url: str) -> bool:
    """Whether a setting such as git.example.org, or a URL, is the host and port of this URL.

    A bare name means https, so that no token crosses a network in the clear unless it is asked to.
    """
    wanted = origin(url)
    if "://" not in setting:
        scheme, host, _ = wanted
        assumed_scheme = scheme if host in _LOOPBACK else "https"
        setting = f"{assumed_scheme}://{setting}"
    return origin(setting) == wanted
