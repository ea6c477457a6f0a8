"""The report as a PDF, whose first page stands alone."""

import io
from datetime import date
from typing import NamedTuple
from unicodedata import bidirectional

from fpdf import FPDF
from matplotlib.font_manager import findfont, fontManager, get_font

from point_estimation.common import Table

from ...decision.charts.description import Chart
from ...decision.charts.selection import charts_of
from ...decision.findings import Findings
from ...decision.words import day, table_cell
from ..wording.detail import (
    Block,
    Bullets,
    Cards,
    Charts,
    Command,
    Heading,
    Paragraph,
    Terms,
    detail_blocks,
)
from ..wording.first_screen import FirstScreen, first_screen
from .page import TONES
from .svg import FONT_FAMILY, as_svg

# In points.
_MARGIN = 50
_PADDING = 9
# The main chart takes what the first page has left, within these limits.
_MAIN_CHART_HEIGHTS = (150, 280)
_CHART_HEIGHT = 205
_CAPTION_ROOM = 40
_ROW_HEIGHT = 11
# The library puts the number of pages in the place of this, which no printable text holds.
_PAGE_COUNT = "\u2060\u2060"
# Matplotlib brings the first. The others have Chinese and Japanese, where they are installed.
_FONT = "DejaVu Sans"
_OTHER_FONTS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
)


class _Style(NamedTuple):
    """A font's `size`, and the space `above` a paragraph, are in points."""

    size: float
    bold: bool = False
    above: float = 2
    colour: str = "#1b2430"


_TITLE = _Style(15, bold=True, above=0)
_VERDICT = _Style(17, bold=True, above=0)
_HEADING = _Style(11, bold=True, above=9)
_STRONG = _Style(9, bold=True, above=5)
_PLAIN = _Style(9)
_SMALL = _Style(8, colour="#55606e")


def _letters_of(font: str) -> set[int]:
    return set(get_font(findfont(font)).get_charmap())


class _Report(FPDF):
    def __init__(self) -> None:
        super().__init__(unit="pt", format="A4")
        self.set_creator("bayes-srgm")
        self.set_margin(_MARGIN)
        self.c_margin = 0
        self.alias_nb_pages(_PAGE_COUNT)
        self.add_font(_FONT, "", findfont(_FONT))
        self.add_font(_FONT, "B", findfont(f"{_FONT}:bold"))
        self._letters = {_FONT: _letters_of(_FONT)}

    def footer(self) -> None:
        self.set_y(-0.7 * _MARGIN)
        self._use(_SMALL)
        self.cell(text=f"Report of {day(date.today())}. Page {self.page_no()} of {_PAGE_COUNT}.")

    def _use(self, style: _Style, text: str = "") -> None:
        """Hebrew and Arabic need shaping, which is slow."""
        self.set_text_shaping(any(bidirectional(x) in ("R", "AL") for x in text))
        self.set_font(_FONT, "B" if style.bold else "", style.size)
        self.set_text_color(style.colour)

    def _need(self, height: float) -> None:
        """Start a new page unless this one has room for the `height`."""
        if self.will_page_break(height):
            self.add_page()

    def printable(self, text: str) -> str:
        """The text, with each character that no font has shown by its number, and not lost."""
        if len(self._letters) == 1 and not self._letters[_FONT].issuperset(map(ord, text)):
            installed = {font.name for font in fontManager.ttflist}
            for name in (name for name in _OTHER_FONTS if name in installed):
                self.add_font(name, "", findfont(name))
                self._letters[name] = _letters_of(name)
            self.set_fallback_fonts(list(self._letters)[1:], exact_match=False)
        fonts = self._letters.values()
        shown = (x.isprintable() and any(ord(x) in font for font in fonts) for x in text)
        return "".join(x if ok else f"[U+{ord(x):04X}]" for x, ok in zip(text, shown, strict=True))

    def paragraph(self, text: str, style: _Style, *, bullet: bool = False) -> None:
        self.ln(style.above)
        self._need(3 * style.size + _CAPTION_ROOM * style.bold)
        self._use(style, text)
        if bullet:
            self.cell(_PADDING, 1.4 * style.size, "\u2022")
        self.multi_cell(0, 1.4 * style.size, self.printable(text), align="L", new_x="LMARGIN")

    def verdict(self, screen: FirstScreen) -> None:
        """The question and its answer, on the verdict's colour with a stripe at the left."""
        edge, fill = TONES[screen.tone]
        top = self.y = self.y + _PADDING
        self.set_fill_color(fill)
        texts = (screen.question, _PLAIN), (screen.verdict, _VERDICT), (screen.explanation, _PLAIN)
        for text, style in texts:
            self._use(style, text)
            padding = (_PADDING // 2, 3 * _PADDING // 2)
            shown = self.printable(text)
            self.multi_cell(
                0, 1.4 * style.size, shown, align="L", fill=True, new_x="LMARGIN", padding=padding
            )
        self.set_fill_color(edge)
        self.rect(_MARGIN, top, 4, self.y - top, "F")
        self.set_fill_color(0)

    def chart(self, chart: Chart, height: float) -> None:
        self._need(height + _CAPTION_ROOM)
        self.ln(_PADDING)
        svg = self.printable(as_svg(chart, font_size=11).decode())
        # A picture has one font for all its text.
        letters = set(map(ord, svg))
        fonts = (name for name, own in self._letters.items() if letters <= own)
        svg = svg.replace(FONT_FAMILY, next(fonts, _FONT), 1)
        self.image(io.BytesIO(svg.encode()), h=height)
        self.paragraph(chart.caption, _SMALL)

    def block(self, block: Block) -> None:
        match block:
            case Heading(text):
                self.paragraph(text, _HEADING)
            case Paragraph(text):
                self.paragraph(text, _PLAIN._replace(above=5))
            case Bullets(lines):
                for line in lines:
                    self.paragraph(line, _PLAIN, bullet=True)
            case Cards(cards):
                for card in cards:
                    self.paragraph(f"{card.question} {card.answer}.", _STRONG)
                    self.paragraph(card.detail, _PLAIN)
            case Charts(charts):
                for chart in charts:
                    self.chart(chart, _CHART_HEIGHT)
            case Terms(meanings):
                self.block(Bullets(tuple(f"{term}: {text}" for term, text in meanings.items())))
            case Command(text):
                for line in text.split("\n"):
                    self.paragraph(line, _SMALL)
            case Table():
                self._table(block)

    def _table(self, table: Table) -> None:
        cells = [table.columns, *(map(table_cell, row) for row in table.rows)]
        rows = [list(map(self.printable, row)) for row in cells]
        self._need(_ROW_HEIGHT * (len(rows) + 2))
        self.paragraph(table.title, _STRONG)
        self._use(_Style(8))
        widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
        plain = {"borders_layout": "NONE", "text_align": "LEFT", "line_height": _ROW_HEIGHT}
        with self.table(col_widths=widths, **plain) as drawn:
            for row in rows:
                drawn.row(row)


def as_pdf(found: Findings, command: str = "") -> bytes:
    screen = first_screen(found)
    charts = charts_of(found)
    pdf = _Report()
    pdf.add_page()
    pdf.paragraph(screen.title, _TITLE)
    pdf.paragraph(f"{screen.record_line}.", _SMALL)
    pdf.verdict(screen)
    for section in screen.sections:
        pdf.block(Heading(section.title))
        pdf.block(Bullets(section.lines))
    least, most = _MAIN_CHART_HEIGHTS
    room = pdf.page_break_trigger - pdf.y - _CAPTION_ROOM - 1
    pdf.chart(next(iter(charts.values())), min(max(room, least), most))
    if pdf.page_no() == 1:
        pdf.add_page()
    for block in detail_blocks(found, charts, command):
        pdf.block(block)
    return bytes(pdf.output())
