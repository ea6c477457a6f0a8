"""Many records at once: a report for each, and an index that ranks them."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from point_estimation.common import InputError, Table, check_number
from point_estimation.questions.questions import default_horizon
from point_estimation.records import FailureTimes

from ...decision.questions import ask
from ...forecasting.hyperparameters import Learnt, load_hyperparameters
from ...forecasting.judging import check_codes
from ...options import ASKED_OF_A_BATCH
from ...reading.formats.frames import is_frame
from ...reading.options import Options
from ...reading.release_dates import ReleaseDates
from ...runtime.files import as_csv
from ...runtime.outputs import Output, check_output, is_among, write_output
from ..analysis import takes
from .index import index_page
from .jobs import write_reports
from .results import Batch, Result
from .sources import Entry, Failure, read_entries


@takes(ASKED_OF_A_BATCH)
def batch(
    sources: Any,
    folder: str | os.PathLike[str],
    *,
    by: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    release_dates: ReleaseDates = None,
    learnt: Learnt = None,
    pages: bool = True,
    **options: Any,
) -> Table:
    """Write NAME.html and NAME.json for each record, then index.html and index.csv.

    A bad record is a row with the status "failed" and its reason. Reports already in the folder
    are kept if their data and settings are the same, so running a batch again resumes it.

    Args:
        sources: files, URLs, bundled names or records. A workbook gives a record for each sheet.
        folder: where to write.
        by: a column, each of whose values is a record.
        jobs: how many local processes to use; by default every core.
        scheduler: the address of a Dask cluster to use instead.
        learnt: as for `analyse`.
        release_dates: as for `read_releases`. Where `by` names releases, each has the others as its
            history. Without `by`, the column of versions is found by its header.
        pages: False writes no NAME.html, and only the forecast's part of NAME.json.
        options: those of `read`, and the gate's and the forecast's as for `analyse`.

    Example:
        >>> bs.batch(["sys17"], "reports")[0]["report"]
        'sys17.html'
    """
    question = {name: options.get(name, x.default) for name, x in ASKED_OF_A_BATCH.items()}
    question["accept"] = check_codes(question["accept"] or ())
    reading = {name: value for name, value in options.items() if name not in question}
    done = run_batch(
        sources,
        folder,
        question,
        reading,
        by=by,
        release_dates=release_dates,
        learnt=learnt,
        pages=pages,
        jobs=jobs,
        scheduler=scheduler,
    )
    return done.table()


def run_batch(
    sources: Any,
    folder: str | os.PathLike[str],
    question: Mapping[str, Any],
    reading: Mapping[str, Any],
    *,
    rules: Sequence[Mapping[str, Any]] = (),
    by: str | None,
    release_dates: ReleaseDates,
    learnt: Learnt,
    pages: bool,
    jobs: int | None,
    scheduler: str | None,
) -> Batch:
    """`batch`, for a caller that shows more of the results than their table holds."""
    Options.of(reading)
    hyperparameters = load_hyperparameters(learnt)
    _check(question, has_rules=bool(rules))
    if not isinstance(sources, Iterable) or isinstance(sources, str) or is_frame(sources):
        sources = [sources]
    out = Path(folder)
    sources = list(sources)
    if len(sources) > 1 and Output.INDEX.is_at(index := out / "index.csv"):
        # A pattern such as *.csv also finds the index of the last run.
        sources = [x for x in sources if not is_among(index, [x])]
    inputs = [*sources, release_dates, learnt]
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {str(out)!r}: {error.strerror}.") from None
    check_output(out / "index.csv", Output.INDEX, inputs)
    check_output(out / "index.html", Output.PAGE, inputs)
    found = read_entries(sources, by, release_dates, reading, rules)
    entries = [x for x in found if isinstance(x, Entry)]
    if question["horizon"] is None and question["within"] is None:
        question = {**question, "horizon": _shared_horizon(entries)}
    outcomes = write_reports(
        entries,
        out,
        question,
        hyperparameters=hyperparameters,
        pages=pages,
        jobs=jobs,
        scheduler=scheduler,
        inputs=inputs,
    )
    results = [x for x in outcomes if isinstance(x, Result)]
    failures = [x for x in (*outcomes, *found) if isinstance(x, Failure)]
    done = Batch(results, failures)
    write_output(out / "index.csv", Output.INDEX, as_csv(done.table()))
    write_output(out / "index.html", Output.PAGE, index_page(done))
    return done


def _check(question: Mapping[str, Any], *, has_rules: bool) -> None:
    """Refuse at once what would suit no record, and not once for each.

    A dated record takes a length in any form. A bare number is in a unit that is not yet known,
    so only its sign is judged.
    """
    trial = dict(question)
    for name, option in ASKED_OF_A_BATCH.items():
        if option.measure == "length" and re.fullmatch(r"[-+.\de]+", str(question[name])):
            trial[name] = min(check_number(name, question[name]), 1)
    ask(FailureTimes(np.ones(1), origin=datetime(1970, 1, 1)), has_rules=has_rules, **trial)


def _shared_horizon(entries: Sequence[Entry]) -> float | None:
    """Records on one clock share a horizon, so that their ranking means something."""
    if len({entry.record.unit for entry in entries}) != 1:
        return None
    if not entries[0].record.unit and all(entry.group is None for entry in entries):
        return None
    by_length = sorted((entry.record for entry in entries), key=lambda record: record.end)
    return default_horizon(by_length[len(by_length) // 2])
