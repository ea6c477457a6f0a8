"""The commands that lead to a release decision."""

import shlex
from argparse import Namespace
from pathlib import Path

from point_estimation.common import InputError, Table

from ..decision import ask
from ..report import TRENDS, Analysis, as_markdown, statements, verdict, what_changed
from ..report import batch as run_batch
from .arguments import ASKED, REPORT_OPTIONS
from .inputs import given, opened, with_history
from .terminal import remark, say, show, show_json


def _tell(args: Namespace, analysis: Analysis, *, whole: bool) -> None:
    command, detailed = shlex.join(["bayes-srgm", *args.words]), whole or args.output
    if args.output == "-" and not args.json:
        say(as_markdown(analysis, command))
        return
    if args.output not in (None, "-"):
        analysis.write(args.output, command=command)
    content = {} if not args.json else analysis.to_dict() if detailed else analysis._verdict_dict()
    if opened(args, analysis.record, content):
        for question, answer, detail in (
            verdict(analysis),
            *(statements(analysis) if whole else ()),
        ):
            say(question, bold=True)
            say(f"  {answer}\n  {detail}")
        if changes := what_changed(analysis):
            say("\nSince the last report", bold=True)
            say("\n".join(f"  {line}" for line in changes))
        for caution in analysis.cautions if detailed else analysis._forecast_cautions:
            say(f"\nCaution: {caution}")
    if args.output not in (None, "-"):
        remark(f"\nWrote {args.output}")


def report(args: Namespace) -> None:
    _tell(args, Analysis._of(**with_history(args), **given(args, REPORT_OPTIONS)), whole=True)


def gate(args: Namespace) -> int:
    if args.at_most is None:
        raise InputError("The gate needs its terms, such as --at-most 5 --within 30d.")
    inputs, question = with_history(args), given(args, REPORT_OPTIONS)
    record = inputs["record"]
    has_lower_priority = record.bugs and record.bugs.milder is not None
    if not (record.n_failures or has_lower_priority or (record.origin and inputs["history"])):
        ask(record, **question)
        reason = "The record has no failures to forecast from."
        unknown = {"ready": False, "known": False, "reason": reason} | dict.fromkeys(
            ("probability", "wait", "ready_date")
        )
        if opened(args, record, {"gate": unknown}):
            say("Not known: the record has no failures to forecast from.")
        return 1
    analysis = Analysis._of(**inputs, **question)
    _tell(args, analysis, whole=False)
    return 0 if analysis.gate and analysis.gate["ready"] else 1


def batch(args: Namespace) -> int:
    table = run_batch(
        args.source,
        args.output,
        by=args.by,
        jobs=args.jobs,
        scheduler=args.scheduler,
        release_dates=args.release_dates,
        learnt=args.learnt,
        pages=not args.no_pages,
        **given(args, ASKED),
        **given(args),
    )
    failed = [row for row in table if row["status"] != "ok"]
    if args.json:
        show_json({"records": table})
    else:
        shown = (*table.columns[:8], *(("gate", "probability") if args.at_most is not None else ()))
        rows = [{k: row[k] for k in shown} | {"trend": TRENDS.get(row["trend"])} for row in table]
        show(Table.of(rows, table.title))
    for row in failed:
        remark(f"Failed: {row['name']}: {row['reason']}")
    remark(f"Wrote {Path(args.output) / 'index.html'}")
    return 1 if failed else 0
