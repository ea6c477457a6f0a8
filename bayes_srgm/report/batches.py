"""Many records at once: a report for each, and an index that ranks them."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from point_estimation.common import (
    InputError,
    Length,
    Table,
    check_number,
)
from point_estimation.records import FailureCounts, FailureTimes, Record

from ..decision import Findings, ask, default_horizon, describe_record, percent
from ..fetching import is_url, shown_url
from ..forecasting import Learnt, load_figures
from ..reading import (
    Options,
    content_of,
    is_bundled,
    is_frame,
    is_workbook,
    load,
    read_groups,
    sheet_names,
)
from ..runtime import __version__, as_csv, as_json, parallel_map, write_text
from .formats import as_dict, as_html, verdict_dict
from .templating import render
from .wording import trend_headline

COLUMNS = (
    "name",
    "status",
    "n_failures",
    "horizon",
    "unit",
    "expected_failures",
    "lower",
    "upper",
    "growth",
    "report",
    "reason",
    "trend",
    "gate",
    "probability",
    "cautions",
)


@dataclass(frozen=True)
class _Job:
    """`stem` names its files. `fingerprint` changes with anything that would change them."""

    record: Record
    history: list[Record] | None
    stem: str
    fingerprint: str


def batch(
    sources: Any,
    folder: str | os.PathLike[str],
    *,
    by: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    mission: Length | None = None,
    horizon: Length | None = None,
    target: float | str = 0.9,
    level: float | str = 0.95,
    at_most: int | None = None,
    within: Length | None = None,
    confidence: float | str = 0.9,
    release_dates: Mapping[Any, Any] | str | os.PathLike[str] | None = None,
    learnt: Learnt = None,
    pages: bool = True,
    **reading: Any,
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
        mission, horizon, target, level, at_most, within, confidence, learnt: as for `analyse`.
        release_dates: as for `read_releases`. Where `by` names releases, each has the others as its
            history.
        pages: False writes no NAME.html, and only the forecast's part of NAME.json.
        reading: the options of `read`.

    Example:
        >>> bs.batch(["sys17"], "reports")[0]["report"]
        'sys17.html'
    """
    Options.of(reading)
    figures = load_figures(learnt)
    settings: dict[str, Any] = {
        "mission": mission,
        "horizon": horizon,
        "target": target,
        "level": level,
        "at_most": at_most,
        "within": within,
        "confidence": confidence,
    }
    _check(settings)
    several = (
        isinstance(sources, Iterable) and not isinstance(sources, str) and not is_frame(sources)
    )
    found, histories = [], []
    for source in sources if several else [sources]:
        entries = list(_records(source, by, release_dates, reading))
        found += [(name, record) for name, record, _ in entries]
        releases = [
            x for _, x, is_release in entries if is_release and not isinstance(x, InputError)
        ]
        histories += [
            releases if is_release else None
            for _, x, is_release in entries
            if not isinstance(x, InputError)
        ]
    records = [(name, record) for name, record in found if not isinstance(record, InputError)]
    if (
        horizon is None
        and within is None
        and len({record.unit for _, record in records}) == 1
        and (by or records[0][1].unit)
    ):
        # Records on one clock share a horizon, so that their ranking means something.
        ends = sorted((record for _, record in records), key=lambda record: record.end)
        settings["horizon"] = default_horizon(ends[len(ends) // 2])
    out = Path(folder)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {str(out)!r}: {error.strerror}.") from None
    work = list(_jobs(records, histories, (settings, pages, figures.text())))
    results = {job.stem: _finished(out, job) for job in work}
    todo = [job for job in work if results[job.stem] is None]
    outcomes = parallel_map(
        partial(_run, settings=settings | {"learnt": figures}, pages=pages),
        todo,
        jobs=jobs,
        scheduler=scheduler,
        label="Reporting",
    )
    for job, (page, result) in zip(todo, outcomes, strict=True):
        if page:
            write_text(out / f"{job.stem}.html", page)
        if "reason" not in result:  # the JSON goes last: it is what marks a report as finished
            write_text(out / f"{job.stem}.json", as_json(result))
        results[job.stem] = result
    rows = [
        _row(name, job, results[job.stem] or {})
        for (name, _), job in zip(records, work, strict=True)
    ]
    rows += [
        {"name": name, "status": "failed", "reason": str(error)}
        for name, error in found
        if isinstance(error, InputError)
    ]
    rows.sort(
        key=lambda row: (
            row["status"] != "ok",
            -row.get("expected_failures", 0),
            -row.get("upper", 0),
        )
    )
    table = Table(
        COLUMNS, tuple(tuple(map(row.get, COLUMNS)) for row in rows), "Records by expected failures"
    )
    write_text(out / "index.csv", as_csv(table))
    write_text(
        out / "index.html",
        render(
            "index.html",
            title=table.title,
            table=table,
            version=__version__,
            percent=percent,
            headline=trend_headline,
        ),
    )
    return table


def _check(settings: Mapping[str, Any]) -> None:
    """Refuse at once what would suit no record: a long dated one takes any length that some
    does."""
    lengths = ("mission", "horizon", "within")
    numeric = {
        k: min(check_number(k, x), 1)
        for k in lengths
        if re.fullmatch(r"[-+.\de]+", str(x := settings[k]))
    }
    ask(FailureTimes(np.ones(1), origin=datetime(1970, 1, 1)), **{**settings, **numeric})


def _records(
    source: Any, by: str | None, dates: Any, reading: Mapping[str, Any]
) -> Iterator[tuple[str, Record | InputError, bool]]:
    """Each with its name, and whether it is one release among the others."""
    if isinstance(source, FailureTimes | FailureCounts):
        yield source.name or "record", source, False
        return
    name = Path(source).name if isinstance(source, str | os.PathLike) else type(source).__name__
    name = shown_url(source) if is_url(source) else name
    sheets: list[Any] = [reading.get("sheet")]
    try:
        if not is_bundled(source) and not is_frame(source):
            source = content_of(source, Options.of(reading))
            if is_workbook(source) and sheets == [None]:
                sheets = list(sheet_names(source.data)) or sheets
    except InputError as error:
        yield name, error, False
        return
    for sheet in sheets:
        options = {**reading, "sheet": sheet}
        try:
            if by is None:
                record = load(source, **options)
                yield record.name, record, False
            else:
                yield from read_groups(source, by, dates, **options)
        except InputError as error:
            yield name if sheet is None else f"{name}, sheet {sheet}", error, False


def _digest(record: Record) -> bytes:
    arrays = [
        *record.cumulative(),
        *((record.bugs.resolved, record.bugs.milder) if record.bugs else ()),
    ]
    if record.bugs and record.bugs.uncounted:
        arrays.append(record.bugs.uncounted.resolved)
    return hashlib.sha256(
        repr(describe_record(record)).encode()
        + b"".join(x.tobytes() for x in arrays if x is not None)
    ).digest()


def _jobs(
    records: list[tuple[str, Record]], histories: list[list[Record] | None], settings: Any
) -> Iterator[_Job]:
    taken, digests = {"index"}, {id(record): _digest(record) for _, record in records}
    common = hashlib.sha256(repr((__version__, settings)).encode()).digest()
    for (name, record), history in zip(records, histories, strict=True):
        stem = base = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[-80:].strip("-") or "record"
        copies = 1
        while stem.lower() in taken:
            copies += 1
            stem = f"{base}-{copies}"
        taken.add(stem.lower())
        whole = b"".join([common, *(digests[id(x)] for x in (record, *(history or ())))])
        yield _Job(record, history, stem, hashlib.sha256(whole).hexdigest())


def _finished(folder: Path, job: _Job) -> dict[str, Any] | None:
    try:
        result = json.loads((folder / f"{job.stem}.json").read_text(encoding="utf-8"))
        page = (folder / f"{job.stem}.html").read_bytes() if "ranking" in result else b""
        same = (
            result["fingerprint"] == job.fingerprint
            and result["page_sha256"] == hashlib.sha256(page).hexdigest()
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return dict(result) if same else None


def _run(job: _Job, settings: Mapping[str, Any], pages: bool) -> tuple[str, dict[str, Any]]:
    try:
        found = Findings.of(job.record, job.history, **settings)
        page, content = (as_html(found), as_dict(found)) if pages else ("", verdict_dict(found))
    except InputError as error:
        return "", {"reason": str(error)}
    except Exception as error:  # one record, whatever is wrong with it, must not stop the rest
        return "", {"reason": f"Unexpected {type(error).__name__}: {error}"}
    marks = {
        "fingerprint": job.fingerprint,
        "page_sha256": hashlib.sha256(page.encode(errors="replace")).hexdigest(),
    }
    return page, content | marks


def _row(name: str, job: _Job, result: Mapping[str, Any]) -> dict[str, Any]:
    if "reason" in result:
        return {"name": name, "status": "failed", "reason": result["reason"]}
    ahead, gate = result["answers"]["next_failures"], result.get("gate")
    return {
        "name": name,
        "status": "ok",
        "n_failures": job.record.n_failures,
        "horizon": result["settings"]["horizon"],
        "unit": job.record.unit or None,
        "expected_failures": ahead["median"],
        "lower": ahead["lower"],
        "upper": ahead["upper"],
        "growth": result["answers"]["growth"]["verdict"],
        "report": f"{job.stem}.html" if "ranking" in result else None,
        "trend": result["answers"]["growth"]["trend"],
        "gate": gate
        and ("ready" if gate["ready"] else "not ready" if gate["known"] else "not known"),
        "probability": gate and gate["probability"],
        "cautions": " ".join(result["cautions"]),
    }
