"""The commands that lead to a release decision."""

import shlex
import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import Doubt

from ..decision.questions import ask
from ..decision.track_record import TrackRecord
from ..forecasting.gates import Gate, Weighed
from ..options import ASKED, ASKED_OF_A_BATCH, ASKED_OF_A_REPLAY
from ..report.analysis import Analysis, previous_of
from ..report.batches.results import batch_remarks, terminal_table
from ..report.batches.running import run_batch
from ..report.formats.data import describe_gate, describe_replay, verdict_dict
from ..report.formats.page import replay_page
from ..report.formats.text import Line, as_markdown, screen_lines, terminal_lines
from ..report.wording.replays import releases_table, replay_screen
from ..runtime.outputs import Output, check_output, withdraw, write_output
from .inputs import given, opened, past_releases_of, with_rules
from .terminal import is_terminal, remark, say, show, show_json

# Longer lines are hard to read, however wide the terminal is.
_WIDEST = 100
_NO_FAILURES = Doubt("no-failures", "the record has no failures to forecast from.")
NOTHING_TO_FORECAST = f"Not known: {_NO_FAILURES.clause}"


def command_of(args: Namespace) -> str:
    """The command that reproduces this run, below a comment on any settings from a file."""
    command = shlex.join(["bayes-srgm", *args.words])
    if not args.from_file:
        return command
    names = ", ".join(args.from_file)
    return f"# These settings came from {args.settings_file!r}: {names}.\n{command}"


def _print(report: Iterable[Line]) -> None:
    """Print a report. It wraps only in a terminal, so a program finds each sentence on one line."""
    for text, bold, indent in report:
        lines = [indent + text]
        if text and is_terminal():
            width = min(shutil.get_terminal_size().columns, _WIDEST)
            lines = textwrap.wrap(lines[0], width, subsequent_indent=indent + "  ")
        for line in lines:
            say(line, bold=bold)


def _tell(args: Namespace, found: Analysis, *, whole: bool) -> None:
    """Write any file that was asked for, and print the findings as Markdown, JSON or text."""
    if args.output == "-" and not args.json:
        say(*as_markdown(found, command_of(args)).split("\n"))
        return
    has_file = args.output not in (None, "-")
    if has_file:
        found.write(args.output, command=command_of(args))
    content = {}
    if args.json and (whole or args.output):
        content = found.to_dict()
    elif args.json:
        content = verdict_dict(found)
    if opened(args, found.record, content):
        _print(terminal_lines(found, whole=whole))
    if has_file:
        remark("", f"Wrote {args.output}")


def _check_output(args: Namespace) -> None:
    if args.output not in (None, "-"):
        check_output(args.output, Output.REPORT, args.inputs)


def report(args: Namespace) -> None:
    _check_output(args)
    found = Analysis.of(
        **with_rules(args), previous=previous_of(args.previous), **given(args, ASKED)
    )
    _tell(args, found, whole=True)


def _can_be_forecast(inputs: dict[str, Any]) -> bool:
    record = inputs["record"]
    has_lower_priority = record.bugs and record.bugs.lower_priority is not None
    has_other_releases = record.origin and inputs["history"]
    return bool(record.n_failures or has_lower_priority or has_other_releases)


def gate(args: Namespace) -> int:
    return 0 if judged(args)[0].ready else 1


def judged(args: Namespace) -> tuple[Gate, Analysis | None]:
    """Run the gate. Gives its verdict, and its findings if there was anything to forecast."""
    if args.at_most is None and args.open_under is None and not args.rules:
        raise InputError("The gate needs its terms, such as --at-most 5 --within 30d.")
    _check_output(args)
    inputs = with_rules(args)
    settings = given(args, ASKED)
    if not _can_be_forecast(inputs):
        asked = ask(inputs["record"], has_rules=bool(args.rules), **settings)
        unknown = Gate(
            verdict="not-known",
            at_most=asked.at_most,
            within=asked.within,
            confidence=asked.confidence,
            open_under=asked.open_under,
            weighed=(Weighed((_NO_FAILURES,), "decides"),),
        )
        if args.output not in (None, "-"):  # an earlier report's Ready would pass for this run's
            withdraw(Path(args.output), Output.REPORT)
        if opened(args, inputs["record"], {"gate": describe_gate(unknown)}):
            say(NOTHING_TO_FORECAST)
        return unknown, None
    found = Analysis.of(**inputs, previous=previous_of(args.previous), **settings)
    _tell(args, found, whole=False)
    assert found.gate is not None
    return found.gate, found


def replay(args: Namespace) -> None:
    if args.output:
        check_output(args.output, Output.PAGE, args.inputs)
    releases = past_releases_of(args)
    track = TrackRecord.of(releases, args.learnt, **given(args, ASKED_OF_A_REPLAY))
    if args.output:
        write_output(args.output, Output.PAGE, replay_page(track, command_of(args)))
    if opened(args, releases.groups.export.record or track.latest, describe_replay(track)):
        show(releases_table(track))
        say()
        _print(screen_lines(replay_screen(track)))
    if args.output:
        remark("", f"Wrote {args.output}")


# The command that reports on many records.


def batch(args: Namespace) -> int:
    done = run_batch(
        args.source,
        args.output,
        question=given(args, ASKED_OF_A_BATCH),
        reading=given(args),
        rules=args.rules,
        by=args.by,
        release_dates=args.release_dates,
        learnt=args.learnt,
        pages=not args.no_pages,
        jobs=args.jobs,
        scheduler=args.scheduler,
    )
    if args.json:
        show_json({"records": done.table()})
    else:
        show(terminal_table(done))
    for line in batch_remarks(done):
        remark(line)
    remark(f"Wrote {Path(args.output) / 'index.html'}")
    return 1 if done.failures else 0
