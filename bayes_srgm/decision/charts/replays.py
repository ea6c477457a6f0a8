"""The chart of a replay: what each release brought, beside the limits that were set on its eve."""

import numpy as np

from ..track_record import TrackRecord
from ..words import Words, exact_length, first_length
from .description import BLUE, GREEN, GREY, HEADROOM, INK, RED, Chart, Layer

# A limit is cut off above this many times the most that a release brought, plus a few bugs.
_ROOM = 4
_FEW = 5
# With more releases than this, a dot on each would hide the columns.
_MOST_DOTS = 40


def replay_chart(track: TrackRecord) -> Chart:
    rows = track.rows
    x = np.arange(len(rows))
    x_range = (-0.6, len(rows) - 0.4)
    brought = np.array([row.observed for row in rows])
    limits = np.array([row.passing_limit for row in rows], dtype=float)
    rule = np.array([row.rule_of_thumb for row in rows])
    edges = np.column_stack([x - 0.45, x + 0.45])
    over = brought > limits
    layers = [Layer("columns", edges[~over], brought[~over], GREY, "brought")]
    if over.any():
        layers.append(Layer("columns", edges[over], brought[over], RED, "over the gate's limit"))
    layers.append(Layer("line", x, rule, GREEN, "rule of thumb"))
    layers.append(Layer("line", x, limits, BLUE, "gate's limit"))
    if len(rows) <= _MOST_DOTS:
        layers += [Layer("dots", x, rule, GREEN), Layer("dots", x, limits, BLUE)]
    at_most = track.asked.at_most
    if at_most is not None:
        layers.append(Layer("dashes", x_range, [at_most] * 2, INK, f"your limit: {at_most:,}"))
    highest = np.nanmax([*brought, *limits, *rule, at_most or 0])
    top = HEADROOM * min(highest, _ROOM * (brought.max() + _FEW))
    span = exact_length(track.asked.within, track.latest)
    opening = first_length(track.asked.within, track.latest)
    return Chart(
        f"What each release brought in its {opening}, and the limits that "
        f"the gate and the rule of thumb would have set on its eve.",
        "Release",
        f"{Words.of(track.latest).heading} in {span}",
        x_range,
        (0, float(top)),
        layers,
        names=tuple(row.release for row in rows),
    )
