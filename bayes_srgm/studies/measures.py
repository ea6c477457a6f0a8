"""The figures of a simulation study, with their Monte Carlo errors.

Bias, mean squared error and coverage are as in the R package rsimsum. The width is a median.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from point_estimation.common import Array, InputError, Table, quiet, with_notes

if TYPE_CHECKING:
    import xarray as xr

_FIGURES = ("estimate", "lower", "upper")
# An end that differs from the truth by less than this share of it is the truth, but for rounding.
_ROUNDING = 1e-9
# The measures in a study's table, each with its format and that of its error.
_FORMATS = {
    "bias": (".3g", ".2g"),
    "rmse": (".3g", ".2g"),
    "coverage": (".1%", ".1%"),
    "width": (".3g", ".2g"),
}


class Outcomes(NamedTuple):
    """What one method gave for some records.

    Attributes:
        table: by record, quantity and each of `_FIGURES`; NaN where there is none.
        truths: by record and quantity.
        reason: why the first record that has no posterior has none.
    """

    table: Array
    truths: Array
    has_warned: Array
    seconds: float
    reason: str


@quiet
def measures_of(
    found: Mapping[str, Sequence[Outcomes]], names: Sequence[str], attrs: Mapping[str, Any]
) -> "xr.Dataset":
    """The study's Dataset, from each estimator's outcomes for the quantities in `names`."""
    import xarray as xr

    def gathered(field: str) -> Array:
        """One field of the outcomes, by estimator and then by record."""
        by_estimator = []
        for parts in found.values():
            by_estimator.append(np.concatenate([getattr(part, field) for part in parts]))
        return np.array(by_estimator)

    # The truths, and each of the figures, go by estimator, quantity and record.
    truths = gathered("truths").transpose(0, 2, 1)
    figures = gathered("table").transpose(3, 0, 2, 1)
    estimates, lower, upper = figures
    measures = _of_estimates(estimates, truths) | _of_intervals(lower, upper, truths)
    has_failed = ~np.isfinite(estimates) | np.isnan(lower) | np.isnan(upper)
    measures["failed"] = has_failed.sum(axis=-1)
    variables: dict[str, Any] = {k: (("estimator", "quantity"), x) for k, x in measures.items()}
    variables["warned"] = "estimator", gathered("has_warned").sum(axis=1)
    seconds = [sum(part.seconds for part in parts) for parts in found.values()]
    variables["seconds"] = "estimator", seconds
    for name, by_record in zip((*_FIGURES, "truth"), (*figures, truths), strict=True):
        variables[name] = ("estimator", "quantity", "record"), by_record
    reasons = dict.fromkeys(x.reason for parts in found.values() for x in parts if x.reason)
    coords = {"estimator": list(found), "quantity": list(names)}
    return xr.Dataset(variables, coords, {**attrs, "reasons": " ".join(reasons)})


def _mean_and_error(x: Array, is_used: Array) -> tuple[Array, Array]:
    size = is_used.sum(axis=-1)
    mean = x.sum(axis=-1, where=is_used) / size
    squares = ((x - mean[..., None]) ** 2).sum(axis=-1, where=is_used)
    return mean, np.sqrt(squares / (size - 1) / size)


def _of_estimates(estimates: Array, truths: Array) -> dict[str, Array]:
    errors = estimates - truths
    bias, bias_error = _mean_and_error(errors, np.isfinite(errors))
    square, square_error = _mean_and_error(errors**2, np.isfinite(errors))
    rmse = np.sqrt(square)
    rmse_error = np.where(rmse == 0, 0, square_error / (2 * rmse))
    return {"bias": bias, "bias_error": bias_error, "rmse": rmse, "rmse_error": rmse_error}


def _of_intervals(lower: Array, upper: Array, truths: Array) -> dict[str, Array]:
    """The intervals' coverage and width. A record with no interval counts as a miss."""
    slack = _ROUNDING * np.where(np.isfinite(truths), np.abs(truths), 0)
    coverage = ((lower <= truths + slack) & (upper >= truths - slack)).mean(axis=-1)
    width, width_error = _median_and_error(np.where(upper == lower, 0, upper - lower))
    return {
        "coverage": coverage,
        "coverage_error": np.sqrt(coverage * (1 - coverage) / truths.shape[-1]),
        "below": (upper < truths - slack).mean(axis=-1),
        "above": (lower > truths + slack).mean(axis=-1),
        "width": width,
        "width_error": width_error,
    }


def _median_and_error(widths: Array) -> tuple[Array, Array]:
    """The median width and its standard error. Some widths are infinite, so they have no mean."""
    ordered = np.sort(widths, axis=-1)  # NaN comes last
    size = (~np.isnan(widths)).sum(axis=-1, keepdims=True)

    def at(rank: Array) -> Array:
        place = rank.clip(0, np.maximum(size - 1, 0)).astype(int)
        return np.asarray(np.take_along_axis(ordered, place, axis=-1)[..., 0])

    middle = (size - 1) / 2
    median = (at(np.floor(middle)) + at(np.ceil(middle))) / 2
    # The median's rank has a binomial error of sqrt(size) / 2, and this spans two each way.
    spread = at(np.ceil(middle + np.sqrt(size))) - at(np.floor(middle - np.sqrt(size)))
    return median, np.where(np.isinf(median), np.inf, spread / 4)


def check_study(study: Any) -> None:
    has_dimensions = {"estimator", "quantity", "record"} <= set(getattr(study, "sizes", ()))
    if not has_dimensions or not hasattr(study, "data_vars"):
        raise InputError(
            "Give the result of simulation_study. To show a part of it, select with lists, as in "
            "study.sel(quantity=['omega'])."
        )


def study_table(study: "xr.Dataset") -> Table:
    """A row for each quantity and estimator, with the Monte Carlo errors in brackets.

    Args:
        study: the result of `simulation_study`, or a part of it.

    Example:
        >>> study = bs.simulation_study("go", {"omega": 100, "beta": 0.01}, 150, methods=["wald"])
        >>> bs.study_table(study).columns
        ('quantity', 'estimator', 'bias', 'rmse', 'coverage', 'width', 'failed')
    """
    check_study(study)
    estimators = study["estimator"].values.tolist()
    rows = []
    for quantity in study["quantity"].values.tolist():
        for estimator in estimators:
            own = study.sel(quantity=quantity, estimator=estimator)
            row: dict[str, Any] = {"quantity": quantity, "estimator": estimator}
            for name, (form, error_form) in _FORMATS.items():
                value = float(own[name])
                error = float(own[f"{name}_error"])
                row[name] = f"{value:{form}} ({error:{error_form}})"
            rows.append(row | {"failed": int(own["failed"])})
    models = " fitted to ".join(study.attrs[key] for key in ("fit", "model") if key in study.attrs)
    title = (
        f"{models}: {100 * study.attrs['level']:g}% intervals on {study.attrs['records']:,} records"
    )
    return with_notes(Table.of(rows, title), *_notes(study, estimators))


def _notes(study: "xr.Dataset", estimators: list[str]) -> list[str]:
    seconds = (f"{x} {s:.3g}" for x, s in zip(estimators, study["seconds"].values, strict=True))
    notes = [f"Seconds in all: {', '.join(seconds)}.", study.attrs["left_out"]]
    if not np.isfinite(study["width"]).all():
        notes.append("A width is inf if most intervals are open, and nan if there is none.")
    if study["failed"].any():
        notes.append(
            "A record has failed if it has no finite estimate or no interval. The bias and the "
            "RMSE are over the finite estimates. A missing interval counts as a miss."
        )
        notes.append(study.attrs["reasons"])
    for estimator, count in zip(estimators, study["warned"].values, strict=True):
        if count:
            notes.append(f"{estimator} raised a ConvergenceWarning on {count:,} of the records.")
    return notes
