"""The command that reports on many records."""

from argparse import Namespace
from pathlib import Path

from point_estimation.common import Table

from ..report import batch as run_batch
from ..report import trend_headline
from .arguments import ASKED
from .inputs import given
from .terminal import remark, show, show_json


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
        rows = [
            {k: row[k] for k in shown}
            | {"trend": row["trend"] and trend_headline(row["trend"], "failures")}
            for row in table
        ]
        show(Table.of(rows, table.title))
    for row in failed:
        remark(f"Failed: {row['name']}: {row['reason']}")
    remark(f"Wrote {Path(args.output) / 'index.html'}")
    return 1 if failed else 0
