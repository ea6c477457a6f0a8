"""The records, the metrics and the `pool` that users give, checked."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from point_estimation.common import InputError, check_number, unknown
from point_estimation.models.base import Model
from point_estimation.records import FailureCounts, FailureTimes, Record


def as_mapping(given: Any, what: str) -> dict[Any, Any]:
    if not hasattr(given, "keys"):
        raise InputError(f"Give {what}, as a mapping, and not as a {type(given).__name__}.")
    return dict(given)


def checked_metrics(whose: str, given: Mapping[str, Any], names: Iterable[str]) -> dict[str, float]:
    for name in names:
        if str(given.get(name)) in ("None", "nan", "<NA>"):  # the last two are a frame's blanks
            raise InputError(f"The metric {name!r} of {whose} is missing. Every record needs it.")
    return {name: check_number(f"The metric {name!r} of {whose}", given[name]) for name in names}


def checked_records(records: Any) -> tuple[dict[str, Record | None], dict[str, Record]]:
    """All of them, and those that have begun."""
    given = as_mapping(records, "the records by name")
    for name, record in given.items():
        if not isinstance(record, FailureTimes | FailureCounts | None):
            raise InputError(f"{name!r} is a {type(record).__name__}, and not a failure record.")
    begun = {name: record for name, record in given.items() if record is not None}
    if len(begun) < 2:
        raise InputError("Pooling takes at least two records. For one alone, use bs.posterior.")
    return given, begun


def checked_pool(model: Model, pool: Iterable[str] | None) -> tuple[str, ...]:
    names = {model.scale_name: "omega"} | {name: name for name in model.names}
    if pool is None:
        return tuple(names.values())
    wanted = list(pool) if np.iterable(pool) and not isinstance(pool, str) else [pool]
    for name in wanted:
        if str(name) not in names:
            raise unknown(f"parameter of {model.name}", str(name), names)
    if not wanted:
        raise InputError("pool is empty. Name a parameter, or give each record to bs.posterior.")
    return tuple(own for name, own in names.items() if name in wanted)


def with_metrics(
    records: Mapping[str, Record | None], metrics: Any, pool: tuple[str, ...]
) -> tuple[tuple[str, ...], dict[str, dict[str, float]]]:
    """The names of all the records, begun or not, and the metrics of each."""
    if hasattr(metrics, "iloc") and metrics.ndim > 1:
        if not (metrics.index.is_unique and metrics.columns.is_unique):
            raise InputError("The metrics name a record, or a metric, twice. Give each once.")
        metrics = metrics.to_dict("index")
    given = {} if metrics is None else as_mapping(metrics, "the metrics by record")
    rows = {
        name: as_mapping(row, f"the metrics of {name!r} by name") for name, row in given.items()
    }
    names = tuple(dict.fromkeys([*records, *rows]))
    if None in names:
        raise InputError("A record is named None. Give it a name.")
    columns = list(dict.fromkeys(metric for row in rows.values() for metric in row))
    if columns and "omega" not in pool:
        raise InputError("Metrics set the mean of the totals, so omega must be pooled.")
    checked = {name: checked_metrics(repr(name), rows.get(name, {}), columns) for name in names}
    for metric in columns:
        if not np.ptp([checked[k][metric] for k, record in records.items() if record is not None]):
            raise InputError(
                f"The metric {metric!r} is the same for every record that has begun, so its effect "
                f"cannot be learnt. Leave it out."
            )
    return names, checked
