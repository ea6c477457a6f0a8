"""A posterior as ArviZ's groups, for both of its interfaces: 0.23 and 1.x."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from point_estimation.common import Array, Length, check_whole, quiet
from point_estimation.likelihood import observed_terms, pointwise, replicates, whole_replicates
from point_estimation.records import Record

from ..runtime import __version__, arviz_groups
from .beliefs import JointBeliefs
from .joint import Draws
from .prior_draws import describe_priors, draw_prior, failures_seen, log_priors

FORMAT_VERSION = 3
# The groups with a value for each observation and draw use at most this many observations.
_MOST_OBSERVATIONS = 2000
_POOLED_INTERVALS = 200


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
        return cls(
            check_whole("chains", chains),
            check_whole("draws", draws),
            np.random.default_rng(seed),
            None if mission is None else record._length("The mission", mission),
            None if horizon is None else record._length("The horizon", horizon),
        )


@dataclass(frozen=True)
class _Layout:
    """How flat draws become a group: so many chains and draws, and the observations' axis."""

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


def _attributes(record: Record, shown: Record, request: Request) -> dict[str, Any]:
    asked = {"mission": request.mission, "horizon": request.horizon}
    return {
        "inference_library": "bayes-srgm",
        "inference_library_version": __version__,
        "format_version": FORMAT_VERSION,
        "record_kind": record.kind,
        "record_end": record.end,
        "time_unit": record.unit,
        **({"windows": json.dumps(record.windows)} if record.windows else {}),
        "observations": "as recorded" if shown is record else "pooled into intervals",
        **{name: length for name, length in asked.items() if length is not None},
    }


def _coarsened(record: Record) -> Record:
    size = record.cumulative()[0].size
    if 0 < size <= _MOST_OBSERVATIONS:
        return record
    return record.grouped(_POOLED_INTERVALS if size else 1)


def _answers(beliefs: JointBeliefs, draws: Draws, request: Request) -> dict[str, Array]:
    objective = beliefs.joint.objective
    outlook = objective.model._outlook(beliefs, objective.span)
    return outlook.drawn(beliefs.curves_of(draws), request.mission, request.horizon, request.rng)


@quiet
def export(
    record: Record, beliefs: JointBeliefs, attributes: Mapping[str, Any], request: Request
) -> Any:
    joint = beliefs.joint
    objective = joint.objective
    model = objective.model
    rng = request.rng
    shown = record if model._needs_times else _coarsened(record)
    attrs = _attributes(record, shown, request) | {
        "model": model.name,
        **attributes,
        "draws": joint.kind,
        "priors": json.dumps(describe_priors(objective)),
        "fixed": json.dumps(dict(objective.fixed)),
    }
    layout = _Layout(joint.chain_shape(request.chains, request.draws), shown, attrs)

    def variables(draws: Draws, asked: Request) -> dict[str, Array]:
        """A covariate that is named like an answer keeps its name."""
        parameters = model._published(draws.in_record_units(objective))
        return parameters | _answers(beliefs, draws, asked) | parameters

    sample = joint.sample(request.chains, request.draws, rng)
    problem = model, shown, sample.log_omega, sample.coordinates(objective)
    groups = {
        "posterior_predictive": layout.by_observation(replicates(*problem, rng)),
        "predictions": layout.by_observation(whole_replicates(*problem, rng)),
        "log_likelihood": layout.by_observation(pointwise(*problem)),
        "log_prior": layout.group(model._published(log_priors(objective, sample))),
        "observed_data": layout.observed(),
    }
    groups = {"posterior": layout.group(variables(sample, request)), **groups}
    if all(prior.proper for prior in objective.priors.values()):
        prior = draw_prior(objective, len(sample.log_omega), rng)
        if model._needs_times:  # a wide prior has more failures than can be simulated one by one
            groups["prior"] = layout.group(variables(prior, replace(request, horizon=None)))
        else:
            seen = {"failures_seen": failures_seen(objective, prior, rng)}
            groups["prior"] = layout.group(variables(prior, request) | seen)
        records = whole_replicates(model, shown, prior.log_omega, prior.coordinates(objective), rng)
        groups["prior_predictive"] = layout.by_observation(records)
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
        "weights": json.dumps(dict(weights)),
        "draws": "draws from a mixture of posteriors",
    }
    layout = _Layout((request.chains, request.draws), record, attrs)
    groups = {
        "posterior": layout.group(variables | {"model": chosen}),
        "observed_data": layout.observed(),
    }
    return arviz_groups(groups, attrs)
