"""Plots for a release decision: the rate beside a limit, the chance of passing, and the cost."""

from matplotlib.axes import Axes

from point_estimation import BestRelease
from point_estimation.common import InputError, Length

from ..decision.charts.chances import passing_chart
from ..decision.charts.rates import rates_chart
from ..decision.charts.totals import cost_chart
from ..decision.questions import ask
from ..forecasting.answers import Forecast, predictive_of
from ..forecasting.gates import gate_counts
from .drawing import draw_chart


def _check_forecast(forecast: Forecast) -> None:
    if not isinstance(forecast, Forecast):
        raise InputError(
            f"Expected a forecast, not {type(forecast).__name__}. Make one with forecast(record)."
        )


def failures_per_period(
    forecast: Forecast,
    ax: Axes | None = None,
    *,
    at_most: int | None = None,
    within: Length | None = None,
    horizon: Length | None = None,
    level: float | str = 0.95,
) -> Axes:
    """A report's chart of rates: the failures in each week, their smoothed rate, and the forecast.

    An undated record is cut into about 20 periods. Any release and pauses are marked.

    Args:
        forecast: the result of `forecast`.
        at_most, within: a gate's limit and length, to draw as an average for one period.
        horizon: the least length to draw ahead; by default 30 days, or a fifth of the record.
        level: the probability that the outer band holds.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> forecast = bs.forecast(bs.load_dataset("sys1"))
        >>> bs.plots.failures_per_period(forecast, at_most=10, within=20_000)
        <Axes: ...>
    """
    _check_forecast(forecast)
    asked = ask(forecast.record, at_most=at_most, within=within, horizon=horizon, level=level)
    return draw_chart(rates_chart(forecast, asked), ax)


def chance_of_passing(
    forecast: Forecast,
    ax: Axes | None = None,
    *,
    at_most: int | None = None,
    within: Length | None = None,
    confidence: float | str = 0.9,
) -> Axes:
    """The chance of passing a gate, against its limit: from any planned release, or else from now.

    A record that no gate can judge is refused, with the reason.

    Args:
        forecast: the result of `forecast`.
        at_most: a limit to mark.
        within: the gate's length; by default 30 days, or about a fifth of the record.
        confidence: the chance that the gate needs.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> forecast = bs.forecast(bs.load_dataset("sys1"))
        >>> bs.plots.chance_of_passing(forecast, at_most=10, within=20_000)
        <Axes: ...>
    """
    _check_forecast(forecast)
    predictive = predictive_of(forecast)
    if obstacles := predictive.obstacles:
        raise InputError(f"The chance of passing is not known. {obstacles[0].sentence}")
    asked = ask(forecast.record, at_most=at_most, horizon=within, confidence=confidence)
    counts = gate_counts(predictive.scenarios, asked.within)
    return draw_chart(passing_chart(forecast.record, counts, asked), ax)


def release_cost(result: BestRelease, ax: Axes | None = None) -> Axes:
    """The expected cost, by the further testing before release.

    Args:
        result: that of `best_release`.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> post = bs.posterior(bs.load_dataset("sys1"))
        >>> bs.plots.release_cost(post.best_release(test_fix=1, field_fix=50, delay=0.005))
        <Axes: ...>
    """
    return draw_chart(cost_chart(result.waits, result.costs, result.wait), ax)
