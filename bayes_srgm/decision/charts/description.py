"""A chart as data. A page writes it as SVG, and matplotlib draws it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from point_estimation.common import Array
from point_estimation.records import Record, calendar_time, exposure_of

from ..words import shortened, unit_of

# Okabe and Ito's palette, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREEN, PINK, ORANGE, SKY = COLOURS
INK = "#222222"
GREY = "#9aa3ad"
# The vertical axis ends this far above the highest thing that must be seen.
HEADROOM = 1.08
# A column fills this share of its period, so that its neighbours stand apart.
COLUMN_WIDTH = 0.85
_LETTERS_ACROSS = 56
_MOST_NAMES = 8

Kind = Literal["line", "dashes", "rule", "dots", "band", "ranges", "columns", "mark", "spans"]


@dataclass(frozen=True)
class Layer:
    """One series of a chart. It is in the legend if it has a `label`.

    | Kind | Shows |
    |---|---|
    | line, dashes, dots | `y` against `x` |
    | rule | The same, as a heavy line |
    | band | The area from `y` up to `upper` |
    | ranges | An upright line from `y` up to `upper`, at each `x` |
    | columns | A column of height `y` for each row of `x`, which is its left and right edge |
    | spans | The same, of the chart's whole height |
    | mark | An upright dotted line at each `x` |
    """

    kind: Kind
    x: ArrayLike
    y: ArrayLike = ()
    colour: str = INK
    label: str = ""
    upper: ArrayLike = ()


@dataclass(frozen=True)
class Chart:
    """Layers on a pair of axes.

    With an `origin`, x is in days from it. `whole_x` says that x is a count. With `names`, it
    has a place for each, at 0, 1, 2 and so on.
    """

    caption: str
    x_label: str
    y_label: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    layers: list[Layer]
    origin: datetime | None = None
    whole_x: bool = False
    names: tuple[str, ...] = ()


def name_ticks(chart: Chart) -> list[tuple[float, str]]:
    """The place of each name, or of every few, which is shortened to its share of the axis."""
    step = -(-len(chart.names) // _MOST_NAMES)
    most = _LETTERS_ACROSS * step // len(chart.names)
    return [(x, shortened(name, most)) for x, name in enumerate(chart.names) if x % step == 0]


def on_calendar(record: Record, t: ArrayLike) -> Array:
    """Where times of the record's clock lie on a chart, whose time runs on through pauses."""
    return calendar_time(record.pauses, t)


def steps(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """The corners of a staircase that stays at each `y` until the next `x`."""
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


def over_time(
    record: Record,
    caption: str,
    y_label: str,
    x_range: tuple[float, float],
    y_range: tuple[float, float],
    layers: Iterable[Layer],
) -> Chart:
    """A chart on the record's calendar, with the times that nobody observed shaded."""
    x_label = "" if record.origin else f"Time ({unit_of(record)})"
    shaded = list(_shaded(record, x_range))
    return Chart(caption, x_label, y_label, x_range, y_range, [*shaded, *layers], record.origin)


def release_mark(record: Record, x_range: tuple[float, float]) -> list[Layer]:
    """The layer that marks the release, if that lies within the chart."""
    if record.released is None:
        return []
    x = float(on_calendar(record, record.released))
    if not x_range[0] <= x <= x_range[1]:
        return []
    return [Layer("mark", [x], colour=GREEN, label="release")]


def _shaded(record: Record, x_range: tuple[float, float]) -> Iterator[Layer]:
    """The pauses and the unobserved stretches that the chart reaches."""
    pauses = [on_calendar(record, time) - np.array([length, 0]) for time, length in record.pauses]
    pauses += [on_calendar(record, span) for span in record.planned_pauses]
    exposure = exposure_of(record)
    gaps = np.flatnonzero(exposure.systems == 0)
    unobserved = [on_calendar(record, exposure.edges[k : k + 2]) for k in gaps]
    left, right = x_range
    for label, colour, spans in (("paused", GREY, pauses), ("not observed", ORANGE, unobserved)):
        if shown := [span for span in spans if span[1] > left and span[0] < right]:
            yield Layer("spans", np.array(shown), colour=colour, label=label)
