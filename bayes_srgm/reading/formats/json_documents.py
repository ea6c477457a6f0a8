"""JSON and JSON Lines: lists of issues as trackers give them, or columns by name."""

import json
import re
from collections.abc import Iterator
from typing import Any

from point_estimation.common import InputError

from ...fetching import is_snapshot
from ..options import MOST_ROWS, Options, too_large
from ..schema.headers import DATA_ROLES, role_of
from ..sheets import Sheet
from .content import Content
from .encodings import decoded, opening
from .entries import Stated, from_entries, holds_objects
from .registry import register_format
from .rows import Wanted

_GAP = re.compile(r"[\s,]*")
_COMMENTS = re.compile(r"(\s*((//|```)[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/))*")
_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|-?[\d.]+\s*[,\]eE]))')
# The names under which a reply holds its issues, their total, and the way to its next page.
_WRAPPERS = (
    "issues",
    "bugs",
    "value",
    "items",
    "workItems",
    "data",
    "results",
    "records",
    "nodes",
    "entries",
)
_TOTALS = ("total", "total_count", "totalCount", "total_matches", "total_size")
_NEXT_PAGE = ("nextPageToken", "next_collection_link", "continuationToken", "incomplete_results")


def _without_comments(text: str) -> str:
    """JSON has no comments, but people put them at the top of a file, or paste a fence of code."""
    return _COMMENTS.sub("", text, count=1).rstrip().removesuffix("```")


def _values(text: str) -> Iterator[Any]:
    """Each value at the top level, or within lists there, one at a time to spare memory."""
    decoder, at, depth = json.JSONDecoder(), 0, 0
    try:
        while (at := _GAP.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            if text[at] == ("]" if depth else "["):
                at, depth = at + 1, 1 - depth
                continue
            value, at = decoder.raw_decode(text, at)
            yield value
    except (ValueError, RecursionError) as error:
        raise InputError(f"The file is not valid JSON: {error}.") from None
    if depth:
        raise InputError("The file is not valid JSON: it stops before its list is closed.")


def _paging(reply: dict[str, Any], stated: Stated) -> None:
    for name in _TOTALS:
        if isinstance(reply.get(name), int):
            stated.total = max(stated.total or 0, reply[name])
    pages = reply.get("pageInfo")
    if isinstance(pages, dict) and "hasNextPage" in pages:
        reply = reply | {"isLast": not pages["hasNextPage"]}
    more = reply.get("isLast") is False or any(reply.get(name) for name in _NEXT_PAGE)
    if more or "isLast" in reply or stated.more:
        # A file may hold several pages, and one last page among them is enough.
        stated.more = more and stated.more is not False


def _entries(value: Any, stated: Stated) -> Iterator[dict[str, Any]]:
    """The rows within one value. `stated` receives what is said beside them."""
    if isinstance(value, list):
        if value and all(isinstance(item, dict) for item in value):  # one page of several
            yield from value
        else:
            yield {f"\0{k}": item for k, item in enumerate(value)}
    elif not isinstance(value, dict):
        yield {"\0" + "0": value}
    elif wrapper := next((k for k in _WRAPPERS if holds_objects(value.get(k))), None):
        _paging(value, stated)
        for item in value[wrapper]:
            yield from _entries(item, stated)
    elif value.get("issues") == []:
        _paging(value, stated)
    elif any(isinstance(x, list) and role_of(name) in DATA_ROLES for name, x in value.items()):
        lists = {name: x for name, x in value.items() if isinstance(x, list)}
        if len(set(map(len, lists.values()))) > 1:
            raise InputError(f"The lists {', '.join(map(repr, lists))} differ in length.")
        if "end" not in lists:
            stated.end = value.get("end")
        yield from (dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
    else:
        yield value


def _check_rows(text: str) -> None:
    """Before parsing: each row repeats the first row's first name, or else follows a comma."""
    first = re.search(r'(?:^|[\[\n])\s*(\{\s*"[^"]*"\s*:)\s*[^\[\s]', text[:9999])
    rows = text.count(first[1]) if first else text.count(",") / max(text.count("["), 1)
    if rows > MOST_ROWS:
        raise too_large(f"over {MOST_ROWS:,} rows")


@register_format
def read_json(content: Content, options: Options, wanted: Wanted) -> tuple[Sheet, str] | None:
    start = opening(content, options)
    if is_snapshot(start) or not _START.match(_without_comments(start)):
        return None
    text, notes = decoded(content, options)
    text = _without_comments(text)
    _check_rows(text)
    stated = Stated()
    entries = (entry for value in _values(text) for entry in _entries(value, stated))
    return from_entries(entries, wanted, stated).noting(*notes), content.name
