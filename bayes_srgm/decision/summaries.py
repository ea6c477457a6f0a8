"""Records, posteriors and back-tests as plain data, under the keys of the JSON."""

from typing import Any

from point_estimation.common import Table
from point_estimation.records import Record, Scope

from ..forecasting import Backtest
from ..inference import Posterior, describe_priors, solution_of


def describe_scope(scope: Scope) -> dict[str, Any]:
    filters = [f"{x.column}{x.sign}{','.join(x.values)}" for x in scope.filters]
    return {"release": scope.release, "where": filters, "all_rows": scope.all_rows}


def describe_record(record: Record) -> dict[str, Any]:
    content: dict[str, Any] = {
        "kind": record.kind,
        "n_failures": record.n_failures,
        "end": record.end,
        "name": record.name,
        "unit": record.unit or None,
        "start_date": record.origin,
        "end_date": record.date(record.end),
        "released": record.released,
    }
    if record.windows:
        content["windows"] = record.windows
    if record.pauses:
        content["pauses"] = record.pauses
    if record.planned_pauses:
        content["planned_pauses"] = record.planned_pauses
    if record.complete:
        content["complete"] = True
    return content | {"scope": describe_scope(record.scope), "notes": record.notes}


def describe_posterior(
    post: Posterior, summary: Table, sensitivity: Table, level: float
) -> dict[str, Any]:
    return {
        "model": post.model,
        "method": post.method,
        "priors": describe_priors(solution_of(post).target.objective),
        "log_evidence": post.log_evidence,
        "level": level,
        "summary": summary,
        "sensitivity": sensitivity,
        "diagnostics": post.diagnostics,
    }


def describe_backtest(result: Backtest) -> dict[str, Any]:
    return {"level": result.level, "summary": result.summary, "forecasts": result.forecasts}
