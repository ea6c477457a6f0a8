"""An average of several models' posteriors, which answers what one posterior does."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax

from point_estimation.calculus.autodiff import values
from point_estimation.common import (
    Array,
    Distribution,
    Frozen,
    InputError,
    Length,
    Table,
    check_positive,
    numbered,
    quiet,
    unknown,
    with_notes,
)
from point_estimation.fitting.planning import (
    Ensemble,
    Plan,
    curve_outlook,
    ensemble_of,
    gives_exactly,
)
from point_estimation.likelihood.evaluation import log_likelihoods
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.simulation import curves_at
from point_estimation.likelihood.terms import log_unseen
from point_estimation.questions.outlook import CurveOutlook, Curves, Known
from point_estimation.questions.poisson import along_curves
from point_estimation.records import Record

from .joint import Draws
from .methods.target import log_poisson_cdf
from .posteriors import Posterior, solution_of, total_warning
from .problems import refitted
from .uncertain import UncertainCurve
from .weighted import Weighted, WeightedCounts

# Stacking (Yao, Vehtari, Simpson and Gelman, 2018), on predictions that leave the future out.
# The second half of the record is cut into blocks. Each is predicted from the posterior of all
# that came before it, and the weights are those of the mixture with the best log score.
# Ten blocks say little, and their best mixture is often one model alone. So the weights have a
# Dirichlet prior, which counts as one more block that the models share equally.


_BLOCKS = 10
_FEWEST_BLOCKS = 2
_DRAWS = (4, 1000)
# A long record is compressed to this level.
_FINENESS = 6
_MOST_STEPS = 20_000
# The search ends when no weight moves by this much in a step.
_TOLERANCE = 1e-9


def ever_longer(record: Record) -> list[Record]:
    """The record as it stood at the start of each block, and then the whole of it."""
    first = record.cumulative()[0][0] if record.n_failures else np.inf
    cuts = record.end * np.linspace(0.5, 1, _BLOCKS + 1)
    by_end = {past.end: past for past in (record.until(cut) for cut in cuts if cut >= first)}
    pasts = [past for past in by_end.values() if past.n_failures]
    if len(pasts) <= _FEWEST_BLOCKS:
        raise InputError(
            f"Stacking needs {_FEWEST_BLOCKS} stretches to predict in the record's second half, "
            f'with a failure before them. Use weights="evidence".'
        )
    return pasts


@quiet
def held_out_scores(post: Posterior) -> Array:
    """For each block, the log of its predictive probability given all before it."""
    scores = []
    for past, longer in pairwise(ever_longer(post.record)):
        earlier = refitted(post, past, "quadrature")
        draws = solution_of(earlier).outcome.joint.sample(*_DRAWS, np.random.default_rng(0))
        gains = _log_likelihoods(earlier, draws, longer) - _log_likelihoods(earlier, draws, past)
        gains = np.where(gains < np.inf, gains, -np.inf)
        scores.append(logsumexp(gains) - np.log(gains.size))
    return np.array(scores)


def _log_likelihoods(post: Posterior, draws: Draws, record: Record) -> Array:
    """The log-likelihoods of a `record`, at draws from the posterior of a part of it."""
    target = solution_of(post).target
    own = target.objective
    model = own.model.for_record(record)
    objective = Objective(model, observe(record), {}, {}).compressed(_FINENESS)
    if model.is_by_period:  # nothing has a unit, and a level at a far zero may round to 0 or 1
        curves = Curves(draws.coordinates(own), draws.log_omega)
        found = values(objective.log_likelihood(*curves)).ravel()
    else:
        params: dict[str, Any] = {**own.fixed, **draws.in_record_units(own)}
        found = log_likelihoods(objective, params)
        columns = {name: x + np.zeros_like(found) for name, x in params.items()}
        curves = curves_at(model, {name: x[:, None] for name, x in columns.items()}, record.end)
    if target.n_max is None:
        return found
    unseen = along_curves(curves, log_unseen(model, objective.seen, curves.y))
    return np.asarray(found + log_poisson_cdf(target.n_max - objective.n, unseen))


def stacking_weights(scores: Array) -> Array:
    """The weights of the best mixture under their prior, by EM. `scores` are (blocks, models)."""
    scores = scores[np.isfinite(scores.max(axis=1))]
    if not scores.size:
        raise InputError("None of these models could predict the record. Try other models.")
    densities = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights = np.full(scores.shape[1], 1 / scores.shape[1])
    for _ in range(_MOST_STEPS):
        blocks_won = weights * (densities / (densities @ weights)[:, None]).sum(axis=0)
        before, weights = weights, (blocks_won + 1 / weights.size) / (len(scores) + 1)
        if np.abs(weights - before).max() < _TOLERANCE:
            break
    return weights


# A model with less weight than this is left out of every answer.
_NEGLIGIBLE = 1e-4
# The probability beyond each end of a 95% interval.
_ONE_TAIL = 0.025


@dataclass(frozen=True)
class _AveragedOutlook:
    parts: Sequence[CurveOutlook]
    weights: Array
    has_total: bool

    def _mixed(self, ask: Callable[[CurveOutlook], Distribution]) -> Distribution:
        return Weighted([ask(part) for part in self.parts], self.weights)

    @property
    def last_time(self) -> float:
        return min(part.last_time for part in self.parts)

    def reliability(self, mission: float) -> Distribution:
        return self._mixed(lambda part: part.reliability(mission))

    def mtbf(self) -> Distribution:
        return self._mixed(lambda part: part.mtbf())

    def counts(self, horizon: float) -> Distribution:
        return WeightedCounts([part.counts(horizon) for part in self.parts], self.weights)

    def mean_counts(self, horizons: Array) -> Array:
        return np.asarray(self.weights @ [part.mean_counts(horizons) for part in self.parts])

    def remaining(self) -> Distribution:
        """Under a model with no total, failures go on for ever."""
        each = [part.remaining() if part.has_total else Known(np.inf) for part in self.parts]
        return WeightedCounts(each, self.weights)

    def arrival(self, k: int) -> Distribution:
        return self._mixed(lambda part: part.arrival(k))

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        return self._mixed(lambda part: part.wait_for_reliability(target, mission, farthest))

    def wait_for_mtbf(self, target: float, farthest: float) -> Distribution:
        return self._mixed(lambda part: part.wait_for_mtbf(target, farthest))

    def mean_value(self, t: float) -> Distribution:
        return self._mixed(lambda part: part.mean_value(t))

    def intensity(self, t: float) -> Distribution:
        return self._mixed(lambda part: part.intensity(t))

    def reliability_from(self, t: float, mission: float) -> Distribution:
        return self._mixed(lambda part: part.reliability_from(t, mission))


@dataclass(frozen=True, repr=False, eq=False)
class Average(UncertainCurve):
    """A mixture of posteriors, as `average` returns it. It answers their questions.

    Attributes:
        record: what they are all of.
        posteriors, weights: by the name of the model. A second of one name is "go (2)".
        method: "stacking", "evidence", or "given weights".

    Example:
        >>> record = bs.load_dataset("sys17")
        >>> mixed = bs.average([bs.posterior(record, name) for name in ("go", "dss")], "evidence")
        >>> round(sum(mixed.weights.values()), 6)
        1.0
    """

    record: Record
    posteriors: Mapping[str, Posterior]
    weights: Mapping[str, float]
    method: str

    @cached_property
    def _used(self) -> dict[str, float]:
        """The weights that are not negligible, scaled to a sum of 1."""
        kept = {name: x for name, x in self.weights.items() if x >= _NEGLIGIBLE}
        return {name: x / sum(kept.values()) for name, x in kept.items()}

    def _planned_outlook(self, plan: Plan | None, horizon: float) -> CurveOutlook:
        """Each model takes the plan's values for its own covariates."""
        used = {
            name: solution_of(post).model.covariate_names for name, post in self.posteriors.items()
        }
        needed = dict.fromkeys(covariate for names in used.values() for covariate in names)
        if plan is not None and not (needed and gives_exactly(plan, needed)):
            wanted = ", ".join(needed) or "the covariates of a model, and these have none"
            raise InputError(f"The plan must give {wanted}.")
        parts = []
        for name in self._used:
            own = {covariate: plan[covariate] for covariate in used[name]} if plan else None
            parts.append(curve_outlook(self.posteriors[name], own or None, horizon))
        has_total = any(curve_outlook(post).has_total for post in self.posteriors.values())
        return _AveragedOutlook(parts, np.array(list(self._used.values())), has_total)

    @property
    def _ensemble(self) -> Ensemble:
        """Each model gives a share of its curves."""
        members = [ensemble_of(self.posteriors[name])[0] for name in self._used]
        whole = min(len(curves.log_level) for _, curves in members)
        sizes = [round(whole * weight) for weight in self._used.values()]
        return [(model, x.head(n)) for (model, x), n in zip(members, sizes, strict=True) if n]

    @property
    def _label(self) -> str:
        return "average"

    @property
    def _title(self) -> str:
        return f"The average by {self.method}"

    @property
    def _total_warning(self) -> str | None:
        """An interval shows a model once it has about the weight of one tail."""
        for name, weight in self._used.items():
            if weight > _ONE_TAIL and (warning := total_warning(self.posteriors[name])):
                return f"Under {name}, {warning[0].lower()}{warning[1:]}"
        return None

    def _quantities(self) -> dict[str, Distribution]:
        """The models share no parameters, but they do share these."""
        outlook = self._outlook
        quantities = {"mtbf": outlook.mtbf()}
        if outlook.has_total:
            quantities["remaining_faults"] = outlook.remaining()
        return quantities

    def to_inference_data(
        self,
        draws: int = 1000,
        chains: int = 4,
        seed: Any = 0,
        *,
        mission: Length | None = None,
        horizon: Length | None = None,
    ) -> Any:
        """For ArviZ: the answers in a posterior's export, with the `member` that gave each draw.

        It has `chains` of as many `draws` each, which `seed` repeats. A `mission` adds the
        reliability, and a `horizon` the failures.
        """
        from .export import Request, export_average

        request = Request.of(self.record, chains, draws, seed, mission, horizon)
        beliefs = {name: solution_of(self.posteriors[name]).beliefs for name in self._used}
        return export_average(self.record, beliefs, self._used, self.method, request)

    def _table(self) -> Table:
        weights = ", ".join(f"{name} {weight:.3f}" for name, weight in self.weights.items())
        notes = (
            f"{name}: {note}"
            for name in self._used
            for note in solution_of(self.posteriors[name]).notes()
        )
        return with_notes(self.summary(), f"The weights are {weights}.", *notes)


def average(
    posteriors: Iterable[Posterior],
    weights: str | Iterable[float] | Mapping[str, float] = "stacking",
) -> Average:
    """Mix the posteriors of several models, so that the answers allow for doubt about the model.

    Args:
        posteriors: of one record.
        weights: "stacking" gives the mixture that best predicted the second half of the record, a
            tenth of it at a time. "evidence" gives each model's posterior probability, if one of
            them is true and all were equally likely. Or give your own, in the posteriors' order
            or by the name of the model. They are scaled to a sum of 1.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> mixed = bs.average([bs.posterior(record, name) for name in ("go", "musa-okumoto")])
        >>> max(mixed.weights, key=mixed.weights.get)
        'musa-okumoto'
    """
    members = _checked(posteriors)
    names = numbered([post.model for post in members])
    if not isinstance(weights, str):
        shares = _given_weights(weights, names)
        weights = "given weights"
    elif weights in _WEIGHINGS:
        shares = _WEIGHINGS[weights](members) if len(members) > 1 else np.ones(1)
    else:
        raise unknown("kind of weights", weights, _WEIGHINGS)
    return Average(
        members[0].record,
        Frozen(dict(zip(names, members, strict=True))),
        Frozen(dict(zip(names, shares.tolist(), strict=True))),
        weights,
    )


def _checked(posteriors: Iterable[Posterior]) -> list[Posterior]:
    members = list(posteriors) if isinstance(posteriors, Iterable) else []
    if not members or not all(isinstance(post, Posterior) for post in members):
        raise InputError("Give a list of posteriors to average, each from bs.posterior.")
    if any(post.record != members[0].record for post in members):
        raise InputError("These posteriors are of different records. Average those of one.")
    return members


def _given_weights(weights: Any, names: Sequence[str]) -> Array:
    if hasattr(weights, "keys") and all(isinstance(key, str) for key in dict(weights)):
        by_name = dict(weights)
    else:
        is_in_order = np.iterable(weights) and not isinstance(weights, Mapping | Set)
        listed = list(weights) if is_in_order else []
        if len(listed) != len(names):
            raise InputError(
                f"Give one weight for each of {', '.join(names)}: a list in that order, or a "
                f"mapping by those names."
            )
        by_name = dict(zip(names, listed, strict=True))
    for name in by_name:
        if name not in names:
            raise unknown("model of this average", name, names)
    if missing := [name for name in names if name not in by_name]:
        raise InputError(f"Give a weight for {' and '.join(missing)} too. 0 leaves a model out.")
    sizes = np.array(
        [check_positive(f"The weight of {x}", by_name[x], or_zero=True) for x in names]
    )
    if not sizes.any():
        raise InputError("Every weight is 0. Give at least one model more.")
    sizes = sizes / sizes.max()  # so that their sum cannot overflow
    return np.asarray(sizes / sizes.sum())


def _by_evidence(members: Sequence[Posterior]) -> Array:
    for post in members:
        if np.isnan(post.log_evidence):
            raise InputError(
                f"{post.model} has an improper prior, and so no evidence. Give it a proper one, "
                f'or use weights="stacking".'
            )
    return np.asarray(softmax([post.log_evidence for post in members]))


def _by_stacking(members: Sequence[Posterior]) -> Array:
    return stacking_weights(np.column_stack([held_out_scores(post) for post in members]))


_WEIGHINGS = {"stacking": _by_stacking, "evidence": _by_evidence}
