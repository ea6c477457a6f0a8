"""From the arguments to records, and the opening lines that every command prints of one."""

from argparse import Namespace
from collections.abc import Iterable
from functools import partial
from typing import Any

from point_estimation.records import Record

from ..decision.questions import rules_of
from ..options import OF_READING
from ..reading.datasets import load, read_once
from ..reading.histories import load_with_history
from ..reading.options import Options
from ..reading.releases import Releases, open_releases
from ..report.formats.data import describe_record
from ..report.wording.phrases import record_line
from ..report.wording.reading_notes import notes_to_show, reading_summary
from .terminal import remark, say, show_json


def given(args: Namespace, names: Iterable[str] = (*OF_READING, "standing_end")) -> dict[str, Any]:
    """The named arguments, as keywords for the library."""
    return {name: getattr(args, name) for name in names}


def _source(args: Namespace) -> Any:
    """The source, or a list of several."""
    return args.source if len(args.source) > 1 else args.source[0]


def record_of(args: Namespace) -> Record:
    return load(_source(args), covariates=getattr(args, "covariate", None), **given(args))


def past_releases_of(args: Namespace) -> Releases:
    """Every release of the source. Each has its own date, so there is no --released."""
    options = Options.of(given(args, OF_READING.keys() - {"released"}))
    return open_releases(_source(args), args.by, args.release_dates, options)


def with_history(args: Namespace) -> dict[str, Any]:
    """The record, its history and any learnt hyperparameters, as keywords for the library."""
    record, history = load_with_history(
        _source(args), args.release, args.by, args.release_dates, args.history, **given(args)
    )
    return {"record": record, "history": history, "learnt": args.learnt}


def with_rules(args: Namespace) -> dict[str, Any]:
    """The same with the rules of a policy, each of which filters the one source in its own way."""
    if not args.rules:
        return with_history(args)
    options = given(args)
    source = read_once(_source(args), options)

    def read(release: str | None, where: tuple[str, ...]) -> tuple[Record, list[Record] | None]:
        rest = (args.by, args.release_dates, args.history)
        return load_with_history(source, release, *rest, **options, rule_where=where)

    record, history = own = read(args.release, ())
    rules = rules_of(args.rules, own, partial(read, record.scope.release))
    return {"record": record, "history": history, "learnt": args.learnt, "rules": rules}


def _tell_how_read(record: Record, *, verbose: bool) -> None:
    notes = notes_to_show(record, verbose=verbose)
    summary = reading_summary(record)
    if len(notes) < len(record.notes):
        summary += " --verbose gives the details."
    if summary:
        remark(summary)
    for note in notes:
        if note.severity == "remark":
            remark(f"Note: {note}")
        else:
            remark(note)  # a caution begins with that word


def opened(args: Namespace, record: Record, content: dict[str, Any]) -> bool:
    """Print the notes, then the JSON or else a heading. True if the text should follow."""
    _tell_how_read(record, verbose=args.verbose)
    if args.json:
        show_json({"record": describe_record(record), **content})
    else:
        say(f"{record.name}: {record_line(record)}", "", bold=True)
    return not args.json
