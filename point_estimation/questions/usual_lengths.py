"""The lengths that a question is about when the user names none."""

import numpy as np

from ..records import Record


def rounded(length: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = np.floor(np.log10(length))
    digit = min((1, 2, 5, 10), key=lambda m: abs(np.log10(length / m) - power))
    return float(f"{digit}e{power:.0f}")


def default_horizon(record: Record) -> float:
    """About a fifth of the record. A dated one has 30 days, so that each week asks the same."""
    return 30.0 if record.origin else rounded(record.end / 5)


def default_mission(record: Record) -> float:
    """About half the mean time between failures; for a dated record a day."""
    return 1.0 if record.origin else rounded(record.end / max(record.n_failures, 5) / 2)
