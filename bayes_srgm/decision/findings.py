"""All that a report shows. Each part is computed once, when first asked for."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

from point_estimation import rank_models
from point_estimation.common import Frozen, InputError, Table
from point_estimation.records import Note, Record, check_record

from ..forecasting import (
    Backtest,
    Forecast,
    GateCounts,
    History,
    Learnt,
    backtest,
    check_history,
    forecast,
    gate_counts,
    load_hyperparameters,
    predictive_of,
)
from ..inference import Posterior, bounds, posterior_silently, solution_of
from .answers import answers_of
from .bands import Band, forecast_bands, reach
from .cautions import OFTEN_MISSED, cautions_of
from .changes import changes_since, read_report
from .questions import Question, ask
from .words import Words

# A spread of shapes that fits quickly. `bayes-srgm fit` ranks every model.
REPORT_MODELS = ("go", "dss", "gamma", "weibull", "iss", "bathtub", "power-law", "musa-okumoto")
# Sound 90% intervals miss two or more of five independent cuts about one time in twelve.
_POOR_COVERAGE = 0.65


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """A record, its forecast, and what was asked of it.

    The forecast's answers come quickly. The back-test and the single models take longer.

    Attributes:
        history: the product's other records; None if none was given.
        changes: what has changed since the previous report, by the keys of the JSON; or None.
    """

    record: Record
    history: tuple[Record, ...] | None
    forecast: Forecast
    asked: Question
    changes: Mapping[str, Any] | None = None

    @classmethod
    def of(
        cls,
        record: Record,
        history: History = None,
        learnt: Learnt = None,
        previous: Any = None,
        **settings: Any,
    ) -> Self:
        """Make the forecast and answer the questions. The arguments are as for `analyse`."""
        check_record(record)
        asked = ask(record, **settings)
        others = check_history(record, history)
        changes = None
        if previous is not None:
            is_analysis = hasattr(previous, "to_dict")
            stored = previous.to_dict() if is_analysis else read_report(previous)
            changes = Frozen(changes_since(stored, record))
        ahead = forecast(record, history=others, learnt=load_hyperparameters(learnt))
        found = cls(record, others, ahead, asked, changes)
        _ = found.answers  # so that a question that cannot be answered is refused here
        return found

    @property
    def words(self) -> Words:
        return Words.of(self.record)

    @property
    def obstacle(self) -> str | None:
        """Why the record cannot be trusted to show what was observed, if it cannot."""
        return predictive_of(self.forecast).obstacle

    @property
    def n_other_releases(self) -> int:
        """How many records of the history the forecast used."""
        return len(predictive_of(self.forecast).posterior.others or ())

    @cached_property
    def gate(self) -> Mapping[str, Any] | None:
        """The gate's verdict, by the keys of the JSON; None unless it was asked for."""
        asked = self.asked
        if asked.at_most is None:
            return None
        return Frozen(asdict(self.forecast.gate(asked.at_most, asked.within, asked.confidence)))

    @cached_property
    def gate_counts(self) -> GateCounts:
        """The failures that the gate judges, or that it would judge if a limit were given."""
        return gate_counts(predictive_of(self.forecast).scenarios, self.asked.within)

    @cached_property
    def answers(self) -> Mapping[str, Mapping[str, Any]]:
        """What the forecast says, by the keys of the JSON."""
        answers = answers_of(self.forecast, self.asked)
        return Frozen({name: Frozen(answer) for name, answer in answers.items()})

    @cached_property
    def fan(self) -> Band:
        """The cumulative failures to come."""
        ahead = reach(self.record, self.asked.farthest)
        return forecast_bands(self.forecast, ahead, [self.asked.level])[0]

    @cached_property
    def verdict_cautions(self) -> tuple[Note, ...]:
        """The forecast's cautions. A Ready is worth a back-test, whose caution then leads."""
        found = cautions_of(self.forecast, self.asked)
        if self.gate and self.gate["ready"] and self.often_missed:
            return (OFTEN_MISSED, *found)
        return found

    @cached_property
    def cautions(self) -> tuple[Note, ...]:
        """Every caution: the verdict's, then the back-test's, then the single model's."""
        found = list(self.verdict_cautions)
        if self.often_missed and OFTEN_MISSED not in found:
            found.append(OFTEN_MISSED)
        if self.posterior is not None:
            warnings = solution_of(self.posterior).outcome.warnings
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
    def posterior(self) -> Posterior | None:
        """The textbook posterior of the first model of the ranking, if it has one."""
        if not self.ranking:
            return None
        return posterior_silently(self.modelled, self.ranking[0]["model"])

    @cached_property
    def summary(self) -> Table:
        assert self.posterior is not None
        return self.posterior.summary(self.asked.level)

    @cached_property
    def sensitivity(self) -> Table:
        assert self.posterior is not None
        return self.posterior.sensitivity(self.asked.mission, self.asked.level)

    @cached_property
    def model_disagrees(self) -> bool:
        """Whether an interval of the single model leaves out the forecast's median."""
        assert self.posterior is not None
        coming = bounds(self.posterior.failures(self.asked.horizon), self.asked.level)
        if _leaves_out(coming, self.answers["next_failures"]):
            return True
        remaining = self.answers["remaining_faults"]["estimate"]
        totals = (row for row in self.summary if row["quantity"] == "remaining_faults")
        return any(_leaves_out(row, remaining) for row in totals)


def _leaves_out(interval: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return not interval["lower"] <= other["median"] <= interval["upper"]
