"""What the plots share, and how matplotlib draws a chart's description."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from point_estimation.common import Array
from point_estimation.records import Record, calendar_time

from ..decision.charts.description import COLUMN_WIDTH, Chart, Layer, name_ticks
from ..decision.words import tick_label, unit_of

# What the plots share: colours, axes in the record's unit, and labels that stay text.


STYLES = ("-", "--", "-.", ":")
# matplotlib has no dates past the year 9999.
_LAST_DAY = 2e6


def _format_tick(value: float, position: Any) -> str:
    return tick_label(value)  # a lambda would keep the figure from being pickled


def round_ticks(*, whole: bool = False) -> MaxNLocator:
    """A few ticks at round numbers."""
    return MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole)


def axis_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(6.4, 4), layout="constrained").add_subplot()


def day_number(origin: datetime | None) -> float:
    """Where a record's time 0 lies on the horizontal axis, which counts days if it has dates."""
    if origin is None:
        return 0.0
    return float(mdates.date2num(origin.replace(tzinfo=None)))  # type: ignore[no-untyped-call]


def on_clock(record: Record, t: Array) -> Array:
    """Times as the horizontal axis holds them."""
    if record.origin is not None:
        t = np.minimum(t, _LAST_DAY)
    return day_number(record.origin) + calendar_time(record.pauses, t)


def finish(ax: Axes, x: str | Record, y: str) -> Axes:
    """Label the axes. Given a record, the horizontal one is its clock."""
    if isinstance(x, str):
        return label_axes(ax, x, y)
    return label_axes(ax, f"Time ({unit_of(x)})", y, dated=x.origin is not None)


def label_axes(ax: Axes, x: str, y: str, *, dated: bool = False) -> Axes:
    """Add ticks, labels, a grid and a legend. A `dated` horizontal axis shows dates."""
    for axis, scale in ((ax.xaxis, ax.get_xscale()), (ax.yaxis, ax.get_yscale())):
        if scale == "linear":
            axis.set_major_locator(round_ticks())
            axis.set_major_formatter(FuncFormatter(_format_tick))
    if dated:
        locator = mdates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        x = "Date"
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.2)
    _add_legend(ax)
    return ax


def _add_legend(ax: Axes) -> None:
    """Put any legend above the axes, where it can hide no data."""
    _, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    legend = ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=len(labels) if len(labels) < 5 else 3,
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1,
        handlelength=1.6,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


# A chart's description, drawn by matplotlib.


_LINES: dict[str, dict[str, Any]] = {
    "line": {"ls": "-", "lw": 1.4},
    "dashes": {"ls": "--", "lw": 1.4},
    "rule": {"ls": "-", "lw": 2.2, "solid_capstyle": "butt"},
    "dots": {"ls": "", "marker": "o", "ms": 3.5},
}
_TRANSLUCENT: dict[str, Any] = {"alpha": 0.22, "lw": 0}


def draw_chart(chart: Chart, ax: Axes | None = None) -> Axes:
    ax = axis_or_new(ax)
    draw_layers(ax, chart.layers, chart.origin)
    left, right = day_number(chart.origin) + np.array(chart.x_range)
    ax.set(xlim=(left, right), ylim=chart.y_range)
    label_axes(ax, chart.x_label, chart.y_label, dated=chart.origin is not None)
    if chart.whole_x:
        ax.xaxis.set_major_locator(round_ticks(whole=True))
    if chart.names:
        places, names = zip(*name_ticks(chart), strict=True)
        ax.set_xticks(places, names, parse_math=False)
    return ax


def draw_layers(ax: Axes, layers: Iterable[Layer], origin: datetime | None) -> None:
    for layer in layers:
        x = day_number(origin) + np.asarray(layer.x, dtype=float)
        # matplotlib leaves a label out of the legend if it starts with an underscore.
        label = layer.label.lstrip("_") or "_"
        style: dict[str, Any] = {"color": layer.colour, "label": label}
        if layer.kind == "band":
            ax.fill_between(x, layer.y, layer.upper, **style, **_TRANSLUCENT)
        elif layer.kind == "ranges":
            ax.vlines(x, layer.y, layer.upper, **style, lw=3)
        elif layer.kind == "columns":
            ax.bar(x.mean(axis=1), layer.y, COLUMN_WIDTH * np.ptp(x, axis=1), **style, alpha=0.7)
        elif layer.kind == "spans":
            for left, right in x:
                ax.axvspan(left, right, **style, **_TRANSLUCENT)
                style["label"] = "_"  # the legend has only the first
        elif layer.kind == "mark":
            ax.axvline(x[0], **style, ls=":")
        else:
            ax.plot(x, layer.y, **style, **_LINES[layer.kind])
