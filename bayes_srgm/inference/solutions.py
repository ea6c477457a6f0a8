"""What a `Posterior` is worked out from. The package's own code may use it, and users do not."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from scipy.special import betainc, expit, softmax

from point_estimation.calculus.autodiff import scalar
from point_estimation.common import (
    Array,
    Distribution,
    InputError,
    PriorWarning,
    heavy_tailed,
    quiet,
)
from point_estimation.fitting.intervals.quantities import Shape
from point_estimation.fitting.result import prior_notes, rounded_levels
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import Centred, Gamma, Prior, Widened
from point_estimation.models.base import Model
from point_estimation.records import Record

from .beliefs import JointBeliefs
from .carried import without_bounds
from .cut import beliefs_of, prior_chance_within
from .joint import Draws, NodeJoint, Outcome
from .methods.grid import PLANS
from .methods.registry import REGISTRY
from .methods.target import Target
from .mixed import UnderAnyPrior
from .normal import Normal
from .prior_draws import draw_prior

# Whether a user's prior on the total is at odds with the failures that were already seen.


# A prior is at odds with a record if it gives less than this chance to as many faults.
_RULED_OUT = 1e-3
# It must also pull the total this many standard deviations below the failures seen. A very vague
# prior, such as Gamma(0.001, 0.001), has most of its mass near 0 and yet pulls nothing.
_PULL = 2


def conflict_of(objective: Objective) -> PriorWarning | None:
    """A warning if the prior all but rules out as many faults as were found.

    Under each gamma of the prior, the faults of all the systems together are negative binomial.
    """
    n = objective.n
    omega = objective.priors["omega"]
    if not n or not omega.proper:
        return None
    systems = objective.seen.systems
    log_weights, shapes, log_rates = gammas = objective.omega_gammas
    if np.exp(log_weights) @ betainc(n, shapes, expit(np.log(systems) - log_rates)) >= _RULED_OUT:
        return None
    given = gammas.given(n, np.log(systems))
    total_if_all_found = softmax(given.log_weights) @ (given.shapes * np.exp(-given.log_rates))
    if systems * total_if_all_found >= n - _PULL * n**0.5:
        return None
    mean = np.exp(log_weights - log_rates) @ shapes
    return PriorWarning(
        f"The prior on omega expects about {mean:.3g} faults, and all but rules out the {n:,} "
        f"failures seen. It pulls every answer down. Use a wider prior."
    )


# Runs a method, or what stands in for it where there are no shape parameters, or too many.


# Many short chains, since a step of all costs little more than a step of one.
BEYOND_A_GRID: dict[str, Any] = {"chains": 16, "draws": 500, "warmup": 20}


def run_method(method: str, target: Target, options: Mapping[str, Any]) -> Outcome:
    outcome = _outcome(method, target, options)
    if target.objective.has_gamma_prior:
        return outcome
    assert isinstance(outcome.joint, NodeJoint)
    return replace(outcome, joint=UnderAnyPrior(outcome.joint))


def _outcome(method: str, target: Target, options: Mapping[str, Any]) -> Outcome:
    objective = target.objective
    if method == "quadrature" and len(objective.axes) > max(PLANS):
        return REGISTRY["gibbs"](target, seed=0, progress=False, **BEYOND_A_GRID)
    if objective.axes:
        return REGISTRY[method](target, **options)
    # With every shape parameter fixed, omega's gamma is the whole posterior.
    joint = NodeJoint(objective, np.ones(1), objective.space.place([]).theta or {})
    joint.kind = "independent draws from the exact posterior"
    return Outcome(joint, partial(float, scalar(objective.marginal([]))))


# The sensitivity check raises the prior to this power.
_WEAKER = 0.25
# The default prior on the total falls by a factor of e over 1 / rate. It decides the upper end of
# a 95% interval that lies above the median by more than this share of that length.
SHAPED_BY_PRIOR = 0.02
# By Cantelli's inequality, that end is never more standard deviations above the median than this.
_MOST_DEVIATIONS = 7.3


def with_weaker_priors(target: Target) -> Target:
    """No power moves a bound. So a prior's own bounds are taken away, and n_max is put further."""
    objective = target.objective
    omega = objective.priors["omega"]
    priors = {name: without_bounds(objective, name) for name in objective.priors if name != "omega"}
    if isinstance(omega, Gamma):
        priors["omega"] = replace(omega, shape=omega.shape * _WEAKER, rate=omega.rate * _WEAKER)
    else:
        priors["omega"] = Widened(omega)
    n_max = target.n_max and objective.n + round((target.n_max - objective.n) / _WEAKER)
    return Target(objective.under(priors, objective.fixed), n_max, _WEAKER)


def reaches_beyond(total: Distribution, distance: float) -> bool:
    """Whether the 95% interval ends over a distance above the median. Moments mostly settle it."""
    if _MOST_DEVIATIONS * total.std() <= distance:
        return False
    # A total is skewed to the right, so its mean is above its median.
    if total.sf(total.mean() + distance) > 0.025:
        return True
    median, upper = Distribution.ppf(total, [0.5, 0.975])
    return bool(upper - median > distance)


@dataclass(frozen=True, eq=False)
class Solution:
    """A target density, and the outcome of a method that was run on it.

    `given_priors` are the user's own, without the defaults. `under` gives the exact posterior with
    some other priors in the place of its own. A record that is pooled with others has a subclass.
    """

    record: Record
    target: Target
    outcome: Outcome
    given_priors: Mapping[str, Prior]
    method: str
    under: Callable[[Mapping[str, Any]], "Solution"]
    # Whether its tails are so heavy that moments say little of it.
    has_far_tails: ClassVar[bool] = False
    _marginals: dict[str, Distribution] = field(default_factory=dict, init=False, repr=False)

    @property
    def model(self) -> Model:
        return self.target.objective.model

    @property
    def priors(self) -> Mapping[str, Prior]:
        """As a posterior reports them."""
        return self.model.to_published(self.target.objective.priors)

    @quiet
    def _by_quadrature(self, target: Target) -> "Solution":
        outcome = run_method("quadrature", target, {})
        return replace(self, target=target, outcome=outcome, method="quadrature")

    def exact(self) -> "Solution":
        """The same posterior, by no approximation."""
        return self if self.method == "quadrature" else self._by_quadrature(self.target)

    def weakened(self) -> "Solution":
        """The exact posterior under priors a quarter as strong."""
        return self._by_quadrature(with_weaker_priors(self.target))

    def has_default_reach(self, total: str) -> bool:
        """Whether the default prior, and not the data, sets the upper end of this parameter."""
        if total in self.model.to_published(self.given_priors):
            return False
        prior = self.priors[total]
        assert isinstance(prior, Gamma)
        # These three understate the spread, and the exact posterior takes only milliseconds.
        is_narrow = (
            self.method in ("vb1", "vb2", "laplace") and len(self.target.objective.axes) <= 2
        )
        solution = self.exact() if is_narrow else self
        return reaches_beyond(solution.marginal(total), SHAPED_BY_PRIOR / prior.rate)

    def prior_draws(self, size: int, rng: np.random.Generator) -> Draws:
        if not all(prior.proper for prior in self.target.objective.priors.values()):
            raise InputError("An improper prior has no density to draw.")
        return draw_prior(self.outcome.joint.objective, size, rng)

    @cached_property
    @quiet
    def beliefs(self) -> JointBeliefs:
        return beliefs_of(self.outcome.joint, self.target)

    @cached_property
    def remaining(self) -> Distribution:
        return self.beliefs.outlook(self.outcome.joint.objective.model).remaining()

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

    @cached_property
    @quiet
    def log_evidence(self) -> float:
        """Under n_max the prior is that of the totals up to it."""
        if not all(prior.proper for prior in self.priors.values()):
            return np.nan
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
