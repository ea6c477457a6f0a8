"""The chart of a product's last releases, beside the forecast for this one."""

import numpy as np

from ..comparisons import LastReleases
from ..findings import Findings
from ..words import exact_length, exact_percent, first_length, shortened
from .description import BLUE, GREY, HEADROOM, RED, Chart, Layer

# The forecast's interval is cut off above this many times the highest other figure.
_ROOM = 4
# A shorter axis would be marked in fractions of a bug.
_SHORTEST_AXIS = 3


def releases_chart(found: Findings, last: LastReleases) -> Chart:
    asked = found.asked
    expected = found.gate_interval
    brought = [release.brought for release in last.releases]
    own = len(brought)
    x = np.arange(own)
    x_range = (-0.6, own + 0.6)
    interval = f"{exact_percent(asked.level)} interval"
    layers = [
        Layer("columns", np.column_stack([x - 0.35, x + 0.35]), brought, GREY, "brought"),
        # A release that brought nothing has no column, and must not look unknown.
        Layer("dots", x, brought),
        Layer(
            "band",
            [own - 0.3, own + 0.3],
            [expected.lower] * 2,
            BLUE,
            interval,
            [expected.upper] * 2,
        ),
        Layer("rule", [own - 0.3, own + 0.3], [expected.median] * 2, BLUE, "forecast"),
    ]
    limit, label = asked.at_most, "limit"
    if found.gate is None:
        limit, label = found.passing_limit, "lowest limit to pass"
    if limit is not None:
        layers.append(Layer("dashes", x_range, [limit] * 2, RED, f"{label}: {limit:,}"))
    highest = max(*brought, expected.median, limit or 0, _SHORTEST_AXIS)
    top = HEADROOM * np.clip(expected.upper, highest, _ROOM * highest)
    span = exact_length(last.within, found.record)
    opening = first_length(last.within, found.record)
    window = f"in {span} at the same age" if last.age else f"in their {opening}"
    name = shortened(found.record.scope.release or "this one")
    return Chart(
        f"What the last releases brought {window}, beside the forecast for {name}.",
        "Release",
        f"{found.words.heading} in {span}",
        x_range,
        (0, float(top)),
        layers,
        names=(*(release.name for release in last.releases), name),
    )
