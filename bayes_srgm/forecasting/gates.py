"""The release gate: whether the failures keep to a limit within a length, at a confidence."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from point_estimation.common import (
    Distribution,
    InputError,
    Length,
    OnDemand,
    Shown,
    Table,
    worked_out,
)
from point_estimation.records import Note, Record, check_length, days_to_release

from .scenarios import Scenarios
from .waits import waits_until_ready

_YEAR = 365.0
_CENTURY = 36525.0


@dataclass(frozen=True, repr=False)
class Gate(Shown):
    """The verdict of `Forecast.gate`. Lengths are in the record's unit.

    Attributes:
        at_most, within, confidence: what was asked.
        ready, probability: whether the chance of keeping to the limit, from now, is enough.
        wait, ready_date: the median further time until the gate, asked then, should say Ready,
            and for a dated record that moment; inf and None if it is too far off to tell.
        meaning: whether the length is of "further testing", of "use after release", or of "both".
        at_release: for a planned release, the chance over a length that starts on its day.
        known, reason: False, and why, if the record cannot be trusted to show what was observed.
            The gate is then not ready, whatever its probability.
        wait_interval: the 80% interval of the wait.
        passing_limit: the least `at_most` that would pass today; None if the gate is not known.

    Example:
        >>> bs.forecast(bs.load_dataset("sys17")).gate(at_most=5, within="8h").ready
        True
    """

    at_most: int
    within: float
    confidence: float
    ready: bool
    probability: float
    wait: OnDemand[float] = OnDemand(np.inf)  # noqa: RUF009
    ready_date: OnDemand[datetime | None] = OnDemand(None)  # noqa: RUF009
    meaning: str = "further testing"
    at_release: float | None = None
    known: bool = True
    reason: str | None = None
    wait_interval: OnDemand[tuple[float, float]] = OnDemand((0.0, np.inf))  # noqa: RUF009
    passing_limit: OnDemand[int | None] = OnDemand(None)  # noqa: RUF009

    __getstate__ = worked_out

    def _table(self) -> Table:
        names = ["ready", "probability", "wait", "passing_limit", "meaning"]
        if not self.known:
            names = ["ready", "known", "reason"]
        row = {name: getattr(self, name) for name in names}
        return Table.of([row], f"At most {self.at_most} failures within {self.within:g}")


def longest_horizon(record: Record) -> float:
    """How far ahead a record can speak: twice its length, but one to three years if it is dated."""
    if record.origin:
        return float(np.clip(2 * record.end, _YEAR, 3 * _YEAR))
    return 2 * record.end


def check_horizon(record: Record, value: Length, what: str = "The horizon") -> float:
    """A user's horizon in the record's unit, unless it is absurdly long."""
    length = check_length(record, what, value)
    if record.origin:
        limit = _CENTURY
        words = "100 years"
    else:
        limit = 1000 * record.end
        words = "1,000 times the record's length"
    if length > limit:
        raise InputError(f"{what}, {value}, is past the limit of {words}. Give a shorter one.")
    return length


def obstacle(notes: Iterable[Note]) -> str | None:
    """Why no gate can be judged, if any note on the record is blocking."""
    return " ".join(note.sentence for note in notes if note.severity == "blocking") or None


class GateCounts(NamedTuple):
    """The failures in a gate's length from `now`, and from the day of any planned release."""

    now: Distribution
    at_release: Distribution | None


def gate_counts(scenarios: Scenarios, within: float) -> GateCounts:
    """The length is one of testing, so a planned pause prolongs it, and cannot pass the gate."""
    calendar = scenarios.calendar

    def starting(wait: float) -> Distribution:
        start = np.array([wait])
        length = calendar.usual(start + within) - calendar.usual(start)
        return scenarios.distribution(scenarios.in_testing(calendar.ahead(start), length).at(0))

    wait = days_to_release(calendar.record)
    return GateCounts(starting(0.0), starting(wait) if 0 < wait < np.inf else None)


def _meaning(record: Record, within: float) -> str:
    wait = days_to_release(record)
    if wait <= 0:
        return "use after release"
    return "both" if wait < within else "further testing"


def judge(
    scenarios: Scenarios, at_most: int, within: float, confidence: float, reason: str | None
) -> Gate:
    """`reason` says why the record cannot be judged, if it cannot."""
    record = scenarios.calendar.record
    counts = gate_counts(scenarios, within)
    probability = float(counts.now.cdf(at_most))
    ready = probability >= confidence and reason is None

    @cache
    def waits() -> list[float]:
        """The lower end of the 80% interval, the median, and the upper end."""
        if ready:
            return [0.0] * 3
        if reason:
            return [np.inf] * 3
        found = waits_until_ready(scenarios, at_most, within, confidence, longest_horizon(record))
        return list(map(float, np.quantile(found, [0.1, 0.5, 0.9], method="inverted_cdf")))

    return Gate(
        at_most,
        within,
        confidence,
        ready,
        probability,
        wait=lambda: waits()[1],
        ready_date=lambda: record.date(record.end + waits()[1]),
        meaning=_meaning(record, within),
        at_release=None if counts.at_release is None else float(counts.at_release.cdf(at_most)),
        known=reason is None,
        reason=reason,
        wait_interval=lambda: (waits()[0], waits()[2]),
        passing_limit=lambda: None if reason else int(counts.now.ppf(confidence)),
    )
