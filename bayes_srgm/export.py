"""A posterior as ArviZ's groups, for both of its interfaces: 0.23 and 1.x."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from point_estimation.arrays import Array, quiet
from point_estimation.likelihood import END, log_masses, pointwise
from point_estimation.objective import Objective
from point_estimation.records import FailureCounts, Record

from . import __version__
from .laws import Draws, Law
from .optional import load_arviz
from .prior_draws import describe_priors, draw_prior

FORMAT_VERSION = 1
# The groups with a value for each observation and draw use at most this many observations.
_MOST_OBSERVATIONS = 2000


@quiet
def export(
    record: Record,
    law: Law,
    attributes: Mapping[str, Any],
    chains: int,
    draws: int,
    rng: np.random.Generator,
) -> Any:
    objective, size = law.objective, law.chain_shape(chains, draws)
    sample, shown = law.sample(chains, draws, rng), _coarsened(record)
    name, axis = ("time", "failure") if shown.kind == "times" else ("count", "interval_end")
    labels = shown.ends if isinstance(shown, FailureCounts) else np.arange(1, shown.n_failures + 1)
    observed = shown.counts if isinstance(shown, FailureCounts) else shown.times
    attrs = {
        "inference_library": "bayes-srgm",
        "inference_library_version": __version__,
        "format_version": FORMAT_VERSION,
        "model": objective.model.name,
        **attributes,
        "draws": law.kind,
        "priors": json.dumps(describe_priors(objective)),
        "fixed": json.dumps(dict(objective.fixed)),
        "record_kind": record.kind,
        "record_end": record.end,
        "time_unit": record.unit,
        "observations": "as recorded" if shown is record else "pooled into intervals",
    }

    def group(values: Mapping[str, Array], *dims: str) -> xr.Dataset:
        coords = {"chain": np.arange(size[0]), "draw": np.arange(size[1])} | dict.fromkeys(
            dims, labels
        )
        variables = {
            k: (("chain", "draw", *dims), x.reshape(*size, *x.shape[1:])) for k, x in values.items()
        }
        return xr.Dataset(variables, coords, attrs)

    y = sample.coordinates(objective)
    groups = {
        "posterior": group(sample.in_record_units(objective)),
        "posterior_predictive": group({name: _replicated(shown, objective, sample, rng)}, axis),
        "log_likelihood": group(
            {name: pointwise(objective.model, shown, sample.log_omega, y)}, axis
        ),
        "observed_data": xr.Dataset({name: (axis, observed.copy())}, {axis: labels}, attrs),
    }
    if all(prior.proper for prior in objective.priors.values()):
        groups["prior"] = group(
            draw_prior(objective, size[0] * size[1], rng).in_record_units(objective)
        )
    az = load_arviz()
    if az.__version__.startswith("0."):
        return az.InferenceData(attrs=attrs, **groups)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def _coarsened(record: Record) -> Record:
    times, seen = record.cumulative()
    if 0 < times.size <= _MOST_OBSERVATIONS:
        return record
    if isinstance(record, FailureCounts):
        ends = times[np.linspace(0, times.size - 1, 201).astype(int)[1:]]
    else:
        ends = np.linspace(0, record.end, 201 if times.size else 2)[1:]
    return FailureCounts(
        ends, np.diff(np.append(0, seen)[np.searchsorted(times, ends, "right")], prepend=0)
    )


def _replicated(
    record: Record, objective: Objective, sample: Draws, rng: np.random.Generator
) -> Array:
    """Counts in the same intervals, or as many failure times as were seen."""
    model, y = objective.model, sample.coordinates(objective)
    if isinstance(record, FailureCounts):
        log_means = (
            sample.log_omega + model.log_scale(*y) + log_masses(model, record.ends / record.end, y)
        )
        return np.asarray(rng.poisson(np.exp(log_means).clip(0, 1e18)))
    grid = np.union1d(np.geomspace(1e-9, 1, 150), np.linspace(0, 1, 201)[1:])
    curves = np.nan_to_num(np.exp(model.log_found(grid, *y) - model.log_found(END, *y)))
    shares = np.sort(rng.random((len(curves), record.n_failures)))
    return np.asarray(
        record.end
        * np.array([np.interp(u, curve, grid) for u, curve in zip(shares, curves, strict=True)])
    )
