"""One-step predictions, by a fit or by a posterior."""

from point_estimation import Fit, Prequential
from point_estimation.assessment import one_ahead, predictor_of
from point_estimation.common import InputError
from point_estimation.records import Record

from ..inference import Posterior, poisson_outlook, refitted


def prequential(result: Fit | Posterior, first: int | None = None) -> Prequential:
    """Predict each failure from those before it alone, with the same model and the same priors.

    Args:
        result: a fit or a posterior of failure times. Default priors are set anew at each step.
        first: the number of the first failure to predict; by default the first of the second half.

    Example:
        >>> round(bs.prequential(pe.fit(bs.load_dataset("sys1")), 69).log_likelihood, 2)
        -545.0
    """
    if isinstance(result, Fit):
        return one_ahead(result.record, first, predictor_of(result))
    if not isinstance(result, Posterior):
        raise InputError(f"Give a fit or a posterior, not {type(result).__name__}.")

    def predict(past: Record, gap: float) -> tuple[float, float]:
        post = refitted(result, past, result.method)
        step = 1e-5 * past.end / past.n_failures
        outlook = poisson_outlook(post)
        lasts, longer = (outlook.hazard(length).chance_of_none() for length in (gap, gap + step))
        return lasts, (lasts - longer) / step

    return one_ahead(result.record, first, lambda pasts, gaps: list(map(predict, pasts, gaps)))
