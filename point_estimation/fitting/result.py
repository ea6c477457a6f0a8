"""The result of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..calculus.autodiff import Num, scalar, values
from ..calculus.elementary import log
from ..common import (
    Array,
    Distribution,
    Frozen,
    InputError,
    Length,
    Table,
    check_positive,
    check_seed,
    plain,
    quiet,
    read_only,
    with_notes,
)
from ..likelihood.coordinates import to_record_units, to_scaled_time
from ..likelihood.objective import Objective, at_rows
from ..models.base import Model
from ..questions.outlook import KnownParameters, Point
from ..questions.poisson import PoissonOutlook
from ..questions.waits import Wait
from ..records import Record, check_length, exposure_of
from .intervals.methods import intervals
from .intervals.quantities import REPLICATES, Request
from .maximum import Maximum, covariance
from .planning import Ensemble, ModelQuestions, Plan, under_plan
from .status import Diagnosis

# The three stages of a bathtub-shaped detection rate, as Nafreen and Fiondella name them.
# Their paper describes the stages, and draws no line between them. Here the middle one is the
# floor of the bathtub: the time in which the rate stays near the lowest that it has within the
# record.


STAGES = ("burn-in", "requirements verification", "code comprehension")
# On time divided by the record's length. They crowd toward 0, where a rate can be infinite.
_TIMES = np.union1d(np.geomspace(1e-9, 1, 1000), np.linspace(0, 1, 4001)[1:])
# A rate that starts from 0 is lowest at the first of them, and that edge is then 0 itself.
_EARLIEST = 1e-7
# A change in the log rate that is smaller than this is rounding.
_ROUNDING = 1e-6


def stage_edges(model: Model, y: Point, tolerance: float) -> Array:
    """The start of each stage, and the end of the last, as shares of the record's length."""
    log_rates = values(model.log_rate(_TIMES, *y) - model.log_tail(_TIMES, *y))
    if not np.isfinite(log_rates).all():
        raise InputError(
            "This fit sets no limit on the number of faults, so it has no detection rate for each."
        )
    lowest = int(log_rates.argmin())
    before = log_rates[: lowest + 1]
    after = log_rates[lowest:]
    rise = (before - np.minimum.accumulate(before)).max()
    fall = (np.maximum.accumulate(after) - after).max()
    if max(rise, fall) > _ROUNDING:
        raise InputError(
            f"The detection rate of {model.name} rises and then falls here, so it is no bathtub. "
            f"Fit a model such as bathtub, quadratic or hjorth."
        )
    rim = log_rates[lowest] + np.log1p(tolerance)
    start = np.interp(-rim, -before, _TIMES[: lowest + 1], left=0)
    stop = np.interp(rim, after, _TIMES[lowest:])
    edges = np.array([0, start, stop, 1])
    return np.where(edges < _EARLIEST, 0, edges)


# The search of an unbounded fit stops at some vast total. Its curve is the limit's until it has
# found this share of that.
_RUNNING_OUT = 0.01


@dataclass(frozen=True, repr=False, eq=False)
class Fit(ModelQuestions[float]):
    """A point estimate, as `fit` returns it. Parameters and times are in the record's unit.

    It answers a posterior's questions with numbers, as if failures came just when expected.

    Attributes:
        record, model, algorithm: what was fitted, and how.
        params: omega and each shape parameter, by name.
        log_likelihood: with all its constants.
        status, message: "converged", "boundary", "unbounded" or "not-converged", and why.
        trace: the objective at the start and after each step (the log posterior, for a MAP).

    Example:
        >>> fit = pe.fit(bs.load_dataset("sys1"), "go")
        >>> round(fit.aic, 1), round(fit.reliability(1000), 2)
        (1954.7, 0.82)
    """

    record: Record
    model: str
    algorithm: str
    params: Mapping[str, float]
    log_likelihood: float
    status: str
    message: str
    trace: Array
    _maximum: Maximum

    @property
    def _objective(self) -> Objective:
        return self._maximum.objective

    @property
    def _diagnosis(self) -> Diagnosis:
        return self._maximum.diagnosis

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better."""
        return 2 * self._maximum.n_params - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with the number of failures as the sample size."""
        size = max(self.record.n_failures, 1)
        return float(self._maximum.n_params * np.log(size) - 2 * self.log_likelihood)

    @property
    @quiet
    def path(self) -> Mapping[str, Array]:
        """Each parameter at each entry of `trace`."""
        objective = self._objective
        steps = self._maximum.steps
        model = objective.model
        span = objective.span
        place = objective.space.place([column[:, None] for column in np.array(steps.points).T])
        held = np.array(steps.log_omegas, dtype=float)[:, None]
        log_omega = np.where(np.isnan(held), np.asarray(objective.log_omega(place.y)), held)
        columns = {"omega": np.exp(log_omega + model.log_omega_unit(span, *place.y))}
        columns |= to_record_units(model, objective.space.theta(place), span)
        zeros = np.zeros_like(held)  # gives a fixed parameter a value at each step too
        published = model.to_published(columns)
        return Frozen({name: read_only((x + zeros)[:, 0]) for name, x in published.items()})

    @cached_property
    def _beliefs(self) -> KnownParameters:
        level, is_unbounded = self._maximum.log_level, self.status == "unbounded"
        return KnownParameters(self._diagnosis.y, level, self.params, is_unbounded)

    @property
    def _ensemble(self) -> Ensemble:
        return [(self._objective.model, self._beliefs.curves)]

    def _planned_outlook(self, plan: Plan | None, horizon: float) -> PoissonOutlook[Any]:
        model = under_plan(self._objective.model, plan, horizon)
        return model.outlook(self._beliefs, self.record.end)

    @property
    def _label(self) -> str:
        return self.model

    def _answer(self, quantity: Distribution) -> float:
        answer = quantity.median()
        if isinstance(quantity, Wait) and self._outlasts_the_limit(answer):
            return np.inf
        return answer

    def _outlasts_the_limit(self, wait: float) -> bool:
        """Whether an unbounded fit has by then begun to run out of faults."""
        model, y = self._objective.model, self._diagnosis.y
        if self.status != "unbounded" or not model.finite or model.needs_times or wait == np.inf:
            return False
        log_found = model.log_scale(*y) + model.log_found(1 + wait / self.record.end, *y)
        return bool(values(log_found - model.log_total(*y)) > np.log(_RUNNING_OUT))

    @quiet
    def mean_value(self, t: ArrayLike) -> Any:
        """The expected number of failures by each time `t`, in the record's unit."""
        times = check_times(t, "Times")
        found = self._planned_outlook(None, 0).mean_values(times.ravel())
        return plain(found.reshape(times.shape))

    @quiet
    def intensity(self, t: ArrayLike) -> Any:
        """The expected failures per unit of time, at each time `t` in the record's unit."""
        times = check_times(t, "Times")
        scaled = np.maximum(times.ravel() / self.record.end, 1e-300)
        log_rates = values(self._objective.model.log_rate(scaled, *self._diagnosis.y))
        rates = np.exp(self._maximum.log_level + log_rates) / self.record.end
        return plain(rates.reshape(times.shape))

    def reliability(self, mission: Length | ArrayLike) -> Any:
        """The probability of no failure over a further `mission`, or over each of an array."""
        one = super().reliability
        if isinstance(mission, str) or np.asarray(mission).dtype.kind in "OmM":
            return one(mission)  # type: ignore[arg-type]
        return plain(np.vectorize(one, otypes=[float])(check_times(mission, "Missions")))

    @quiet
    def stages(self, tolerance: float = 0.2) -> Table:
        """Burn-in, requirements verification and code comprehension, within the record.

        In the middle stage the detection rate of each fault exceeds its lowest by at most the
        share `tolerance`. A stage may be empty. `faults` are those expected in it, and `observed`
        those seen.
        """
        model = self._objective.model
        if not model.finite:
            raise InputError(f"{self.model} has no detection rate for each fault, so no stages.")
        share = check_positive("The tolerance", tolerance)
        edges = self.record.end * stage_edges(model, self._diagnosis.y, share)
        expected = np.diff(mean_seen(self, edges[1:]), prepend=0)
        observed = np.diff(self.record.count_by(edges))
        columns = (x.tolist() for x in (edges[:-1], edges[1:], expected, observed))
        return Table(
            ("stage", "start", "end", "faults", "observed"),
            tuple(zip(STAGES, *columns, strict=True)),
            f"The stages of {self.model}",
        )

    @quiet
    def standard_errors(self) -> Mapping[str, float]:
        """Standard errors from the observed information. NaN on a boundary, or with no maximum."""
        names, cov = covariance(self._objective, self._diagnosis)
        errors = dict(zip(names, map(float, np.sqrt(cov.diagonal())), strict=True))
        return Frozen(Model.to_published(self._objective.model, errors))

    def interval(
        self,
        name: str,
        level: float = 0.95,
        *,
        method: str = "profile",
        mission: Length | None = None,
        replicates: int = REPLICATES,
        seed: Any = 0,
    ) -> tuple[float, float]:
        """The interval of a parameter or an answer, at the confidence `level`.

        `name` is a parameter, "mtbf", "remaining_faults", or with a `mission`, "reliability".
        `method` is "profile", "wald", "bootstrap", or for the power law "crow". The bootstrap
        refits a number of `replicates`, which `seed` repeats. An end that the data do not bound is
        0 or infinite.
        """
        if mission is not None and name != "reliability":
            raise InputError(f"A mission goes with the interval of the reliability, not of {name}.")
        length = None if mission is None else check_length(self.record, "The mission", mission)
        request = Request.of([str(name)], length, level, method, replicates)
        [(lower, upper)] = intervals(self._maximum, request, check_seed(seed))
        return lower, upper

    def _table(self) -> Table:
        errors = self.standard_errors()
        title = (
            f"{self.model} by {self.algorithm}: {self.status}, log-likelihood "
            f"{self.log_likelihood:.4f}, AIC {self.aic:.2f}."
        )
        rows = [
            {"parameter": name, "estimate": value, "standard error": errors.get(name)}
            for name, value in self.params.items()
        ]
        return with_notes(Table.of(rows, title), *prior_notes(self._objective), self.message)


@quiet
def fit_at(maximum: Maximum) -> Fit:
    """The result that a user gets from the end of a search."""
    record = maximum.record
    objective = maximum.objective
    model = objective.model
    found = maximum.diagnosis
    params = _estimates(maximum)
    rounded = rounded_levels(model, params, found.theta)
    message = " ".join([found.message, *rounded]).strip() or _beyond_floats(params, found)
    params = {name: float(value) for name, value in {**params, **objective.fixed}.items()}
    return Fit(
        record,
        model.name,
        maximum.algorithm,
        Frozen(model.to_published(params)),
        maximum.log_likelihood,
        found.status,
        f"{message} {model.caveat_for(record)}".strip(),
        read_only(maximum.steps.values),
        maximum,
    )


def _estimates(maximum: Maximum) -> dict[str, Any]:
    """Omega and the shape parameters, in the record's unit."""
    model = maximum.objective.model
    span = maximum.record.end
    found = maximum.diagnosis
    log_omega = scalar(maximum.log_level - model.log_scale(*found.y))
    omega = np.exp(log_omega + scalar(model.log_omega_unit(span, *found.y)))
    # A formula's total may run off while its scale, such as a first rate, does not.
    is_held = model.is_formula and log_omega < np.log(1000 * maximum.objective.n)
    if found.status == "unbounded" and not (model.needs_times or is_held):
        omega = np.inf
    return {"omega": omega, **to_record_units(model, found.theta, span)}


def rounded_levels(
    model: Model, at_zero: Mapping[str, Any], computed: Mapping[str, Any]
) -> list[str]:
    """A sentence for each level that only the move to covariates of zero puts beyond a float."""

    def is_held(x: float, upper: float) -> bool:
        return bool(1e-299 < x < min(upper * (1 - 1e-13), 1e299))

    return [
        f"{p.name} is for covariates of zero, which are so far from the record's that a figure "
        f"for it rounds to {0 if at_zero[p.name] < 0.5 else p.upper:g}. The other parameters and "
        f"the predictions are right. To read it, subtract a usual value from each covariate."
        for p in model.parameters
        if p.name in model.level_names and p.lower == 0 and p.name in at_zero
        if is_held(computed[p.name], p.upper) and not is_held(at_zero[p.name], p.upper)
    ]


def _beyond_floats(params: Mapping[str, Any], found: Diagnosis) -> str:
    """A sentence, if the record's unit makes an estimate overflow or underflow."""
    for name in reversed(list(params)):
        if not 1e-300 < abs(params[name]) < np.inf and found.theta.get(name) != 0:
            return (
                f"{name} is beyond the range of a float in this unit of time, though the "
                "curves are right. Use a unit near the length of the record."
            )
    return ""


def maximum_of(fit: Fit) -> Maximum:
    """Where the search of a fit ended, with its objective."""
    return fit._maximum


def mean_seen(fit: Fit, t: Array) -> Array:
    """The failures expected by each time, counting only what the record's windows were open to."""
    if fit.record.windows:
        return exposure_of(fit.record).gained(t, fit.mean_value)
    return np.asarray(fit.mean_value(t))


def prior_notes(objective: Objective) -> list[str]:
    """A sentence for each prior, and for each parameter that is fixed."""
    model = objective.model
    priors = model.to_published(objective.priors).items()
    fixed = Model.to_published(model, objective.fixed).items()
    return [
        *(f"The prior on {name} is {prior}." for name, prior in priors),
        *(f"{name} is fixed at {value:g}." for name, value in fixed),
    ]


def check_times(t: Any, what: str) -> Array:
    try:
        if np.asarray(t).dtype.kind in "mM":
            raise TypeError
        times = np.asarray(t, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, not {t!r}.") from None
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError(f"{what} must be finite, and 0 or more.")
    return times


# The log-likelihood over a plane through a fit, for drawing an algorithm's path.


# The grid has this many values of each parameter.
_SIZE = 90
# It goes this many standard errors beyond the path.
_MARGIN = 1.5
# A fall is cut off here, so that it is finite where the likelihood is 0.
_DEEPEST = 1e6


def _axis(path: Array, estimate: float, standard_error: float) -> Array:
    """The values of a parameter that cover its path: evenly in logs, if the path is positive."""
    visited = path[np.isfinite(path)]
    low = visited.min()
    high = visited.max()
    margin = _MARGIN * np.nan_to_num(standard_error)
    if low > 0:
        factor = np.exp(min(margin / max(estimate, 1e-300), 2) + 0.05)
        return np.asarray(np.geomspace(low / factor, high * factor, _SIZE))
    margin = (margin + 0.1 * (high - low)) or 1.0
    if low < 0:  # a path that only touches 0 may be on the edge of the range
        low = low - margin
    return np.asarray(np.linspace(low, high + margin, _SIZE))


@quiet
def likelihood_surface(fit: Fit) -> tuple[tuple[str, str], Array, Array, Array]:
    """Two parameters, a range of each around the path, and the fall of the log-likelihood there.

    They are the first two shape parameters, with omega at its best and any other as fitted; or
    the only one, and omega.
    """
    objective = maximum_of(fit).objective
    model = objective.model
    span = objective.span
    path = model.from_published(fit.path)
    errors = model.from_published(fit.standard_errors())
    estimates = model.from_published(fit.params)
    free = [name for name in (*model.names, "omega") if name not in objective.fixed]
    if len(free) < 2 or not np.isfinite(list(fit.params.values())).all():
        raise InputError("A path needs a fit with two free parameters and finite estimates.")
    ranges = [_axis(path[name], estimates[name], errors[name]) for name in free[:2]]

    def height(columns: list[Array]) -> Array:
        params: dict[str, Num] = {**estimates, **dict(zip(free, columns, strict=False))}
        theta = to_scaled_time(model, params, span)
        y = model.coordinates(*(theta[name] + 0 * columns[0] for name in model.names))
        if free[1] == "omega":
            log_level = log(params["omega"]) - model.log_omega_unit(span, *y) + model.log_scale(*y)
        else:
            log_level = objective.log_level(y)
        return np.asarray(objective.log_likelihood(y, log_level))

    points = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, 2)
    heights = at_rows(height, points, objective.width).reshape(_SIZE, _SIZE)
    first, second = model.to_published(dict.fromkeys(free[:2]))
    falls = np.minimum(fit.log_likelihood - heights, _DEEPEST)
    return (first, second), ranges[0], ranges[1], falls
