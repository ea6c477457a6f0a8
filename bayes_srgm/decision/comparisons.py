"""What a gate's figures are set beside: the product's last releases, and a later release."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from point_estimation.records import Record, days_to_release

from ..forecasting.answers import forecast, predictive_of
from ..forecasting.doubts import doubts_of
from ..forecasting.gates import Gate, gate_counts
from ..forecasting.hyperparameters import Hyperparameters
from ..forecasting.past_releases import PastRelease, past_releases
from ..reading.next_release import RELEASE_DAY
from .questions import Question, Rule
from .words import day, shortened

_MOST_RELEASES = 5


@dataclass(frozen=True)
class LastReleases:
    """The last `releases`, oldest first, each with its bugs in the gate's window.

    That window opens `age` days after the day of release, and lasts for `within` days.
    """

    age: float
    within: float
    releases: tuple[PastRelease, ...]


def last_releases(
    record: Record, history: Sequence[Record], asked: Question
) -> LastReleases | None:
    """None unless the record has a date of release, and another release can be compared."""
    if record.origin is None or record.released is None:
        return None
    age = max(0.0, -days_to_release(record))
    whole = (other for other in history if not _may_lack_bugs(other, asked))
    found = past_releases(whole, asked.within, age=age, until=record.date(record.end))
    last = tuple(
        replace(x, name=shortened(x.name or day(x.released))) for x in found[-_MOST_RELEASES:]
    )
    return LastReleases(age, asked.within, last) if last else None


def _may_lack_bugs(record: Record, asked: Question) -> bool:
    """Whether it may lack any number of them, as an export that was cut short does."""
    return any(x.spoils_forecast and x.code not in asked.accept for x in doubts_of(record))


def can_be_put_off(record: Record) -> bool:
    """Whether its release is still to come, as one is until its own day is over."""
    return -RELEASE_DAY <= days_to_release(record) < inf


@dataclass(frozen=True)
class LaterRelease:
    """The `probability` of keeping to the limit, were the release put off by `delay` days.

    Its `outcome` is "better" or "no better" than today's. If the gate is unlikely to pass even
    then, it is "not enough" or "no help".
    """

    delay: float
    probability: float
    outcome: str


def later_release(rule: Rule, gate: Gate, learnt: Hyperparameters) -> LaterRelease:
    """The least delay that is enough, or else the best, of up to three of the gate's lengths.

    A length counts for at most a month. Further ahead less is known, so the chance can fall again.
    """
    record = rule.record
    assert record.released is not None
    assert gate.at_most is not None
    assert gate.probability is not None
    step = min(gate.within, 30.0)
    chances = {}
    for delay in (step, 2 * step, 3 * step):
        put_off = replace(record, released=record.released + delay)
        ahead = forecast(put_off, history=rule.history, learnt=learnt)
        counts = gate_counts(predictive_of(ahead).scenarios, gate.within)
        chances[delay] = float(counts.cdf(gate.at_most))
        if chances[delay] >= gate.confidence:
            break
    delay, chance = max(chances.items(), key=lambda pair: pair[1])
    # A delay is better if it makes up a quarter of what the chance lacks.
    is_better = chance - gate.probability >= (gate.confidence - gate.probability) / 4
    # Today's chance is the mean of that day's. So by Markov's inequality, if it is under half of
    # the confidence, the gate will more likely fail on that day than pass.
    if chance < gate.confidence / 2:
        return LaterRelease(delay, chance, "not enough" if is_better else "no help")
    return LaterRelease(delay, chance, "better" if is_better else "no better")
