"""Where an axis of an SVG chart is marked, and with what."""

from datetime import date, datetime, time, timedelta

import numpy as np

Ticks = list[tuple[float, str]]
_MOST_STEPS = 6
# An axis of fewer days than this is marked by days, and a longer one by months or years.
_MOST_DAYS = 100
_DAYS_IN_MONTH = 30.4
_LAST_MONTH = 12 * 9999


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e12:
            return f"{value / size:.6g}{suffix}"
    return f"{value + 0:.5g}"  # adding 0 turns -0 into 0


def number_ticks(low: float, high: float, *, whole: bool = False) -> Ticks:
    least = (high - low) / _MOST_STEPS
    power = 10 ** np.floor(np.log10(least))
    step = next(m * power for m in (1, 2, 5, 10, 20) if m * power >= least)
    if whole:
        step = max(step, 1)
    multiples = np.arange(np.ceil(low / step), high / step + 1e-9)
    return [(k * step, _short(k * step)) for k in multiples]


def date_ticks(origin: datetime, low: float, high: float) -> Ticks:
    """`low`, `high` and the ticks are in days from the `origin`."""
    origin = origin.replace(tzinfo=None)
    first = (origin + timedelta(days=low)).date()
    span = high - low
    if span < _MOST_DAYS:
        days = [first + timedelta(k) for k in range(0, _MOST_DAYS + 1, int(span // 5) + 1)]
        form = "%d %b"
    else:
        least = span / _DAYS_IN_MONTH / _MOST_STEPS
        step = next(m for m in (1, 2, 3, 6, 12, 24, 60, 120, 1200, _LAST_MONTH) if m >= least)
        start = (12 * first.year + first.month - 1) // step * step
        months = range(max(start, 12), min(start + (_MOST_STEPS + 2) * step, _LAST_MONTH), step)
        days = [date(month // 12, month % 12 + 1, 1) for month in months]
        form = "%Y" if step >= 12 else "%b %Y"
    places = ((datetime.combine(day, time()) - origin) / timedelta(days=1) for day in days)
    return [(x, f"{day:{form}}") for x, day in zip(places, days, strict=True) if low <= x <= high]
