"""All that a report shows. Each part is computed once, when first asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from point_estimation import rank_models
from point_estimation.common import Distribution, InputError, Table
from point_estimation.records import Doubt, Note, Record, check_record

from ..forecasting.answers import Forecast, forecast, predictive_of
from ..forecasting.backtesting import Backtest, backtest
from ..forecasting.gates import (
    Gate,
    doubts_with,
    gate_counts,
    misses_limit,
    standing,
    wait_for_window,
)
from ..forecasting.hyperparameters import Learnt, load_hyperparameters
from ..forecasting.judging import passing_limit
from ..forecasting.model.covariates import History, check_history
from ..inference.posteriors import solution_of
from ..inference.problems import posterior_silently
from .answers import Answers, Interval, answers_of
from .bands import Band, forecast_bands, reach
from .cautions import OFTEN_MISSED, cautions_of
from .changes import Changes, Previous, changes_since
from .comparisons import LastReleases, LaterRelease, can_be_put_off, last_releases, later_release
from .questions import Question, Rule, ask, gate_of
from .single_model import SingleModel
from .trouble import Trouble, trouble_in
from .words import Words

# A spread of shapes that fits quickly. `bayes-srgm fit` ranks every model.
REPORT_MODELS = ("go", "dss", "gamma", "weibull", "iss", "bathtub", "power-law", "musa-okumoto")
# Sound 90% intervals miss two or more of five independent cuts about one time in twelve.
_POOR_COVERAGE = 0.65


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """A record, its forecast, and what was asked of it.

    The forecast's answers come quickly. The back-test and the single models take longer.
    `Analysis` is this class with the methods that call its views, which lie in a later folder.

    Attributes:
        history: the product's other records; None if none was given.
        changes: what has changed since the previous report, if one was given.
        rules: those of a policy, which are judged beside any limit that was asked.
        reword: puts a sentence that names flags in the words of a user who has none.
    """

    record: Record
    history: tuple[Record, ...] | None
    forecast: Forecast
    asked: Question
    changes: Changes | None = None
    rules: Sequence[Rule] = ()
    reword: Callable[[str], str] = str

    @classmethod
    def of(
        cls,
        record: Record,
        history: History = None,
        learnt: Learnt = None,
        previous: Previous | None = None,
        rules: Sequence[Rule] = (),
        reword: Callable[[str], str] = str,
        **settings: Any,
    ) -> Self:
        """Make the forecast and answer the questions.

        `record`, `history`, `learnt` and the settings are as for `analyse`. `previous` is a report
        that has been read. `rules` and `reword` become the attributes of those names.
        """
        check_record(record)
        asked = ask(record, has_rules=bool(rules), **settings)
        others = check_history(record, history)
        changes = None if previous is None else changes_since(previous, record)
        ahead = forecast(record, history=others, learnt=load_hyperparameters(learnt))
        found = cls(record, others, ahead, asked, changes, rules, reword)
        _ = found.answers, found.gate  # so that a question that cannot be answered is refused here
        return found

    @property
    def words(self) -> Words:
        """What the record's failures are called."""
        return Words.of(self.record)

    @property
    def obstacle(self) -> str | None:
        """Why the record cannot be trusted to show what was observed, if it cannot."""
        return " ".join(x.sentence for x in self.doubts if x.spoils_forecast) or None

    @property
    def n_other_releases(self) -> int:
        """How many records of the history the forecast used."""
        return len(predictive_of(self.forecast).posterior.others or ())

    @cached_property
    def gate(self) -> Gate | None:
        """The one verdict; None unless it was asked for."""
        return gate_of(self.forecast, self.asked, self.rules)

    @property
    def gates(self) -> list[Gate]:
        """The gate of each rule, or else any one gate."""
        if self.gate is None:
            return []
        return [gate for _, gate in self.gate.rules] or [self.gate]

    @cached_property
    def gate_counts(self) -> Distribution:
        """The failures that the gate judges, or that it would judge if a limit were given."""
        return gate_counts(predictive_of(self.forecast).scenarios, self.asked.within)

    @property
    def gate_interval(self) -> Interval:
        """The median and the credible interval of `gate_counts`."""
        return Interval.of(self.gate_counts, self.asked.level)

    @cached_property
    def passing_limit(self) -> int | None:
        """The lowest limit on the record's own failures that would pass, if any would."""
        return passing_limit(predictive_of(self.forecast), self.asked.terms)

    @cached_property
    def last_releases(self) -> LastReleases | None:
        """What the product's last releases brought in the gate's window, if any is known."""
        return last_releases(self.record, self.history or (), self.asked)

    @cached_property
    def later_release(self) -> LaterRelease | None:
        """What a delay would do, if the gate will probably miss its limit on the planned day."""
        gate = self.gate
        if gate is None or gate.verdict != "not-ready" or not misses_limit(gate):
            return None
        if not can_be_put_off(self.record) or gate.wait <= wait_for_window(self.record):
            return None
        learnt = predictive_of(self.forecast).posterior.hyperparameters
        return later_release(self.failing, gate, learnt)

    @cached_property
    def failing(self) -> Rule:
        """The rule that decides a policy. Any other gate is of the record and its history."""
        own = Rule("", self.record, self.history, {})
        rules = [own] * (len(self.gates) - len(self.rules)) + list(self.rules)
        return min(zip(self.gates, rules, strict=True), key=lambda pair: standing(pair[0]))[1]

    @cached_property
    def trouble(self) -> Trouble | None:
        """Where the bugs of the `failing` rule lie, if the verdict is "not-ready"."""
        if self.gate is None or self.gate.verdict != "not-ready":
            return None
        return trouble_in(self.failing.record, self.answers.growth.stretch)

    @property
    def doubts(self) -> list[Doubt]:
        """Those about the record itself, unless they were accepted."""
        doubts = predictive_of(self.forecast).doubts
        return [doubt for doubt in doubts if doubt.code not in self.asked.accept]

    @cached_property
    def deciding_doubts(self) -> list[Doubt]:
        """Those that leave the verdict not known, or with no gate would leave any so."""
        if self.gate is not None:
            return doubts_with("decides", self.gates)
        return [doubt for doubt in self.doubts if not doubt.adverse]

    @cached_property
    def answers(self) -> Answers:
        """What the forecast says. Each answer and each figure has the name of its key in JSON."""
        return answers_of(self.forecast, self.asked)

    def times_to_failures(self, count: int) -> list[Interval]:
        """The time until each of the next `count` failures."""
        waits = (self.forecast.time_to_failure(k) for k in range(1, count + 1))
        return [Interval.of(wait, self.asked.level) for wait in waits]

    @cached_property
    def bands(self) -> list[Band]:
        """The cumulative failures to come, with intervals at the level asked and at 50%."""
        ahead = reach(self.record, self.asked.farthest)
        return forecast_bands(self.forecast, ahead, [self.asked.level, 0.5])

    @property
    def fan(self) -> Band:
        """The failures to come, by the length ahead."""
        record, totals = self.record, self.bands[0]
        counts = (x - record.n_failures for x in (totals.lower, totals.median, totals.upper))
        return Band(totals.t - record.end, *counts)

    @cached_property
    def verdict_cautions(self) -> tuple[Note, ...]:
        """The doubts that decide, then as mere cautions those that do not, and then the rest."""
        deciding = self.deciding_doubts
        doubts = [*deciding, *self.doubts, *doubts_with("none", self.gates)]
        found = [
            Note(doubt.sentence, doubt.code, "doubt" if doubt in deciding else "caution")
            for doubt in dict.fromkeys(doubts)
        ]
        return (*found, *cautions_of(self.forecast, self.asked))

    @cached_property
    def cautions(self) -> tuple[Note, ...]:
        """Every caution: the verdict's, then the back-test's, then the single model's."""
        found = list(self.verdict_cautions)
        if self.often_missed:
            found.append(OFTEN_MISSED)
        if self.single_model is not None:
            warnings = solution_of(self.single_model.posterior).outcome.warnings
            found += [Note(str(warning), "single-model") for warning in warnings]
        return tuple(found)

    @cached_property
    def backtest(self) -> Backtest | None:
        """The forecasts scored on the record's own past; None if it is too short."""
        hyperparameters = predictive_of(self.forecast).posterior.hyperparameters
        try:
            return backtest(self.record, jobs=1, history=self.history, learnt=hyperparameters)
        except InputError:
            return None

    @property
    def often_missed(self) -> bool:
        """Whether the back-test's intervals held too seldom."""
        if self.backtest is None:
            return False
        return bool(self.backtest.summary["forecast"]["coverage"] < _POOR_COVERAGE)

    @property
    def modelled(self) -> Record:
        """The single models' record. Until a release has a serious bug, it has every priority."""
        if self.record.n_failures:
            return self.record
        return predictive_of(self.forecast).posterior.record

    @cached_property
    def ranking(self) -> Table:
        """Single models by AIC. It is empty for a release that has no failures yet."""
        if not self.modelled.n_failures:
            return Table((), ())
        return rank_models(self.modelled, REPORT_MODELS)

    @cached_property
    def single_model(self) -> SingleModel | None:
        """The first model of the ranking, if it has one."""
        if not self.ranking:
            return None
        posterior = posterior_silently(self.modelled, self.ranking[0]["model"])
        return SingleModel(posterior, self.asked, self.answers)
