"""The commands that lead to a release decision."""

import shlex
from argparse import Namespace

from point_estimation.common import InputError

from ..decision import ask
from ..report import Analysis, as_markdown, statements, verdict, what_changed
from .arguments import REPORT_OPTIONS
from .inputs import given, opened, with_history
from .terminal import remark, say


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
