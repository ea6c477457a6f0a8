"""The system that the records make up: all of their failures together.

The records are lined up at their ends, which are the system's now. Given the population they are
independent, so each of the system's curves sums one curve of each record, all drawn under one
draw of the population. That carries the doubt that they share.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NoReturn

import numpy as np

from point_estimation.calculus.autodiff import Num, values
from point_estimation.common import Array, InputError, Real, quiet
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.models.base import Model, Point
from point_estimation.records import Exposure, FailureCounts, FailureTimes, Record

from ..joint import Draws
from ..mixed import Cloud, MixedJoint
from ..mixtures import POINT_SHAPE
from ..solutions import Solution
from .learnt import Beforehand
from .members import Member, settled
from .population import Points
from .posteriors import Pool
from .problem import in_one_unit

# There are so many draws of the population. Each has some curves: fewer where records are many.
_DRAWS = 4000
_CURVES_OF_A_DRAW = 8
_MOST_CURVES = 1_000_000
_KIND = "independent draws from among simulated curves"


@dataclass(frozen=True)
class _Part:
    """A record's model. Its time runs `speed` times as fast as the system's, and is `now` at 1."""

    model: Model
    speed: float
    now: float

    def time(self, t: Real) -> Array:
        return np.asarray(self.now + (t - 1) * self.speed)

    def log_rate(self, t: Real, y: Point) -> Array:
        own = self.time(t)
        logs = values(self.model.log_rate(np.maximum(own, 1e-300), *y)) + np.log(self.speed)
        return np.where(own > 0, logs, -np.inf)

    def log_found(self, t: Real, y: Point) -> Array:
        own = self.time(t)
        return np.where(own > 0, values(self.model.log_found(np.maximum(own, 1e-300), *y)), -np.inf)

    def log_mass(self, lower: Real, upper: Real, y: Point) -> Array:
        start = self.time(lower)
        logs = values(self.model.log_mass(np.maximum(start, 1e-300), self.time(upper), *y))
        return logs if (start > 0).all() else np.where(start > 0, logs, self.log_found(upper, y))

    def log_tail(self, t: Real, y: Point) -> Array:
        return values(self.model.log_tail(np.maximum(self.time(t), 1e-300), *y))


@dataclass(frozen=True)
class _WatchedPart(_Part):
    """A record with windows. Its past is what was observed, and its future is one system's."""

    exposure: Exposure

    def log_rate(self, t: Real, y: Point) -> Array:
        own = self.time(t)
        systems = np.where(own > 1, 1, self.exposure.before(own))
        return np.asarray(super().log_rate(t, y) + np.log(systems))

    def log_found(self, t: Real, y: Point) -> Array:
        def found(times: Array) -> Array:
            return np.asarray(np.exp(values(self.model.log_found(times, *y))))

        own = np.atleast_1d(self.time(t))
        seen = self.exposure.gained(own.clip(1e-300, 1), found)
        later = found(np.maximum(own, 1)) - found(np.ones(1))
        return np.where(own > 0, np.log(seen + later), -np.inf)

    def log_mass(self, lower: Real, upper: Real, y: Point) -> Array:
        if (self.time(lower) >= 1).all():
            return super().log_mass(lower, upper, y)
        gain = np.exp(self.log_found(upper, y)) - np.exp(self.log_found(lower, y))
        return np.asarray(np.log(gain.clip(0)))


def _part(member: Member, speed: float) -> _Part:
    model = member.objective.model
    if exposure := member.objective.record.exposure:
        return _WatchedPart(model, speed, 1.0, exposure)
    return _Part(model, speed, float(member.is_seen))


class _Summed(Model):
    """The coordinates are, for each part in turn, its log level over omega and then its own."""

    parameters = ()
    box = ()
    is_stackable = False

    def __init__(self, parts: Sequence[_Part]) -> None:
        self.parts = parts
        first = parts[0].model
        self.name = self.title = f"{first.name}, summed"
        self.finite = first.finite

    def _sum(self, term: str, y: Point, *times: Real) -> Array:
        width = len(y) // len(self.parts)
        own = (y[k : k + width] for k in range(0, len(y), width))
        logs = (
            np.fmax(values(level) + getattr(part, term)(*times, tuple(rest)), -np.inf)
            for part, (level, *rest) in zip(self.parts, own, strict=True)
        )
        return np.asarray(reduce(np.logaddexp, logs))

    def log_scale(self, *y: Num) -> Num:
        return 0.0

    def log_rate(self, t: Real, *y: Num) -> Num:
        return self._sum("log_rate", y, t)

    def log_found(self, t: Real, *y: Num) -> Num:
        return self._sum("log_found", y, t)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        return self._sum("log_mass", y, lower, upper)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return self._sum("log_tail", y, t)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            "A system is the sum of its records, and has no curve of its own to fit again. To "
            'average systems, use weights="evidence" or your own.'
        )

    coordinates = shapes = initial = for_record = _refuse


class _Curves(Draws):
    def coordinates(self, objective: Objective) -> Point:
        return tuple(self.theta.values())


def _merged(records: Sequence[Record], units: Sequence[float], unit: str) -> Record:
    """Every failure on one clock. Among counts, each is in the interval in which it was known."""
    end = max(record.end * own for record, own in zip(records, units, strict=True))
    times, counts = [], []
    for record, own in zip(records, units, strict=True):
        at, totals = record.cumulative()
        times.append(end - (record.end - at) * own)
        counts.append(np.diff(totals, prepend=0).astype(int))
    # Dates carry over only if the records all end on one.
    longest = max(records, key=lambda record: record.end)
    is_dated = len({record.date(record.end) for record in records}) == 1 and not longest.pauses
    origin = longest.origin if is_dated else None
    failures = np.sort(np.concatenate(times).repeat(np.concatenate(counts))).clip(0)
    ends = [
        x for x, record in zip(times, records, strict=True) if isinstance(record, FailureCounts)
    ]
    if not ends:
        return FailureTimes(failures, end=end, unit=unit, origin=origin, name="total")
    edges = end * np.unique(np.round(np.concatenate(ends) / end, 10))
    found = np.diff(failures.searchsorted(edges + 1e-9 * end), prepend=0)
    return FailureCounts(edges, found, unit=unit, origin=origin, name="total")


@quiet
def _joint(
    record: Record, members: Sequence[Member], parts: Sequence[_Part], points: Points, seed: int
) -> MixedJoint:
    rng = np.random.default_rng(seed)
    each = int(np.clip(_MOST_CURVES / _DRAWS / len(members), 1, _CURVES_OF_A_DRAW))
    log_omegas, columns = [], []
    for member in members:
        draws = member.draws(points, each, rng)
        y, level = draws.curves(member.objective)
        log_omegas.append(draws.log_omega)
        columns.append([level, *(values(x) + 0 * draws.log_omega for x in y)])
    log_total = reduce(np.logaddexp, log_omegas)
    coordinates = (x for level, *y in columns for x in (level - log_total, *y))
    curves = _Curves(0 * log_total, {str(k): x for k, x in enumerate(coordinates)})
    ones = np.ones(log_total.size)
    log_rates = np.log(POINT_SHAPE) - log_total[:, 0]
    cloud = Cloud(np.arange(ones.size), ones / ones.size, POINT_SHAPE * ones, log_rates)
    return MixedJoint(Objective(_Summed(parts), observe(record), {}, {}), curves, cloud, _KIND)


@quiet
def _unseen_joint(
    pool: Pool, record: Record, members: Sequence[Member], parts: Sequence[_Part]
) -> MixedJoint:
    """The system under the population's prior."""
    population = pool.problem.population
    scores = np.random.default_rng(0).standard_normal((_DRAWS, len(population.free)))
    scores = population.with_fixed(scores)
    weights = partial(Member.node_weights, points=population.points(scores[:200]))
    unseen = [settled(replace(member, is_seen=False), weights) for member in members]
    return _joint(record, unseen, parts, population.points(scores), pool.problem.seed)


@quiet
def of_system(pool: Pool, unstarted: Sequence[Mapping[str, float]]) -> Solution:
    """`unstarted` has the metrics of each part that has yet to start, and does so now."""
    problem = pool.problem
    weighed = pool.weighed
    units = list(in_one_unit(problem.records, ", to add them up").values())
    record = _merged(list(problem.records.values()), units, problem.unit)
    new = [settled(problem.member(None, metrics), weighed.node_weights) for metrics in unstarted]
    members = [*weighed.members, *new]
    parts = [_part(x, record.end / (x.stretch * problem.length)) for x in members]
    joint = _joint(record, members, parts, weighed.evenly(_DRAWS), problem.seed)
    before = Beforehand(
        partial(_unseen_joint, pool, record, members, parts), "the population's prior"
    )
    priors = before.priors(joint.objective, ["omega"], problem.unit)
    again = partial(of_system, unstarted=unstarted)
    return pool.solution(record, joint, priors, before, partial(float, weighed.log_evidence), again)
