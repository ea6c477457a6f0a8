"""A source of bytes that can be read more than once, and need not be held in memory."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

from point_estimation.common import InputError

from ...fetching import fetch_snapshot, is_url
from ..options import MOST_BYTES, Options, too_large

_HEAD, _BLOCK = 1 << 16, 1 << 21


@dataclass(frozen=True)
class Content:
    """`name` is that by which the user knows it. `packed` says that it came from an archive."""

    name: str
    open: Callable[[], IO[bytes]]
    packed: bool = False

    @staticmethod
    def of(name: str, data: bytes) -> "Content":
        return Content(name, partial(io.BytesIO, data))

    @cached_property
    def head(self) -> bytes:
        with self.open() as file:
            return file.read(_HEAD)

    @cached_property
    def data(self) -> bytes:
        with self.open() as file:
            return file.read()

    def blocks(self) -> Iterator[bytes]:
        with self.open() as file:
            yield from iter(partial(file.read, _BLOCK), b"")


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise too_large(f"over {MOST_BYTES // 10**6} MB")


def content_of(source: Any, options: Options | None = None) -> Content:
    """A URL is fetched only where `options` are given."""
    if isinstance(source, Content):
        return source
    if options and is_url(source):
        snapshot = fetch_snapshot(source, options.tracker, options.query)
        name = snapshot.source["url"].partition("://")[2]
        return Content.of(name, "".join(snapshot.lines()).encode())
    if options:
        options.refuse_search()
    if hasattr(source, "read") or (isinstance(source, str) and source == "-"):
        stream = source if hasattr(source, "read") else getattr(sys.stdin, "buffer", sys.stdin)
        data = stream.read(MOST_BYTES + 1)
        check_size(len(data))
        name = Path(str(getattr(source, "name", "standard input"))).name
        return Content.of(name, data.encode() if isinstance(data, str) else data)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path, an open file or a DataFrame."
        )
    path = Path(source)
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:  # a pipe can be read only once
            return (
                Content(path.name, lambda: path.open("rb")) if path.is_file() else content_of(file)
            )
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None
