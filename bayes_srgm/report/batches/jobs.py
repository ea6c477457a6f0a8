"""The work of a batch: a report for each record, unless the folder already holds the same one."""

import hashlib
import json
import pickle
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import Doubt, Note, Record, as_notes, tickets_of_backlog

from ...decision.questions import Question
from ...forecasting.hyperparameters import Learnt, load_hyperparameters
from ...runtime.files import as_json
from ...runtime.outputs import Output, check_output, withdraw, write_output
from ...runtime.parallel import parallel_map
from ...runtime.version import __version__
from ..analysis import Analysis
from ..formats.data import as_dict, describe_record, verdict_dict
from ..formats.page import as_html
from ..stored import gate_from, interval_from
from .results import Result
from .sources import Entry, Failure

# File systems allow about 255 bytes. The end of a name is kept, since it holds the group.
_LONGEST_STEM = 80
_MOST_BYTES = 200
# Windows keeps all but the first for devices.
_RESERVED = {"index", "con", "prn", "aux", "nul"} | {
    f"{x}{k}" for x in ("com", "lpt") for k in range(10)
}


@dataclass(frozen=True)
class _Job:
    """`stem` names its files. `fingerprint` changes with anything that would change them."""

    entry: Entry
    question: Mapping[str, Any]
    stem: str
    fingerprint: str
    has_page: bool


def write_reports(
    entries: Sequence[Entry],
    folder: Path,
    question: Mapping[str, Any],
    *,
    hyperparameters: Learnt,
    pages: bool,
    jobs: int | None,
    scheduler: str | None,
    inputs: Sequence[object],
) -> list[Result | Failure]:
    """Write NAME.json, and with `pages` NAME.html. The outcomes are in the order of the entries."""
    work = _plan(entries, question, hyperparameters, pages)
    for job in work:
        for ending in ("json", "html") if pages else ("json",):
            check_output(folder / f"{job.stem}.{ending}", Output.REPORT, inputs)
    outcomes: dict[str, Result | Failure] = {}
    for job in work:
        if content := _finished(folder, job):
            outcomes[job.stem] = _result(job, content)
    todo = [job for job in work if job.stem not in outcomes]
    run = partial(_run, hyperparameters=hyperparameters)
    reports = parallel_map(run, todo, jobs=jobs, scheduler=scheduler, label="Reporting")
    for job, report in zip(todo, reports, strict=True):
        if isinstance(report, Failure):
            outcomes[job.stem] = report
            continue
        page, content = report
        # Wherever the run stops, no page is left beside a JSON that says otherwise.
        withdraw(folder / f"{job.stem}.html", Output.PAGE)
        write_output(folder / f"{job.stem}.json", Output.REPORT, as_json(content))
        if page:
            write_output(folder / f"{job.stem}.html", Output.REPORT, page)
        outcomes[job.stem] = _result(job, content)
    return [outcomes[job.stem] for job in work]


def _plan(
    entries: Sequence[Entry], question: Mapping[str, Any], hyperparameters: Learnt, pages: bool
) -> list[_Job]:
    records = {id(record): record for entry in entries for record in entry.records}
    digests = {key: _digest(record) for key, record in records.items()}
    common = hashlib.sha256(
        repr((__version__, pages, load_hyperparameters(hyperparameters).text())).encode()
    )
    taken = set(_RESERVED)
    work = []
    for entry in entries:
        asked = _question_for(entry.record, question)
        fingerprint = common.copy()
        fingerprint.update(repr((asked, [(x.name, x.terms) for x in entry.rules])).encode())
        for record in entry.records:
            fingerprint.update(digests[id(record)])
        stem = _free_stem(entry.name, taken)
        taken.add(stem.casefold())
        work.append(_Job(entry, asked, stem, fingerprint.hexdigest(), pages))
    return work


def _question_for(record: Record, question: Mapping[str, Any]) -> Mapping[str, Any]:
    """Bugs with no version are no release that could ship, so they face no gate."""
    if not record.scope.is_unassigned:
        return question
    horizon = question["horizon"] or question["within"]
    return {**question, "horizon": horizon, "at_most": None, "within": None, "open_under": None}


def _free_stem(name: str, taken: set[str]) -> str:
    """A name for files that is not taken, even where the file system ignores case."""
    letters = unicodedata.normalize("NFC", name)
    spaced = "".join(x if x == "_" or unicodedata.category(x)[0] in "LMN" else " " for x in letters)
    plain = "-".join(spaced.split())[-_LONGEST_STEM:]
    base = plain.encode()[-_MOST_BYTES:].decode(errors="ignore").strip("-") or "record"
    stem = base
    copies = 1
    while stem.casefold() in taken:
        copies += 1
        stem = f"{base}-{copies}"
    return stem


def _digest(record: Record) -> bytes:
    arrays: list[Any] = [*record.cumulative()]
    if record.bugs:
        arrays += [record.bugs.resolved, record.bugs.lower_priority]
        if record.bugs.uncounted:
            arrays.append(record.bugs.uncounted.resolved)
    digest = hashlib.sha256(repr((describe_record(record), record.scope)).encode())
    digest.update(pickle.dumps([x.adverse for x in record.notes if isinstance(x, Doubt)]))
    if record.bugs and record.bugs.tickets:
        digest.update(repr(tickets_of_backlog(record.bugs).texts().tolist()).encode())
    for array in arrays:
        if array is not None:
            digest.update(array.tobytes())
    return digest.digest()


def _finished(folder: Path, job: _Job) -> dict[str, Any] | None:
    """The stored JSON, if it and its page are what the job would write."""
    try:
        content = json.loads((folder / f"{job.stem}.json").read_text(encoding="utf-8"))
        if content["fingerprint"] != job.fingerprint:
            return None
        page = b""
        if job.has_page:
            page = (folder / f"{job.stem}.html").read_bytes()
        if content["page_sha256"] != hashlib.sha256(page).hexdigest():
            return None
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return dict(content)


def _result(job: _Job, content: Mapping[str, Any]) -> Result:
    """The result, from its JSON, so that a resumed batch has the same as a fresh one."""
    cautions = zip(content["cautions"], content["caution_kinds"], strict=True)
    return Result(
        entry=job.entry,
        stem=job.stem,
        page=f"{job.stem}.html" if job.has_page else None,
        asked=Question(**content["settings"]),
        expected=interval_from(content["answers"]["next_failures"]),
        trend=content["answers"]["growth"]["trend"],
        gate=gate_from(content["gate"]) if "gate" in content else None,
        obstacle=content["obstacle"],
        cautions=[Note(text, code, severity) for text, (code, severity) in cautions],
    )


def _run(job: _Job, hyperparameters: Learnt) -> tuple[str, dict[str, Any]] | Failure:
    """The page, which is empty if none is wanted, and the content of the JSON."""
    entry = job.entry
    try:
        found = Analysis.of(
            entry.record, entry.history, hyperparameters, rules=entry.rules, **job.question
        )
        if job.has_page:
            page = as_html(found, index="index.html")
            content = as_dict(found)
        else:
            page = ""
            content = verdict_dict(found)
    except InputError as error:
        return Failure(entry.name, str(error))
    except Exception as error:  # one record, whatever is wrong with it, must not stop the rest
        return Failure(entry.name, f"Unexpected {type(error).__name__}: {error}")
    return page, content | {
        # JSON holds a caution as bare text, and a resumed batch needs more for its index.
        "caution_kinds": [[x.code, x.severity] for x in as_notes(content["cautions"])],
        "obstacle": found.obstacle,
        "fingerprint": job.fingerprint,
        "page_sha256": hashlib.sha256(page.encode(errors="replace")).hexdigest(),
    }
