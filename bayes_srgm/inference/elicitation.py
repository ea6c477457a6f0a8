"""From what people say of the total and of the share found, to a prior that says the same.

Each statement is an equal-tailed interval. The parameters get independent priors, whose centres and
spreads are fitted by least squares to the ends of those intervals. A weak pull toward the default
priors settles what the statements leave open.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import digamma, expit, logit

from point_estimation.calculus.autodiff import values
from point_estimation.common import (
    Array,
    Frozen,
    InputError,
    Length,
    PriorWarning,
    Shown,
    Table,
    check_positive,
    check_probability,
    in_unit,
    quiet,
    unit_in,
    warn,
    with_notes,
)
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.prior_choice import with_defaults
from point_estimation.likelihood.priors import Gamma, Prior, SciPyPrior, with_span
from point_estimation.models import growth_curve
from point_estimation.models.base import Model, Parameter
from point_estimation.records import FailureTimes

from .cut import EvenGenerator
from .prior_draws import draw_prior

# The fit rests on so many evenly spread curves, and is judged on so many others.
_CURVES = (2000, 20_000)
_PULL = 0.02
# The search ends once every end is within this share of its interval's width.
_MET = 0.02
# A statement is not met if the prior puts this much more, or less, beyond either of its ends.
_MISSED = 0.05


class Elicited(Shown, Frozen[str, Prior]):
    """What `elicit` returns: a `prior`, by the name of each parameter.

    Args:
        priors: by the name of each parameter.
        fit: for each statement, its ends as stated and as the prior has them, and the probability
            that the prior gives to what was stated.

    Example:
        >>> round(bs.elicit("go", total=(100, 200)).fit["total"]["probability"], 2)
        0.9
    """

    def __init__(self, priors: Mapping[str, Prior], fit: Table) -> None:
        super().__init__(priors)
        self._fit = fit

    @property
    def fit(self) -> Table:
        """How well the prior meets each statement."""
        return self._fit

    def _table(self) -> Table:
        return with_notes(self._fit, *(f"The prior on {k} is {x}." for k, x in self.items()))


@dataclass(frozen=True)
class _Statement:
    """An interval for the share found by a `time`; with none, for the total."""

    words: str
    ends: tuple[float, float]
    time: float | None = None

    def stretched(self, x: Any) -> Array:
        return np.asarray(np.log(x) if self.time is None else logit(np.clip(x, 1e-12, 1 - 1e-12)))


def _interval(what: str, given: Any, check: Any) -> tuple[float, float]:
    if isinstance(given, str | Mapping) or not isinstance(given, Collection) or len(given) != 2:
        raise InputError(f"Give {what} as a pair, its lower and its upper end, not {given!r}.")
    lower, upper = (check(f"An end of {what}", x) for x in given)
    if not lower < upper:
        raise InputError(f"The lower end of {what}, {lower:g}, must be below the upper, {upper:g}.")
    return lower, upper


def _shares(share_found: Any) -> tuple[list[_Statement], str]:
    """The statements, and the unit of their times: that of the first, or none."""
    if not isinstance(share_found, Mapping):
        raise InputError('Give the shares by time, as in share_found={"10w": (0.6, 0.8)}.')
    units = [unit_in(time) for time in share_found]
    if any(units) and not all(units):
        raise InputError("Give a unit with every time in share_found, or with none.")
    unit = units[0] if units else ""
    found = [
        _Statement(
            f"share found by {time}",
            _interval(f"the share found by {time}", ends, check_probability),
            check_positive("A time in share_found", in_unit("A time", time, unit, None)),
        )
        for time, ends in share_found.items()
    ]
    for earlier, later in combinations(sorted(found, key=lambda x: x.time or 0), 2):
        if later.time == earlier.time:
            raise InputError(f"The {later.words} is the {earlier.words}. State it once.")
        if later.ends[0] < earlier.ends[0] or later.ends[1] < earlier.ends[1]:
            raise InputError(f"The {later.words} cannot be less than the {earlier.words}.")
    return found, unit


def _family(parameter: Parameter, centre: float, log_spread: float) -> Prior:
    """A normal for a real number, a beta for a share, and else a gamma.

    The two figures are about the mean and the spread of the value, of its log odds or of its log.
    """
    from scipy import stats

    spread = np.exp(np.clip(log_spread, -7, 2))
    if parameter.lower == -np.inf:
        return SciPyPrior(stats.norm(centre, spread), (-np.inf, np.inf))
    if parameter.upper == 1 and not parameter.per_time:
        sizes = 1 / (spread**2 * expit([-centre, centre]))
        return SciPyPrior(stats.beta(*sizes), (0.0, 1.0))
    shape = 1 / spread**2 + 0.5 / (1 + spread / 2)
    return Gamma(shape, np.exp(digamma(shape) - np.clip(centre, -60, 60)))


@dataclass(frozen=True)
class _Fitting:
    """The priors of the `free` parameters are sought, with time in units of `span`."""

    model: Model
    statements: Sequence[_Statement]
    span: float
    free: Sequence[Parameter]
    others: Mapping[str, Prior]

    def priors(self, x: Array) -> dict[str, Prior]:
        pairs = zip(self.free, x.reshape(-1, 2), strict=True)
        return {p.name: with_span(_family(p, *pair), self.span, "") for p, pair in pairs}

    def drawn(self, x: Array, size: int) -> list[Array]:
        """Under these priors, the draws of what each statement is about."""
        model = self.model
        seen = observe(FailureTimes(np.empty(0), end=self.span))
        objective = Objective(model, seen, {**self.others, **self.priors(x)}, {})
        draws = draw_prior(objective, size, EvenGenerator(size))
        y = draws.coordinates(objective)
        log_total = values(model.log_total(*y))
        log_share = values(model.log_scale(*y)) - log_total
        logs = [
            draws.log_omega + log_total
            if each.time is None
            else log_share + values(model.log_found(np.float64(each.time / self.span), *y))
            for each in self.statements
        ]
        return [np.nan_to_num(np.exp(each)).ravel() for each in logs]

    def best(self, tail: float) -> Array:
        from scipy.optimize import least_squares

        centres = [p.typical if p.lower == -np.inf else np.log(p.typical) for p in self.free]
        default = np.ravel([centres, np.log([p.spread for p in self.free])], order="F")

        def misses(x: Array) -> Array:
            found = [_PULL * (x - default)]
            for each, draws in zip(self.statements, self.drawn(x, _CURVES[0]), strict=True):
                wanted = each.stretched(each.ends)
                ends = np.quantile(each.stretched(draws), [tail, 1 - tail])
                found.append((ends - wanted) / np.ptp(wanted))
            return np.concatenate(found)

        # Every spread starts narrow, and then each in turn starts wide, until all is met.
        narrow = default - np.tile([0, 2], len(self.free))
        best = least_squares(misses, narrow, ftol=1e-6)
        for start in narrow + 1.5 * np.eye(default.size)[1::2]:
            if np.abs(best.fun[default.size :]).max() > _MET:
                best = min(best, least_squares(misses, start, ftol=1e-6), key=lambda x: x.cost)
        return np.asarray(best.x)


@quiet
def elicit(
    model: str | Model = "go",
    *,
    total: tuple[float, float] | None = None,
    share_found: Mapping[Length, tuple[float, float]] | None = None,
    level: float = 0.9,
) -> Elicited:
    """A prior that says what people know. It prints with how well it meets each statement.

    Args:
        model: a growth curve that has a total: a name from `MODELS`, or a `Model`.
        total: an interval for the expected number of faults in all.
        share_found: by a time from the start, an interval for the share of them found by then. A
            time such as "10w" is converted to the record's unit, and a plain number is in it.
        level: the probability of each interval, whose tails are equal.

    Example:
        >>> prior = bs.elicit("go", total=(30, 80), share_found={"10w": (0.6, 0.8)})
        >>> bs.posterior(bs.load_dataset("tandem-4").until(6), prior=prior).remaining_faults()
        <median 20, 95% interval 9 to 37>
    """
    model = growth_curve(model, "has no such prior")
    if not model.finite:
        raise InputError(
            f"{model.name} has no total, and so no share of one. Use a model that has."
        )
    tail = (1 - check_probability("level", level)) / 2
    statements, unit = _shares({} if share_found is None else share_found)
    if unit and not model.is_free_of_units:
        raise InputError(f"The formula of {model.name} holds in one unit only. Give plain numbers.")
    span = max((each.time or 0 for each in statements), default=1.0)
    model = model.for_record(FailureTimes(np.empty(0), end=span))
    free = list(model.parameters) if statements else []
    priors: dict[str, Prior] = {}
    if total is not None:
        ends = _interval("the total", total, check_positive)
        statements.insert(0, _Statement("total", ends))
        if model.omega_is_total:
            priors["omega"] = Gamma.from_interval(*ends, level)
        else:
            free.append(Parameter("omega", typical=np.sqrt(ends[0] * ends[1]), spread=0.5))
    if not statements:
        raise InputError("Say something of the total, or of the share_found by some time.")

    fitting = _Fitting(model, statements, span, free, with_defaults(model, 1, priors, {}))
    best = fitting.best(tail) if free else np.empty(0)
    for parameter, prior in zip(free, fitting.priors(best).values(), strict=True):
        has_unit = model.omega_has_unit if parameter.name == "omega" else parameter.per_time
        priors[parameter.name] = (
            with_span(prior, span, unit, is_typed=True) if has_unit else with_span(prior, 1.0, "")
        )
    rows = []
    for each, draws in zip(statements, fitting.drawn(best, _CURVES[1]), strict=True):
        lower, upper = np.quantile(draws, [tail, 1 - tail]).tolist()
        beyond = np.array([np.mean(draws < each.ends[0]), np.mean(draws > each.ends[1])])
        rows.append((each.words, *each.ends, lower, upper, float(1 - beyond.sum())))
        if np.abs(beyond - tail).max() > _MISSED:
            message = (
                f"No prior of {model.name} was found that meets every statement. This one puts the "
                f"{each.words} from {lower:.3g} to {upper:.3g}. Try another model."
            )
            warn(message, PriorWarning)
    columns = ("statement", "stated_lower", "stated_upper", "lower", "upper", "probability")
    title = f"{100 * level:g}% intervals, as stated and under the prior"
    return Elicited(model.to_published(priors), Table(columns, tuple(rows), title))
