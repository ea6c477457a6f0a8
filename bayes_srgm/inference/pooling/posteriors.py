"""Each record's own `Posterior`, from that of the population."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from point_estimation.calculus.autodiff import values
from point_estimation.common import Distribution, Frozen, quiet
from point_estimation.likelihood.coordinates import to_record_units
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.priors import Prior
from point_estimation.models.base import TOTAL_RATE
from point_estimation.records import FailureTimes, Record

from ..joint import Draws, Outcome
from ..methods.target import Target
from ..mixed import MixedJoint
from ..solutions import SHAPED_BY_PRIOR, Solution, reaches_beyond
from .lattice import MOST_AXES, on_lattice
from .learnt import Beforehand
from .members import Member, enlarged, on_its_own, settled
from .problem import Problem, unit_of
from .sampling import sampled
from .weighed import Weighed

# A record's nodes, by whether they lie on one line: while they move, for the population's
# posterior, and for its own.
_NODES = {True: (96, 96, 512), False: (512, 4096, 8192)}
# Among many records, each has fewer scattered nodes, so that all have at most about this many.
_ALL_NODES = 50_000
_FEWEST_NODES = 1024
# A record yet to start has lasted this share of the usual length, since no length may be 0.
_INSTANT = 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Unstarted(FailureTimes):
    """The record of what has not yet been tested. Its peers had `usual_count` failures."""

    usual_count: int = 1

    @property
    def usual_gap(self) -> float:
        return self.end / _INSTANT / max(self.usual_count, 5)

    @property
    def usual_length(self) -> float:
        return 5 * self.end / _INSTANT


@dataclass(frozen=True, eq=False)
class Pool:
    """A problem, solved on all of its records but the one that is `left_out`."""

    problem: Problem
    left_out: str | None = None
    _solved: dict[str, Solution] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def names(self) -> list[str]:
        return [name for name in self.problem.records if name != self.left_out]

    def _member(self, name: str) -> Member:
        return self.problem.member(name, self.problem.metrics.get(name, {}))

    @property
    def _sizes(self) -> tuple[int, int, int]:
        return _NODES[len(self.problem.model.names) == 1]

    @cached_property
    @quiet
    def weighed(self) -> Weighed:
        population = self.problem.population
        rough, size, _ = self._sizes
        members = [on_its_own(self._member(name), population.wide(), rough) for name in self.names]
        while size > _FEWEST_NODES and size * len(members) > _ALL_NODES:
            size //= 2
        found = None
        if len(population.free) <= MOST_AXES:
            found = on_lattice(population, members, size)
        found = found or sampled(population, members, size, self.problem.seed)
        return replace(found, warnings=(*self.problem.conflicts(), *found.warnings))

    @cached_property
    @quiet
    def has_unbounded_mean(self) -> bool:
        return _is_unbounded(self.weighed.marginal(0), self.problem.usual_count)

    @cached_property
    def weakened(self) -> "Pool":
        return Pool(replace(self.problem, is_weakened=True))

    def under(self, prior: Mapping[str, Any]) -> "Pool":
        """With these priors in the place of its own."""
        given = self.problem.given
        same = {name + end for name in prior for end in ("", "_mean")}
        kept = {k: x for k, x in given.items() if not {k, f"{k}_mean"} & same}
        return Pool(replace(self.problem, given=kept | dict(prior)))

    def finer(self, member: Member) -> Member:
        """With the nodes for its own answers, which are more than the population needed."""
        weights = self.weighed.node_weights
        return enlarged(settled(member, weights), self._sizes[2], weights)

    @quiet
    def joint(self, member: Member) -> MixedJoint:
        weighed = self.weighed
        member = self.finer(member)
        kind = f"independent draws from the posterior by {weighed.method}, on its nodes"
        return MixedJoint(member.objective, member.at_nodes.shapes, weighed.cloud(member), kind)

    def of_record(self, name: str) -> Solution:
        """Its prior is what the other records say of one that they have not seen."""
        if name not in self._solved:
            record = self.problem.records[name]
            joint = self.joint(self.weighed.members[self.names.index(name)])
            others = Pool(self.problem, name)
            unseen = replace(self._member(name), is_seen=False)
            before = Beforehand(partial(others.joint, unseen), "the other records")
            priors = before.priors(joint.objective, self.problem.pool, unit_of(record))
            evidence = partial(_gain_in_evidence, self, others)
            again = partial(Pool.of_record, name=name)
            self._solved[name] = self.solution(record, joint, priors, before, evidence, again)
        return self._solved[name]

    @quiet
    def of_new(self, metrics: Mapping[str, float], name: str = "") -> Solution:
        problem = self.problem
        model = problem.model
        usual = self.joint(problem.member(None, metrics))
        end = _INSTANT * problem.length
        count = problem.usual_count
        record = Unstarted(np.empty(0), end=end, unit=problem.unit, name=name, usual_count=count)
        own = problem.model_for(record, _INSTANT, model.names)
        joint = _shrunk(usual, Objective(own, observe(record), {}, {}))
        stated = Beforehand(partial(_itself, usual), "the records")
        priors = stated.priors(usual.objective, ("omega", *model.names), problem.unit)
        before = Beforehand(partial(_itself, joint), "")
        again = partial(Pool.of_new, metrics=metrics, name=name)
        return self.solution(record, joint, priors, before, float, again)

    def solution(
        self,
        record: Record,
        joint: MixedJoint,
        priors: Mapping[str, Prior],
        before: Beforehand,
        log_evidence: Callable[[], float],
        again: Callable[["Pool"], Solution],
    ) -> Solution:
        weighed = self.weighed
        joint.objective = joint.objective.under(priors, {})
        outcome = Outcome(joint, log_evidence, weighed.diagnostics, weighed.warnings)
        target = Target(joint.objective)
        under = partial(_under, self, again)
        own = record, target, outcome, Frozen(priors), weighed.method, under
        return _Pooled(*own, self, before, again)


def _shrunk(joint: MixedJoint, objective: Objective) -> MixedJoint:
    """The same curves, on the scaled time of a record that has lasted only an instant."""
    model = objective.model
    theta = to_record_units(model, joint.nodes.theta, 1 / _INSTANT)
    nodes = Draws(joint.nodes.log_omega, {name: values(x) for name, x in theta.items()})
    log_units = nodes.log_omega + values(model.log_omega_unit(_INSTANT, *joint.y))
    cloud = replace(joint.cloud, log_rates=joint.cloud.log_rates + log_units[joint.cloud.nodes, 0])
    return MixedJoint(objective, nodes, cloud, joint.kind)


def _under(pool: Pool, again: Callable[[Pool], Solution], prior: Mapping[str, Any]) -> Solution:
    return again(pool.under(prior))


def _itself(joint: MixedJoint) -> MixedJoint:
    return joint


def _gain_in_evidence(pool: Pool, others: Pool) -> float:
    return pool.weighed.log_evidence - others.weighed.log_evidence


@dataclass(frozen=True, eq=False)
class _Pooled(Solution):
    """`again` takes the same posterior from a pool that has other priors."""

    pool: Pool
    before: Beforehand
    again: Callable[[Pool], Solution]
    has_far_tails = True

    def exact(self) -> Solution:
        return self

    def weakened(self) -> Solution:
        return self.again(self.pool.weakened)

    def has_default_reach(self, total: str) -> bool:
        """Where the totals are pooled, the population's mean must be unbounded too.

        But if most records lean on the defaults of what is not pooled, those set that mean.
        """
        problem = self.pool.problem
        if {total, f"{total}_mean"} & set(problem.given):
            return False
        is_a_record = any(self.record is x for x in problem.records.values())
        leans = not is_a_record or any(self.record is x for x in problem.unbounded)
        if leans and 2 * len(problem.unbounded) > len(problem.records):
            return True
        if "omega" in problem.pool and not self.pool.has_unbounded_mean:
            return False
        return _is_unbounded(self.marginal(total), self.record.n_failures)

    def prior_draws(self, size: int, rng: np.random.Generator) -> Draws:
        return self.before.joint.sample(1, size, rng)


def _is_unbounded(total: Distribution, found: int) -> bool:
    """By the rule for one record under its default prior."""
    return reaches_beyond(total, SHAPED_BY_PRIOR / TOTAL_RATE * max(found, 1))
