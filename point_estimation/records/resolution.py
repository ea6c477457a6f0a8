"""How finely a record knows when its failures came: to the moment, or only to the period.

A count cannot be split, so whatever cuts a record into stretches asks here where it may cut.
"""

from dataclasses import dataclass

import numpy as np

from ..common import Array
from .checks import ROUNDING

# Distances that differ by less than this share are tied, whatever the unit of time.
_TIE = 1e-9


class Resolution:
    """The resolution of failure times, whose running total is known at every moment."""

    @property
    def n_periods(self) -> int:
        """In how many periods the failures were counted."""
        return 0

    @property
    def period(self) -> float:
        """The median length of a period."""
        return 0.0

    def earliest(self, known_by: Array) -> Array:
        """The earliest time of a failure that was recorded at each time: its period's start."""
        return known_by

    def nearest(self, t: Array, *, later_on_a_tie: bool = False) -> Array:
        """The nearest time to each at which the record may be cut."""
        return t

    def latest(self, t: Array) -> Array:
        """The last time, at or before each, at which the record may be cut."""
        return t

    def periods_before(self, t: float, n_periods: int) -> float:
        """The start of so many periods that end at `t`, or else the start of the record."""
        return t

    def outline(self, t: Array, totals: Array) -> tuple[Array, Array]:
        """The corners of the line through these running totals. Here it is a staircase."""
        return np.repeat(t, 2)[1:], np.repeat(totals, 2)[:-1]


@dataclass(frozen=True, eq=False)
class Periods(Resolution):
    """The resolution of counts. `edges` has 0 and the end of each period."""

    edges: Array

    @property
    def n_periods(self) -> int:
        return self.edges.size - 1

    @property
    def period(self) -> float:
        return float(np.median(np.diff(self.edges)))

    def earliest(self, known_by: Array) -> Array:
        return np.asarray(self.edges[np.maximum(np.searchsorted(self.edges, known_by) - 1, 0)])

    def nearest(self, t: Array, *, later_on_a_tie: bool = False) -> Array:
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        nudge = _TIE if later_on_a_tie else -_TIE
        return np.asarray(self.edges[np.searchsorted(middles, t * (1 + nudge))])

    def latest(self, t: Array) -> Array:
        passed = np.searchsorted(self.edges, t * (1 + ROUNDING), side="right")
        return np.asarray(self.edges[passed - 1])

    def periods_before(self, t: float, n_periods: int) -> float:
        return float(self.edges[max(int(np.searchsorted(self.edges, t)) - n_periods, 0)])

    def outline(self, t: Array, totals: Array) -> tuple[Array, Array]:
        return t, totals
