"""A posterior as ArviZ's groups, for both of its interfaces: 0.23 and 1.x."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from point_estimation.common import Array, Length, check_seed, check_size, check_whole, quiet
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.terms import (
    observed_terms,
    pointwise,
    replicates,
    whole_replicates,
)
from point_estimation.records import Record, check_length

from ..runtime.optional import arviz_groups
from ..runtime.version import __version__
from .beliefs import JointBeliefs
from .joint import Draws
from .prior_draws import describe_priors, failures_seen, log_priors
from .solutions import Solution

FORMAT_VERSION = 3
# The groups with a value for each observation and draw use at most this many observations.
_MOST_OBSERVATIONS = 2000
_POOLED_INTERVALS = 200
_MOST_VALUES = 10**8
# A wide prior has curves that have all but ended. Their MTBF is cut off here, to stay finite.
_LARGEST = 10**18


@dataclass(frozen=True)
class Request:
    """The arguments of `to_inference_data`, checked, with lengths in the record's unit."""

    chains: int
    draws: int
    rng: np.random.Generator
    mission: float | None
    horizon: float | None

    @classmethod
    def of(
        cls,
        record: Record,
        chains: int,
        draws: int,
        seed: Any,
        mission: Length | None,
        horizon: Length | None,
    ) -> Self:
        chains, draws = check_size("chains", chains), check_size("draws", draws)
        n_observations = record.cumulative()[0].size
        most = _MOST_VALUES // int(np.clip(n_observations, 10, _MOST_OBSERVATIONS))
        check_whole("chains times draws", chains * draws, most=most)
        return cls(
            chains,
            draws,
            check_seed(seed),
            None if mission is None else check_length(record, "The mission", mission),
            None if horizon is None else check_length(record, "The horizon", horizon),
        )


@dataclass(frozen=True)
class _Layout:
    """How flat draws become a group: its chains and draws, and the observations' axis."""

    size: tuple[int, int]
    shown: Record
    attrs: Mapping[str, Any]

    def group(self, values: Mapping[str, Array]) -> xr.Dataset:
        coords = {"chain": np.arange(self.size[0]), "draw": np.arange(self.size[1])}
        variables = {name: (tuple(coords), x.reshape(self.size)) for name, x in values.items()}
        return xr.Dataset(variables, coords, self.attrs)

    def by_observation(self, values: Array) -> xr.Dataset:
        name, axis, labels, _ = observed_terms(self.shown)
        shaped = (("chain", "draw", axis), values.reshape(*self.size, -1))
        return self.group({}).assign({name: shaped}).assign_coords({axis: labels})

    def observed(self) -> xr.Dataset:
        name, axis, labels, observed = observed_terms(self.shown)
        return xr.Dataset({name: (axis, observed.copy())}, {axis: labels}, self.attrs)


def library_attributes(request: Request) -> dict[str, Any]:
    asked = {"mission": request.mission, "horizon": request.horizon}
    return {
        "inference_library": "bayes-srgm",
        "inference_library_version": __version__,
        **{name: length for name, length in asked.items() if length is not None},
    }


def _attributes(record: Record, shown: Record, request: Request) -> dict[str, Any]:
    return library_attributes(request) | {
        "format_version": FORMAT_VERSION,
        "record_kind": record.kind,
        "record_end": record.end,
        "time_unit": record.unit,
        **({"windows": json.dumps(record.windows)} if record.windows else {}),
        "observations": "as recorded" if shown is record else "pooled into intervals",
    }


def _coarsened(record: Record) -> Record:
    size = record.cumulative()[0].size
    if 0 < size <= _MOST_OBSERVATIONS:
        return record
    return record.grouped(_POOLED_INTERVALS if size else 1)


def _answers(beliefs: JointBeliefs, draws: Draws, request: Request) -> dict[str, Array]:
    outlook = beliefs.outlook(beliefs.joint.objective.model)
    return outlook.drawn(
        draws.curves(beliefs.joint.objective), request.mission, request.horizon, request.rng
    )


def without_infinities(answers: Mapping[str, Array]) -> dict[str, Array]:
    """ArviZ cannot summarise or plot an infinity, so such an MTBF gives way to the failure rate."""
    kept = {name: x for name, x in answers.items() if np.isfinite(x).all()}
    if "mtbf" not in kept:
        kept["failure_rate"] = 1 / answers["mtbf"]
    return kept


def _beside_parameters(
    objective: Objective, draws: Draws, answers: Mapping[str, Array]
) -> dict[str, Array]:
    """A covariate that is named like an answer keeps its name."""
    parameters = objective.model.to_published(draws.in_record_units(objective))
    return parameters | {name: x for name, x in answers.items() if name not in parameters}


def _prior_groups(
    solution: Solution, layout: _Layout, request: Request, names: list[str]
) -> dict[str, xr.Dataset]:
    """The prior has the answers of these `names`, as the posterior does."""
    beliefs = solution.beliefs
    objective = beliefs.joint.objective
    model = objective.model
    rng = request.rng
    draws = solution.prior_draws(layout.size[0] * layout.size[1], rng)
    if model.needs_times:  # a wide prior has more failures than can be simulated one by one
        request = replace(request, horizon=None)
    answers = _answers(beliefs, draws, request)
    answers["failure_rate"] = 1 / answers["mtbf"]
    kept = {name: np.minimum(answers[name], _LARGEST) for name in names if name in answers}
    y = draws.coordinates(objective)
    records = layout.by_observation(whole_replicates(model, layout.shown, draws.log_omega, y, rng))
    groups = {
        "prior": layout.group(_beside_parameters(objective, draws, kept)),
        "prior_predictive": records,
    }
    if not model.needs_times:
        groups["prior_counts"] = layout.group({"failures": failures_seen(objective, draws, rng)})
    return groups


@quiet
def export(solution: Solution, request: Request) -> Any:
    record = solution.record
    beliefs = solution.beliefs
    joint = beliefs.joint
    objective = joint.objective
    model = objective.model
    rng = request.rng
    shown = record if model.needs_times else _coarsened(record)
    attrs = _attributes(record, shown, request) | {
        "model": model.name,
        "method": solution.method,
        "log_evidence": solution.log_evidence,
        "draws": joint.kind,
        "priors": json.dumps(describe_priors(objective)),
        "fixed": json.dumps(dict(objective.fixed)),
    }
    layout = _Layout(joint.chain_shape(request.chains, request.draws), shown, attrs)

    sample = beliefs.joint.sample(request.chains, request.draws, rng)
    problem = model, shown, sample.log_omega, sample.coordinates(objective)
    predictive = layout.by_observation(replicates(*problem, rng))
    predictions = layout.by_observation(whole_replicates(*problem, rng))
    answers = without_infinities(_answers(beliefs, sample, request))
    groups = {
        "posterior": layout.group(_beside_parameters(objective, sample, answers)),
        "posterior_predictive": predictive,
        "predictions": predictions,
        "log_likelihood": layout.by_observation(pointwise(*problem)),
        "log_prior": layout.group(model.to_published(log_priors(objective, sample))),
        "observed_data": layout.observed(),
    }
    if all(prior.proper for prior in objective.priors.values()):
        groups |= _prior_groups(solution, layout, request, list(answers))
    return arviz_groups(groups, attrs)


@quiet
def export_average(
    record: Record,
    members: Mapping[str, JointBeliefs],
    weights: Mapping[str, float],
    method: str,
    request: Request,
) -> Any:
    """Each draw is from one of the members, which is chosen by its weight."""
    size = request.chains * request.draws
    chosen = request.rng.choice(len(members), size, p=list(weights.values()))
    variables: dict[str, Array] = {}
    for k, beliefs in enumerate(members.values()):
        draws = beliefs.joint.sample(request.chains, request.draws, request.rng)
        n_drawn = len(draws.log_omega)  # Markov chains may have fewer than were asked for
        picked = request.rng.choice(n_drawn, np.sum(chosen == k), replace=n_drawn < size)
        for name, values in _answers(beliefs, draws, request).items():
            # A model with no total has no end of remaining faults.
            variables.setdefault(name, np.full(size, np.inf))[chosen == k] = values[picked]
    attrs = _attributes(record, record, request) | {
        "model": "average",
        "method": method,
        "members": json.dumps(list(weights)),
        "weights": json.dumps(dict(weights)),
        "draws": "draws from a mixture of posteriors",
    }
    layout = _Layout((request.chains, request.draws), record, attrs)
    groups = {
        "posterior": layout.group(without_infinities(variables) | {"member": chosen}),
        "observed_data": layout.observed(),
    }
    return arviz_groups(groups, attrs)
