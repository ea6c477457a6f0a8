"""How well a model predicted each failure from those before: prequential score, u- and y-plot."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common import Array, InputError, Shown, Table, check_whole, quiet, read_only
from ..fitting import Fit, fit_each, maximum_of
from ..records import FailureTimes, Record, resolution_of

# From the failures so far and the next gap, at each step: the chance that the gap lasts so long,
# and its density.
Predictor = Callable[[list[Record], Array], list[tuple[float, float]]]


def _kolmogorov_distance(shares: Array) -> float:
    """The greatest gap between the empirical distribution of `shares` and the uniform."""
    n = shares.size
    middles = (np.arange(n) + 0.5) / n
    return float(np.abs(np.sort(shares) - middles).max() + 0.5 / n)


@dataclass(frozen=True, repr=False, eq=False)
class Prequential(Shown):
    """The outcome of `prequential`.

    Attributes:
        log_likelihood: the sum of the log predictive densities. Higher is better.
        u: for each failure, the predicted chance of one as early. Mostly under 1/2 is optimism.
        y: the running share of the sum of -log(1 - u), which drifts if the bias changes.
        u_distance, y_distance: the Kolmogorov distance of each from the uniform.

    Example:
        >>> round(bs.prequential(pe.fit(bs.load_dataset("sys1")), 69).u_distance, 3)
        0.183
    """

    log_likelihood: float
    u: Array
    y: Array
    u_distance: float
    y_distance: float

    def _table(self) -> Table:
        row = {name: getattr(self, name) for name in ("log_likelihood", "u_distance", "y_distance")}
        return Table.of(
            [row | {"mean u": float(self.u.mean())}],
            f"{self.u.size} predictions, one failure ahead",
        )


@quiet
def one_ahead(record: Record, first: int | None, predict: Predictor) -> Prequential:
    """Score the prediction of each failure from number `first` on; by default the later half."""
    if not isinstance(record, FailureTimes) or record.windows:
        raise InputError(
            "These checks need every failure time of one system. For counts, use a back-test."
        )
    first = record.n_failures // 2 + 1 if first is None else check_whole("first", first, 3)
    if not 3 <= first < record.n_failures:
        raise InputError(
            f"Cannot predict from failure {first} on, in a record of {record.n_failures}."
        )
    times = record.times
    resolution = resolution_of(record)
    pasts = [resolution.head(k) for k in range(first - 1, times.size)]
    survival, densities = np.array(predict(pasts, np.diff(times)[first - 2 :])).T
    hazards = -np.log(survival.clip(1e-300, 1))
    y = (hazards.cumsum() / hazards.sum())[:-1]
    return Prequential(
        float(np.log(densities).sum()),
        read_only(1 - survival),
        read_only(y),
        _kolmogorov_distance(1 - survival),
        _kolmogorov_distance(y),
    )


def predictor_of(fit: Fit) -> Predictor:
    """Predictions by the same model, priors and fixed values, fitted again at each step."""
    maximum = maximum_of(fit)
    objective = maximum.objective
    options = maximum.refit_options

    def predict(pasts: list[Record], gaps: Array) -> list[tuple[float, float]]:
        predictions = []
        for refit, gap in zip(fit_each(pasts, objective.model, options), gaps, strict=True):
            if isinstance(refit, InputError):
                raise refit
            survival = refit.reliability(gap)
            rate = refit.intensity((refit.record.end + gap) * (1 + 1e-13))
            predictions.append((survival, survival * rate))
        return predictions

    return predict
