"""Growth in periods that differ by their covariates, such as the effort of each kind of testing."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..calculus.autodiff import Jet, Num, as_jet, by_differences, value_of
from ..calculus.elementary import exp, log, log1mexp, softplus
from ..common import Array, InputError, Real, unknown, warn
from ..questions.outlook import Point
from ..records import FailureCounts, Record, covariate_of
from .base import Model, Parameter
from .baselines import BASELINES, INTERCEPT, LINKS, PROBIT_INTERCEPT, Baseline
from .families import Unconstrained, along, picked, summed_before

Link: TypeAlias = str | Callable[[Array], Array] | None
COVARIATE_MODELS = (*BASELINES, *LINKS)
# The periods ahead, as counted at the end of each step. The first 300 are a step each. Further ones
# are taken in ever longer steps, at the hazard of the middle period, so that any wait is in reach.
_AHEAD = np.append(np.arange(1, 300), np.round(300 * np.exp((1.04 ** np.arange(222) - 1) / 12)))
# Covariates are collinear if the least singular value is below this share of the largest. The
# message names those with more than this weight in its singular vector.
_COLLINEAR = 1e-7
_INVOLVED = 1e-4


@dataclass(frozen=True)
class _Coefficient(Parameter):
    """Searches and default priors see it times the covariate's standard deviation, `size`."""

    size: float = 1.0

    def log_unit(self, known: Mapping[str, Num], span: float) -> Num:
        return -float(np.log(self.size))


def _user_link(inverse: Callable[[Array], Array], eta: Num) -> Num:
    """log(-log(1 - h)), where a user's function gives the chance h from the linear predictor."""
    return by_differences(lambda x: np.log(-np.log1p(-inverse(x))), eta)


def _chosen_link(name: str, link: Link) -> Link:
    """The link that a model's name and the user's `link` come to. None is the Cox form."""
    if isinstance(link, str) and link not in LINKS:
        raise unknown("link", link, LINKS)
    if name == "gm":
        return link
    is_cox_form = name in BASELINES  # which is cloglog, with the baseline as an offset
    if link is not None and link != ("cloglog" if is_cox_form else name):
        raise InputError(f"{name} has its own link. Another goes with the constant baseline, gm.")
    return None if is_cox_form else name


def _baseline_of(name: str, link: Link) -> Baseline:
    if link is None:
        return BASELINES[name]
    return PROBIT_INTERCEPT if link == "probit" else INTERCEPT


def _widened(baseline: Baseline, periods: float) -> list[Parameter]:
    """Its parameters, for a record of this many periods.

    The same share is found at a lower level in more periods, so beyond 20 the level's default
    prior must reach lower. The power keeps about the same room for a small share.
    """
    factor = float(max(periods / 20, 1)) ** (1 / 6)
    return [
        replace(p, spread=round(p.spread * factor, 1)) if p.name in baseline.levels else p
        for p in baseline.parameters
    ]


def _check_design(names: Sequence[str], x: Array) -> None:
    """Refuse a design matrix, with a column for each name, that cannot identify the effects."""
    for name, column in zip(names, x.T, strict=True):
        if np.ptp(column) == 0:
            raise InputError(
                f"The covariate {name!r} is constant, so its effect cannot be told from the "
                f"baseline's. Leave it out."
            )
        if column.min() < 0:
            warn(
                f"The covariate {name!r} is negative in period {column.argmin() + 1}. If it "
                f"is an effort, that is a mistake."
            )
    if len(x) > len(names) > 1:
        _check_not_collinear(names, x)


def _check_not_collinear(names: Sequence[str], x: Array) -> None:
    standardised = (x - x.mean(axis=0)) / x.std(axis=0)
    _, singular_values, vectors = np.linalg.svd(standardised, full_matrices=False)
    if singular_values[-1] < _COLLINEAR * singular_values[0]:
        weights = zip(names, vectors[-1], strict=True)
        tied = [repr(name) for name, weight in weights if abs(weight) > _INVOLVED]
        raise InputError(
            f"The covariates {' and '.join(tied)} are collinear: one follows from the "
            f"rest. Leave one out."
        )


class CovariateModel(Unconstrained):
    """A discrete-time hazard model with covariates: G = 1 - exp(-H).

    A hidden fault is found in period i with the chance h_i, so H gains -log(1 - h_i) in it, evenly.
    In the Cox form (Shibata, Rinsaka and Dohi, 2006), 1 - h_i = (1 - h0_i)^exp(beta . x_i) for a
    baseline h0. With a link, as in pysrat, h_i is a function of intercept + beta . x_i.

    The parameters are for a period of the usual length, the median, and i counts time in those. A
    period of another length gains in proportion. Periods beyond those known have each covariate at
    its mean.

    Attributes:
        ends, x: the end of each known period, seen or planned, and its row of covariates.
        seen_x: the rows of the record alone.
        span: the length of the record that is being fitted, in its unit.
        width: the length of each period ahead. It is the longer of the last two, since the last may
            have been cut short.
    """

    title = "Covariate model"
    is_smooth = False
    is_stackable = False
    is_by_period = True

    def __init__(self, record: Record, name: str, covariates: Sequence[str], link: Link) -> None:
        if not isinstance(record, FailureCounts):
            raise InputError(f"{name} is for counts per period, and this record has failure times.")
        link = _chosen_link(name, link)
        self.name = link if isinstance(link, str) else name
        self._baseline = _baseline_of(name, link)
        self._link = partial(_user_link, link) if callable(link) else LINKS[link or "cloglog"]
        self.covariate_names = tuple(covariates)
        self.ends = record.ends
        self.span = record.end
        widths = np.diff(record.ends, prepend=0)
        self.width = float(widths[-2:].max())
        self._usual_width = np.quantile(widths, 0.5, method="higher")
        columns = np.array([covariate_of(record, name) for name in covariates])
        self.x = columns.reshape(-1, self.ends.size).T
        taken = {"omega", *(p.name for p in self._baseline.parameters)} & set(covariates)
        if taken:
            raise InputError(
                f"{name} has a parameter {taken.pop()!r}. Give that covariate another name."
            )
        _check_design(covariates, self.x)
        self.seen_x = self.x
        self._means = self.x.mean(axis=0)
        self._sizes = self.x.std(axis=0)
        self.level_names = tuple(self._baseline.levels) if covariates else ()
        self._centred = self.level_names if self._baseline.absorbs else ()
        coefficients = (
            _Coefficient(covariate, lower=-np.inf, typical=0, size=size)
            for covariate, size in zip(covariates, self._sizes, strict=True)
        )
        own = _widened(self._baseline, record.end / self._usual_width)
        self.parameters = (*own, *coefficients)
        # The last point asked about, its number of periods, and their hazards.
        self._last: tuple[Point, int, Num] | None = None

    def _changed(self, **values: Any) -> "CovariateModel":
        twin = copy(self)
        vars(twin).update(values, _last=None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    def for_record(self, record: Record) -> Model:
        """The model for a first part of its record, whose later periods then serve as the plan."""
        return self._changed(span=record.end)

    def centred(self, at_means: Mapping[str, bool]) -> Model:
        names = tuple(k for k in self.level_names if at_means.get(k, k in self._centred))
        return self if names == self._centred else self._changed(_centred=names)

    def shifted(self, theta: Mapping[str, Num], side: int) -> Mapping[str, Num]:
        if not self._centred:
            return theta
        means = zip(self.covariate_names, self._means / self._sizes, strict=True)
        shift = sum(theta[name] * (side * mean) for name, mean in means)
        moves = self._baseline.levels
        return {**theta, **{k: moves[k](theta[k], shift, theta) for k in self._centred}}

    def _for_baseline(self, theta: Point, side: int) -> Point:
        """A baseline that absorbs the shift is given centred covariates, and so needs none."""
        if self._baseline.absorbs:
            return theta
        return tuple(self.shifted(dict(zip(self.names, theta, strict=True)), side).values())

    def coordinates(self, *theta: Num) -> Point:
        return super().coordinates(*self._for_baseline(theta, -1))

    def shapes(self, *y: Num) -> Point:
        return self._for_baseline(super().shapes(*y), 1)

    def limiting_model(self) -> "CovariateModel | None":
        """For probit, the cloglog model, to which it tends as its chances vanish."""
        return self._changed(_link=LINKS["cloglog"]) if self._link is LINKS["probit"] else None

    def planned(self, plan: Array) -> "CovariateModel":
        """The model with these rows of covariates for the next periods."""
        now = np.searchsorted(self.ends, self.span * (1 + 1e-12))
        later = self.span + self.width * np.arange(1, len(plan) + 1)
        return self._changed(
            ends=np.append(self.ends[:now], later), x=np.vstack([self.x[:now], plan])
        )

    def starts(self) -> Sequence[Point]:
        return [(*start, *np.zeros(len(self.covariate_names))) for start in self._baseline.starts]

    def _design(self, x: Array) -> Array:
        """Rows of covariates as the coordinates see them."""
        is_centred = self._centred and self._baseline.absorbs
        return np.asarray((x - self._means if is_centred else x) / self._sizes)

    def _baseline_between(self, edges: Array, y: Point) -> tuple[Num, Array]:
        """For the periods between these times, the baseline's log hazard and their lengths.

        Both are in usual periods. A long period has the mean hazard of the usual ones in it, by a
        two-point rule with the mean and the variance of their numbers.
        """
        lengths = np.diff(edges) / self._usual_width
        middles = edges[1:] / self._usual_width + (1 - lengths) / 2
        own = y[: len(self._baseline.parameters)]
        if lengths.max() < 1 + 1e-9:
            return self._baseline.log_hazard(middles, *own), lengths
        away = np.sqrt(np.maximum(lengths**2 - 1, 0) / 12)
        early, late = (self._baseline.log_hazard(middles + x, *own) for x in (-away, away))
        return early + softplus(late - early) - np.log(2), lengths

    def hazards(self, edges: Array, x: Array, y: Point) -> Num:
        """What H gains in the periods between these times, with these rows of covariates."""
        eta, lengths = self._baseline_between(edges, y)
        slopes = y[len(self._baseline.parameters) :]
        for slope, column in zip(slopes, np.moveaxis(self._design(x), -1, 0), strict=True):
            eta = eta + slope * column
        return exp(self._link(eta)) * lengths

    def profile_by_period(self, ends: Array, counts: Array) -> Callable[[Point], Jet]:
        own_ends = self.ends[self.ends <= self.span] / self.span
        periods = np.searchsorted(own_ends, ends * (1 - 1e-12))
        return partial(
            self._profile_log_likelihood, np.bincount(periods, counts, own_ends.size).astype(float)
        )

    def _profile_log_likelihood(self, counts: Array, y: Point) -> Jet:
        """S - n log G for the first periods' counts, with its derivatives in every coordinate.

        With u_i the hazard of period i, and later_i the failures after it, that is

            sum(counts_i log(1 - e^(-u_i)) - later_i u_i) - n log(1 - e^(-sum(u)))

        The chain rule runs from u to the linear predictor eta, and on to the coordinates. With many
        coefficients, matrices do that several times quicker than jets.
        """
        n_own = len(self._baseline.parameters)
        x = self._design(self.x[: counts.size])
        at = np.array([*map(value_of, y)])

        # Each period's hazard, with its two derivatives by eta.
        log_baseline, lengths = self._baseline_between(np.append(0, self.ends[: counts.size]), y)
        baseline = as_jet(log_baseline)
        eta = Jet(baseline.value + x.dot(at[n_own:]), {0: 1.0}, {})
        log_u = as_jet(self._link(eta))
        u = np.exp(log_u.value) * lengths
        du = u * log_u.grad[0]
        d2u = u * (log_u.grad[0] ** 2 + log_u.hess.get((0, 0), 0))

        # The odds against finding a fault in each period, and in any. Those of an empty period are
        # multiplied by 0, so they need only be finite.
        odds = 1 / np.expm1(u + (counts == 0))
        odds_unseen = 1 / np.expm1(u.sum())
        n = counts.sum()
        later = n - counts.cumsum()
        value = -counts.dot(np.log1p(odds)) - later.dot(u) + n * np.log1p(odds_unseen)
        by_u = counts * odds - later - n * odds_unseen
        by_eta = by_u * du
        by_eta_twice = by_u * d2u - counts * odds * du * (1 + odds) * du

        # The derivatives of eta, as (coordinates, periods).
        jacobian = np.empty((at.size, counts.size))
        jacobian[n_own:] = x.T
        for k in range(n_own):
            jacobian[k] = baseline.grad[k]
        grad = jacobian.dot(by_eta)
        hess = (jacobian * by_eta_twice).dot(jacobian.T)
        total_slope = jacobian.dot(du)  # of sum(u), through which -n log G couples the periods
        hess += total_slope[:, None] * (total_slope * odds_unseen * n * (1 + odds_unseen))
        for pair, curvature in baseline.hess.items():
            hess[pair] += (by_eta * curvature).sum()

        rows = hess.tolist()
        upper_triangle = {(i, j): rows[i][j] for i in range(at.size) for j in range(i, at.size)}
        return Jet(value, dict(enumerate(grad.tolist())), upper_triangle)

    def _periods_until(self, time: float) -> tuple[Array, Array]:
        """The ends and the covariates of the known periods, and of any more that reach a time."""
        more = np.ceil((time - self.ends[-1]) / self.width - 1e-9)
        if more <= 0:
            return self.ends, self.x
        ahead = _AHEAD[: _AHEAD.searchsorted(more) + 1]
        later_ends = self.ends[-1] + self.width * ahead
        later_x = np.tile(self.seen_x.mean(axis=0), (ahead.size, 1))
        return np.append(self.ends, later_ends), np.vstack([self.x, later_x])

    def _cached_hazards(self, ends: Array, x: Array, y: Point) -> Num:
        """The hazards of the first periods. The likelihood asks three times at one point."""
        n_periods = len(x)
        last = self._last
        if last is not None:
            last_y, last_n_periods, hazards = last
            if last_n_periods == n_periods and all(a is b for a, b in zip(last_y, y, strict=True)):
                return hazards
        hazards = self.hazards(np.append(0, ends), x, y)
        self._last = y, n_periods, hazards
        return hazards

    def _locate(self, t: Real, y: Point) -> tuple[Num, Array, Array, Array]:
        """The periods' hazards; and each time's period, the share of it passed, and its width."""
        time = np.asarray(t) * self.span
        ends, x = self._periods_until(time.max())
        index = np.asarray(ends[:-1].searchsorted(time * (1 - 1e-12)))
        start = ends[index - 1] * (index > 0)
        width = ends[index] - start
        return self._cached_hazards(ends, x, y), index, (time - start) / width, width

    def log_tail(self, t: Real, *y: Num) -> Num:
        hazards, index, part, _ = self._locate(t, y)
        return along(hazards, lambda u: -summed_before(u, index) - picked(u, index) * part)

    def log_found(self, t: Real, *y: Num) -> Num:
        return log1mexp(self.log_tail(t, *y))

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        hazards, index, part, width = self._locate(upper, y)
        start = self.log_tail(lower, *y)
        gap = (upper - lower) * self.span / width
        if np.all(gap <= part + 1e-9):  # within one period, where a difference would lose digits
            return start + log1mexp(along(hazards, lambda u: picked(u, index) * -gap))
        return start + log1mexp(self.log_tail(upper, *y) - start)

    def log_rate(self, t: Real, *y: Num) -> Num:
        hazards, index, _, width = self._locate(t, y)
        hazard_rate = along(hazards, lambda u: picked(u, index) * self.span / width)
        return log(hazard_rate) + self.log_tail(t, *y)
