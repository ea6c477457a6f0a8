"""Pooled records as ArviZ's groups, with the dimension `record`."""

import json
from typing import Any

import numpy as np
import xarray as xr

from point_estimation.calculus.autodiff import values
from point_estimation.common import Array, Length, quiet
from point_estimation.likelihood.objective import Objective, at_rows
from point_estimation.questions.outlook import Curves, KnownParameters

from ...runtime.optional import arviz_groups
from ..export import Request, library_attributes, without_infinities
from .posteriors import Pool
from .problem import in_one_unit, unit_of

FORMAT_VERSION = 1


def _log_likelihoods(objective: Objective, curves: Curves) -> Array:
    rows = np.hstack(np.broadcast_arrays(curves.log_level, *map(values, curves.y)))
    return at_rows(lambda x: objective.log_likelihood(tuple(x[1:]), x[0]), rows, objective.width)


@quiet
def export(
    pool: Pool, chains: int, draws: int, seed: Any, mission: Length | None, horizon: Length | None
) -> Any:
    problem = pool.problem
    weighed = pool.weighed
    population = weighed.population
    records = problem.records
    request = Request.of(next(iter(records.values())), chains, draws, seed, mission, horizon)
    scores = weighed.sample(request.chains, request.draws, request.rng)
    points = population.points(scores.reshape(-1, scores.shape[2]))

    units = in_one_unit(records) if mission or horizon else dict.fromkeys(records, 1.0)
    by_record: dict[str, list[Array]] = {}
    log_likelihoods = []
    for name, member in zip(records, weighed.members, strict=True):
        objective = member.objective
        model = objective.model
        drawn = pool.finer(member).draws(points, 1, request.rng)
        curves = drawn.curves(objective)
        unit = units[name]
        mission, horizon = (x and x / unit for x in (request.mission, request.horizon))
        outlook = model.outlook(KnownParameters((), 0.0, {}), objective.span)
        answers = outlook.drawn(curves, mission, horizon, request.rng)
        parameters = model.to_published(drawn.in_record_units(objective))
        for variable, x in (answers | parameters).items():
            by_record.setdefault(variable, []).append(x)
        log_likelihoods.append(_log_likelihoods(objective, curves))

    attrs = library_attributes(request) | {
        "hierarchy_format_version": FORMAT_VERSION,
        "model": problem.model.name,
        "method": weighed.method,
        "pooled": json.dumps(problem.pool),
        "log_evidence": weighed.log_evidence,
        "draws": weighed.kind,
        "time_unit": problem.unit,
        "reference_length": problem.length,
        "priors": json.dumps({x.name: repr(x.prior) for x in population.all}),
    }
    size = scores.shape[:2]
    labels = {"record": list(map(str, records))}
    coords = {"chain": np.arange(size[0]), "draw": np.arange(size[1]), **labels}

    def along_records(x: Any) -> tuple[tuple[str, ...], Array]:
        return tuple(coords), np.transpose(x).reshape(*size, -1)

    stacked = without_infinities({name: np.array(x) for name, x in by_record.items()})
    variables = {name: along_records(x) for name, x in stacked.items()}
    for k in population.free:
        each = population.all[k]
        variables[each.name] = ("chain", "draw"), each.values(scores[..., k])
    constants = {
        "end": [record.end for record in records.values()],
        "time_unit": [unit_of(record) for record in records.values()],
        **{f"{x}_metric": [problem.metrics[k][x] for k in records] for x in problem.metric_names},
    }
    found = [record.n_failures for record in records.values()]
    groups = {
        "posterior": xr.Dataset(variables, coords, attrs),
        "log_likelihood": xr.Dataset({"found": along_records(log_likelihoods)}, coords, attrs),
        "observed_data": xr.Dataset({"found": ("record", found)}, labels, attrs),
        "constant_data": xr.Dataset(
            {k: ("record", x) for k, x in constants.items()}, labels, attrs
        ),
    }
    return arviz_groups(groups, attrs)
