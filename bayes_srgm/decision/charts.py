"""A report's plots as data, for the page to write as SVG and for matplotlib to draw."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from point_estimation.common import Array
from point_estimation.records import Record

from .bands import model_band, observed_rates, thinned
from .findings import Findings

# Okabe and Ito's palette, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK, GREY = "#222222", "#9aa3ad"
_MOST_OVERLAID = 4


@dataclass(frozen=True)
class Layer:
    """A "line", "dashes", "dots", a "band" from `y` to `upper`, "bars" likewise, or a "mark" at
    x."""

    kind: str
    x: ArrayLike
    y: ArrayLike = ()
    colour: str = INK
    label: str = ""
    upper: ArrayLike = ()


@dataclass(frozen=True)
class Chart:
    """With an `origin`, x is in days from it. `box` is left, right, bottom and top."""

    caption: str
    x_label: str
    y_label: str
    box: tuple[float, float, float, float]
    layers: list[Layer]
    origin: datetime | None = None


def _over_time(
    record: Record, caption: str, y_label: str, box: tuple[float, float, float], layers: list[Layer]
) -> Chart:
    if record.origin and record.pauses:  # the clock stops in them, so it is no calendar
        return Chart(caption, "Days of testing, without the pauses", y_label, (0, *box), layers)
    label = "" if record.origin else f"Time ({record.unit or 'time units'})"
    return Chart(caption, label, y_label, (0, *box), layers, record.origin)


def _steps(record: Record) -> tuple[Array, Array]:
    t, seen = thinned(*record.cumulative(), 400)
    t, seen = (
        np.concatenate([[0], t, [record.end]]),
        np.concatenate([[0], seen, [record.n_failures]]),
    )
    return (t.repeat(2)[1:], seen.repeat(2)[:-1]) if record.kind == "times" else (t, seen)


def _earlier(found: Findings, right: float) -> Iterator[Layer]:
    """Each is moved so that its release, or else its first report, falls on this one's."""
    record, posterior = found.record, found.forecast._posterior
    first = float(record._time_of(np.array(1))) if record.n_failures else -np.inf
    older = [
        s
        for s in posterior.others or ()
        if s.first < first and 10 * s.record.n_failures >= record.n_failures
    ]
    for k, other in enumerate(sorted(older, key=lambda s: -s.first)[:_MOST_OVERLAID]):
        shift = other.released - record.released if record.released is not None else np.nan
        shift = (
            shift if np.isfinite(shift) else other.first - first if record.origin else other.offset
        )
        t = np.linspace(0, np.clip(other.until - shift, 0, right), 150)
        yield Layer("line", t, other.count_by(t + shift), GREY, "" if k else "earlier releases")


def story(found: Findings) -> Chart:
    record, (wide, half) = found.record, found._fans
    right, earlier = wide.t[-1], list(_earlier(found, wide.t[-1]))
    layers = [
        *earlier,
        *(Layer("band", fan.t, fan.lower, COLOURS[1], upper=fan.upper) for fan in (wide, half)),
        Layer("line", *_steps(record), label="observed"),
        Layer("dashes", wide.t, wide.median, COLOURS[1], "forecast"),
    ]
    if record.released is not None and 0 <= record.released <= right:
        layers.append(Layer("mark", [record.released], (), COLOURS[2], "release"))
    top = max(min(wide.upper[-1], 2.5 * wide.median[-1] + 5), 1)
    top = max([top, *(min(np.max(x.y), 1.5 * top) for x in earlier)])
    caption = (
        f"The failures so far, and the forecast with its 50% and {100 * found.level:g}% intervals."
    )
    return _over_time(record, caption, "Cumulative failures", (right, 0, 1.04 * top), layers)


def _remaining(found: Findings) -> Chart:
    estimate = found.answers["remaining_faults"]["estimate"]
    k = np.unique(np.round(np.linspace(0, 1, 14) ** 2.5 * (estimate["upper"] + 2)))
    layers = [
        Layer("line", k, found.forecast._remaining.cdf(k), COLOURS[0]),
        Layer("mark", [estimate["median"]], label="median"),
    ]
    caption = "The chance that at most this many faults remain, by the forecast."
    return Chart(caption, "Remaining faults", "Chance", (0, k[-1], 0, 1.02), layers)


def _cost(found: Findings) -> Chart:
    record, answer = found.record, found.answers["best_release"]
    waits, costs = answer["curve"]["waits"], answer["curve"]["costs"]
    right = min(max(3 * answer["wait"], 2 * found.horizon), waits[-1])
    layers = [
        Layer("line", record.end + waits, costs, COLOURS[0]),
        Layer("mark", [record.end + answer["wait"]], label="cheapest"),
    ]
    top = 1.1 * max(costs[0], np.interp(right, waits, costs), 1e-9)
    chart = _over_time(
        record,
        "The expected cost still to come, by the time of release.",
        "Cost",
        (0, 0, 0),
        layers,
    )
    return replace(chart, box=(record.end, record.end + right, 0, top))


def _backlog(found: Findings) -> Chart:
    record, answer, bugs = found.record, found.answers["backlog"], found.record.bugs
    assert bugs is not None
    assert bugs.resolved is not None
    t, then = np.linspace(0, record.end, 200), [record.end + found.horizon]
    standing = np.searchsorted(bugs.created, t, "right") - np.searchsorted(
        np.sort(bugs.resolved), t, "right"
    )
    layers = [
        Layer("line", t, standing, label="open"),
        Layer("bars", then, [answer["lower"]], COLOURS[1], upper=[answer["upper"]]),
        Layer("dots", then, [answer["median"]], COLOURS[1], "forecast"),
    ]
    box = 1.03 * then[0], 0, 1.05 * max(standing.max(), answer["upper"], 1)
    return _over_time(
        record, "The open bugs, and their forecast at the horizon.", "Open bugs", box, layers
    )


def _trend(found: Findings) -> Chart:
    (t, z), end = thinned(found.trend.times, found.trend.history, 300), found.record.end
    layers = [
        Layer("band", [0, end], [-1.96] * 2, GREY, "no clear trend", [1.96] * 2),
        Layer("line", t, z, COLOURS[0]),
    ]
    seen = np.append(z[np.isfinite(z)], [-2.5, 2.5])
    caption = (
        "The Laplace trend test as the record grew. Below the grey band, failures were slowing."
    )
    return _over_time(
        found.record,
        caption,
        "Laplace statistic",
        (end, 1.05 * seen.min(), 1.05 * seen.max()),
        layers,
    )


def _tested(found: Findings) -> Chart:
    assert found.backtest is not None
    rows = [row for row in found.backtest.forecasts if row["forecaster"] == "forecast"]
    cut, lower, upper, seen = np.array(
        [[row[k] for k in ("cut", "lower", "upper", "observed")] for row in rows]
    ).T
    layers = [
        Layer("bars", cut, lower, COLOURS[1], "90% interval", upper),
        Layer("dots", cut, seen, label="observed"),
    ]
    caption = "Forecasts from earlier points of this record, and what then happened."
    return _over_time(
        found.record,
        caption,
        "Next failures",
        (found.record.end, 0, 1.05 * max(*upper, *seen, 1)),
        layers,
    )


def _single_model(found: Findings) -> Chart:
    post = found.posterior
    band, (t, rates) = (
        model_band(post, "intensity", until=post.record.end, level=found.level),
        observed_rates(post.record),
    )
    layers = [
        Layer("band", band.t, band.lower, COLOURS[0], upper=band.upper),
        Layer("line", band.t, band.median, COLOURS[0], post.model),
        Layer("dots", t, rates, label="observed"),
    ]
    top = 1.2 * max(np.quantile(np.append(rates, 0), 0.95), np.median(band.median), 1e-300)
    caption = f"The observed failure rate, and that of the {post.model} model alone."
    return _over_time(post.record, caption, "Failure rate", (post.record.end, 0, top), layers)


def charts_of(found: Findings) -> dict[str, Chart]:
    """By name, with the story first."""
    wanted = {
        "cumulative": (story, True),
        "cost": (_cost, "best_release" in found.answers),
        "backlog": (_backlog, "backlog" in found.answers),
        "remaining": (
            _remaining,
            np.isfinite(found.answers["remaining_faults"]["estimate"]["upper"]),
        ),
        "trend": (_trend, found.record.n_failures),
        "backtest": (_tested, found.backtest),
        "intensity": (_single_model, True),
    }
    return {name: make(found) for name, (make, possible) in wanted.items() if possible}
