"""A closing silence that is too abrupt to be growth.

Growth thins the reports out. A stale export or a shutdown cuts them off. `abruptness` weighs the
evidence for a stop at one moment, and `stops` finds the likeliest moment. `exports` tests a whole
export, of which a record holds only a part. The forecast tests the record itself.
"""

from .abruptness import LEAST_REPORTS
from .exports import silence_of_export
from .stops import (
    CLOSING_SILENCE,
    MOST_STRAYS,
    abrupt_stop,
    note_on_stop,
    with_earlier_reports,
)

__all__ = [
    "CLOSING_SILENCE",
    "LEAST_REPORTS",
    "MOST_STRAYS",
    "abrupt_stop",
    "note_on_stop",
    "silence_of_export",
    "with_earlier_reports",
]
