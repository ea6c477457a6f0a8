"""The study of Okamura et al. (2007) on any record: every method against the exact answer."""

import warnings
from collections.abc import Iterable, Mapping
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from point_estimation.common import InputError, Table, check_positive, check_probability, unknown
from point_estimation.models import Model
from point_estimation.records import Record, check_record

from ..inference import METHODS, REGISTRY, posterior, solution_of

if TYPE_CHECKING:
    import xarray as xr

_STATISTICS = ("mean", "variance", "lower", "upper")
_DRAWS = (4, 2000)


def compare_methods(
    record: Record,
    model: str | Model = "go",
    *,
    prior: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    methods: Iterable[str] | None = None,
    mission: float | None = None,
    level: float = 0.95,
    n_max: int | None = None,
    seed: Any = 0,
) -> "xr.Dataset":
    """Run each method, and grade it by quadrature. The result is an xarray Dataset.

    `value` and the relative `error` go by method, quantity and statistic; `covariance` and
    `covariance_error` by method and pair of parameters. `seconds` is for the posterior and its
    intervals, once the method's libraries are loaded. `draws` are for `plots.joint_contours`. The
    methods' dimension is `posterior_method`, since xarray's `sel` keeps `method` for itself.

    Args:
        record: failure times or counts.
        model: a name from `MODELS`, or a `Model`.
        prior: a `Gamma` or a frozen SciPy distribution for each parameter that is to have one, by
            name, in the record's unit of time.
        fixed: values at which to hold parameters, by name, in the record's unit of time.
        methods: names from `METHODS`; by default every one that covers the model.
        mission: for the reliability, in the record's unit; by default a hundredth of the record.
        level: the probability that an interval holds, between 0 and 1.
        n_max: the largest total number of faults. It is what allows an improper posterior.
        seed: a whole number or a NumPy generator, to repeat the result.

    Example:
        >>> study = bs.compare_methods(bs.load_dataset("sys17"), methods=["vb2"])
        >>> study["posterior_method"].values.tolist()
        ['quadrature', 'vb2']
    """
    import xarray as xr

    check_record(record)
    mission = record.end / 100 if mission is None else check_positive("The mission", mission)
    level = check_probability("level", level)
    wanted = METHODS if methods is None else tuple(dict.fromkeys(("quadrature", *methods)))
    for method in set(wanted) - set(REGISTRY):
        raise unknown("method", method, REGISTRY)
    rows, left_out = {}, []
    for method in wanted:
        arguments: dict[str, Any] = {
            "method": method,
            "prior": prior,
            "fixed": fixed,
            "n_max": n_max,
        }
        try:
            with warnings.catch_warnings(action="ignore"):
                brief: dict[str, Any] = (
                    {"draws": 4, "warmup": 0, "progress": False} if method == "gibbs" else {}
                )
                posterior(record, model, seed=0, **arguments, **brief)
            began = perf_counter()
            post = posterior(record, model, seed=seed, **arguments)
        except InputError as error:
            if methods is not None or method == "quadrature":
                raise
            left_out.append(str(error))
            continue
        quantities = [
            *(solution_of(post).marginal(name) for name in post.names),
            post.reliability(mission),
        ]
        values = [(x.mean(), x.var(), *x.interval(level)) for x in quantities]
        seconds = perf_counter() - began
        draws = list(solution_of(post).draws(*_DRAWS, seed).values())
        rows[method] = (values, post.cov(), seconds, post.log_evidence, draws)
    value, covariance, seconds_, evidence, sample = map(np.array, zip(*rows.values(), strict=True))
    by_statistic, by_pair = (
        ("posterior_method", "quantity", "statistic"),
        ("posterior_method", "parameter", "other_parameter"),
    )
    with np.errstate(all="ignore"):
        variables = {
            "value": (by_statistic, value),
            "error": (by_statistic, value / value[0] - 1),
            "covariance": (by_pair, covariance),
            "covariance_error": (by_pair, covariance / covariance[0] - 1),
            "seconds": ("posterior_method", seconds_),
            "log_evidence": ("posterior_method", evidence),
            "draws": (("posterior_method", "parameter", "draw"), sample),
        }
    coords = {
        "posterior_method": list(rows),
        "quantity": [*post.names, "reliability"],
        "statistic": list(_STATISTICS),
        "parameter": list(post.names),
        "other_parameter": list(post.names),
    }
    attrs = {
        "model": post.model,
        "mission": mission,
        "level": level,
        "left_out": " ".join(left_out),
    }
    return xr.Dataset(variables, coords, attrs)


def comparison_table(comparison: "xr.Dataset") -> Table:
    """A row for each figure and a column for each method, with its error in brackets.

    Args:
        comparison: the result of `compare_methods`.

    Example:
        >>> study = bs.compare_methods(bs.load_dataset("sys17"), methods=["vb2"])
        >>> bs.comparison_table(study).columns
        ('figure', 'quadrature', 'vb2')
    """
    methods = comparison["posterior_method"].values.tolist()

    def row(label: str, values: Any, errors: Any = None) -> dict[str, str]:
        cells = [f"{x:.5g}" for x in values.values]
        if errors is not None:
            cells[1:] = [
                f"{x} ({e:+.1%})" for x, e in zip(cells[1:], errors.values[1:], strict=True)
            ]
        return {"figure": label, **dict(zip(methods, cells, strict=True))}

    rows = []
    for quantity in comparison["quantity"].values:
        for statistic in _STATISTICS:
            part = comparison.sel(quantity=quantity, statistic=statistic)
            rows.append(row(f"{quantity} {statistic}", part["value"], part["error"]))
    first, *others = comparison["parameter"].values
    for other in others:
        part = comparison.sel(parameter=first, other_parameter=other)
        rows.append(row(f"cov({first}, {other})", part["covariance"], part["covariance_error"]))
    rows.append(row("milliseconds", (1000 * comparison["seconds"]).round(1)))
    title = (
        f"{comparison.attrs['model']}: {100 * comparison.attrs['level']:g}% intervals, mission "
        f"{comparison.attrs['mission']:g}; errors against quadrature"
    )
    return Table.of(rows, title)


def describe_comparison(comparison: "xr.Dataset") -> dict[str, Any]:
    def nested(table: Any) -> dict[str, Any]:
        return {
            str(q): dict(zip(_STATISTICS, row, strict=True))
            for q, row in zip(table["quantity"].values, table.values, strict=True)
        }

    methods = {
        str(method): {
            "value": nested(part["value"]),
            "error": nested(part["error"]),
            **{name: part[name].values for name in ("covariance", "seconds", "log_evidence")},
        }
        for method in comparison["posterior_method"].values
        for part in [comparison.sel(posterior_method=method)]
    }
    return {**comparison.attrs, "parameters": comparison["parameter"].values, "methods": methods}
