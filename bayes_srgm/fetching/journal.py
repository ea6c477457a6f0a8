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
