"""The report: its words, its numbers and its files."""

from .analysis import Analysis, StoredAnalysis, analyse, load
from .batch_wording import batch_remarks, terminal_table
from .batches import batch, run_batch
from .markdown import as_markdown
from .numbers import day, figure, length, table_cell
from .page import answers_fragment
from .pictures import Drawing, data_address, picture
from .tables import ranking_table, reasons
from .wording import TRENDS, record_line, statements, verdict, what_changed

__all__ = [
    "TRENDS",
    "Analysis",
    "Drawing",
    "StoredAnalysis",
    "analyse",
    "answers_fragment",
    "as_markdown",
    "batch",
    "batch_remarks",
    "data_address",
    "day",
    "figure",
    "length",
    "load",
    "picture",
    "ranking_table",
    "reasons",
    "record_line",
    "run_batch",
    "statements",
    "table_cell",
    "terminal_table",
    "verdict",
    "what_changed",
]
