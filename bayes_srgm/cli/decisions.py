"""The commands that lead to a release decision."""

import shlex
import shutil
import sys
import textwrap
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from point_estimation.common import InputError

from ..decision import Findings, ask
from ..report import as_dict, as_markdown, terminal_lines, verdict_dict, write_report
from .arguments import REPORT_OPTIONS
from .inputs import given, opened, with_history
from .terminal import remark, say

# Longer lines are hard to read, however wide the terminal is.
_WIDEST = 100
NOTHING_TO_FORECAST = "Not known: the record has no failures to forecast from."


def command_of(args: Namespace) -> str:
    """The command that reproduces this run, below a comment on any settings from a file."""
    command = shlex.join(["bayes-srgm", *args.words])
    if not args.from_file:
        return command
    names = ", ".join(args.from_file)
    return f"# These settings came from {args.settings_file!r}: {names}.\n{command}"


def _print(found: Findings, *, whole: bool) -> None:
    """Print a report. It wraps only in a terminal, so a program finds each sentence on one line."""
    for text, bold, indent in terminal_lines(found, whole=whole):
        lines = [indent + text]
        if text and sys.stdout.isatty():
            width = min(shutil.get_terminal_size().columns, _WIDEST)
            lines = textwrap.wrap(lines[0], width, subsequent_indent=indent + "  ")
        for line in lines:
            say(line, bold=bold)


def _tell(args: Namespace, found: Findings, *, whole: bool) -> None:
    """Write any file that was asked for, and print the findings as Markdown, JSON or text."""
    if args.output == "-" and not args.json:
        say(as_markdown(found, command_of(args)))
        return
    has_file = args.output not in (None, "-")
    if has_file:
        write_report(found, args.output, command_of(args))
    content = {}
    if args.json and (whole or args.output):
        content = as_dict(found)
    elif args.json:
        content = verdict_dict(found)
    if opened(args, found.record, content):
        _print(found, whole=whole)
    if has_file:
        remark(f"\nWrote {args.output}")


def report(args: Namespace) -> None:
    found = Findings.of(**with_history(args), **given(args, REPORT_OPTIONS))
    _tell(args, found, whole=True)


def _can_be_forecast(inputs: dict[str, Any]) -> bool:
    record = inputs["record"]
    has_lower_priority = record.bugs and record.bugs.milder is not None
    has_other_releases = record.origin and inputs["history"]
    return bool(record.n_failures or has_lower_priority or has_other_releases)


def gate(args: Namespace) -> int:
    return judged(args)[0]


def judged(args: Namespace) -> tuple[int, Findings | None]:
    """Run the gate. Gives its exit status, and its findings if there was anything to forecast."""
    if args.at_most is None:
        raise InputError("The gate needs its terms, such as --at-most 5 --within 30d.")
    inputs = with_history(args)
    settings = given(args, REPORT_OPTIONS)
    if not _can_be_forecast(inputs):
        ask(inputs["record"], **settings)  # a bad question is still an error
        unknown = {
            "ready": False,
            "known": False,
            "reason": "The record has no failures to forecast from.",
            "probability": None,
            "wait": None,
            "ready_date": None,
        }
        if opened(args, inputs["record"], {"gate": unknown}):
            say(NOTHING_TO_FORECAST)
        return 1, None
    found = Findings.of(**inputs, **settings)
    _tell(args, found, whole=False)
    assert found.gate is not None
    return _status(found.gate, for_release=args.for_release), found


def _status(verdict: Mapping[str, Any], *, for_release: bool) -> int:
    if not verdict["ready"]:
        return 1
    at_release = verdict["at_release"]
    if at_release is None or at_release >= verdict["confidence"]:
        return 0
    if for_release:
        return 1
    remark("The exit status is 0, which judges today. With --for-release it would be 1.")
    return 0
