"""The release gate: one verdict, with all that it rests on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from point_estimation.common import (
    Distribution,
    InputError,
    Length,
    OnDemand,
    Shown,
    Table,
    is_date,
    worked_out,
)
from point_estimation.records import Doubt, Record, check_length, days_to_release

from .scenarios import Scenarios

# How far ahead a record can speak, and the window of time that a gate judges.


_YEAR = 365.0
_CENTURY = 36525.0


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


def wait_for_window(record: Record) -> float:
    """How long after the record's end a gate's window opens: at a planned release, or at once."""
    wait = days_to_release(record)
    return wait if 0 < wait < np.inf else 0.0


def check_window(record: Record, value: Length) -> float:
    """The length of a gate's window. One that is given as a date ends on that day."""
    length = check_horizon(record, value, "The gate's length")
    if is_date(value):
        length -= wait_for_window(record)
    if length <= 0:
        raise InputError(f"The gate judges the days after the release, and {value} is before it.")
    return length


def gate_counts(scenarios: Scenarios, within: float) -> Distribution:
    """The failures in a gate's window.

    Its length is one of testing, so a planned pause prolongs it, and cannot pass the gate.
    """
    calendar = scenarios.calendar
    start = np.array([wait_for_window(calendar.record)])
    length = calendar.usual(start + within) - calendar.usual(start)
    return scenarios.distribution(scenarios.in_testing(calendar.ahead(start), length).at(0))


Verdict = Literal["ready", "not-ready", "not-known"]


class Weighed(NamedTuple):
    """Some `doubts` as a gate took them: one, or several that may all be true.

    Attributes:
        effect: "decides" if the verdict is not known because of them, "accepted" if the user
            settled them, and else "none".
        probability, n_open: as on the gate, under their adverse reading, if that was worked out.
    """

    doubts: tuple[Doubt, ...]
    effect: Literal["decides", "accepted", "none"]
    probability: float | None = None
    n_open: int | None = None


@dataclass(frozen=True, repr=False, kw_only=True)
class Gate(Shown):
    """The verdict of `Forecast.gate`. Lengths are in the record's unit.

    The window that it judges starts on the day of a planned release, or else at the record's end.

    Attributes:
        verdict: "ready", "not-ready" or "not-known".
        at_most, within, confidence, open_under: what was asked.
        probability: the chance of at most that many failures in the window.
        n_open: the bugs open now, if that was asked.
        meaning: whether the window is of "further testing" or of "use after release".
        is_planned: whether it starts on the day of a planned release.
        weighed: the doubts about the record, and what each did to the verdict.
        passing_limit: the least `at_most` that would pass today, under every doubt; None if none.
        wait, ready_date: the median further time until the gate, asked then, should say Ready,
            and for a dated record that moment; inf and None if it is too far off to tell.
        wait_interval: the 80% interval of the wait.
        rules: for a policy of several rules, the gate of each by its name. The other attributes
            are then those of the rule that decides.

    Example:
        >>> bs.forecast(bs.load_dataset("sys17")).gate(at_most=5, within="8h").verdict
        'ready'
    """

    verdict: Verdict
    at_most: int | None
    within: float
    confidence: float
    open_under: int | None = None
    probability: float | None = None
    n_open: int | None = None
    meaning: str = "further testing"
    is_planned: bool = False
    weighed: tuple[Weighed, ...] = ()
    passing_limit: OnDemand[int | None] = OnDemand(None)  # noqa: RUF009
    wait: OnDemand[float] = OnDemand(np.inf)  # noqa: RUF009
    ready_date: OnDemand[datetime | None] = OnDemand(None)  # noqa: RUF009
    wait_interval: OnDemand[tuple[float, float]] = OnDemand((np.inf, np.inf))  # noqa: RUF009
    rules: tuple[tuple[str, "Gate"], ...] = ()

    __getstate__ = worked_out

    @property
    def ready(self) -> bool:
        """Whether the verdict is "ready"."""
        return self.verdict == "ready"

    @property
    def known(self) -> bool:
        """Whether the verdict is any but "not-known"."""
        return self.verdict != "not-known"

    @property
    def at_release(self) -> float | None:
        """The probability if the window is that of a planned release, and else None."""
        return self.probability if self.is_planned else None

    @property
    def reason(self) -> str | None:
        """What was seen and how to settle it, if the verdict is "not-known"."""
        sentences = []
        for doubts, effect, probability, n_open in self.weighed:
            if effect != "decides":
                continue
            sentences += [doubt.seen for doubt in doubts]
            if probability is not None and probability < self.confidence:
                sentences.append(
                    f"The chance is then {probability:.3f}, not {self.probability:.3f}."
                )
            elif n_open is not None:
                sentences.append(f"The bugs that are open are then {n_open}, not {self.n_open}.")
            sentences += [doubt.remedy for doubt in doubts]
        return " ".join(filter(None, sentences)) or None

    def _table(self) -> Table:
        names = ["verdict", "probability", "n_open", "wait", "passing_limit", "meaning"]
        if not self.known:
            names = ["verdict", "reason"]
        row = {name: value for name in names if (value := getattr(self, name)) is not None}
        terms = []
        if self.at_most is not None:
            terms.append(f"at most {self.at_most} failures within {self.within:g}")
        if self.open_under is not None:
            terms.append(f"under {self.open_under} open")
        return Table.of([row], ", and ".join(terms).capitalize())


def misses_limit(gate: Gate) -> bool:
    """Whether the chance of keeping to its limit is too low, whatever bugs are open."""
    return gate.probability is not None and gate.probability < gate.confidence


def doubts_with(effect: str, gates: Iterable[Gate]) -> list[Doubt]:
    """The doubts that had this effect on any of the gates, each once."""
    weighed = (x for gate in gates for x in gate.weighed if x.effect == effect)
    return list(dict.fromkeys(doubt for x in weighed for doubt in x.doubts))


def standing(gate: Gate) -> tuple[int, float]:
    """Of a policy's rules, the one that stands lowest decides."""
    chance = np.inf if gate.probability is None else gate.probability
    return ("not-ready", "not-known", "ready").index(gate.verdict), chance


def all_of(rules: Mapping[str, Gate]) -> Gate:
    """The gate of a policy, all of whose rules must hold. One that fails decides, doubts or not."""
    return replace(min(rules.values(), key=standing), rules=tuple(rules.items()))
