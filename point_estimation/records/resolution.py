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
    """That of failure times. The number of failures so far is known at every moment."""

    @property
    def n_periods(self) -> int:
        """In how many periods the failures were counted."""
        return 0

    @property
    def period(self) -> float:
        """The median length of a period."""
        return 0.0

    def earliest(self, known_by: Array) -> Array:
        """For failures that are known to have come by these times, the earliest that they can."""
        return known_by

    def nearest(self, t: Array) -> Array:
        """The nearest time to each at which the record may be cut. A tie goes to the later."""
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
    """That of counts. `edges` has 0 and the end of each period."""

    edges: Array

    @property
    def n_periods(self) -> int:
        return self.edges.size - 1

    @property
    def period(self) -> float:
        return float(np.median(np.diff(self.edges)))

    def earliest(self, known_by: Array) -> Array:
        return np.asarray(self.edges[np.maximum(np.searchsorted(self.edges, known_by) - 1, 0)])

    def nearest(self, t: Array) -> Array:
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        return np.asarray(self.edges[np.searchsorted(middles, t * (1 + _TIE))])

    def latest(self, t: Array) -> Array:
        passed = np.searchsorted(self.edges, t * (1 + ROUNDING), side="right")
        return np.asarray(self.edges[passed - 1])

    def periods_before(self, t: float, n_periods: int) -> float:
        return float(self.edges[max(np.searchsorted(self.edges, t) - n_periods, 0)])

    def outline(self, t: Array, totals: Array) -> tuple[Array, Array]:
        return t, totals
