"""The comparison of algorithms in Nagaraju et al. (2017)."""

from collections.abc import Iterable
from time import perf_counter

from ..algorithms import ALGORITHMS
from ..common import InputError, Table, check_positive
from ..fitting import fit_silently
from ..models import Model
from ..records import Record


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
