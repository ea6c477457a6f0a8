"""The curve that lies nearest to the cumulative failures, as many papers fit it."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ..algorithms.iteration import Trace
from ..algorithms.newton_raphson import LocalMaximum, climb
from ..calculus.autodiff import Num, values, weighted_sum
from ..calculus.elementary import exp, log
from ..common import Array, quiet
from ..likelihood.coordinates import ParameterSpace
from ..likelihood.objective import Objective, at_rows
from ..likelihood.observations import observe
from ..likelihood.priors import Prior
from ..models.base import Model
from ..models.families import along
from ..questions.outlook import Point
from ..questions.poisson import END
from ..records import FailureCounts, Record, systems_by_period
from .maximum import Maximum
from .starts import local_maxima, other_starts, starting_point
from .status import Diagnosis, diagnose


def observed_totals(record: Record) -> tuple[Array, Array]:
    """`cumulative`, without the periods in which nothing was observed."""
    times, totals = record.cumulative()
    if not isinstance(record, FailureCounts):
        return times, totals
    is_observed = systems_by_period(record) > 0
    return times[is_observed], totals[is_observed]


class _Squares(Objective):
    """Minus the mean squared residual, over the number of failures.

    It then curves about as a log-likelihood does, so the same tolerances decide its status.
    """

    def __init__(self, model: Model, record: Record, fixed: Mapping[str, float]) -> None:
        super().__init__(model, observe(record), {}, fixed)
        self._source = record
        times, totals = observed_totals(record)
        self._times = times[times > 0] / record.end  # every curve is 0 at time 0
        self._totals = totals[times > 0].astype(float)

    def under(self, priors: Mapping[str, Prior], fixed: Mapping[str, float]) -> Objective:
        return _Squares(self.model, self._source, fixed)

    @property
    def width(self) -> int:
        return self._times.size

    def compressed(self, level: int) -> Objective:
        """At most 50 of the points for each level, evenly spread."""
        shorter = copy(self)
        kept = slice(None, None, -(self.width // (50 * level) + 1))
        shorter._times = self._times[kept][::-1]
        shorter._totals = self._totals[kept][::-1]
        return shorter

    def _curve(self, y: Point) -> tuple[Num, Num]:
        """What was open to observation by each time, as a share of G(1), and the log of G(1)."""
        log_end = self.model.log_found(END, *y)
        exposure = self.record.exposure
        if exposure is None:
            return exp(self.model.log_found(self._times, *y) - log_end), log_end
        grid = np.union1d(exposure.edges[1:], self._times)
        shares = exp(self.model.log_found(grid, *y) - log_end)
        return along(shares, lambda x: exposure.gained(self._times, lambda _: x)), log_end

    def _best_height(self, shares: Num) -> Num:
        """The slope of the totals on the shares, through the origin."""
        squares = weighted_sum(shares * shares, np.ones(self.width))
        return weighted_sum(shares, self._totals) / squares

    def log_level(self, y: Point) -> Num:
        if not self.free_scale:
            return super().log_level(y)
        shares, log_end = self._curve(y)
        return log(self._best_height(shares)) - log_end

    def log_omega(self, y: Point) -> Num:
        if not self.free_scale:
            return super().log_omega(y)
        return self.log_level(y) - self.model.log_scale(*y)

    def reduced(self, x: Sequence[Num] | Array) -> Num:
        y = self.space.place(x).y
        shares, log_end = self._curve(y)
        height = self._best_height(shares) if self.free_scale else exp(self.log_level(y) + log_end)
        residuals = shares * (height + self.model.barrier(self._times, *y)) - self._totals
        return weighted_sum(residuals * residuals, np.full(self.width, -1 / self.width / self.n))


@quiet
def least_squares(likeliest: Maximum, model: Model | None = None) -> Maximum:
    """The least-squares fit of the model of a maximum-likelihood fit, to the same record.

    `model` is a more accurate form of it, where one has proved needed.
    """
    record = likeliest.record
    model = model or likeliest.objective.model
    objective = _Squares(model, record, {})
    starts = [
        objective.space.enter(likeliest.diagnosis.y),
        starting_point(objective, {}),
        *other_starts(objective),
        *_scattered_starts(objective),
    ]
    best = local_maxima(objective, objective.compressed(40).reduced, starts)[0]
    best = climb(objective.reduced, best.x, objective.space.box, objective.axes)
    if not best.settled or model.change_point:
        best = _into_corner(objective, best)
    if (better := model.verified(lambda: tuple(np.array(best.x)))) is not model:
        return least_squares(likeliest, better)
    trace = Trace()
    trace.add(best.x, best.value)
    found = _reworded(diagnose(objective, best))
    return Maximum.of(record, objective, "least-squares", found, trace)


def _scattered_starts(objective: Objective) -> list[list[float]]:
    """Of points around the typical values, the best in each band of the first parameter."""
    space = ParameterSpace(objective.model, objective.span, {}, {})
    centre = [p.typical if p.lower == -np.inf else np.log(p.typical) for p in space.free]
    spreads = [2 * p.spread for p in space.free]
    n_bands, size = 8, 200
    draws = np.random.default_rng(0).normal(centre, spreads, (n_bands * size, len(centre)))
    y = space.place(draws[draws[:, 0].argsort()].T).y
    points = np.column_stack([values(x) for x in y]).clip(*np.transpose(objective.model.box))
    coarse = objective.compressed(2)
    heights = at_rows(coarse.reduced, points, coarse.width).reshape(n_bands, size)
    return [list(x) for x in points[size * np.arange(n_bands) + heights.argmax(axis=1)].tolist()]


def _into_corner(objective: Objective, stalled: LocalMaximum) -> LocalMaximum:
    """Finish by the simplex method. Newton's stalls where a change point meets an observation."""
    from scipy.optimize import minimize

    box = objective.space.box
    options = {"xatol": 1e-8, "fatol": 1e-13, "maxfev": 3000}
    found = minimize(
        lambda x: -objective.reduced(x),
        stalled.x,
        method="Nelder-Mead",
        bounds=box,
        options=options,
    )
    there = climb(objective.reduced, found.x.tolist(), box, objective.axes, steps=0)
    return replace(there, settled=found.success) if there.value >= stalled.value else stalled


def _reworded(found: Diagnosis) -> Diagnosis:
    """The diagnosis, with a message that speaks of squares and not of a likelihood."""
    messages = {
        "converged": "",
        "unbounded": "The sum of squares keeps falling toward a limit of the model, with no "
        "finite total. The criteria are those of that limit.",
        "boundary": f"The sum of squares is least with {' and '.join(found.edges)} at or toward "
        "the edge of the allowed range.",
        "not-converged": "It stopped short of a least sum of squares. Do not rely on these values.",
    }
    return replace(found, message=messages[found.status])
