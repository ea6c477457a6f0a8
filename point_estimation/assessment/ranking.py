"""Models, or algorithms, side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import isnan
from time import perf_counter
from typing import Any

from ..algorithms import ALGORITHMS, get_algorithm
from ..common import InputError, Table, check_positive, quiet, unknown, with_notes
from ..fitting.estimation import fit_silently
from ..models import MODELS, labelled, model_for
from ..models.base import Model
from ..models.covariates import COVARIATE_MODELS
from ..records import Record, check_record
from .criteria import CRITERIA, OF_THE_LIKELIHOOD, Candidate, n_kept

# How well models fit a record, and how well they predict its end.


# Every subset of the covariates is fitted, so each one more doubles the work.
_MOST_COVARIATES = 8
# For each estimator, the criterion that ranks by default, and the columns.
_USUAL = {
    "maximum-likelihood": ("aic", ("log_likelihood", "aic", "bic", "pmse", "p_value")),
    "least-squares": ("mse", ("mse", "prr", "pp", "r2", "aic", "pmse")),
}


@quiet
def pmse(
    record: Record, model: str | Model, holdout: int, *, algorithm: str = "two-stage"
) -> float:
    """Fit without the end of the record, and sum the squared errors in cumulative failures there.

    It is a sum, not a mean, as in the literature.

    Args:
        record: failure times or counts.
        model: a name from `MODELS`, or a `Model`.
        holdout: how many of the last failures, or intervals, to leave out.
        algorithm: a name from `ALGORITHMS`.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> pe.pmse(record, "weibull", 10) < pe.pmse(record, "dss", 10)
        True
    """
    check_record(record)
    return Candidate(record, model, algorithm, holdout).pmse(model)


def default_holdout(record: Record) -> int:
    """A tenth of the observations."""
    return max(round(record.cumulative()[0].size / 10), 1)


def rank_models(
    record: Record | Mapping[str, Record],
    models: Iterable[str | Model] = MODELS,
    *,
    criteria: Sequence[str] | None = None,
    estimator: str = "maximum-likelihood",
    algorithm: str = "two-stage",
    holdout: int | None = None,
    covariates: Sequence[str] | None = None,
) -> Table:
    """Fit each model and rank them, by default by AIC. One that fails is last, with its reason.

    Args:
        record: failure times or counts; or several by name, each ranked under a column `record`.
        models: names from `MODELS`, or instances of `Model`. A second of one name is "name (2)".
        criteria: the columns, of which the first ranks: "aic", "bic", "log_likelihood", "p_value",
            "mse", "prr", "pp", "r2", "pmse" or "prequential". docs/models.md defines them.
        estimator: "maximum-likelihood", or "least-squares" on the cumulative failures, which ranks
            by MSE by default. The first four criteria are always those of the likelihood's maximum.
        algorithm: a name from `ALGORITHMS`, for that maximum.
        holdout: how many of the last failures, or intervals, the PMSE is over; by default a tenth.
        covariates: names of the record's. Each covariate model is then ranked with every subset of
            them, and `models` is by default all of those.

    Example:
        >>> pe.rank_models(bs.load_dataset("sys1"), ["go", "weibull"])[0]["model"]
        'weibull'
        >>> record = bs.load_dataset("tandem-1")
        >>> pe.rank_models(record, ["go"], criteria=["mse"], estimator="least-squares")[0]["mse"]
        12.9...
    """
    get_algorithm(algorithm)
    key, columns = _chosen_criteria(criteria, estimator)
    by_squares = estimator == "least-squares"
    chosen = labelled(COVARIATE_MODELS if covariates and models is MODELS else models)
    names = list(covariates or ())

    def ranked(record: Record) -> list[dict[str, Any]]:
        check_record(record)
        subsets = _subsets(record, names)
        if holdout is not None:
            n_kept(record, holdout)  # a holdout that is too long is an error, and not many rows
        rows = []
        for label, model in chosen.items():
            candidate = Candidate(
                record, model, algorithm, holdout or default_holdout(record), by_squares
            )
            for subset in subsets if model in COVARIATE_MODELS else [()]:
                row = _row(candidate, label, subset, columns)
                rows.append(row | {"covariates": "+".join(subset)} if names else row)
        return sorted(rows, key=lambda row: _place(row, key))

    if isinstance(record, Mapping):
        if not record:
            raise InputError("Give at least one record, as in {'release 1': record}.")
        rows = [{"record": name} | row for name, each in record.items() for row in ranked(each)]
        held = holdout or "tenth of the"
    else:
        rows = ranked(record)
        held = holdout or default_holdout(record)
    title = f"Models by {CRITERIA[key].label}{', fitted by least squares' * by_squares}"
    if "pmse" in columns:
        title += f"; PMSE over the last {held} observations"
    table = Table.of(rows, title)
    if by_squares and (labels := [x.label for k, x in OF_THE_LIKELIHOOD.items() if k in columns]):
        return with_notes(table, f"From each model's maximum-likelihood fit: {', '.join(labels)}.")
    return table


def _chosen_criteria(criteria: Sequence[str] | None, estimator: str) -> tuple[str, Sequence[str]]:
    """The criterion that ranks, and all that are shown."""
    if not isinstance(estimator, str) or estimator not in _USUAL:
        raise unknown("estimator", estimator, _USUAL)
    if criteria is None:
        return _USUAL[estimator]
    is_one = isinstance(criteria, str) or not isinstance(criteria, Iterable)
    names = [str(name).lower() for name in ([criteria] if is_one else criteria)]
    for name in names:
        if name not in CRITERIA:
            raise unknown("criterion", name, CRITERIA)
    if not names:
        raise InputError(f"Name at least one criterion: {', '.join(CRITERIA)}.")
    return names[0], names


def _place(row: Mapping[str, Any], key: str) -> tuple[bool, bool, float]:
    """The best come first, then those that lack the criterion, and then those that failed."""
    is_missing = row[key] is None or isnan(row[key])
    has_failed = row["status"] in ("failed", "not-converged")
    return has_failed, is_missing, 0 if is_missing else CRITERIA[key].sign * row[key]


def _subsets(record: Record, names: list[str]) -> list[tuple[str, ...]]:
    """Every subset of these covariates of the record, from the empty one up."""
    if names:
        model_for(record, "gm", names)  # what is wrong with them is an error, and not many rows
    if len(names) > _MOST_COVARIATES:
        raise InputError(f"Every subset is tried, so give at most {_MOST_COVARIATES} covariates.")
    return [subset for size in range(len(names) + 1) for subset in combinations(names, size)]


@quiet
def _row(
    candidate: Candidate, label: str, covariates: Sequence[str], columns: Sequence[str]
) -> dict[str, Any]:
    """One model's row of the ranking. Its message says why any criterion is missing."""
    row: dict[str, Any] = {"model": label, "status": "failed"}
    row |= dict.fromkeys((*columns, "params", "message"))
    try:
        if covariates:
            model = model_for(candidate.record, candidate.model, covariates)
            candidate = replace(candidate, model=model)
        fit = candidate.fit
    except InputError as error:
        return row | {"message": str(error)}
    if label == candidate.model:  # the fit of cf1 says how many phases it chose
        row["model"] = fit.model
    messages = [fit.message]
    for name in columns:
        if fit.status == "not-converged" and name in ("p_value", "pmse", "prequential"):
            continue
        try:
            row[name] = CRITERIA[name].of(candidate)
        except InputError as error:
            messages.append(f"No {CRITERIA[name].label}. {error}")
    message = " ".join(messages).strip()
    return row | {"status": fit.status, "params": dict(fit.params), "message": message}


# The comparison of algorithms in Nagaraju et al. (2017).


def compare_algorithms(
    record: Record,
    model: str | Model = "weibull",
    *,
    algorithms: Iterable[str] = ALGORITHMS,
    factors: Iterable[float] = (0.25, 0.5, 0.75, 0.9, 1.25, 1.5, 1.75, 2.0),
) -> Table:
    """Time and steps of each algorithm: from the EM-based start, and from multiples of the MLE.

    `shortfall` is how far below the highest log-likelihood a run ended.

    Args:
        record: failure times or counts.
        model: a name from `MODELS`, or a `Model`.
        algorithms: names from `ALGORITHMS`.
        factors: what to multiply each parameter of the MLE by, in the record's unit of time.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> pe.compare_algorithms(record, algorithms=["newton"], factors=[0.9])[1]["status"]
        'converged'
    """
    best = fit_silently(record, model)
    starts: dict[float | None, dict[str, float] | None] = {None: None}
    for factor in factors:
        if best.status == "unbounded":
            raise InputError("This fit has no finite MLE to start from. Pass factors=().")
        size = check_positive("A factor", factor)
        starts[size] = {name: size * value for name, value in best.params.items()}
    rows: list[dict[str, object]] = []
    for algorithm in algorithms:
        # A first short run warms the caches, and checks the name.
        fit_silently(record, model, algorithm, max_iterations=1)
        for multiple, start in starts.items():
            row: dict[str, object] = {
                "algorithm": algorithm,
                "factor": multiple,
                "status": "invalid start",
            }
            began = perf_counter()
            try:
                fit = fit_silently(record, model, algorithm, start=start)
            except InputError:
                rows.append(row)
                continue
            outcome = {"status": fit.status, "steps": fit.trace.size - 1}
            shortfall = best.log_likelihood - fit.log_likelihood
            rows.append(row | outcome | {"seconds": perf_counter() - began, "shortfall": shortfall})
    return Table.of(rows, f"Algorithms on {best.model}")
