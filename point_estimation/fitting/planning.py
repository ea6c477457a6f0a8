"""The further questions of a growth model, such as where the next period's effort should go."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from ..calculus.autodiff import values
from ..common import (
    Array,
    BoundaryWarning,
    Discrete,
    Distribution,
    Frozen,
    InputError,
    Length,
    Poisson,
    Shown,
    Table,
    Tabulated,
    check_positive,
    quiet,
    unknown,
    warn,
    with_notes,
)
from ..models.base import Model
from ..models.covariates import CovariateModel
from ..questions.outlook import CurveOutlook, Curves
from ..questions.poisson import END
from ..questions.questions import Questions
from ..records import check_length

# Where the next period's effort should go, for one or many curves of a covariate model.


# Each covariate's value in each period ahead, or one value for them all.
Plan = Mapping[str, Any]
# The curves of one or several models, all equally likely.
Ensemble = Sequence[tuple[Model, Curves]]

# The shares of a budget that the search for a split moves: 1/2 to 1/2048, each size four times.
_TRADED_SHARES = 0.5 ** (np.arange(4, 48) // 4)
# A budget is sought by bisection, up to this many times a period's usual spending.
_MOST_BUDGETS = 1e4
_BISECTIONS = 50


@dataclass(frozen=True, repr=False, eq=False)
class Allocation(Shown):
    """The best split of a budget for the next period, as `allocate` returns it.

    Attributes:
        plan: the amount of each covariate, in its own unit.
        expected, failures: the mean number that it finds, and their distribution.

    Example:
        >>> fit = pe.fit(bs.load_dataset("dmetrics1"), "gm", covariates=["tc", "cov"])
        >>> list(fit.allocate(10, prices={"tc": 1, "cov": 500}).plan)
        ['tc', 'cov']
    """

    plan: Mapping[str, float]
    expected: float
    failures: Distribution

    def _table(self) -> Table:
        lower, upper = self.failures.interval()
        table = Table.of([self.plan], "The plan for the next period")
        return with_notes(
            table, f"It expects {self.expected:.3g} failures (95% interval {lower:g} to {upper:g})."
        )


def _with_covariates(model: Model) -> CovariateModel:
    if not model.covariate_names:
        raise InputError(
            "A plan needs a model with covariates. For effort as the clock, give the planned "
            "effort as the horizon."
        )
    return cast("CovariateModel", model)


def _warn_beyond(model: CovariateModel, rows: Array) -> None:
    """Warn of each covariate whose planned values lie outside those that the model has seen."""
    for name, planned, seen in zip(model.covariate_names, rows.T, model.seen_x.T, strict=True):
        if planned.max() > seen.max() * (1 + 1e-9) or planned.min() < min(seen.min(), 0):
            message = (
                f"The plan has {name} from {planned.min():.3g} to {planned.max():.3g}, beyond the "
                f"{seen.min():.3g} to {seen.max():.3g} seen. The model is extrapolated."
            )
            warn(message, BoundaryWarning)


def gives_exactly(plan: Any, covariates: Iterable[str]) -> bool:
    """Whether a plan is a mapping of these covariates, and of no other."""
    return hasattr(plan, "keys") and set(plan.keys()) == set(covariates)


def under_plan(model: Model, plan: Plan | None, horizon: float) -> Model:
    """The model with the plan's covariates for the periods within the horizon."""
    if plan is None:
        return model
    model = _with_covariates(model)
    if not gives_exactly(plan, model.covariate_names):
        raise InputError(
            f"The plan must give {', '.join(model.covariate_names)}, and nothing else."
        )
    periods = max(int(np.ceil(horizon / model.width - 1e-9)), 1)
    rows = _planned_rows(model, plan, periods)
    _warn_beyond(model, rows)
    return model.planned(rows)


def _planned_rows(model: CovariateModel, plan: Plan, periods: int) -> Array:
    """The plan's values, checked, as (periods, covariates)."""
    columns = []
    try:
        for name in model.covariate_names:
            given = np.array(plan[name], dtype=float)
            columns.append(np.broadcast_to(given[:periods] if given.ndim else given, periods))
    except (TypeError, ValueError):
        raise InputError(
            f"The plan needs a number for each of the {periods} periods in the horizon."
        ) from None
    rows = np.column_stack(columns)
    least_allowed = np.minimum(model.seen_x.min(axis=0), 0)
    if not np.isfinite(rows).all() or (rows.min(axis=0) < least_allowed).any():
        raise InputError("The plan has a missing or negative effort.")
    return rows


class Planner:
    """The best use of a budget in the next period, on average over an ensemble of curves.

    `prices` are of one unit of each covariate; by default 1.
    """

    def __init__(self, ensemble: Ensemble, prices: Mapping[str, float] | None) -> None:
        self._members = [(_with_covariates(model), curves) for model, curves in ensemble]
        self.model = self._members[0][0]
        self.period = self.model.width
        names = self.model.covariate_names
        if any(model.covariate_names != names for model, _ in self._members):
            raise InputError("A plan needs models that have the same covariates, in one order.")
        prices = prices or {}
        for name in set(prices) - set(names):
            raise unknown("covariate", name, names)
        self._prices = np.array(
            [check_positive(f"The price of {name}", prices.get(name, 1)) for name in names]
        )
        # For each model, the faults that each of its curves expects to remain.
        self._remaining = [
            np.exp(curves.log_level + values(model.log_tail(END, *curves.y)))
            for model, curves in self._members
        ]

    def _found(self, spent: Array) -> Array:
        """The failures that each curve expects in the next period, as (curves, options).

        `spent` is (options, covariates) for all curves alike, or (curves, options, covariates).
        """
        edges = self.model.ends[-1] + np.array([0, self.period])
        by_model = [spent] * len(self._members)
        if spent.ndim > 2:
            n_curves = [len(remaining) for remaining in self._remaining]
            by_model = np.split(spent, np.cumsum(n_curves)[:-1])
        found = []
        for k, (model, curves) in enumerate(self._members):
            hazards = values(model.hazards(edges, by_model[k] / self._prices, curves.y))
            found.append(-self._remaining[k] * np.expm1(-hazards))
        return np.concatenate(found)

    def split(self, budget: float) -> Array:
        """The spending on each covariate that finds most on average.

        This is a pattern search on the simplex of shares, of which the last is left unspent. From
        the best of the corners and the centre, it trades ever smaller shares between pairs.
        """
        corners = np.eye(self._prices.size + 1)
        centre = corners[:-1].mean(axis=0)
        trades = (corners[:, None] - corners).reshape(-1, len(corners))
        options = np.vstack([corners[::-1], centre])
        for step in _TRADED_SHARES:
            mean_found = self._found(budget * options[:, :-1]).mean(axis=0)
            best = options[mean_found.argmax()]
            neighbours = best + step * trades
            options = np.vstack([best, neighbours[neighbours.min(axis=1) >= 0]])
        return np.asarray(budget * best[:-1])

    def plan(self, budget: float) -> Mapping[str, float]:
        """The amount of each covariate, in its own unit, that the best split buys."""
        amounts = self.split(check_positive("The budget", budget, or_zero=True)) / self._prices
        return Frozen(dict(zip(self.model.covariate_names, amounts.tolist(), strict=True)))

    def budgets(self, more: float) -> Array:
        """For each curve, the least budget that expects `more` failures, along the one best split.

        The best split depends on the budget. So it is found at a period's usual spending, and then
        once more at the median of the budgets that this gives.
        """
        more = check_positive("The failures wanted", more)
        usual = float(np.abs(self.model.seen_x).mean(axis=0) @ self._prices)
        typical = usual
        for _ in range(2):
            shares = self.split(typical) / typical
            low, high, is_possible = self._bracket(more, shares, _MOST_BUDGETS * usual)
            typical = usual
            if is_possible.any():
                typical = max(float(np.median(high[is_possible])), usual / 100)
        typical_plan = typical * shares / self._prices
        _warn_beyond(self.model, typical_plan[None] * is_possible.any())
        least = np.where(low > 0, high, 0)
        return np.where(is_possible, least, np.inf).ravel()

    def _bracket(self, more: float, shares: Array, most: float) -> tuple[Array, Array, Array]:
        """Bisect for each curve's budget. Gives the two ends, and whether `most` is enough."""
        low = 0 * np.concatenate(self._remaining)
        high = low + most
        is_possible = self._found(high[..., None] * shares) >= more
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_enough = self._found(middle[..., None] * shares) >= more
            low = np.where(is_enough, low, middle)
            high = np.where(is_enough, middle, high)
        return low, high, is_possible


# The further questions that a fit, a posterior or an average of growth models answers.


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
        budgets = Planner(self._ensemble, prices).budgets(k)
        # Fewer may remain under any posterior, whether or not a draw shows it.
        return self._answer(Tabulated(budgets, finite_moments=0))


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
