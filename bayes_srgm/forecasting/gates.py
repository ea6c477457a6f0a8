"""The release gate: at most so many failures within a length, at a confidence."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from point_estimation.common import Array, InputError, Length, Shown, Table, wait_until
from point_estimation.records import Note, Record

from .scenarios import Scenarios


@dataclass(frozen=True, repr=False)
class Gate(Shown):
    """The verdict of `Forecast.gate`. Lengths are in the record's unit.

    Attributes:
        at_most, within, confidence: what was asked.
        ready, probability: whether the chance of keeping to the limit, from now, is enough.
        wait, ready_date: the further time until it should pass, and for a dated record that moment;
            inf and None if that is not in sight.
        meaning: whether the length is of "further testing", of "use after release", or of "both".
        at_release: for a planned release, the chance over a length that starts on its day.
        known, reason: False, and why, if the record cannot be trusted to show what was observed.
            The gate is then not ready, whatever its probability.

    Example:
        >>> bs.forecast(bs.load_dataset("sys17")).gate(at_most=5, within="8h").ready
        True
    """

    at_most: int
    within: float
    confidence: float
    ready: bool
    probability: float
    wait: float
    ready_date: datetime | None
    meaning: str
    at_release: float | None
    known: bool = True
    reason: str | None = None

    def _table(self) -> Table:
        row = {name: getattr(self, name) for name in ("ready", "probability", "wait", "meaning")}
        if not self.known:
            row = {"ready": self.ready, "known": self.known, "reason": self.reason}
        return Table.of([row], f"At most {self.at_most} failures within {self.within:g}")


def sight(record: Record) -> float:
    """How far ahead a record can speak of: twice its length, or one to three years if it is
    dated."""
    return float(np.clip(2 * record.end, 365, 1095)) if record.origin else 2 * record.end


def check_horizon(record: Record, value: Length, what: str = "The horizon") -> float:
    length, limit = record._length(what, value), 36525 if record.origin else 1000 * record.end
    if length > limit:
        words = "100 years" if record.origin else "1,000 times the record's length"
        raise InputError(f"{what}, {value}, is past the limit of {words}. Give a shorter one.")
    return length


def judge(
    record: Record, scenarios: Scenarios, at_most: int, within: float, confidence: float
) -> Gate:
    def chances(waits: Array) -> Array:
        expected = scenarios.expected_in_testing(waits, within)
        return np.array([scenarios.counts(column.clip(0)).cdf(at_most) for column in expected.T])

    probability = float(chances(np.zeros(1))[0])
    ready = probability >= confidence
    wait = 0.0 if ready else wait_until(lambda w: chances(w) >= confidence, sight(record), 14)
    planned = (
        np.inf if record.released is None or not record.origin else record.released - record.end
    )
    meaning = (
        "use after release" if planned <= 0 else "both" if planned < within else "further testing"
    )
    at_release = float(chances(np.array([planned]))[0]) if 0 < planned < np.inf else None
    return Gate(
        at_most,
        within,
        confidence,
        ready,
        probability,
        wait,
        record.date(record.end + wait),
        meaning,
        at_release,
    )


def doubted(gate: Gate, doubts: Iterable[Note]) -> Gate:
    """The gate as it is, or "not known" if any doubt about the record is blocking."""
    reasons = [note.sentence for note in doubts if note.severity == "blocking"]
    if not reasons:
        return gate
    reason = " ".join(reasons)
    return replace(gate, known=False, reason=reason, ready=False, wait=np.inf, ready_date=None)
