"""How the gate would have done on a product's past releases, beside a rule of thumb."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from scipy.special import bdtr, stdtrit

from point_estimation.common import Array, InputError, is_date
from point_estimation.records import Doubt, Record

from ..forecasting.doubts import dead_stop, doubts_of
from ..forecasting.eves import eves_of
from ..forecasting.hyperparameters import Learnt, load_hyperparameters
from ..forecasting.model.course import as_release
from ..forecasting.model.covariates import place
from ..forecasting.model.products import LOOK_BACK
from ..forecasting.replaying import RULE_MARGIN, Replayed, replay_each
from ..forecasting.scenarios import of_every_priority
from .questions import Question, ask

Finding = Literal["not-known", "broke", "too-few", "unclear", "rule-better", "held"]

# Fewer releases than this cannot show that a limit holds.
FEWEST = 8
# A sound limit breaks as often as one that "broke" with under the first chance, and as often as an
# "unclear" one with under the second.
_BROKE = 0.05
_UNCLEAR = 0.2
# A limit is suggested that would have suited seven of the last eight releases.
_LAST = 8
_SUITED = 7 / 8
# It is at most this many times the most that one of them brought, plus the rule's margin.
_LAXEST = 2
# These doubts do not say that a past release's window lacks bugs.
_NOT_OF_THE_COUNTS = ("old-data", "begins-midway", "no-bugs", "no-recent-date", "gap", "long-cycle")


@dataclass(frozen=True)
class Score:
    """How one way of setting limits did. The last four are None unless a limit is asked about.

    Attributes:
        held: the releases that kept to the limit that it set.
        loss: that limit's mean pinball loss on log(1 + count). Lower is better.
        ready, not_ready: the releases with each verdict.
        false_ready: those that it passed, and that went over the limit asked about.
        needless_not_ready: those that it stopped, and that kept to that limit.
    """

    held: int
    loss: float
    ready: int | None = None
    false_ready: int | None = None
    not_ready: int | None = None
    needless_not_ready: int | None = None


class Suggestion(NamedTuple):
    """A `limit`, and how many of the `last` releases would have `passed` it and then `broke` it.

    `mean` is what they brought on average, and `in_doubt` how many more only a doubt held up.
    """

    limit: int
    last: tuple[Replayed, ...]
    mean: float
    passed: int
    broke: int
    in_doubt: int


def pinball_losses(limits: Sequence[int], observed: Sequence[int], confidence: float) -> Array:
    """The loss that is least on average for the limit that holds with this `confidence`."""
    over = np.log1p(observed) - np.log1p(limits)
    return np.asarray(np.maximum(confidence * over, (confidence - 1) * over))


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """A replay, summed up.

    Attributes:
        records: by name, each release as it is known today.
        rows: those whose window has been observed, oldest first.
    """

    records: Mapping[str, Record]
    asked: Question
    rows: Sequence[Replayed]

    @classmethod
    def of(
        cls, releases: Iterable[Record] | Mapping[Any, Record], learnt: Learnt, **settings: Any
    ) -> Self:
        """Replay the releases. The settings are at_most, within, confidence, level and accept."""
        eves = eves_of(releases)
        if not eves.records:
            raise InputError("A replay needs a product's releases, and none is given.")
        if is_date(settings.get("within")):
            raise InputError("Each release has its own window, so --within is a length, as 30d is.")
        asked = ask(next(iter(eves.records.values())), has_rules=True, **settings)
        rows = replay_each(eves, asked.terms, asked.level, load_hyperparameters(learnt))
        return cls(eves.records, asked, rows)

    @property
    def latest(self) -> Record:
        return self.records[self.rows[-1].release]

    @cached_property
    def scored(self) -> list[Replayed]:
        """The releases for which the gate set a limit. The rule is scored on the same ones."""
        return [row for row in self.rows if row.passing_limit is not None]

    @property
    def never_reported(self) -> list[str]:
        """The releases that no bug names. Theirs may have been filed under another name."""
        tallies = {row.release: self.records[row.release].scope.tally for row in self.rows}
        return [name for name, tally in tallies.items() if tally and not tally.in_group]

    @cached_property
    def doubts(self) -> list[tuple[str, Doubt]]:
        """Why what the releases brought may be understated: each kind, with its latest release."""
        found = {}
        for row in self.rows:
            for doubt in doubts_of(self.records[row.release]):
                if doubt.code not in (*_NOT_OF_THE_COUNTS, *self.asked.accept):
                    found[doubt.code] = row.release, doubt
        return sorted(found.values(), key=lambda pair: not pair[1].spoils_forecast)

    @cached_property
    def dead_stop(self) -> Doubt | None:
        """That the bugs found in use seem to be missing, so that any limit would have held."""
        latest = of_every_priority(self.latest)
        earlier = (of_every_priority(self.records[row.release]) for row in self.rows[-LOOK_BACK:-1])
        doubt = dead_stop(latest, [*place(latest, earlier), as_release(latest)])
        return None if doubt is None or doubt.code in self.asked.accept else doubt

    @cached_property
    def gate(self) -> Score | None:
        limits = [row.passing_limit or 0 for row in self.scored]
        return self._score(limits, [row.verdict for row in self.scored])

    @cached_property
    def rule(self) -> Score | None:
        limits = [row.rule_of_thumb for row in self.scored]
        at_most = self.asked.at_most or 0
        return self._score(limits, ["ready" if x <= at_most else "not-ready" for x in limits])

    def _score(self, limits: list[int], verdicts: list[Any]) -> Score | None:
        if not limits:
            return None
        observed = [row.observed for row in self.scored]
        held = int(np.sum(np.less_equal(observed, limits)))
        loss = float(pinball_losses(limits, observed, self.asked.confidence).mean())
        if self.asked.at_most is None:
            return Score(held, loss)
        kept = np.less_equal(observed, self.asked.at_most)
        passed, stopped = (np.array(verdicts) == x for x in ("ready", "not-ready"))
        counts = map(np.count_nonzero, (passed, passed & ~kept, stopped, stopped & kept))
        return Score(held, loss, *map(int, counts))

    @property
    def is_rule_better(self) -> bool:
        return self.gate is not None and self.rule is not None and self.rule.loss < self.gate.loss

    @cached_property
    def is_difference_clear(self) -> bool:
        """Whether the two losses differ by more than chance, by a paired t test at 5%."""
        if len(self.scored) < FEWEST:
            return False
        gate, rule, observed = zip(
            *((x.passing_limit or 0, x.rule_of_thumb, x.observed) for x in self.scored), strict=True
        )
        of_gate, of_rule = (
            pinball_losses(x, observed, self.asked.confidence) for x in (gate, rule)
        )
        differences = of_gate - of_rule
        error = differences.std(ddof=1) / np.sqrt(differences.size)
        return bool(abs(differences.mean()) > stdtrit(differences.size - 1, 0.975) * error)

    @cached_property
    def finding(self) -> Finding:
        """Whether the gate can be trusted, by how often its limit held."""
        if self.dead_stop or any(doubt.spoils_forecast for _, doubt in self.doubts):
            return "not-known"
        if self.gate is None:
            return "too-few"
        chance = bdtr(self.gate.held, len(self.scored), self.asked.confidence)
        if chance < _BROKE:
            return "broke"
        if len(self.scored) < FEWEST:
            return "too-few"
        if chance < _UNCLEAR:
            return "unclear"
        return "rule-better" if self.is_rule_better else "held"

    @cached_property
    def suggestion(self) -> Suggestion | None:
        """The lowest limit that most of the last releases would have passed, and then kept to.

        A doubt is to be settled. A limit raised until it no longer matters would stop nothing.
        """
        last = tuple(self.scored[-_LAST:])
        if not last or self.finding == "not-known":
            return None
        needed = [max(row.forecast_limit or 0, row.observed) for row in last]
        limit = int(np.quantile(needed, _SUITED, method="inverted_cdf"))
        limit = min(limit, _LAXEST * max(row.observed for row in last) + RULE_MARGIN)
        passed = [row for row in last if (row.passing_limit or 0) <= limit]
        mean = float(np.mean([row.observed for row in last]))
        broke = sum(row.observed > limit for row in passed)
        in_doubt = sum((x.forecast_limit or 0) <= limit < (x.passing_limit or 0) for x in last)
        return Suggestion(limit, last, mean, len(passed), broke, in_doubt)
