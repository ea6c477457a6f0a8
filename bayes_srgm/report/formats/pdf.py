"""The report as a PDF, whose first page stands alone."""

import io
from datetime import date
from typing import Any

import numpy as np

from point_estimation.common import Table

from ...decision import Chart, Findings, charts_of, day, table_cell
from ..pictures import DRAWING
from ..templating import TONES
from ..wording import (
    Block,
    Bullets,
    Cards,
    Charts,
    Command,
    FirstScreen,
    Heading,
    Paragraph,
    Terms,
    detail_blocks,
    first_screen,
)
from .typesetting import MARGIN, Pages, Style, fonts

_TITLE = Style(15, bold=True, above=0)
_VERDICT = Style(17, bold=True, above=0)
_HEADING = Style(11, bold=True, above=9)
_STRONG = Style(9, bold=True, above=5)
_PLAIN = Style(9)
_SMALL = Style(8, colour="#55606e")
_BULLET_INDENT = 9
# In points. The main chart takes what the first page has left, within these limits.
_MAIN_CHART_HEIGHTS = (150, 300)
_CHART_HEIGHT = 205
_CAPTION_ROOM = 40
# Font type 42 embeds TrueType fonts.
_MATPLOTLIB_SETTINGS: Any = {"font.size": 8, "pdf.fonttype": 42, "text.usetex": False}


def _bullets(pages: Pages, lines: tuple[str, ...]) -> None:
    for line in lines:
        pages.text(line, _PLAIN, indent=_BULLET_INDENT, bullet=True)


def _first_page(pages: Pages, screen: FirstScreen, chart: Chart) -> None:
    pages.new_page()
    pages.text(screen.title, _TITLE)
    pages.text(f"{screen.record_line}.", _SMALL)
    texts = [(screen.question, _PLAIN), (screen.verdict, _VERDICT), (screen.explanation, _PLAIN)]
    pages.box(texts, *TONES[screen.tone])
    for section in screen.sections:
        pages.text(section.title, _HEADING)
        _bullets(pages, section.lines)
    height = float(np.clip(pages.room - _CAPTION_ROOM, *_MAIN_CHART_HEIGHTS))
    pages.chart(chart, height, _SMALL)
    if len(pages.figures) == 1:
        pages.new_page()


def _block(pages: Pages, block: Block) -> None:
    match block:
        case Heading(text):
            pages.text(text, _HEADING)
        case Paragraph(text):
            pages.text(text, _PLAIN._replace(above=5))
        case Bullets(lines):
            _bullets(pages, lines)
        case Cards(cards):
            for card in cards:
                pages.text(f"{card.question} {card.answer}.", _STRONG)
                pages.text(card.detail, _PLAIN)
        case Charts(charts):
            for chart in charts:
                pages.chart(chart, _CHART_HEIGHT, _SMALL)
        case Terms(meanings):
            _bullets(pages, tuple(f"{term}: {meaning}" for term, meaning in meanings.items()))
        case Command(text):
            for line in text.split("\n"):
                pages.text(line, _SMALL)
        case Table():
            pages.need(2 * _PLAIN.size * (len(block) + 2))
            pages.text(block.title, _STRONG)
            cells = [[table_cell(x) for x in row] for row in block.rows]
            pages.table([block.columns, *cells])


def _saved(pages: Pages) -> bytes:
    """The pages as one file, each with its footer."""
    from matplotlib.backends.backend_pdf import PdfPages

    out = io.BytesIO()
    with PdfPages(out, metadata={"CreationDate": None}) as file:
        for number, page in enumerate(pages.figures, 1):
            footer = f"Report of {day(date.today())}. Page {number} of {len(pages.figures)}."
            pages.put(page, MARGIN, MARGIN / 2, footer, _SMALL)
            file.savefig(page)
    return out.getvalue()


def as_pdf(found: Findings, command: str = "") -> bytes:
    # All that takes time is worked out before the lock on drawing is taken.
    screen = first_screen(found)
    charts = charts_of(found)
    blocks = list(detail_blocks(found, charts, command))
    with DRAWING:
        from matplotlib import rc_context

        with rc_context({"font.family": list(fonts()), **_MATPLOTLIB_SETTINGS}):
            pages = Pages()
            _first_page(pages, screen, charts["rates"])
            for block in blocks:
                _block(pages, block)
            return _saved(pages)
