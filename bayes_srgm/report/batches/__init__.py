"""Many records at once: a report for each, and an index of them."""

from .running import batch, run_batch
from .wording import batch_remarks, terminal_table

__all__ = [
    "batch",
    "batch_remarks",
    "run_batch",
    "terminal_table",
]
