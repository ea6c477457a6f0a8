"""The posterior of one growth model, whichever method computed it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from point_estimation.common import (
    Array,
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
from point_estimation.likelihood.priors import Prior
from point_estimation.questions.poisson import PoissonOutlook
from point_estimation.records import Record, check_length

from .carried import carried_priors
from .sensitivity import check_named_priors, shifts, side_by_side
from .solutions import Solution
from .uncertain import UncertainCurve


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

    @property
    def log_evidence(self) -> float:
        """log p(record). For vb1 and vb2 it is their lower bound; NaN under an improper prior."""
        return self._solution.log_evidence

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

    @cached_property
    def _total_warning(self) -> str | None:
        name = self._solution.model.total_name
        if name not in self.names or not self._solution.has_default_reach(name):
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
        if self._outlook.has_total:
            quantities["remaining_faults"] = self._solution.remaining
        return quantities

    @quiet
    def as_prior(self, strength: float = 1.0) -> Mapping[str, Prior]:
        """The `prior` for another record, such as the next release, whatever its length.

        Each parameter keeps its mean, and its precision is multiplied by `strength`. How the
        parameters vary together is not carried over. A unit of time such as hours is converted.
        A pooled posterior's tails are heavier, so its positive parameters keep their 90% intervals.
        """
        model = self._solution.model
        marginals = model.from_published(
            {name: self._solution.marginal(name) for name in self.names}
        )
        share = check_positive("The strength", strength)
        self._warn_of_total()
        joint = self._solution.beliefs.joint
        by_interval = self._solution.has_far_tails
        priors = carried_priors(joint, marginals, share, self.record.unit, by_interval=by_interval)
        return Frozen(model.to_published(priors))

    @quiet
    def sensitivity(
        self,
        mission: Length | None = None,
        level: float = 0.95,
        *,
        priors: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Table:
        """Which answers come from the prior: how far each moves under one a quarter as strong.

        `shift` is the largest move of the median or an end of the interval at `level`, over its
        width. Neither posterior is an approximation. The `mission`, in the record's unit and by
        default a tenth of the record, is also the horizon.

        With `priors`, by names of your choice, it gives each answer under each of them instead,
        below that under its "own". What one of them leaves out stays as it is.
        """
        mission = self.record.usual_length / 10 if mission is None else mission
        own = posterior_of(self._solution.exact())._answers_over(mission)
        if priors is not None:
            return self._side_by_side(own, priors, mission, level)
        weaker = posterior_of(self._solution.weakened())._answers_over(mission)
        return shifts(own, weaker, level)

    def _side_by_side(
        self, own: Mapping[str, Distribution], priors: Any, mission: Length, level: float
    ) -> Table:
        answers = {"own": own}
        notes = []
        for label, prior in check_named_priors(priors).items():
            other = posterior_of(self._solution.under(prior))
            answers[label] = other._answers_over(mission)
            doubts = [*other._solution.outcome.warnings, other._total_warning]
            notes += [f"{label}: {doubt}" for doubt in doubts if doubt]
        return with_notes(side_by_side(answers, level), *notes)

    def _answers_over(self, mission: Length) -> dict[str, Distribution]:
        length = check_length(self.record, "The mission", mission, or_zero=True)
        outlook = self._outlook
        ahead = {"failures": outlook.counts(length), "reliability": outlook.reliability(length)}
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
        return export(self._solution, request)

    def _table(self) -> Table:
        return with_notes(self.summary(), *self._solution.notes())


def posterior_of(solution: Solution) -> Posterior:
    priors = Frozen(solution.priors)
    diagnostics = Frozen(solution.outcome.diagnostics)
    name = solution.model.name
    return Posterior(solution.record, name, solution.method, priors, diagnostics, solution)


def solution_of(post: Posterior) -> Solution:
    """The workings of a posterior, for the package's own studies, reports and plots."""
    return post._solution


def total_warning(post: Posterior) -> str | None:
    """A sentence, if the default prior and not the data limits the total number of faults."""
    return post._total_warning


def poisson_outlook(post: Posterior) -> PoissonOutlook[Any]:
    """What answers a posterior's questions, with each covariate at its mean."""
    return post._planned_outlook(None, 0)
