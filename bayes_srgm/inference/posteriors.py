"""The posterior of one growth model, whichever method computed it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from point_estimation.common import (
    Array,
    Discrete,
    Distribution,
    Frozen,
    Length,
    Table,
    check_positive,
    quiet,
    unknown,
)
from point_estimation.fitting import Ensemble, Plan, prior_notes, under_plan
from point_estimation.likelihood import Gamma, Objective, Prior
from point_estimation.questions import PoissonOutlook
from point_estimation.records import Record

from .beliefs import JointBeliefs
from .carried import carried_priors
from .dispatch import run_method
from .joint import Outcome
from .methods import Target
from .normal import Normal
from .uncertain import UncertainCurve, bounds

# The sensitivity check raises the prior to this power. An answer comes from the prior if that
# moves it by more than this share of its interval.
_WEAKER = 0.25
_MOVED = 0.35
# The default prior on the total falls by a factor of e over 1 / rate. It decides the upper end of
# a 95% interval that lies above the median by more than this share of that length.
_SHAPED_BY_PRIOR = 0.02
# By Cantelli's inequality, that end is never more standard deviations above the median than this.
_MOST_DEVIATIONS = 7.3


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(UncertainCurve):
    """The posterior of one model. `post["omega"]`, or any other of `names`, is a distribution.

    Attributes:
        record, model, method: what it is of, and how it was computed.
        prior: the prior of each free parameter, by name.
        diagnostics: what the method says of its own accuracy; docs/methods.md lists the keys.

    Example:
        >>> post = bs.posterior(bs.load_dataset("sys1"))
        >>> post.names, round(post["omega"].median())
        (('omega', 'beta'), 143)
    """

    record: Record
    model: str
    method: str
    prior: Mapping[str, Prior]
    diagnostics: Mapping[str, Any]
    _target: Target
    _outcome: Outcome
    _given: Mapping[str, Prior]  # the priors that are not defaults

    @property
    def names(self) -> tuple[str, ...]:
        """The free parameters, in the order of `cov`."""
        objective = self._target.objective
        return (
            objective.model._scale_name,
            *(name for name in objective.model.names if name not in objective.fixed),
        )

    @cached_property
    @quiet
    def log_evidence(self) -> float:
        """log p(record). For vb1 and vb2 it is their lower bound; NaN under an improper prior."""
        proper = all(prior.proper for prior in self.prior.values())
        return self._outcome.log_evidence() if proper else float("nan")

    @quiet
    def __getitem__(self, name: str) -> Distribution:
        if name not in self.names:
            raise unknown(f"free parameter of {self.model}", name, self.names)
        if name == self._target.objective.model._total_name:
            self._warn_of_total()
        return self._parameter(name)

    @cached_property
    def _marginals(self) -> dict[str, Distribution]:
        """Those that have been asked for so far."""
        return {}

    def _parameter(self, name: str) -> Distribution:
        if name not in self._marginals:
            self._marginals[name] = self._marginal(name)
        return self._marginals[name]

    @quiet
    def _marginal(self, name: str) -> Distribution:
        joint = self._outcome.joint
        model = joint.objective.model
        if name == model._scale_name:
            quantity = joint.omega()
            lowest = 0.0
        else:
            quantity = joint.shape(name)
            lowest = model._lowest(name)
        return quantity.guarded(name, lowest, np.inf) if isinstance(quantity, Normal) else quantity

    @cached_property
    def _beliefs(self) -> JointBeliefs:
        n_max = self._target.n_max
        most_remaining = np.inf if n_max is None else n_max - self.record.n_failures
        return JointBeliefs(self._outcome.joint, most_remaining)

    @property
    def _ensemble(self) -> Ensemble:
        return [(self._outcome.joint.objective.model, self._beliefs.curves)]

    def _planned_outlook(self, plan: Plan | None, horizon: float) -> PoissonOutlook[Any]:
        model = under_plan(self._outcome.joint.objective.model, plan, horizon)
        return model._outlook(self._beliefs, self.record.end)

    @property
    def _label(self) -> str:
        return self.model

    @property
    def _title(self) -> str:
        return f"{self.model} by {self.method}"

    @quiet
    def _exact(self, target: Target) -> "Posterior":
        """The posterior of this target, or of one with weaker priors, by quadrature."""
        if target is self._target and self.method == "quadrature":
            return self
        return replace(self, _target=target, _outcome=run_method("quadrature", target, {}))

    @cached_property
    def _doubt_of_total(self) -> str | None:
        name = self._target.objective.model._total_name
        if name not in self.names or name in self._given:
            return None
        prior = self.prior[name]
        assert isinstance(prior, Gamma)
        # These three understate the spread, and the exact posterior takes only milliseconds.
        is_narrow = (
            self.method in ("vb1", "vb2", "laplace") and len(self._target.objective.axes) <= 2
        )
        post = self._exact(self._target) if is_narrow else self
        if not _reaches_beyond(post._parameter(name), _SHAPED_BY_PRIOR / prior.rate):
            return None
        return (
            f"These data do not bound the total number of faults, so the default prior on {name} "
            f"sets its upper end, and the truth may lie above that. Give a prior of your own, or "
            f"ask for failures(horizon)."
        )

    @quiet
    def cov(self) -> Array:
        """The covariance matrix of the parameters, in the order of `names`."""
        return self._outcome.joint.cov()

    def _quantities(self) -> dict[str, Distribution]:
        quantities = {name: self._parameter(name) for name in self.names}
        outlook = self._outlook
        if outlook.has_total:
            quantities["remaining_faults"] = outlook.remaining()
        return quantities

    @quiet
    def as_prior(self, strength: float = 1.0) -> Mapping[str, Prior]:
        """The `prior` for another record, such as the next release, whatever its length.

        Each parameter keeps its mean, and its precision is multiplied by `strength`. How the
        parameters vary together is not carried over. A unit of time such as hours is converted.
        """
        model = self._target.objective.model
        marginals = model._internal({name: self._parameter(name) for name in self.names})
        share = check_positive("The strength", strength)
        self._warn_of_total()
        priors = carried_priors(self._outcome.joint, marginals, share, self.record.unit)
        return Frozen(model._published(priors))

    @quiet
    def sensitivity(self, mission: Length | None = None, level: float = 0.95) -> Table:
        """Which answers come from the prior: how far each moves under one a quarter as strong.

        `shift` is the largest move of the median or an end of the interval at `level`, over its
        width. Neither posterior is an approximation. The `mission`, in the record's unit and by
        default a tenth of the record, is also the horizon.
        """
        mission = self.record.end / 10 if mission is None else mission
        objective, omega = self._target.objective, self._target.objective.omega_prior
        priors = {
            **objective.priors,
            "omega": replace(omega, shape=omega.shape * _WEAKER, rate=omega.rate * _WEAKER),
        }
        weak = Objective(objective.model, objective.record, priors, objective.fixed)
        answers = []
        for target in (self._target, Target(weak, self._target.n_max, _WEAKER)):
            post = self._exact(target)
            ahead = {"failures": post.failures(mission), "reliability": post.reliability(mission)}
            answers.append(post._quantities() | ahead)
        rows = []
        for name, quantity in answers[0].items():
            here, there = bounds(quantity, level), bounds(answers[1][name], level)
            slack = (
                1.0 if isinstance(quantity, Discrete) else 1e-6 if name == "reliability" else 0.0
            )
            move = max(abs(there[key] - here[key]) for key in here)
            shift = max(move - slack, 0) / (here["upper"] - here["lower"] + slack + 1e-300)
            rows.append({"quantity": name, "shift": shift, "from_prior": bool(shift > _MOVED)})
        return Table.of(rows, "Sensitivity to the prior")

    @quiet
    def _draw(self, chains: int, draws: int, seed: Any) -> dict[str, Array]:
        joint = self._outcome.joint
        return joint.sample(chains, draws, np.random.default_rng(seed)).in_record_units(
            joint.objective
        )

    def to_inference_data(
        self,
        draws: int = 1000,
        chains: int = 4,
        seed: Any = 0,
        *,
        mission: Length | None = None,
        horizon: Length | None = None,
    ) -> Any:
        """For ArviZ: an InferenceData under 0.23, a DataTree under 1.x.

        It has `chains` of as many `draws` each, which `seed` repeats. Beside the parameters are
        the MTBF and any remaining faults. A `mission` adds the reliability, and a `horizon` the
        failures.
        """
        from .export import Request, export

        request = Request.of(self.record, chains, draws, seed, mission, horizon)
        attributes = {"method": self.method, "log_evidence": self.log_evidence}
        return export(self.record, self._beliefs, attributes, request)

    def _notes(self) -> list[str]:
        """The priors, and the warnings that came with it."""
        return [*prior_notes(self._target.objective), *map(str, self._outcome.doubts)]

    def _table(self) -> Table:
        return self.summary()._noting(*self._notes())


def _reaches_beyond(total: Distribution, distance: float) -> bool:
    """Whether the 95% interval ends over a distance above the median. Moments mostly settle it."""
    if _MOST_DEVIATIONS * total.std() <= distance:
        return False
    # A total is skewed to the right, so its mean is above its median.
    if total.sf(total.mean() + distance) > 0.025:
        return True
    median, upper = Distribution.ppf(total, [0.5, 0.975])
    return bool(upper - median > distance)
