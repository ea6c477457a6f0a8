"""A chart as SVG. Loading matplotlib would take longer than all the rest of a report."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from point_estimation.common import Array

from ...decision.charts.description import COLUMN_WIDTH, Chart, Layer, name_ticks
from ...decision.words import tick_label

# Where an axis of an SVG chart is marked, and with what.


Ticks = list[tuple[float, str]]
_MOST_STEPS = 6
# An axis of fewer days than this is marked by days, and a longer one by months or years.
_MOST_DAYS = 100
_DAYS_IN_MONTH = 30.4
# Months are counted from the year 0, and Python has no dates past the year 9999.
_LAST_MONTH = 12 * 9999
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 1200, _LAST_MONTH)


def number_ticks(low: float, high: float, *, whole: bool = False) -> Ticks:
    """Round numbers from `low` to `high`, each with its label."""
    least = (high - low) / _MOST_STEPS
    power = 10 ** np.floor(np.log10(least))
    step = next(m * power for m in (1, 2, 5, 10, 20) if m * power >= least)
    if whole:
        step = max(step, 1)
    multiples = np.arange(np.ceil(low / step), high / step + 1e-9)
    return [(k * step, tick_label(k * step)) for k in multiples]


def date_ticks(origin: datetime, low: float, high: float) -> Ticks:
    """Days, months or years, with labels. They, `low` and `high` are in days from the `origin`."""
    origin = origin.replace(tzinfo=None)
    first = (origin + timedelta(days=low)).date()
    span = high - low
    if span < _MOST_DAYS:
        step = int(span // 5) + 1
        days = [first + timedelta(k) for k in range(0, _MOST_DAYS + 1, step)]
        form = "%d %b"
    else:
        least = span / _DAYS_IN_MONTH / _MOST_STEPS
        step = next(months for months in _MONTH_STEPS if months >= least)
        days = _month_starts(first, step)
        form = "%Y" if step >= 12 else "%b %Y"
    ticks = []
    for day in days:
        x = (datetime.combine(day, time()) - origin) / timedelta(days=1)
        if low <= x <= high:
            ticks.append((x, f"{day:{form}}"))
    return ticks


def _month_starts(first: date, step: int) -> list[date]:
    """The first days of months `step` apart, enough to cover an axis that begins on `first`."""
    start = (12 * first.year + first.month - 1) // step * step
    stop = min(start + (_MOST_STEPS + 2) * step, _LAST_MONTH)
    months = range(max(start, 12), stop, step)  # there is no year 0
    return [date(month // 12, month % 12 + 1, 1) for month in months]


# In pixels. The legend adds a row's height above the plot for each of its rows.
_WIDTH = 520
_LEFT = 62
_RIGHT = 506
_PLOT_HEIGHT = 240
_BELOW_PLOT = 44
_ROW = 19
_LETTER = 7
# In the legend, a label starts this far from the left end of its swatch.
_LABEL_INDENT = 22
_BETWEEN_ENTRIES = 10
# In letters. A longer label keeps only its end.
_LONGEST_LABEL = 40
# A point far outside the plot is brought to within this many times the plot's size.
_FARTHEST = 9
_STROKES = {
    "line": 'stroke-width="1.8"',
    "dashes": 'stroke-width="1.8" stroke-dasharray="6 3"',
    "rule": 'stroke-width="2.6"',
    "dots": 'stroke-width="6" stroke-linecap="round"',
    "ranges": 'stroke-width="4"',
    "mark": 'stroke-width="1.8" stroke-dasharray="2 3"',
}
_OPACITIES = {"band": 0.22, "spans": 0.22, "columns": 0.7}


@dataclass(frozen=True)
class _Frame:
    """Turns a chart's values into pixels."""

    chart: Chart
    top: float

    @property
    def bottom(self) -> float:
        return self.top + _PLOT_HEIGHT

    def across(self, x: ArrayLike) -> Array:
        left, right = self.chart.x_range
        share = (np.asarray(x, dtype=float) - left) / (right - left)
        return np.asarray(_LEFT + share.clip(-_FARTHEST, _FARTHEST) * (_RIGHT - _LEFT))

    def up(self, y: ArrayLike) -> Array:
        low, high = self.chart.y_range
        share = (np.asarray(y, dtype=float) - low) / (high - low)
        return np.asarray(self.bottom - share.clip(-_FARTHEST, _FARTHEST) * _PLOT_HEIGHT)


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    words = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "?", words)  # XML cannot hold these
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def _points(x: ArrayLike, y: ArrayLike) -> list[str]:
    pairs = np.column_stack([x, y])
    finite = pairs[np.isfinite(pairs).all(axis=1)]
    return [f"{across:.1f},{up:.1f}" for across, up in finite.tolist()]


def _path(layer: Layer, outline: str) -> str:
    if layer.kind in _OPACITIES:
        return f'<path d="{outline}" fill="{layer.colour}" opacity="{_OPACITIES[layer.kind]}"/>'
    return f'<path d="{outline}" fill="none" stroke="{layer.colour}" {_STROKES[layer.kind]}/>'


def _boxes(edges: Array, tops: ArrayLike, bottom: float) -> str:
    return "".join(
        f"M{left:.1f},{bottom:.1f}V{top:.1f}H{right:.1f}V{bottom:.1f}z"
        for (left, right), top in zip(edges, np.broadcast_to(tops, len(edges)), strict=True)
    )


def _outline(layer: Layer, frame: _Frame) -> str:
    """A layer's shape, as the data of an SVG path."""
    x = frame.across(layer.x)
    if layer.kind == "spans":
        return _boxes(x, frame.top, frame.bottom)
    if layer.kind == "mark":
        return f"M{x[0]:.1f},{frame.top}V{frame.bottom}"
    y = frame.up(layer.y)
    if layer.kind == "columns":
        middles = x.mean(axis=1, keepdims=True)
        return _boxes(middles + COLUMN_WIDTH * (x - middles), y, frame.bottom)
    points = _points(x, y)
    if layer.kind == "dots":
        return "".join(f"M{point}h0" for point in points)
    if layer.kind == "ranges":
        uppers = _points(x, frame.up(layer.upper))
        return "".join(f"M{a}L{b}" for a, b in zip(points, uppers, strict=False))
    if layer.kind == "band":
        points += _points(x, frame.up(layer.upper))[::-1]
    return "M" + "L".join(points) if points else ""


def _swatch(layer: Layer, x: float, y: float) -> str:
    """A sample of a layer, 18 pixels wide, whose left end is at x and whose middle is at y."""
    if layer.kind in _OPACITIES:
        return _path(layer, f"M{x},{y - 6}h18v12h-18z")
    if layer.kind in ("ranges", "mark"):
        return _path(layer, f"M{x + 9},{y - 6}v12")
    if layer.kind == "dots":
        return _path(layer, f"M{x + 9},{y}h0")
    return _path(layer, f"M{x},{y}h18")


def _legend(chart: Chart) -> tuple[list[str], int]:
    """The legend's elements, and the number of rows that they take."""
    parts = []
    left = _LEFT
    row = 0
    for layer in chart.layers:
        label = layer.label
        if not label:
            continue
        if len(label) > _LONGEST_LABEL:
            label = "\u2026" + label[-_LONGEST_LABEL:]
        width = _LABEL_INDENT + _LETTER * len(label)
        if left + width > _WIDTH:
            left = _LEFT
            row += 1
        middle = 11 + row * _ROW
        parts.append(_swatch(layer, left, middle))
        parts.append(_text(left + _LABEL_INDENT, middle + 4, label, "start"))
        left += width + _BETWEEN_ENTRIES
    return parts, row + 1


def _axes(frame: _Frame) -> Iterator[str]:
    chart = frame.chart
    x_ticks = number_ticks(*chart.x_range, whole=chart.whole_x)
    if chart.origin:
        x_ticks = date_ticks(chart.origin, *chart.x_range)
    elif chart.names:
        x_ticks = name_ticks(chart)
    for value, label in x_ticks:
        x = float(frame.across(value))
        yield f'<path d="M{x:.1f},{frame.top}V{frame.bottom}" stroke="#e4e8ee"/>'
        yield _text(min(x, _WIDTH - 4 * len(label)), frame.bottom + 18, label)
    for value, label in number_ticks(*chart.y_range):
        y = float(frame.up(value))
        yield f'<path d="M{_LEFT},{y:.1f}H{_RIGHT}" stroke="#e4e8ee"/>'
        yield _text(_LEFT - 6, y + 4, label, "end")
    yield f'<path d="M{_LEFT},{frame.top}V{frame.bottom}H{_RIGHT}" fill="none" stroke="#222"/>'
    yield _text((_LEFT + _RIGHT) / 2, frame.bottom + 38, chart.x_label)
    middle = (frame.top + frame.bottom) / 2
    yield _text(-middle, 12, chart.y_label, more=' transform="rotate(-90)"')


FONT_FAMILY = "system-ui, sans-serif"


def as_svg(chart: Chart, font_size: int = 13) -> bytes:
    legend, n_rows = _legend(chart)
    frame = _Frame(chart, top=9 + n_rows * _ROW)
    height = frame.bottom + _BELOW_PLOT
    if not chart.x_label:
        height -= _ROW
    layers = "".join(_path(layer, _outline(layer, frame)) for layer in chart.layers)
    inside = f'x="{_LEFT}" y="{frame.top}" width="{_RIGHT - _LEFT + 3}" height="{_PLOT_HEIGHT + 3}"'
    parts = [
        *_axes(frame),
        f'<defs><clipPath id="c"><rect {inside}/></clipPath></defs>',
        layers.replace("<path ", '<path clip-path="url(#c)" '),  # a PDF cannot clip a group
        *legend,
    ]
    size = f'width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}"'
    font = f'font-family="{FONT_FAMILY}" font-size="{font_size}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>{"".join(parts)}</svg>'.encode()
