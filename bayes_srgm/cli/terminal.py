"""Printing. A user's text is never markup, and cannot steer the terminal.

A mistyped flag is reported through this file, so it loads NumPy only for a table or for JSON.
"""

import re
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from point_estimation.common import Table

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _harmless(text: str, stream: Any) -> str:
    """The text, with ? for each control character and each that the stream cannot encode."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return _CONTROL.sub("?", text).encode(encoding, "replace").decode(encoding)


def remark(text: str) -> None:
    """Print to standard error."""
    print(_harmless(text, sys.stderr), file=sys.stderr)


def say(text: str = "", *, bold: bool = False) -> None:
    """Print to standard output. Only a terminal gets bold type."""
    if not bold or not sys.stdout.isatty():
        print(_harmless(text, sys.stdout), flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    Console(soft_wrap=True).print(Text(_harmless(text, sys.stdout), style="bold"))


def show(table: "Table") -> None:
    """Print a table in plain columns that are never cut, however narrow the terminal."""
    from point_estimation.common import Table, cell

    say(table.title, bold=True)
    rows = tuple(tuple(cell(value).replace("\n", " ") for value in row) for row in table.rows)
    say(repr(Table(table.columns, rows)))


def show_json(content: Mapping[str, Any]) -> None:
    from ..runtime import as_json

    print(as_json(content))
