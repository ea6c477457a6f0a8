"""A whole fetch: from nothing, from an earlier file, or from where one stopped."""

import json
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import as_notes

from ..runtime import progress_bar, replacing
from .snapshots import Issue, Snapshot, stamp
from .tracker import Tracker, open_tracker

# A tracker's search can lag behind a change, and its servers' clocks can differ.
_MARGIN = timedelta(minutes=10)
# After this, a tracker may have forgotten the place at which a fetch stopped.
_RESUMABLE = timedelta(days=1)
_UNSEEN = (
    "Only what changed since the last fetch was asked for. That cannot show issues that were "
    "deleted, moved or hidden, renamed labels or versions, or a query's relative dates; "
    "--fresh can."
)


class _Journal:
    """The pages so far, one to a line after a line that says which fetch they are of."""

    def __init__(self, path: Path | None) -> None:
        self.path = path

    def resumed(self, subject: Any, now: datetime) -> tuple[datetime, Iterator[Any]]:
        """When the fetch began, and its whole pages. Another fetch's are of no use."""
        if self.path and self.path.is_file():
            with self.path.open("rb+") as file:
                try:
                    began, earlier = json.loads(file.readline())
                    if earlier == subject and now - datetime.fromisoformat(began) < _RESUMABLE:
                        file.truncate(file.tell() + sum(len(x) for x in file if x.endswith(b"\n")))
                        return datetime.fromisoformat(began), self._pages(self.path)
                except (ValueError, TypeError):
                    pass
        self.discard()
        self.add([stamp(now), subject])
        return now, iter(())

    @staticmethod
    def _pages(path: Path) -> Iterator[Any]:
        with path.open("rb") as file:
            file.readline()
            yield from map(json.loads, file)

    def add(self, entry: Any) -> None:
        if self.path:
            with self.path.open("a", encoding="ascii") as file:
                file.write(json.dumps(entry) + "\n")

    def discard(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)


@contextmanager
def _connected(tracker: Tracker) -> Iterator[None]:
    with closing(tracker.web):
        try:
            yield
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"{tracker.web.host} does not answer as {tracker.name} does. "
                f"Check the URL and --tracker."
            ) from None


def _source(tracker: Tracker) -> dict[str, str]:
    return {"tracker": tracker.name, "url": tracker.page, "query": tracker.query}


def _snapshot(tracker: Tracker, old: Snapshot | None, journal: _Journal) -> Snapshot:
    releases, now = tracker.releases(), tracker.web.now
    old = old if tracker.can_update else None
    issues: dict[int, Issue] = {issue["id"]: issue for issue in old.issues} if old else {}
    since = datetime.fromisoformat(old.fetched) - _MARGIN if old else None
    # An issue can change so that it no longer matches. So all that changed are dropped first.
    passes = ["", tracker.query] if since and tracker.query else [tracker.query]

    def take(number: int, page: list[Issue]) -> None:
        for issue in page:
            if number < len(passes) - 1:
                issues.pop(issue["id"], None)
            else:
                issues[issue["id"]] = issue

    signed = bool(tracker.web.login.token)
    began, earlier = journal.resumed([_source(tracker), stamp(since), signed], now)
    first, place, resumed = 0, None, False
    for first, place, page in earlier:  # noqa: B007 (the last place is wanted)
        take(first, page)
        resumed = True
    with progress_bar("Fetching issues", None) as advance:
        for number in range(first, len(passes)):
            for page, reached in tracker.pages(passes[number], since, place):
                take(number, page)
                journal.add([number, reached, page])
                advance(len(page))
            place = None
    # With the time of its beginning, a file never claims to have seen more than it has.
    cautions = [x for x in as_notes(dict.fromkeys(tracker.notes)) if x.severity != "remark"]
    found = Snapshot.of(_source(tracker), stamp(began) or "", releases, issues, [*cautions])
    if old or resumed:
        tracker.notes.append(_UNSEEN)
    if resumed:  # the pages from before the stop may be out of date
        return _snapshot(tracker, found, _Journal(None))
    return found


def fetch_snapshot(url: str, kind: str | None, query: str | None) -> Snapshot:
    """In memory, with all the notes."""
    tracker = open_tracker(url, kind, query)
    with _connected(tracker):
        found = _snapshot(tracker, None, _Journal(None))
    found.notes[:0] = [note for note in tracker.notes if note not in found.notes]
    return found


def _earlier(path: Path, tracker: Tracker) -> Snapshot | None:
    if not path.is_file() or not path.stat().st_size:
        return None
    advice = "Choose another file with -o, or replace this one with --fresh."
    try:
        old = Snapshot.parse(path.read_bytes())
    except InputError as error:
        raise InputError(f"{str(path)!r} exists. {error} {advice}") from None
    if old.source != _source(tracker):
        raise InputError(f"{str(path)!r} was fetched with another URL or query. {advice}")
    return old


def fetch_file(
    url: str, output: str | os.PathLike[str], kind: str | None, query: str | None, fresh: bool
) -> tuple[Snapshot, list[str]]:
    """What was written, and notes on this fetch. The file changes only once all has arrived."""
    tracker, path = open_tracker(url, kind, query), Path(output)
    if path.exists() and not path.is_file():
        raise InputError(f"{str(path)!r} is not a file. Name one with -o.")
    partial = path.with_name(f"{path.name}.partial")
    journal = _Journal(partial)
    with replacing(path) as draft:
        old = None if fresh else _earlier(path, tracker)
        try:
            with _connected(tracker):
                found = _snapshot(tracker, old, journal)
        except InputError as error:
            if not partial.exists():
                raise
            raise InputError(
                f"{error} The fetch is incomplete, so {path.name} is not written. The same "
                f"command resumes it from {partial.name}."
            ) from None
        with draft.open("w", encoding="ascii", newline="") as file:
            file.writelines(found.lines())
    journal.discard()
    return found, list(dict.fromkeys([*tracker.notes, *found.notes]))
