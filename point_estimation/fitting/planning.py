"""Where the next period's effort should go, for one or many curves of a covariate model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..calculus import values
from ..common import (
    Array,
    BoundaryWarning,
    Distribution,
    Frozen,
    InputError,
    Shown,
    Table,
    check_positive,
    unknown,
    warn,
    with_notes,
)
from ..likelihood import END
from ..models import CovariateModel, Model
from ..questions import Curves

# Each covariate's value in each period ahead, or one value for them all.
Plan = Mapping[str, Any]
# The curves of one or several models, all equally likely.
Ensemble = Sequence[tuple[Model, Curves]]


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
    for name, planned, seen in zip(model.covariate_names, rows.T, model.seen_x.T, strict=True):
        if planned.max() > seen.max() * (1 + 1e-9) or planned.min() < min(seen.min(), 0):
            message = (
                f"The plan has {name} from {planned.min():.3g} to {planned.max():.3g}, beyond the "
                f"{seen.min():.3g} to {seen.max():.3g} seen. The model is extrapolated."
            )
            warn(message, BoundaryWarning)


def gives_exactly(plan: Any, covariates: Iterable[str]) -> bool:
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
    try:
        columns = [np.array(plan[name], dtype=float) for name in model.covariate_names]
        rows = np.column_stack(
            [np.broadcast_to(x[:periods] if x.ndim else x, periods) for x in columns]
        )
    except (TypeError, ValueError):
        raise InputError(
            f"The plan needs a number for each of the {periods} periods in the horizon."
        ) from None
    if (
        not np.isfinite(rows).all()
        or (rows.min(axis=0) < np.minimum(model.seen_x.min(axis=0), 0)).any()
    ):
        raise InputError("The plan has a missing or negative effort.")
    _warn_beyond(model, rows)
    return model.planned(rows)


class Planner:
    """`prices` are of one unit of each covariate; by default 1."""

    def __init__(self, ensemble: Ensemble, prices: Mapping[str, float] | None) -> None:
        self._members = [(_with_covariates(model), curves) for model, curves in ensemble]
        self.model = self._members[0][0]
        self.period = self.model.width
        if any(model.covariate_names != self.model.covariate_names for model, _ in self._members):
            raise InputError("A plan needs models that have the same covariates, in one order.")
        for name in set(prices or ()) - set(self.model.covariate_names):
            raise unknown("covariate", name, self.model.covariate_names)
        self._prices = np.array(
            [
                check_positive(f"The price of {k}", (prices or {}).get(k, 1))
                for k in self.model.covariate_names
            ]
        )
        self._left = [
            np.exp(level + values(model.log_tail(END, *y))) for model, (y, level) in self._members
        ]

    def _found(self, spent: Array) -> Array:
        """By each curve, for rows of spending: the same for all, or each curve's own."""
        period = np.array([self.model.ends.size + 1.0])
        shares = [spent] * len(self._left)
        if spent.ndim > 2:
            shares = np.split(spent, np.cumsum([len(left) for left in self._left])[:-1])
        found = []
        for (model, curves), left, own in zip(self._members, self._left, shares, strict=True):
            hazards = values(model.hazards(period, own / self._prices, curves.y))
            found.append(-left * np.expm1(-hazards))
        return np.concatenate(found)

    def split(self, budget: float) -> Array:
        """The spending that finds most on average: from the best of the corners and the centre,
        shares are traded in ever smaller steps. The last share is what is left unspent."""
        corners = np.eye(self._prices.size + 1)
        trades = (corners[:, None] - corners).reshape(-1, len(corners))
        options = np.vstack([corners[::-1], corners[:-1].mean(axis=0)])
        for step in 0.5 ** (np.arange(4, 48) // 4):
            best = options[self._found(budget * options[:, :-1]).mean(axis=0).argmax()]
            options = np.vstack(
                [best, best + step * trades[(best + step * trades).min(axis=1) >= 0]]
            )
        return np.asarray(budget * best[:-1])

    def plan(self, budget: float) -> Mapping[str, float]:
        amounts = self.split(check_positive("The budget", budget, or_zero=True)) / self._prices
        return Frozen(dict(zip(self.model.covariate_names, amounts.tolist(), strict=True)))

    def budgets(self, more: float) -> Array:
        """For each curve, the least that expects `more` failures, along the one best split."""
        more = check_positive("The failures wanted", more)
        usual = typical = float(np.abs(self.model.seen_x).mean(axis=0) @ self._prices)
        for _ in range(2):
            shares = self.split(typical) / typical
            low = 0 * np.concatenate(self._left)
            high = low + 1e4 * usual
            possible = self._found(high[..., None] * shares) >= more
            for _ in range(50):
                middle = (low + high) / 2
                enough = self._found(middle[..., None] * shares) >= more
                low, high = np.where(enough, low, middle), np.where(enough, middle, high)
            typical = (
                max(float(np.median(high[possible])), usual / 100) if possible.any() else usual
            )
        _warn_beyond(self.model, (typical * shares / self._prices)[None] * possible.any())
        return np.where(possible, np.where(low > 0, high, 0), np.inf).ravel()
