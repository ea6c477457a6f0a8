"""What a tracker calls each bug. Few are ever shown, so a text is looked up only when needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..common import Array

# The texts of a bug: its key, its priorities and severities, and its components.
_N_TEXTS = 3


@dataclass(frozen=True, eq=False)
class Tickets:
    """Some `rows` of a table, whose texts `look_up` gives for any rows."""

    rows: Array
    look_up: Callable[[Array], Array]

    @staticmethod
    def of(texts: Array) -> "Tickets":
        return Tickets(np.arange(len(texts)), partial(np.take, texts, axis=0))

    @staticmethod
    def blank(size: int) -> "Tickets":
        """For bugs that no tracker holds, as those of an adverse reading."""
        return Tickets.of(np.full((1, _N_TEXTS), "", object)).take(np.zeros(size, int))

    @staticmethod
    def joined(parts: Sequence["Tickets"]) -> "Tickets":
        starts = np.cumsum([0, *(part.rows.size for part in parts)])

        def look_up(rows: Array) -> Array:
            texts = np.empty((rows.size, _N_TEXTS), object)
            for part, start in zip(parts, starts[:-1], strict=True):
                is_own = (rows >= start) & (rows < start + part.rows.size)
                texts[is_own] = part.take(rows[is_own] - start).texts()
            return texts

        return Tickets(np.arange(starts[-1]), look_up)

    def take(self, kept: Array | slice) -> "Tickets":
        return Tickets(self.rows[kept], self.look_up)

    def texts(self) -> Array:
        """For each bug a row of its key, priorities and components. Commas divide several."""
        return self.look_up(self.rows)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds these bugs' texts, and not the whole export."""
        return Tickets.of, (self.texts(),)
