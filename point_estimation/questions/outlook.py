"""What a fit, a posterior, an average or a forecast supplies, so that the questions are answered.

Lengths are in the record's unit, from its end, and have been checked.
"""

from typing import Protocol

from ..common import Array, Distribution


class Outlook(Protocol):
    """The failures to come."""

    @property
    def has_total(self) -> bool:
        """Whether the number of remaining faults means anything."""

    def reliability(self, mission: float) -> Distribution:
        """The probability of no failure in the mission."""

    def mtbf(self) -> Distribution:
        """The mean time between failures now."""

    def counts(self, horizon: float) -> Distribution:
        """The failures within the horizon."""

    def mean_counts(self, horizons: Array) -> Array:
        """The mean number of failures within each horizon."""

    def remaining(self) -> Distribution:
        """The failures that will ever come. It is asked only where there is a total."""

    def arrival(self, k: int) -> Distribution:
        """The wait for the k-th next failure."""

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        """The wait until a mission has the target reliability; inf beyond `farthest`."""

    def wait_for_mtbf(self, target: float, farthest: float) -> Distribution:
        """The wait until the MTBF is the target; inf beyond `farthest`."""


class CurveOutlook(Outlook, Protocol):
    """Growth models also have curves over time. A time `t` is from the record's start."""

    @property
    def last_time(self) -> float:
        """How far the curves go."""

    def mean_value(self, t: float) -> Distribution:
        """The failures expected by then."""

    def intensity(self, t: float) -> Distribution:
        """The failure rate then."""

    def reliability_from(self, t: float, mission: float) -> Distribution:
        """The probability of no failure in a mission that starts then."""
