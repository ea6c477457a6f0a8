"""The report: its words, its numbers and its files."""

from .analysis import Analysis, StoredAnalysis, analyse, load
from .batches import batch
from .markdown import as_markdown
from .numbers import day, figure, length, table_cell
from .page import answers_fragment
from .pictures import Drawing, data_address, picture
from .reading_notes import notes_to_show, reading_summary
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
    "data_address",
    "day",
    "figure",
    "length",
    "load",
    "notes_to_show",
    "picture",
    "ranking_table",
    "reading_summary",
    "reasons",
    "record_line",
    "statements",
    "table_cell",
    "verdict",
    "what_changed",
]
