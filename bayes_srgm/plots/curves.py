"""The record, and the five kinds of curve. Each takes fits, posteriors and averages."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from point_estimation import Fit, running_average as mean_gaps
from point_estimation.common import Array
from point_estimation.fitting.planning import label_of
from point_estimation.questions.questions import default_horizon, default_mission
from point_estimation.records import FailureCounts, FailureTimes, Record, check_length

from ..decision.bands import Band, forecast_bands, model_band, observed_rates, thinned
from ..decision.charts.description import COLOURS, INK
from ..decision.charts.selection import trend_chart
from ..decision.charts.totals import fan_layers, observed_layer
from ..decision.words import unit_of
from ..forecasting.answers import Forecast
from ..inference.averages import Average
from ..inference.posteriors import Posterior
from .drawing import STYLES, axis_or_new, draw_chart, draw_layers, finish, on_clock

Result = Posterior | Average | Fit
Results = Result | Sequence[Result]

# These stand for infinity and 0, which an axis cannot hold.
_HUGE = 1e100
_TINY = 1e-100
# An axis of rates is logarithmic if the highest is more than this many times their median. It then
# follows them no further than this factor from the median.
_LINEAR_RANGE = 8
_LOG_RANGE = 1e3
# A band's upper edge, and a fan's, are cut off above this many times its median.
_BAND_ROOM = 1.5
_FAN_ROOM = 2.5
# An axis of chances ends a little above 1, so that a curve there can be seen.
_CHANCE_RANGE = (0, 1.02)
# A line through fewer points than this also shows them as dots.
_FEW_POINTS = 10


def _listed(results: Results) -> list[Result]:
    return [results] if isinstance(results, Result) else list(results)


def _draw_models(
    ax: Axes, results: Results, curve: str, **settings: Any
) -> tuple[Record, list[Band]]:
    """Draw each result's median and band. Gives the first one's record, and the bands."""
    listed = _listed(results)
    opacity = 0.22 / len(listed) ** 0.5
    bands = []
    for k, result in enumerate(listed):
        band = model_band(result, curve, **settings)
        colour = COLOURS[k % len(COLOURS)]
        x = band.t if curve == "reliability" else on_clock(result.record, band.t)
        ax.plot(x, band.median, STYLES[k % len(STYLES)], color=colour, label=label_of(result))
        upper = np.minimum(band.upper, _HUGE)
        ax.fill_between(x, band.lower, upper, color=colour, alpha=opacity, lw=0)
        bands.append(band)
    return listed[0].record, bands


def _mark_end(ax: Axes, record: Record, label: str) -> None:
    ax.axvline(on_clock(record, np.array([record.end]))[0], color=INK, lw=0.8, ls=":", label=label)


def cumulative_failures(
    source: Results | Record,
    ax: Axes | None = None,
    *,
    forecast: Forecast | None = None,
    horizon: float | None = None,
    held_out: Record | None = None,
    level: float = 0.95,
) -> Axes:
    """The record, under each model's band.

    Args:
        source: a record, a fit or a posterior, or a list of fits and posteriors.
        forecast: one whose fan goes on from the end.
        horizon: how far ahead to draw, in the record's unit.
        held_out: a longer record to show in place of the part that was fitted.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.cumulative_failures(record, forecast=bs.forecast(record))
        <Axes: ...>
    """
    ax = axis_or_new(ax)
    if isinstance(source, FailureTimes | FailureCounts):
        results = []
        record = source
    else:
        results = _listed(source)
        record = results[0].record
    shown = held_out or record
    if horizon:
        horizon = check_length(record, "The horizon", horizon)
    else:
        horizon = max(default_horizon(record), shown.end - record.end)
    top = float(shown.n_failures + 1)
    if results:
        until = record.end if forecast else record.end + horizon
        _, bands = _draw_models(ax, results, "cumulative", until=until, level=level)
        for band in bands:
            top = max(top, min(band.upper[-1], _BAND_ROOM * band.median[-1]))
    draw_layers(ax, [observed_layer(shown)], shown.origin)
    if shown.end > record.end:
        _mark_end(ax, record, "last point fitted")
    if forecast is not None:
        fan = forecast_bands(forecast, horizon, (level, 0.5))
        wide, half, median = fan_layers(forecast.record, *fan)
        median = replace(median, label=f"forecast (50%, {100 * level:g}%)")
        draw_layers(ax, [wide, half, median], record.origin)
        top = max(top, min(np.max(wide.upper), _FAN_ROOM * np.max(median.y)))
    ax.set_ylim(0, 1.04 * top)
    return finish(ax, record, "Cumulative failures")


def _rates(results: Results, ax: Axes | None, curve: str, level: float) -> tuple[Axes, Record]:
    """Draw the curve "intensity" or "between", with the observed points."""
    ax = axis_or_new(ax)
    record, bands = _draw_models(ax, results, curve, level=level)
    t, rates = observed_rates(record)
    seen = rates if curve == "intensity" else 1 / rates
    ax.plot(on_clock(record, t), seen, "o", color=INK, ms=3.5, label="observed")
    _scale_rates(ax, seen, bands, record.usual_length)
    return ax, record


def _scale_rates(ax: Axes, seen: Array, bands: list[Band], end: float) -> None:
    """Fit the vertical axis to the observed points, and to the curves within the record."""
    # A rate that is infinite at 0, or vanishes later, must not flatten the rest.
    inner = [band.median[3 : int(np.searchsorted(band.t, end)) + 1] for band in bands]
    shown = np.concatenate([seen, *inner]).clip(_TINY, _HUGE)
    if shown.max() > _LINEAR_RANGE * np.median(shown):
        ax.set_yscale("log")
        middle = np.median(seen if seen.size else shown)
        lowest = max(shown.min(), middle / _LOG_RANGE)
        highest = min(shown.max(), middle * _LOG_RANGE)
        ax.set_ylim(lowest / 2, highest * 2)
        ax.yaxis.set_minor_formatter("")
    else:
        ax.set_ylim(0, 1.25 * shown.max())


def failure_intensity(results: Results, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The failure rate. Each point is the rate over a stretch of a few failures.

    Args:
        results: a fit, a posterior or an average, or a list of them.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.failure_intensity(bs.posterior(record))
        <Axes: ...>
    """
    ax, record = _rates(results, ax, "intensity", level)
    unit = unit_of(record).removesuffix("s").replace("units", "unit")
    return finish(ax, record, f"Failures per {unit}")


def times_between_failures(
    results: Results, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """The mean time between failures. Each point is the mean over a few failures.

    Args:
        results: a fit, a posterior or an average, or a list of them.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.times_between_failures(bs.posterior(record))
        <Axes: ...>
    """
    ax, record = _rates(results, ax, "between", level)
    return finish(ax, record, f"Between failures ({unit_of(record)})")


def reliability(
    results: Results, ax: Axes | None = None, *, mission: float | None = None, level: float = 0.95
) -> Axes:
    """The chance of no failure from the end of the record on, over up to ten missions.

    Args:
        results: a fit, a posterior or an average, or a list of them.
        mission: in the record's unit; by default about half the mean time between failures.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.reliability(bs.posterior(record), mission=500)
        <Axes: ...>
    """
    ax = axis_or_new(ax)
    record, _ = _draw_models(ax, results, "reliability", mission=mission, level=level)
    ax.set_ylim(*_CHANCE_RANGE)
    return finish(ax, f"Mission ({unit_of(record)})", "Chance of no failure")


def reliability_growth(
    results: Results,
    ax: Axes | None = None,
    *,
    mission: float | None = None,
    target: float | None = None,
    level: float = 0.95,
) -> Axes:
    """The reliability over one mission, as testing goes on.

    Args:
        results: a fit, a posterior or an average, or a list of them.
        mission: in the record's unit; by default about half the mean time between failures.
        target: a reliability to mark.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.reliability_growth(bs.posterior(record), target=0.9)
        <Axes: ...>
    """
    ax = axis_or_new(ax)
    record, _ = _draw_models(ax, results, "growth", mission=mission, level=level)
    _mark_end(ax, record, "end of record")
    if target is not None:
        ax.axhline(target, color=COLOURS[1], ls="--", lw=1, label="target")
    ax.set_ylim(*_CHANCE_RANGE)
    mission = mission or default_mission(record)
    return finish(ax, record, f"Reliability over {mission:,.6g} {unit_of(record)}")


def trend_test(record: Record, ax: Axes | None = None) -> Axes:
    """The Laplace statistic as the record grew. Below the grey band there is growth, at 95%.

    Args:
        record: failure times or counts.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.trend_test(record)
        <Axes: ...>
    """
    return draw_chart(trend_chart(record), ax)


def running_average(record: Record, ax: Axes | None = None) -> Axes:
    """The mean time between failures so far, which rises as reliability grows.

    Args:
        record: failure times or counts.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.running_average(record)
        <Axes: ...>
    """
    ax = axis_or_new(ax)
    t, average = thinned(*mean_gaps(record))
    marker = "o" if t.size < _FEW_POINTS else ""
    ax.plot(on_clock(record, t), average, color=COLOURS[0], marker=marker)
    ax.set_ylim(bottom=0)
    return finish(ax, record, f"Mean gap so far ({unit_of(record)})")
