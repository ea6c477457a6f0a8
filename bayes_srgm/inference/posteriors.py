"""The posterior of one growth model, whichever method computed it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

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
    with_notes,
)
from point_estimation.fitting.planning import Ensemble, Plan, under_plan
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import Gamma, Prior
from point_estimation.questions.poisson import PoissonOutlook
from point_estimation.records import Record

from .carried import carried_priors, without_bounds
from .methods.target import Target
from .solutions import Solution, run_method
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
    _solution: Solution

    @property
    def names(self) -> tuple[str, ...]:
        """The free parameters, in the order of `cov`."""
        objective = self._solution.target.objective
        return (
            objective.model.scale_name,
            *(name for name in objective.model.names if name not in objective.fixed),
        )

    @cached_property
    @quiet
    def log_evidence(self) -> float:
        """log p(record). For vb1 and vb2 it is their lower bound; NaN under an improper prior."""
        proper = all(prior.proper for prior in self.prior.values())
        return self._solution.log_evidence() if proper else float("nan")

    @quiet
    def __getitem__(self, name: str) -> Distribution:
        if name not in self.names:
            raise unknown(f"free parameter of {self.model}", name, self.names)
        if name == self._solution.model.total_name:
            self._warn_of_total()
        return self._solution.marginal(name)

    @property
    def _ensemble(self) -> Ensemble:
        return [(self._solution.outcome.joint.objective.model, self._solution.beliefs.curves)]

    def _planned_outlook(self, plan: Plan | None, horizon: float) -> PoissonOutlook[Any]:
        model = under_plan(self._solution.outcome.joint.objective.model, plan, horizon)
        return self._solution.beliefs.outlook(model)

    @property
    def _label(self) -> str:
        return self.model

    @property
    def _title(self) -> str:
        return f"{self.model} by {self.method}"

    @quiet
    def _exact(self, target: Target) -> "Posterior":
        """The posterior of this target, or of one with weaker priors, by quadrature."""
        if target is self._solution.target and self.method == "quadrature":
            return self
        outcome = run_method("quadrature", target, {})
        return replace(self, _solution=replace(self._solution, target=target, outcome=outcome))

    @cached_property
    def _total_warning(self) -> str | None:
        name = self._solution.model.total_name
        if name not in self.names or name in self._solution.model.to_published(
            self._solution.given_priors
        ):
            return None
        prior = self.prior[name]
        assert isinstance(prior, Gamma)
        # These three understate the spread, and the exact posterior takes only milliseconds.
        is_narrow = (
            self.method in ("vb1", "vb2", "laplace")
            and len(self._solution.target.objective.axes) <= 2
        )
        post = self._exact(self._solution.target) if is_narrow else self
        if not _reaches_beyond(post._solution.marginal(name), _SHAPED_BY_PRIOR / prior.rate):
            return None
        return (
            f"These data do not bound the total number of faults, so the default prior on {name} "
            f"sets its upper end, and the truth may lie above that. Give a prior of your own, or "
            f"ask for failures(horizon)."
        )

    @quiet
    def cov(self) -> Array:
        """The covariance matrix of the parameters, in the order of `names`."""
        beliefs = self._solution.beliefs
        cov = beliefs.joint.cov().copy()
        for k, name in enumerate(("omega", *self.names[1:])):
            if beliefs.finite_moments(name) < 2:
                cov[k, k] = float("inf")
        return cov

    def _quantities(self) -> dict[str, Distribution]:
        quantities = {name: self._solution.marginal(name) for name in self.names}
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
        model = self._solution.model
        marginals = model.from_published(
            {name: self._solution.marginal(name) for name in self.names}
        )
        share = check_positive("The strength", strength)
        self._warn_of_total()
        priors = carried_priors(self._solution.beliefs.joint, marginals, share, self.record.unit)
        return Frozen(model.to_published(priors))

    @quiet
    def sensitivity(self, mission: Length | None = None, level: float = 0.95) -> Table:
        """Which answers come from the prior: how far each moves under one a quarter as strong.

        `shift` is the largest move of the median or an end of the interval at `level`, over its
        width. Neither posterior is an approximation. The `mission`, in the record's unit and by
        default a tenth of the record, is also the horizon.
        """
        mission = self.record.end / 10 if mission is None else mission
        target = self._solution.target
        own = self._exact(target)._answers_over(mission)
        weaker = self._exact(_with_weaker_priors(target))._answers_over(mission)
        rows = []
        for name, quantity in own.items():
            shift = _shift(name, quantity, weaker[name], level)
            rows.append({"quantity": name, "shift": shift, "from_prior": bool(shift > _MOVED)})
        return Table.of(rows, "Sensitivity to the prior")

    def _answers_over(self, mission: Length) -> dict[str, Distribution]:
        ahead = {"failures": self.failures(mission), "reliability": self.reliability(mission)}
        return self._quantities() | ahead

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
        return export(self.record, self._solution.beliefs, attributes, request)

    def _table(self) -> Table:
        return with_notes(self.summary(), *self._solution.notes())


def _with_weaker_priors(target: Target) -> Target:
    """No power moves a bound. So a prior's own bounds are taken away, and n_max is put further."""
    objective = target.objective
    omega = objective.omega_prior
    priors = {name: without_bounds(objective, name) for name in objective.priors}
    priors["omega"] = replace(omega, shape=omega.shape * _WEAKER, rate=omega.rate * _WEAKER)
    weakened = Objective(objective.model, objective.record, priors, objective.fixed)
    n_max = target.n_max and objective.n + round((target.n_max - objective.n) / _WEAKER)
    return Target(weakened, n_max, _WEAKER)


def _shift(name: str, own: Distribution, other: Distribution, level: float) -> float:
    """The largest move of the median or an end of the interval, as a share of its width."""
    here = bounds(own, level)
    there = bounds(other, level)
    slack = 0.0  # a move of this size is only rounding
    if isinstance(own, Discrete):
        slack = 1.0
    elif name == "reliability":
        slack = 1e-6
    move = max(abs(there[key] - here[key]) for key in here)
    return max(move - slack, 0) / (here["upper"] - here["lower"] + slack + 1e-300)


def solution_of(post: Posterior) -> Solution:
    """The workings of a posterior, for the package's own studies, reports and plots."""
    return post._solution


def total_warning(post: Posterior) -> str | None:
    """A sentence, if the default prior and not the data limits the total number of faults."""
    return post._total_warning


def poisson_outlook(post: Posterior) -> PoissonOutlook[Any]:
    """What answers a posterior's questions, with each covariate at its mean."""
    return post._planned_outlook(None, 0)


def _reaches_beyond(total: Distribution, distance: float) -> bool:
    """Whether the 95% interval ends over a distance above the median. Moments mostly settle it."""
    if _MOST_DEVIATIONS * total.std() <= distance:
        return False
    # A total is skewed to the right, so its mean is above its median.
    if total.sf(total.mean() + distance) > 0.025:
        return True
    median, upper = Distribution.ppf(total, [0.5, 0.975])
    return bool(upper - median > distance)
