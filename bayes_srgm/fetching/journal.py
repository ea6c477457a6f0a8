"""The pages of a fetch that is under way, kept on disk so that it can be resumed."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from .snapshots import stamp

# After this, a tracker may have forgotten the place at which a fetch stopped.
_RESUMABLE = timedelta(days=1)


class Journal:
    """The pages so far, one to a line after a line that says which fetch they are of."""

    def __init__(self, path: Path | None) -> None:
        self.path = path

    def resumed(self, subject: Any, now: datetime) -> tuple[datetime, Iterator[Any]]:
        """When the fetch began, and its pages so far. With none to resume, a journal is begun."""
        if self.path and self.path.is_file():
            began = self._prepare_to_resume(self.path, subject, now)
            if began is not None:
                return began, self._pages(self.path)
        self.discard()
        self.add([stamp(now), subject])
        return now, iter(())

    @staticmethod
    def _prepare_to_resume(path: Path, subject: Any, now: datetime) -> datetime | None:
        """Cut off any half-written page, and give the start. None for another or a stale fetch."""
        with path.open("rb+") as file:
            try:
                began_text, earlier_subject = json.loads(file.readline())
                began = datetime.fromisoformat(began_text)
                if earlier_subject != subject or now - began >= _RESUMABLE:
                    return None
            except (ValueError, TypeError):
                return None
            first_page = file.tell()
            whole_pages = sum(len(line) for line in file if line.endswith(b"\n"))
            file.truncate(first_page + whole_pages)
        return began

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
