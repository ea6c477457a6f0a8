"""The figures by which models are compared: of how each fits a record, and how it predicts it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ..calculus.autodiff import values
from ..common import Array, InputError, check_whole
from ..fitting.estimation import fit_silently
from ..fitting.least_squares import least_squares, observed_totals
from ..fitting.result import Fit, fit_at, maximum_of, mean_seen
from ..models.base import Model
from ..records import FailureTimes, Record, exposure_of, resolution_of
from .goodness import goodness_of_fit


@dataclass(frozen=True)
class Candidate:
    """A model on a record. `holdout` is a number of the last observations."""

    record: Record
    model: str | Model
    algorithm: str
    holdout: int
    by_squares: bool = False

    @cached_property
    def likeliest(self) -> Fit:
        return fit_silently(self.record, self.model, self.algorithm)

    @cached_property
    def fit(self) -> Fit:
        """The fit by the chosen estimator."""
        if self.by_squares:
            return fit_at(least_squares(maximum_of(self.likeliest)))
        return self.likeliest

    def at_maximum(self) -> Fit:
        """The fit on which the criteria of the likelihood rest, whatever the estimator."""
        if self.by_squares and self.likeliest.status == "not-converged":
            raise InputError("The search for the likelihood's maximum did not converge.")
        return self.likeliest

    def _fit_to_first(self, size: int, model: str | Model) -> Fit:
        head = resolution_of(self.record).head(size)
        fit = Candidate(head, model, self.algorithm, 0, self.by_squares).fit
        if fit.status == "not-converged":
            raise InputError(f"The fit to the first {size} observations did not converge.")
        return fit

    @cached_property
    def _points(self) -> tuple[Array, Array, Array]:
        """The times of the observations, and the failures expected and seen by each."""
        times, seen = observed_totals(self.record)
        return times, mean_seen(self.fit, times), seen

    def mse(self) -> float:
        _, means, seen = self._points
        freedom = seen.size - maximum_of(self.fit).n_params
        if freedom <= 0:
            raise InputError("It needs more observations than the model has parameters.")
        return float(np.sum((means - seen) ** 2) / freedom)

    def prr(self) -> float:
        """The predictive ratio risk. At time 0 every curve is 0, and gives no ratio."""
        times, means, seen = self._points
        return float(np.sum((1 - seen / means) ** 2, where=(times > 0) & (means != seen)))

    def pp(self) -> float:
        """The predictive power. Before the first failure there is no ratio."""
        _, means, seen = self._points
        return float(np.sum((means / seen - 1) ** 2, where=seen > 0))

    def r2(self) -> float:
        _, means, seen = self._points
        if not np.ptp(seen):
            raise InputError("The cumulative failures do not vary.")
        return float(1 - np.mean((means - seen) ** 2) / seen.var())

    def pmse(self, model: str | Model) -> float:
        times, seen = self.record.cumulative()
        size = n_kept(self.record, self.holdout)
        curve = self._fit_to_first(size, model).mean_value
        if self.record.windows:
            means = exposure_of(self.record).gained(times[size:], curve)
        else:
            means = curve(times[size:])
        return float(np.sum((means - seen[size:]) ** 2))

    def prequential(self) -> float:
        """The log probability of each observation in the later half, by a fit to those before."""
        times, seen = self.record.cumulative()
        first = n_kept(self.record, (times.size + 1) // 2)
        fits = (self._fit_to_first(k, self.fitted_model) for k in range(first, times.size))
        return sum(map(self._log_score, fits, times[first:], np.diff(seen)[first - 1 :]))

    def _log_score(self, fit: Fit, t: float, count: int) -> float:
        """Of the next period's count, or of the next failure's time."""
        maximum = maximum_of(fit)
        now = fit.record.end

        def curve(times: Array) -> Array:
            """Unlike `mean_value`, it assumes no further failure in a model of the gaps."""
            log_found = maximum.objective.model.log_found(times / now, *maximum.diagnosis.y)
            return np.exp(maximum.log_level + values(log_found))

        [mean] = np.diff(exposure_of(self.record).gained(np.array([now, t]), curve))
        if isinstance(self.record, FailureTimes):
            return float(np.log(fit.intensity(t * (1 + 1e-13))) - mean)
        return float(xlogy(count, max(mean, 0)) - mean - gammaln(count + 1))

    @property
    def fitted_model(self) -> Model:
        """The model with whatever its fit chose, such as a number of phases."""
        return maximum_of(self.likeliest).objective.model


class Criterion(NamedTuple):
    """`sign` is 1 where lower is better, and -1 where higher is."""

    label: str
    sign: int
    of: Callable[[Candidate], float]


OF_THE_LIKELIHOOD = {
    "log_likelihood": Criterion("log-likelihood", -1, lambda x: x.at_maximum().log_likelihood),
    "aic": Criterion("AIC", 1, lambda x: x.at_maximum().aic),
    "bic": Criterion("BIC", 1, lambda x: x.at_maximum().bic),
    "p_value": Criterion("p-value", -1, lambda x: goodness_of_fit(x.at_maximum()).p_value),
}
CRITERIA = OF_THE_LIKELIHOOD | {
    "mse": Criterion("MSE", 1, Candidate.mse),
    "prr": Criterion("PRR", 1, Candidate.prr),
    "pp": Criterion("PP", 1, Candidate.pp),
    "r2": Criterion("R2", -1, Candidate.r2),
    "pmse": Criterion("PMSE", 1, lambda x: x.pmse(x.fitted_model)),
    "prequential": Criterion("prequential score", -1, Candidate.prequential),
}


def n_kept(record: Record, holdout: int) -> int:
    """How many observations a holdout leaves, or an error if it leaves none."""
    size = record.cumulative()[0].size
    if check_whole("holdout", holdout) >= size:
        raise InputError(f"Cannot hold out {holdout} of {size} observations.")
    return int(size - holdout)
