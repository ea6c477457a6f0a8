"""What a `Posterior` is worked out from. The package's own code may use it, and users do not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import betainc

from point_estimation.calculus.autodiff import scalar
from point_estimation.common import Array, Distribution, PriorWarning, heavy_tailed, quiet
from point_estimation.fitting.intervals.quantities import Shape
from point_estimation.fitting.result import prior_notes, rounded_levels
from point_estimation.likelihood.priors import Centred, Gamma, Prior
from point_estimation.models.base import Model
from point_estimation.records import Record, exposure_of

from .beliefs import JointBeliefs
from .cut import beliefs_of, prior_chance_within
from .joint import NodeJoint, Outcome
from .methods.grid import PLANS
from .methods.registry import REGISTRY
from .methods.target import Target
from .normal import Normal

# Whether a user's prior on the total is at odds with the failures that were already seen.


# A prior is at odds with a record if it gives less than this chance to as many faults.
_RULED_OUT = 1e-3
# It must also pull the total this many standard deviations below the failures seen. A very vague
# prior, such as Gamma(0.001, 0.001), has most of its mass near 0 and yet pulls nothing.
_PULL = 2


def conflict_of(omega: Gamma, record: Record) -> PriorWarning | None:
    """A warning if the prior all but rules out as many faults as were found.

    Under a gamma prior on omega, the faults of all the systems together are negative binomial.
    """
    n = record.n_failures
    if not n or not omega.proper:
        return None
    systems = exposure_of(record).systems.max()
    if betainc(n, omega.shape, systems / (systems + omega.rate)) >= _RULED_OUT:
        return None
    total_if_all_found = systems * (n + omega.shape) / (systems + omega.rate)
    if total_if_all_found >= n - _PULL * n**0.5:
        return None
    return PriorWarning(
        f"The prior on omega expects about {omega.shape / omega.rate:.3g} faults, and all but "
        f"rules out the {n:,} failures seen. It pulls every answer down. Use a wider prior."
    )


# Runs a method, or what stands in for it where there are no shape parameters, or too many.


# Many short chains, since a step of all costs little more than a step of one.
BEYOND_A_GRID: dict[str, Any] = {"chains": 16, "draws": 500, "warmup": 20}


def run_method(method: str, target: Target, options: Mapping[str, Any]) -> Outcome:
    objective = target.objective
    if method == "quadrature" and len(objective.axes) > max(PLANS):
        return REGISTRY["gibbs"](target, seed=0, progress=False, **BEYOND_A_GRID)
    if objective.axes:
        return REGISTRY[method](target, **options)
    # With every shape parameter fixed, omega's gamma is the whole posterior.
    joint = NodeJoint(objective, np.ones(1), objective.space.place([]).theta or {})
    joint.kind = "independent draws from the exact posterior"
    return Outcome(joint, partial(float, scalar(objective.marginal([]))))


@dataclass(frozen=True, eq=False)
class Solution:
    """A target density, and the outcome of a method that was run on it.

    `given_priors` are the user's own, without the defaults.
    """

    record: Record
    target: Target
    outcome: Outcome
    given_priors: Mapping[str, Prior]
    _marginals: dict[str, Distribution] = field(default_factory=dict, init=False, repr=False)

    @property
    def model(self) -> Model:
        return self.target.objective.model

    @cached_property
    @quiet
    def beliefs(self) -> JointBeliefs:
        return beliefs_of(self.outcome.joint, self.target)

    @quiet
    def marginal(self, name: str) -> Distribution:
        """The distribution of one parameter, in the record's unit. It is worked out once."""
        if name not in self._marginals:
            self._marginals[name] = self._new_marginal(name)
        return self._marginals[name]

    def _new_marginal(self, name: str) -> Distribution:
        joint = self.beliefs.joint
        model = joint.objective.model
        if name == model.scale_name:
            quantity = joint.omega()
            support = (0.0, np.inf)
        else:
            quantity = joint.shape(name)
            support = Shape(model, name, joint.objective.span).support
        if isinstance(quantity, Normal):
            return quantity.guarded(name, *support)
        own_name = "omega" if name == model.scale_name else name
        return heavy_tailed(quantity, self.beliefs.finite_moments(own_name))

    @quiet
    def draws(self, chains: int, draws: int, seed: Any) -> dict[str, Array]:
        """Each free parameter in the record's unit, with the chains one after another."""
        joint = self.beliefs.joint
        sample = joint.sample(chains, draws, np.random.default_rng(seed))
        return sample.in_record_units(joint.objective)

    def log_evidence(self) -> float:
        """Under n_max the prior is that of the totals up to it."""
        found = self.outcome.log_evidence()
        if self.target.n_max is None:
            return found
        return found - float(np.log(prior_chance_within(self.target.objective, self.target.n_max)))

    def notes(self) -> list[str]:
        """A sentence for each prior, each level that rounds, and each of the outcome's warnings."""
        objective = self.target.objective
        typical = {p.name: p.typical for p in self.model.parameters}
        rounded = dict.fromkeys(
            sentence
            for name in self.model.level_names
            if isinstance(objective.priors.get(name), Centred)
            and not isinstance(self.marginal(name), Normal)  # whose ends may be out of range
            for end in self.marginal(name).interval()
            for sentence in rounded_levels(self.model, {name: end}, typical)
        )
        return [*prior_notes(objective), *rounded, *map(str, self.outcome.warnings)]
