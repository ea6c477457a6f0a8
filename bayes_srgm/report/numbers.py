"""Numbers for people: rounded to what their uncertainty supports."""

from math import floor, isfinite, log10
from typing import Any

from point_estimation.records import Record


def figure(value: float, digits: int = 2) -> str:
    """To this many significant digits, without an exponent at ordinary sizes."""
    if not isfinite(value):
        return "unbounded" if value > 0 else "-"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def within(value: float, width: float) -> str:
    """Two digits, or more where the interval is narrow beside the value."""
    narrow = isfinite(width) and width > 0 and isfinite(value) and value != 0
    return figure(
        value, max(2, floor(log10(abs(value))) - floor(log10(width)) + 2) if narrow else 2
    )


def percent(p: float, width: float = 1.0) -> str:
    """Never 0% or 100%, which no forecast can promise."""
    if p > 0.999:
        return "over 99.9%"
    if p < 0.001:
        return "under 0.1%"
    return f"{p:.1%}" if width < 0.05 or not 0.01 <= p <= 0.99 else f"{p:.0%}"


def length(value: float, record: Record, digits: int = 6) -> str:
    unit = record.unit or "time units"
    return f"{figure(value, digits)} {unit.removesuffix('s') if value == 1 else unit}"


def day(moment: Any) -> str:
    return f"{moment.day} {moment:%b %Y}"


def table_cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return figure(value, 4) if isinstance(value, float) else str(value)
