"""The command that reads a tracker."""

from argparse import Namespace

from ..fetching import fetch_file
from .terminal import remark


def fetch(args: Namespace) -> None:
    snapshot, notes = fetch_file(args.url, args.output, args.tracker, args.query, args.fresh)
    for note in notes:
        remark(f"Note: {note}" if note.severity == "remark" else note)
    counted = "" if snapshot.total is None else f" The tracker counts {snapshot.total}."
    remark(
        f"Wrote {args.output}: {len(snapshot.issues)} issues, {len(snapshot.releases)} releases."
        f"{counted}"
    )
