"""Growth in periods that differ by their covariates, such as the effort of each kind of testing."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..calculus import Jet, Num, as_jet, by_differences, exp, log, log1mexp, value_of
from ..common import Array, InputError, Real, ResultWarning, unknown, warn
from ..records import FailureCounts, Record, covariate_of
from .base import Model, Parameter, Point, Unconstrained
from .baselines import BASELINES, INTERCEPT, LINKS, PROBIT_INTERCEPT
from .stepwise import along, picked, summed_before

Link: TypeAlias = str | Callable[[Array], Array] | None
COVARIATE_MODELS = (*BASELINES, *LINKS)
_MOST_AHEAD = 100_000


@dataclass(frozen=True)
class _Coefficient(Parameter):
    """Searches and default priors see it times the covariate's root mean square, `size`."""

    size: float = 1.0

    def log_unit(self, known: Mapping[str, Num], span: float) -> Num:
        return -float(np.log(self.size))


def _own_link(inverse: Callable[[Array], Array], eta: Num) -> Num:
    return by_differences(lambda x: np.log(-np.log1p(-inverse(x))), eta)


def _check_design(names: Sequence[str], x: Array) -> None:
    for name, column in zip(names, x.T, strict=True):
        if np.ptp(column) == 0:
            raise InputError(
                f"The covariate {name!r} is constant, so its effect cannot be told from the "
                f"baseline's. Leave it out."
            )
        if column.min() < 0:
            warn(
                (
                    f"The covariate {name!r} is negative in period {column.argmin() + 1}. If it "
                    f"is an effort, that is a mistake."
                ),
                ResultWarning,
            )
    if len(x) > len(names) > 1:
        _, sizes, directions = np.linalg.svd(
            (x - x.mean(axis=0)) / x.std(axis=0), full_matrices=False
        )
        if sizes[-1] < 1e-7 * sizes[0]:
            tied = [
                repr(name)
                for name, part in zip(names, directions[-1], strict=True)
                if abs(part) > 1e-4
            ]
            raise InputError(
                f"The covariates {' and '.join(tied)} are collinear: one follows from the "
                f"rest. Leave one out."
            )


class CovariateModel(Unconstrained):
    """G = 1 - exp(-H), where H gains a period's hazard evenly within it.

    Periods beyond those known are as long as the last, with each covariate at its mean.
    """

    title = "Covariate model"
    is_smooth = False
    is_stackable = False
    is_by_period = True
    farthest_wait = 10  # each period ahead has a hazard of its own to work out

    def __init__(self, record: Record, name: str, covariates: Sequence[str], link: Link) -> None:
        if not isinstance(record, FailureCounts):
            raise InputError(f"{name} is for counts per period, and this record has failure times.")
        if isinstance(link, str) and link not in LINKS:
            raise unknown("link", link, LINKS)
        if (
            link is not None
            and name not in ("gm", link)
            and not (link == "cloglog" and name in BASELINES)
        ):
            raise InputError(
                f"{name} has its own link. Another goes with the constant baseline, gm."
            )
        link = name if name in LINKS else None if link == "cloglog" and name != "gm" else link
        self.name = link if isinstance(link, str) else name
        self._baseline = (
            BASELINES[name] if link is None else PROBIT_INTERCEPT if link == "probit" else INTERCEPT
        )
        self._link = partial(_own_link, link) if callable(link) else LINKS[link or "cloglog"]
        self.covariate_names, self.ends, self.span = tuple(covariates), record.ends, record.end
        self.x = (
            np.array([covariate_of(record, name) for name in covariates])
            .reshape(-1, self.ends.size)
            .T
        )
        if taken := {"omega", *(p.name for p in self._baseline.parameters)} & set(covariates):
            raise InputError(
                f"{name} has a parameter {taken.pop()!r}. Give that covariate another name."
            )
        _check_design(covariates, self.x)
        self.seen_x, self._sizes = self.x, np.sqrt((self.x**2).mean(axis=0))
        slopes = (
            _Coefficient(k, lower=-np.inf, typical=0, size=x)
            for k, x in zip(covariates, self._sizes, strict=True)
        )
        self.parameters = (*self._baseline.parameters, *slopes)
        self._last: tuple[Point, int, Num] | None = None

    def _changed(self, **values: Any) -> "CovariateModel":
        twin = copy(self)
        vars(twin).update(values, _last=None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    def for_record(self, record: Record) -> Model:
        """To the first part of its record, with the rest as the plan."""
        return self._changed(span=record.end)

    def limiting_model(self) -> "CovariateModel | None":
        """As its chances vanish, probit tends to cloglog, but too slowly for a search to follow."""
        return self._changed(_link=LINKS["cloglog"]) if self._link is LINKS["probit"] else None

    def planned(self, plan: Array) -> "CovariateModel":
        """With these rows of covariates for the next periods."""
        now = np.searchsorted(self.ends, self.span * (1 + 1e-12))
        later = self.span + self.width * np.arange(1, len(plan) + 1)
        return self._changed(
            ends=np.append(self.ends[:now], later), x=np.vstack([self.x[:now], plan])
        )

    @property
    def width(self) -> float:
        return float(self.ends[-1] - (self.ends[-2] if self.ends.size > 1 else 0))

    def starts(self) -> Sequence[Point]:
        return [(*start, *np.zeros(len(self.covariate_names))) for start in self._baseline.starts]

    def hazards(self, periods: Array, x: Array, y: Point) -> Num:
        own = len(self._baseline.parameters)
        eta = self._baseline.log_hazard(periods, *y[:own])
        for slope, column in zip(y[own:], np.moveaxis(x / self._sizes, -1, 0), strict=True):
            eta = eta + slope * column
        return exp(self._link(eta))

    def profile_by_period(self, ends: Array, counts: Array) -> Callable[[Point], Jet]:
        own_ends = self.ends[self.ends <= self.span] / self.span
        periods = np.searchsorted(own_ends, ends * (1 - 1e-12))
        return partial(self._profiled, np.bincount(periods, counts, own_ends.size).astype(float))

    def _profiled(self, counts: Array, y: Point) -> Jet:
        """S - n log G for the first periods' counts, with its derivatives in every coordinate.

        With many coefficients, matrices are several times quicker than jets.
        """
        own, x, at = (
            len(self._baseline.parameters),
            self.x[: counts.size] / self._sizes,
            np.array([*map(value_of, y)]),
        )
        base = as_jet(self._baseline.log_hazard(np.arange(1.0, counts.size + 1), *y[:own]))
        link = as_jet(self._link(Jet(base.value + x.dot(at[own:]), {0: 1.0}, {})))
        u = np.exp(link.value)
        rise, bend = u * link.grad[0], u * (link.grad[0] ** 2 + link.hess.get((0, 0), 0))
        n, whole = counts.sum(), u.sum()
        odds, rest, later = (
            1 / np.expm1(u + (counts == 0)),
            1 / np.expm1(whole),
            n - counts.cumsum(),
        )
        value = -counts.dot(np.log1p(odds)) - later.dot(u) + n * np.log1p(rest)
        by_u = counts * odds - later - n * rest
        slopes = np.empty((at.size, counts.size))
        slopes[own:] = x.T
        for k in range(own):
            slopes[k] = base.grad[k]
        total, by_eta = slopes.dot(rise), by_u * rise
        hess = (slopes * (by_u * bend - counts * odds * rise * (1 + odds) * rise)).dot(slopes.T)
        hess += total[:, None] * (total * rest * n * (1 + rest))
        for pair, curvature in base.hess.items():
            hess[pair] += (by_eta * curvature).sum()
        rows = hess.tolist()
        pairs = {(i, j): rows[i][j] for i in range(at.size) for j in range(i, at.size)}
        return Jet(value, dict(enumerate(slopes.dot(by_eta).tolist())), pairs)

    def _steps(self, t: Real, y: Point) -> tuple[Num, Array, Array, Array]:
        """The periods' hazards; and for each time its period, its share of that, and the width."""
        time, ends, x = np.asarray(t) * self.span, self.ends, self.x
        if (more := int(np.ceil((time.max() - ends[-1]) / self.width - 1e-9))) > 0:
            if more > _MOST_AHEAD:
                raise InputError(f"A covariate model looks at most {_MOST_AHEAD:,} periods ahead.")
            ends = np.append(ends, ends[-1] + self.width * np.arange(1, more + 1))
            x = np.vstack([x, np.tile(self.seen_x.mean(axis=0), (more, 1))])
        # The likelihood asks three times at one point.
        last = self._last
        if (
            last is None
            or last[1] != ends.size
            or any(a is not b for a, b in zip(last[0], y, strict=True))
        ):
            last = self._last = y, ends.size, self.hazards(np.arange(1.0, ends.size + 1), x, y)
        index = np.asarray(ends[:-1].searchsorted(time * (1 - 1e-12)))
        width = ends[index] - ends[index - 1] * (index > 0)
        return last[2], index, 1 - (ends[index] - time) / width, width

    def log_tail(self, t: Real, *y: Num) -> Num:
        hazards, index, part, _ = self._steps(t, y)
        return along(hazards, lambda u: -summed_before(u, index) - picked(u, index) * part)

    def log_found(self, t: Real, *y: Num) -> Num:
        return log1mexp(self.log_tail(t, *y))

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        hazards, index, part, width = self._steps(upper, y)
        start, gap = self.log_tail(lower, *y), (upper - lower) * self.span / width
        if np.all(gap <= part + 1e-9):  # within one period, where a difference would lose digits
            return start + log1mexp(along(hazards, lambda u: picked(u, index) * -gap))
        return start + log1mexp(self.log_tail(upper, *y) - start)

    def log_rate(self, t: Real, *y: Num) -> Num:
        hazards, index, _, width = self._steps(t, y)
        return log(along(hazards, lambda u: picked(u, index) * self.span / width)) + self.log_tail(
            t, *y
        )
