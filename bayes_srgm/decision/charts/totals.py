"""Charts of totals over time: the cumulative failures, the open bugs, and the cost."""

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, backlog_of, resolution_of

from ...forecasting.answers import Forecast, predictive_of
from ..answers import Interval
from ..bands import Band, thinned
from ..words import Words, exact_percent
from .description import (
    BLUE,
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
    release_mark,
)

# The latest earlier releases are overlaid, one in each of these colours.
_EARLIER_COLOURS = (SKY, PINK, ORANGE, GREY)
# A release with under this share of the record's failures would lie flat along the axis.
_LEAST_SHARE = 0.1
_POINTS = 200
# The fan's outer edge, and earlier releases, are cut off above this many times the forecast.
_ROOM = 2


def observed_layer(record: Record) -> Layer:
    """The cumulative failures so far."""
    t, seen = thinned(*record.cumulative(), 2 * _POINTS)
    x = on_calendar(record, np.concatenate([[0], t, [record.end]]))
    y = np.concatenate([[0], seen, [record.n_failures]])
    return Layer("line", *resolution_of(record).outline(x, y), label="observed")


def fan_layers(record: Record, wide: Band, half: Band) -> list[Layer]:
    """The outer band, the inner band and the median of the cumulative failures to come."""
    x = on_calendar(record, wide.t)
    return [
        *(Layer("band", x, band.lower, RED, upper=band.upper) for band in (wide, half)),
        Layer("dashes", x, wide.median, RED, "forecast"),
    ]


def cumulative_chart(forecast: Forecast, ahead: float, level: float, fan: list[Band]) -> Chart:
    record = forecast.record
    words = Words.of(record)
    wide, half, median = fan_layers(record, *fan)
    earlier, shared_event = _earlier_releases(forecast, record.end + ahead)
    most = max([np.max(wide.upper), *(np.max(layer.y) for layer in earlier)])
    top = max(min(most, _ROOM * np.max(median.y)), np.max(half.upper), 1)
    x_range = (0, float(on_calendar(record, record.end + ahead)))
    caption = (
        f"The total of {words.plural} so far, and its forecast with 50% and "
        f"{exact_percent(level)} credible intervals."
    )
    if earlier:
        caption += f" Each earlier release is moved in time, so that {shared_event} on this one's."
    layers = [*earlier, wide, half, observed_layer(record), median, *release_mark(record, x_range)]
    y_label = f"Cumulative {words.plural}"
    return over_time(record, caption, y_label, x_range, (0, HEADROOM * top), layers)


def _earlier_releases(forecast: Forecast, until: float) -> tuple[list[Layer], str]:
    """The earlier releases' curves on this record's clock, and the words for what aligns them."""
    record = forecast.record
    first = record.end  # the time of the first failure, if there is one
    if record.n_failures:
        first = float(resolution_of(record).time_of(np.array(1)))
    others = [
        other
        for other in predictive_of(forecast).posterior.others or ()
        if other.first < first and other.record.n_failures >= _LEAST_SHARE * record.n_failures
    ]
    latest_first = sorted(others, key=lambda other: -other.first)
    others = latest_first[: len(_EARLIER_COLOURS)]
    if record.released is not None and np.isfinite([x.released for x in others]).all():
        shifts = [other.released - record.released for other in others]
        shared_event = "its release falls"
    else:
        shifts = [other.first - first for other in others]
        shared_event = f"its first {Words.of(record).noun} falls"
    layers = []
    for other, shift, colour in zip(others, shifts, _EARLIER_COLOURS, strict=False):
        t = np.linspace(0, np.clip(other.until - shift, 0, until), _POINTS)
        name = other.record.scope.release or other.record.name or "earlier release"
        counts = other.count_by(t + shift)
        layers.append(Layer("line", on_calendar(record, t), counts, colour, name))
    return layers, shared_event


def backlog_chart(record: Record, answer: Interval, horizon: float) -> Chart:
    assert record.bugs is not None
    created, resolved = backlog_of(record.bugs)
    t = np.linspace(0, record.end, _POINTS)
    # A bug that was closed on an unknown date compares as false, and so is never shown as open.
    n_open = np.array([np.sum((created <= x) & (resolved > x)) for x in t])
    then = on_calendar(record, [record.end + horizon])
    layers = [
        Layer("line", on_calendar(record, t), n_open, label="open"),
        Layer("ranges", then, [answer.lower], RED, upper=[answer.upper]),
        Layer("dots", then, [answer.median], RED, "forecast"),
    ]
    plural = Words.of(record).plural
    return over_time(
        record,
        f"The open {plural}, and their forecast with its credible interval.",
        f"Open {plural}",
        (0, HEADROOM * then[0]),
        (0, HEADROOM * max(n_open.max(), answer.upper, 1)),
        layers,
    )


def cost_chart(waits: Array, costs: Array, cheapest: float, unit: str = "") -> Chart:
    """The expected `costs` after each of the `waits`. The `cheapest` wait may be infinite."""
    right = np.clip(4 * cheapest, waits[-1] / 20, waits[-1])
    layers = [Layer("line", waits, costs, BLUE)]
    if np.isfinite(cheapest):
        layers.append(Layer("mark", [cheapest], label="cheapest"))
    top = max(np.max(costs[waits <= right]), np.interp(right, waits, costs))
    return Chart(
        "The expected cost still to come, by the further testing before the release.",
        f"Further testing ({unit})" if unit else "Further testing",
        "Expected cost",
        (0, right),
        (0, HEADROOM * top or 1),
        layers,
    )
