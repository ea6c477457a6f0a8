"""From records, a model, metrics and priors, each checked, to a population and its members."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from point_estimation.calculus.autodiff import scalar
from point_estimation.common import InputError, PriorWarning, check_number, days_in, unknown
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.prior_choice import (
    as_prior,
    check_priors,
    with_defaults,
)
from point_estimation.likelihood.priors import (
    FLAT,
    Gamma,
    Prior,
    ScaledNormal,
    converted,
    with_span,
)
from point_estimation.models.base import Model, Parameter
from point_estimation.records import FailureTimes, Record

from ..methods.target import Target
from ..solutions import conflict_of, with_weaker_priors
from .members import Member
from .nodes import Line, Nodes, Scatter
from .population import Hyperparameter, Population
from .unpooled import is_unbounded, shared_among

# A spread's default is a gamma of this shape, which is 0 at 0 and so does not favour records that
# are all alike. Its mean is this share of the parameter's `spread`, which is 2 for most.
_SPREAD_SHAPE = 2.0
_SPREAD_SHARE = 0.4
# A long record is compressed to this level.
_FINENESS = 6
# A record's first nodes: so many on one axis, and so many on several.
_ON_A_LINE = 96
_SCATTERED = 1024


def unit_of(record: Record) -> str:
    return "days" if record.origin else record.unit


def _converts(unit: str, other: str) -> bool:
    return unit.lower() == other.lower() or bool(days_in(unit) and days_in(other))


def have_one_unit(records: Iterable[Record]) -> bool:
    return all(_converts(*pair) for pair in pairwise(map(unit_of, records)))


def in_one_unit(records: Mapping[str, Record], remedy: str = "") -> dict[str, float]:
    """The length of each record's unit of time, in the unit of the first."""
    (first, unit), *_ = units = [(name, unit_of(record)) for name, record in records.items()]
    for name, own in units:
        if not _converts(own, unit):
            raise InputError(
                f"{name!r} is in {own or 'no named unit'} and {first!r} in "
                f"{unit or 'no named unit'}, which cannot be converted. Give both in one "
                f"unit{remedy}."
            )
    return {name: (days_in(own) or 1.0) / (days_in(unit) or 1.0) for name, own in units}


@dataclass(frozen=True, eq=False)
class Problem:
    """What `hierarchical` was asked.

    Attributes:
        records: those that have begun, of which the first sets the unit of time.
        metrics: by the name of a record, begun or not, its value of each metric.
        pool: the internal names of the pooled parameters.
        given: the user's priors, as they were given.
        is_weakened: whether every prior is a quarter as strong, for a sensitivity check.
    """

    model: Model
    records: Mapping[str, Record]
    metrics: Mapping[str, Mapping[str, float]]
    pool: tuple[str, ...]
    given: Mapping[str, Any]
    seed: int
    is_weakened: bool = False

    @property
    def unit(self) -> str:
        return unit_of(next(iter(self.records.values())))

    @cached_property
    def units(self) -> dict[str, float]:
        """As `in_one_unit`. Where nothing that is pooled has a unit, they need not convert."""
        is_timed = any(p.per_time for p in self.model.parameters if p.name in self.pool)
        is_timed |= "omega" in self.pool and self.model.omega_has_unit
        if not (is_timed or have_one_unit(self.records.values())):
            return {name: 1.0 for name, x in self.records.items() if unit_of(x) == self.unit}
        units = in_one_unit(self.records, ', or pool only the totals, with pool=["omega"]')
        if is_timed and not self.model.is_free_of_units and set(units.values()) != {1.0}:
            raise InputError(
                f"The formula of {self.model.name} holds in one unit of time only. Give every "
                f"record in that unit."
            )
        return units

    def _has_own_unit(self, name: str) -> bool:
        """Whether a parameter's unit depends on another's value, as for b in b t^c."""
        if name == "omega":
            return self.model.omega_has_unit
        return callable(self.model.parameter(name).per_time)

    @cached_property
    def length(self) -> float:
        """The population's unit of time: the geometric mean of the records' lengths.

        A change point may lie anywhere in the longest. And a prior on a parameter whose unit
        depends on another holds only for the length for which it was stated.
        """
        for name in filter(self._has_own_unit, self.pool):
            prior = self._hyperpriors.get(f"{self._published(name)}_mean")
            if isinstance(prior, Prior) and prior.span != 1:
                return prior.span
        ends = [self.records[name].end * unit for name, unit in self.units.items()]
        return float(max(ends) if self.model.change_point else np.exp(np.log(ends).mean()))

    def note_on_length(self) -> str | None:
        """A sentence, if the population has parameters that are not in the records' own unit."""
        names = " and ".join(map(self._published, filter(self._has_own_unit, self.pool)))
        length = f"{self.length:.6g} {self.unit}".strip()
        return f"The population has {names} for time in units of {length}." if names else None

    def _published(self, name: str) -> str:
        return self.model.scale_name if name == "omega" else name

    @cached_property
    def metric_names(self) -> list[str]:
        return list(next(iter(self.metrics.values()), ()))

    @cached_property
    def standards(self) -> tuple[Any, Any]:
        """The mean and the standard deviation of each metric, over the records that have begun."""
        x = np.array([list(self.metrics[name].values()) for name in self.records], dtype=float)
        return x.mean(axis=0), x.std(axis=0)

    @cached_property
    def _hyperpriors(self) -> dict[str, Prior | float]:
        """The user's priors on the population. One on a pooled parameter is on its mean."""
        pooled = [self._published(name) for name in self.pool]
        names = [f"{name}_{part}" for name in pooled for part in ("mean", "spread")]
        names += [f"{metric}_slope" for metric in self.metric_names]
        own = {self._published(name) for name in ("omega", *self.model.names)} - set(pooled)
        found: dict[str, Prior | float] = {}
        for key, given in self.given.items():
            name = f"{key}_mean" if key in pooled else key
            if name in own:
                continue
            if name not in names:
                raise unknown("parameter of this population", key, [*names, *sorted(own)])
            if name in found:
                raise InputError(f"There are two priors on {name}. Give one.")
            if isinstance(given, Real):
                found[name] = check_number(name, given)
            elif not (prior := converted(as_prior(name, given), self.unit)).proper:
                raise InputError(f"The prior on {name} must be proper.")
            else:
                found[name] = prior
        return found

    def _hyperparameter(
        self, name: str, default: Prior, parameter: Parameter, *, has_own_unit: bool = False
    ) -> Hyperparameter:
        """`parameter` lends its range and its unit."""
        prior = self._hyperpriors.get(name, default)
        is_plain = not (isinstance(prior, Prior) and (prior.scaled or prior.span != 1))
        if has_own_unit and is_plain:
            raise InputError(
                f"The unit of {parameter.name} depends on another parameter, so its prior needs a "
                f"length of time. Give one from `elicit` or `as_prior`, or a Gamma with span=."
            )
        unit = 1.0 if has_own_unit else np.exp(scalar(parameter.log_unit({}, self.length)))
        stated = unit
        if isinstance(prior, Prior) and prior.span != 1 and not has_own_unit:
            stated = np.exp(scalar(parameter.log_unit({}, self.length / prior.span)))
        return Hyperparameter(name, prior, parameter.lower, parameter.upper, unit, stated)

    def _mean_and_spread(self, parameter: Parameter) -> list[Hyperparameter]:
        name = self._published(parameter.name)
        has_own_unit = self._has_own_unit(parameter.name)
        mean = self._hyperparameter(
            f"{name}_mean", self._defaults[parameter.name], parameter, has_own_unit=has_own_unit
        )
        rate = _SPREAD_SHAPE / (_SPREAD_SHARE * parameter.spread)
        is_plain = parameter.lower == -np.inf and not has_own_unit  # else it is that of a log
        spread = Parameter(name, parameter.per_time if is_plain else 0)
        default = Gamma(_SPREAD_SHAPE, rate, scaled=True)
        return [mean, self._hyperparameter(f"{name}_spread", default, spread)]

    @cached_property
    def usual_count(self) -> int:
        return max(round(np.mean([record.n_failures for record in self.records.values()])), 1)

    @cached_property
    def population(self) -> Population:
        totals = []
        if "omega" in self.pool:
            totals = self._mean_and_spread(Parameter("omega"))
            for metric, deviation in zip(self.metric_names, self.standards[1], strict=True):
                name = f"{metric}_slope"
                prior = self._hyperpriors.get(name, ScaledNormal(0, 1))
                totals.append(Hyperparameter(name, prior, -np.inf, np.inf, *[1 / deviation] * 2))
        pooled = [p for p in self._reference.in_order() if p.name in self.pool]
        shapes = [each for p in pooled for each in self._mean_and_spread(p)]
        population = Population(tuple(totals), tuple(shapes))
        return population.widened() if self.is_weakened else population

    @cached_property
    def _reference(self) -> Model:
        """The model, with the defaults that it has for a record of the population's length."""
        return self.model.for_record(FailureTimes(np.empty(0), end=self.length))

    @cached_property
    def _defaults(self) -> dict[str, Prior]:
        """Those of one record alone, of the population's length and the mean number of failures."""
        return with_defaults(self._reference, self.usual_count, {}, {})

    def own_priors(self, unit: str) -> dict[str, Prior]:
        """The user's priors on what is not pooled, for a record in this unit."""
        unpooled = {self._published(x) for x in ("omega", *self.model.names) if x not in self.pool}
        given = {name: prior for name, prior in self.given.items() if name in unpooled}
        priors = check_priors(self.model, given, {}, self.unit)
        for name, prior in priors.items():
            if not prior.proper:
                raise InputError(f"The prior on {self._published(name)} must be proper.")
            is_timed = self._has_own_unit(name) or (
                name != "omega" and self.model.parameter(name).per_time
            )
            if is_timed and not prior.scaled and unit != self.unit:
                priors[name] = converted(with_span(prior, prior.span, self.unit), unit)
        return priors

    def conflicts(self) -> list[Warning]:
        """A warning for each record that the user's prior on the total all but rules out.

        A prior on the population's mean answers only for the record with the middle count.
        """
        model = self.model
        if not (model.finite and model.omega_is_total):
            return []
        names = sorted(self.records, key=lambda name: self.records[name].n_failures)
        prior = self.own_priors(self.unit).get("omega")
        mean = self._hyperpriors.get(f"{model.scale_name}_mean")
        if isinstance(mean, Prior):
            prior, names = mean, [names[(len(names) - 1) // 2]]
        if prior is None:
            return []
        seen = {name: observe(self.records[name]) for name in names}
        found = {k: conflict_of(Objective(model, x, {"omega": prior}, {})) for k, x in seen.items()}
        return [PriorWarning(f"{name}: {conflict}") for name, conflict in found.items() if conflict]

    def model_for(self, record: Record, stretch: float, names: Iterable[str]) -> Model:
        """A bounded time among `names`, such as a change point, may lie beyond the record's end."""
        model = copy(self.model.for_record(record))
        model.parameters = tuple(
            replace(p, upper=p.upper * np.exp(-scalar(p.log_unit({}, stretch))))
            if p.name in names and p.upper < np.inf
            else p
            for p in model.parameters
        )
        return model

    @cached_property
    def unbounded(self) -> list[Record]:
        """The records that share the default priors of what is not pooled. See `unpooled.py`."""
        if not {"omega", *self.model.names} - {*self.pool, *self.own_priors(self.unit)}:
            return []
        records = self.records.values()
        return [x for x in records if is_unbounded(x, self.model, self.own_priors(unit_of(x)))]

    def member(self, name: str | None, metrics: Mapping[str, float]) -> Member:
        """A record, on its first nodes. With no name, an unseen one of the population's length."""
        if name is None:
            record: Record = FailureTimes(np.empty(0), end=self.length, unit=self.unit)
            stretch, seed = 1.0, self.seed
        else:
            record = self.records[name]
            stretch = record.end * self.units.get(name, 1.0) / self.length
            seed = self.seed + 1 + list(self.records).index(name)
        model = self.model_for(record, stretch, self.pool)
        priors = with_defaults(model, record.n_failures or self.usual_count, {}, {})
        if name is not None and len(self.unbounded) > 1:
            # With no failures, a flatter prior on omega would say that there are no faults.
            shared = priors if record.n_failures else model.names
            priors |= {x: shared_among(len(self.unbounded), model, x, priors[x]) for x in shared}
        priors |= self.own_priors(unit_of(record))
        priors = {x: prior for x, prior in priors.items() if x not in self.pool}
        target = Target(Objective(model, observe(record), {"omega": FLAT} | priors, {}))
        if self.is_weakened:
            target = with_weaker_priors(target)
        objective = target.objective.compressed(_FINENESS)
        free = objective.space.free
        pooled = tuple(k for k, p in enumerate(free) if p.name in self.pool)
        mean, deviation = self.standards
        standardised = ([metrics[x] for x in self.metric_names] - mean) / deviation
        own = standardised if "omega" in self.pool else None
        nodes = self._first_nodes(seed)
        return Member(objective, pooled, stretch, own, nodes, target.power, name is not None)

    def _first_nodes(self, seed: int) -> Nodes:
        """Over the default priors."""
        parameters = self._reference.in_order()
        centre = np.array(
            [p.typical if p.lower == -np.inf else np.log(p.typical) for p in parameters]
        )
        scales = np.array([p.spread for p in parameters])
        if len(parameters) > 1:
            return Scatter.around(centre, scales, _SCATTERED, seed, 4 * len(self.records))
        low, high = centre + scales * [-6, 6]
        return Line(centre[0], scales[0], low, high, _ON_A_LINE, limit=150)
