"""The release questions, written once for fits, posteriors, averages and forecasts."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from ..common import (
    Distribution,
    InputError,
    Length,
    PriorWarning,
    Shown,
    check_probability,
    check_whole,
    quiet,
    warn,
)
from ..records import Record, check_length
from .outlook import Outlook
from .waits import FARTHEST, BestRelease, cheapest

# The lengths that a question is about when the user names none.


def rounded(length: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = np.floor(np.log10(length))
    digit = min((1, 2, 5, 10), key=lambda m: abs(np.log10(length / m) - power))
    return float(f"{digit}e{power:.0f}")


def default_horizon(record: Record) -> float:
    """About a fifth of the record. A dated one has 30 days, so that each week asks the same."""
    return 30.0 if record.origin else rounded(record.usual_length / 5)


def default_mission(record: Record) -> float:
    """About half the mean time between failures; for a dated record a day."""
    return 1.0 if record.origin else rounded(record.usual_gap / 2)


# A fit answers with a number, and all others with a distribution.
Answer = TypeVar("Answer")


class Questions(Shown, ABC, Generic[Answer]):
    """A result supplies its `record`, its `_outlook`, and the form of its answers."""

    record: Record

    @property
    @abstractmethod
    def _outlook(self) -> Outlook: ...

    @abstractmethod
    def _answer(self, quantity: Distribution) -> Answer: ...

    @property
    def _longest_wait(self) -> float:
        return FARTHEST * self.record.end

    @property
    def _total_warning(self) -> str | None:
        """A sentence, where the prior and not the data limits the total number of faults."""
        return None

    def _warn_of_total(self) -> None:
        if message := self._total_warning:
            warn(message, PriorWarning)

    @quiet
    def reliability(self, mission: Length) -> Answer:
        """The probability of no failure over a further `mission`. Bet on a distribution's mean."""
        length = check_length(self.record, "The mission", mission, or_zero=True)
        return self._answer(self._outlook.reliability(length))

    @quiet
    def mtbf(self) -> Answer:
        """The mean time between failures at the end of the record: 1 over the failure rate.

        For a model of the gaps it is the mean time to the next failure.
        """
        return self._answer(self._outlook.mtbf())

    @quiet
    def remaining_faults(self) -> Answer:
        """The faults not yet found. For a release, they are the reports still to come against it.

        A PriorWarning says so where the data do not bound them.
        """
        if not self._outlook.has_total:
            raise InputError(
                "This model has no total number of faults. Ask for failures(horizon) instead."
            )
        self._warn_of_total()
        return self._answer(self._outlook.remaining())

    @quiet
    def time_to_failure(self, k: int = 1) -> Answer:
        """The time from the end of the record to its `k`-th next failure; inf if none comes."""
        return self._answer(self._outlook.arrival(check_whole("k", k)))

    @quiet
    def time_to_reliability(self, target: float | str, mission: Length) -> Answer:
        """The further testing until a `mission` has the reliability `target`.

        It is inf if the target is never met. A forecast looks only ten record lengths ahead, and
        if dated at least a year.
        """
        wanted = check_probability("The target", target)
        length = check_length(self.record, "The mission", mission)
        return self._answer(self._outlook.wait_for_reliability(wanted, length, self._longest_wait))

    @quiet
    def time_to_mtbf(self, target: Length) -> Answer:
        """The further testing until the MTBF is `target` for good; inf as for the reliability."""
        length = check_length(self.record, "The target", target)
        return self._answer(self._outlook.wait_for_mtbf(length, self._longest_wait))

    @quiet
    def best_release(
        self, *, test_fix: float, field_fix: float, delay: float, life: Length | None = None
    ) -> BestRelease:
        """The release of least expected cost.

        A fault costs `test_fix` before release and `field_fix` after it, and each unit of time
        costs `delay`. `life` is how long from the record's end faults matter; by default for ever.
        """
        costs = test_fix, field_fix, delay
        best = cheapest(self.record, self._outlook, costs, life, self._longest_wait)
        if life is None:  # the cost then has every remaining fault in it
            self._warn_of_total()
        return best
