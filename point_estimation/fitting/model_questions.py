"""The further questions that a fit, a posterior or an average of growth models answers."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from ..common import Discrete, Length, Poisson, Tabulated, quiet
from ..questions import CurveOutlook, Questions
from ..records import check_length
from .planning import Allocation, Ensemble, Plan, Planner

Answer = TypeVar("Answer")


class ModelQuestions(Questions[Answer]):
    @abstractmethod
    def _planned_outlook(self, plan: Plan | None, horizon: float) -> CurveOutlook:
        """The outlook with the covariates of a plan over a horizon, or else with their means."""

    @property
    @abstractmethod
    def _ensemble(self) -> Ensemble: ...

    @property
    @abstractmethod
    def _label(self) -> str:
        """What a legend calls it."""

    @property
    def _outlook(self) -> CurveOutlook:
        return self._planned_outlook(None, 0)

    @quiet
    def failures(self, horizon: Length, plan: Mapping[str, Any] | None = None) -> Answer:
        """The number of failures within a further `horizon`.

        A `plan` gives each covariate's value in each period of it. By default they are at their
        means.
        """
        length = check_length(self.record, "The horizon", horizon, or_zero=True)
        return self._answer(self._planned_outlook(plan, length).counts(length))

    @quiet
    def allocate(self, budget: float, prices: Mapping[str, float] | None = None) -> Allocation:
        """The split of a `budget` that finds most in the next period. `prices` are 1 by default."""
        planner = Planner(self._ensemble, prices)
        plan = planner.plan(budget)
        found = self._planned_outlook(plan, planner.period).counts(planner.period)
        if not isinstance(found, Discrete):  # a fit has only the mean
            found = Poisson(found.mean())
        return Allocation(plan, found.mean(), found)

    @quiet
    def budget_for(self, k: float, prices: Mapping[str, float] | None = None) -> Answer:
        """The least budget, at these `prices`, that expects `k` failures in the next period.

        It is inf where fewer remain, or where the best split does not help.
        """
        return self._answer(Tabulated(Planner(self._ensemble, prices).budgets(k)))


def curve_outlook(
    result: ModelQuestions[Any], plan: Plan | None = None, horizon: float = 0
) -> CurveOutlook:
    """What answers a result's questions, with the covariates of any plan over a horizon."""
    return result._planned_outlook(plan, horizon)


def ensemble_of(result: ModelQuestions[Any]) -> Ensemble:
    """A result's curves, all equally likely: one for a fit, and draws for a posterior."""
    return result._ensemble


def label_of(result: ModelQuestions[Any]) -> str:
    """What a legend calls a result."""
    return result._label
