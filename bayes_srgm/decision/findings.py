"""All that a report shows. Each part is computed once, when first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from point_estimation import laplace_trend, rank_models
from point_estimation.assessment import TrendTest
from point_estimation.common import Frozen, InputError, Table
from point_estimation.records import Record, check_record

from ..forecasting import (
    Backtest,
    Forecast,
    History,
    Learnt,
    backtest,
    check_history,
    forecast,
    load_figures,
)
from ..inference import Posterior, bounds, posterior_silently
from .answers import answers_of, gate_of
from .bands import Band, forecast_bands, reach
from .cautions import cautions_of
from .changes import changes_since, read_report
from .questions import Question, ask

# A spread of shapes that fits quickly. `bayes-srgm fit` ranks every model.
REPORT_MODELS = ("go", "dss", "gamma", "weibull", "iss", "bathtub", "power-law", "musa-okumoto")


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    record: Record
    history: tuple[Record, ...] | None
    forecast: Forecast
    changes: Mapping[str, Any] | None
    _asked: Question

    @classmethod
    def _of(
        cls,
        record: Record,
        history: History = None,
        learnt: Learnt = None,
        previous: Any = None,
        **question: Any,
    ) -> Self:
        check_record(record)
        asked, others = ask(record, **question), check_history(record, history)
        if previous is not None:
            previous = Frozen(
                changes_since(
                    previous.to_dict() if hasattr(previous, "to_dict") else read_report(previous),
                    record,
                )
            )
        return cls(
            record,
            others,
            forecast(record, history=others, learnt=load_figures(learnt)),
            previous,
            asked,
        )

    @property
    def mission(self) -> float:
        """The length of use that reliability is for."""
        return self._asked.mission

    @property
    def horizon(self) -> float:
        """How far ahead failures are counted."""
        return self._asked.horizon

    @property
    def target(self) -> float:
        """The reliability wanted."""
        return self._asked.target

    @property
    def level(self) -> float:
        """The probability that an interval holds."""
        return self._asked.level

    @cached_property
    def gate(self) -> Mapping[str, Any] | None:
        """The gate's verdict, by the keys of the JSON; None unless it was asked for."""
        gate = gate_of(self.forecast, self._asked)
        return None if gate is None else Frozen(gate)

    @cached_property
    def answers(self) -> Mapping[str, Mapping[str, Any]]:
        """What the forecast says, by the keys of the JSON."""
        answers, trend = answers_of(self.forecast, self._asked), self.trend
        answers["growth"] |= {
            "laplace_statistic": trend.statistic,
            "laplace_p_value": trend.p_value,
        }
        return Frozen({name: Frozen(answer) for name, answer in answers.items()})

    @cached_property
    def _forecast_cautions(self) -> tuple[str, ...]:
        found = cautions_of(self.forecast, max(self.horizon, self.mission, self._asked.within))
        if self._asked.costs and self.forecast.kind == "release":
            found.append(
                "The cost curve takes bugs to be found on the same days whenever you "
                "release. Those that only users find will wait for the release, so delay "
                "saves less than it shows."
            )
        return tuple(found)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What to beware of."""
        missed = self.backtest is not None and self.backtest.summary["forecast"]["coverage"] < 0.65
        poor = [
            "The forecast often missed on this record's own past. Look for a change in the testing."
        ]
        return (*self._forecast_cautions, *poor * missed, *map(str, self.posterior._outcome.doubts))

    @cached_property
    def trend(self) -> TrendTest:
        """The Laplace test, over the whole record."""
        return laplace_trend(self.record)

    @property
    def _obstacle(self) -> str | None:
        """Why the record cannot be trusted to show what was observed, if it cannot."""
        return self.forecast._obstacle

    @property
    def _modelled(self) -> Record:
        """A release with no serious bugs yet is shown by its bugs of every priority."""
        return self.record if self.record.n_failures else self.forecast._posterior.record

    @cached_property
    def ranking(self) -> Table:
        """Single models by AIC."""
        return rank_models(self._modelled, REPORT_MODELS)

    @cached_property
    def posterior(self) -> Posterior:
        """The textbook posterior of the first model of the ranking."""
        return posterior_silently(self._modelled, self.ranking[0]["model"])

    @cached_property
    def sensitivity(self) -> Table:
        """What that posterior's prior decides."""
        return self.posterior.sensitivity(self.mission, self.level)

    @cached_property
    def backtest(self) -> Backtest | None:
        """None for a record too short to have one."""
        try:
            return backtest(
                self.record, jobs=1, history=self.history, learnt=self.forecast._posterior.figures
            )
        except InputError:
            return None

    @cached_property
    def _fans(self) -> list[Band]:
        return forecast_bands(
            self.forecast,
            reach(self.record, max(self.horizon, self._asked.within)),
            (self.level, 0.5),
        )

    @cached_property
    def _summary(self) -> Table:
        return self.posterior.summary(self.level)

    @cached_property
    def _model_disagrees(self) -> bool:
        """Whether an interval of the single model leaves out the forecast's median."""
        pairs = [
            (
                bounds(self.posterior.failures(self.horizon), self.level),
                self.answers["next_failures"],
            )
        ]
        totals = [row for row in self._summary if row["quantity"] == "remaining_faults"]
        pairs += [(dict(row), self.answers["remaining_faults"]["estimate"]) for row in totals]
        return any(not model["lower"] <= ours["median"] <= model["upper"] for model, ours in pairs)
