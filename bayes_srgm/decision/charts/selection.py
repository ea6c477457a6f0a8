"""Which charts a report has, with those for the statistician."""

from itertools import cycle, islice

import numpy as np

from point_estimation import laplace_trend
from point_estimation.records import Record

from ...forecasting.answers import predictive_of
from ...forecasting.backtesting import Backtest
from ...inference.posteriors import Posterior
from ..bands import model_band, observed_rates, reach, thinned
from ..findings import Findings
from ..words import Words, exact_percent, unit_of
from .chances import passing_chart, remaining_chart
from .description import (
    BLUE,
    GREEN,
    GREY,
    HEADROOM,
    ORANGE,
    PINK,
    RED,
    SKY,
    Chart,
    Layer,
    on_calendar,
    over_time,
)
from .rates import rates_chart
from .releases import releases_chart
from .totals import backlog_chart, cost_chart, cumulative_chart

# Charts for the statistician: the trend test, the back-test, and a single model's fit.


# A standard normal statistic lies within this of 0 with a chance of 95%.
_CRITICAL = 1.96
_MOST_POINTS = 300
# A line through fewer points than this also shows them as dots.
_FEW_POINTS = 10
# A back-test's intervals are cut off above this many times the highest median or outcome.
_ROOM = 4


def _whole_record(record: Record) -> tuple[float, float]:
    return 0, float(on_calendar(record, record.end))


def trend_chart(record: Record) -> Chart:
    trend = laplace_trend(record)
    t, statistic = thinned(trend.times, trend.history, _MOST_POINTS)
    x = on_calendar(record, t)
    x_range = _whole_record(record)
    layers = [
        Layer("band", x_range, [-_CRITICAL] * 2, GREY, "no clear trend", [_CRITICAL] * 2),
        Layer("line", x, statistic, BLUE, "statistic"),
    ]
    if x.size < _FEW_POINTS:
        layers.append(Layer("dots", x, statistic, BLUE))
    shown = HEADROOM * np.append(statistic, [-_CRITICAL, _CRITICAL])
    caption = (
        f"The Laplace trend test as the record grew. Below the grey band, "
        f"{Words.of(record).plural} were slowing over the record as a whole."
    )
    y_range = (np.nanmin(shown), np.nanmax(shown))
    return over_time(record, caption, "Laplace statistic", x_range, y_range, layers)


def backtest_chart(result: Backtest) -> Chart:
    record = result.record
    rows = list(result.forecasts)
    names = list(dict.fromkeys(row["forecaster"] for row in rows))
    one_per_cut = rows[:: len(names)]
    cuts = on_calendar(record, [row["cut"] for row in one_per_cut])
    observed = [row["observed"] for row in one_per_cut]
    # The forecasters stand side by side at each cut, this far apart.
    apart = np.diff(np.sort(cuts), prepend=0).min() / (len(names) + 2)
    middle = (len(names) - 1) / 2
    colours = (RED, *islice(cycle((BLUE, GREEN, ORANGE, SKY, GREY)), len(names) - 2), PINK)
    layers = []
    for k, (name, colour) in enumerate(zip(names, colours, strict=True)):
        own = [row for row in rows if row["forecaster"] == name]
        lower = [row["lower"] for row in own]
        upper = [row["upper"] for row in own]
        layers.append(Layer("ranges", cuts + (k - middle) * apart, lower, colour, name, upper))
    for k, (cut, outcome) in enumerate(zip(cuts, observed, strict=True)):
        across = [cut - (middle + 1) * apart, cut + (middle + 1) * apart]
        layers.append(Layer("rule", across, [outcome] * 2, label="observed" if k == 0 else ""))
    highest = max(*observed, *(row["median"] for row in rows), 1)
    top = np.clip(max(row["upper"] for row in rows), highest, _ROOM * highest)
    caption = (
        f"The {exact_percent(result.level)} intervals that were forecast at earlier points of this "
        f"record, and what then came."
    )
    x_range = (cuts.min() - (middle + 2) * apart, cuts.max() + (middle + 2) * apart)
    y_label = f"Next {Words.of(record).plural}"
    return over_time(record, caption, y_label, x_range, (0, HEADROOM * top), layers)


def single_model_chart(post: Posterior, level: float) -> Chart:
    record = post.record
    band = model_band(post, "intensity", until=record.end, level=level)
    x = on_calendar(record, band.t)
    t, rates = observed_rates(record)
    layers = [
        Layer("band", x, band.lower, BLUE, upper=band.upper),
        Layer("line", x, band.median, BLUE, post.model),
        Layer("dots", on_calendar(record, t), rates, label="observed"),
    ]
    # A few very short gaps, or a rate that is infinite at 0, must not flatten the rest.
    top = max(np.quantile(np.append(rates, 0), 0.95), np.median(band.median))
    caption = f"The observed rate, and that of the {post.model} model alone."
    y_label = f"{Words.of(record).heading} per {unit_of(record).removesuffix('s')}"
    y_range = (0, HEADROOM * top or 1)
    return over_time(record, caption, y_label, _whole_record(record), y_range, layers)


# Which charts a report has.


def main_charts(found: Findings) -> dict[str, Chart]:
    """The last releases beside this one, if any is known, and the rate in each period.

    A forecast in doubt is not set beside those releases, where it would read as a verdict.
    """
    rates = {"rates": rates_chart(found.forecast, found.asked)}
    if found.last_releases is None or found.deciding_doubts:
        return rates
    return {"releases": releases_chart(found, found.last_releases)} | rates


def charts_of(found: Findings) -> dict[str, Chart]:
    """A report's charts by name, in its order. The first is on the first screen."""
    record = found.record
    asked = found.asked
    answers = found.answers
    charts = main_charts(found)
    if not found.deciding_doubts:  # the chances of a record in doubt would read as a verdict
        charts["passing"] = passing_chart(record, found.gate_counts, asked)
    ahead = reach(record, asked.farthest)
    charts["cumulative"] = cumulative_chart(found.forecast, ahead, asked.level, found.bands)
    if best := answers.best_release:
        charts["cost"] = cost_chart(best.curve.waits, best.curve.costs, best.wait, unit_of(record))
    if answers.backlog:
        charts["backlog"] = backlog_chart(record, answers.backlog, asked.horizon)
    if np.isfinite(answers.remaining_faults.estimate.upper):
        remaining = predictive_of(found.forecast).remaining
        charts["remaining"] = remaining_chart(record, remaining, asked.level)
    if record.n_failures:
        charts["trend"] = trend_chart(record)
    if found.backtest is not None:
        charts["backtest"] = backtest_chart(found.backtest)
    if found.single_model is not None:
        charts["intensity"] = single_model_chart(found.single_model.posterior, asked.level)
    return charts
