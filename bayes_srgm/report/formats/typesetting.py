"""Text, tables and charts on A4 pages, set by matplotlib so that a PDF needs no other library."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from ...decision import Chart

# In points.
WIDTH = 595
HEIGHT = 842
MARGIN = 50
_PADDING = 9
_CELL_FONT_SIZE = 8
_BETWEEN_COLUMNS = 10
# A chart's labels take this much on its left and below it, and its legend this much above it.
_CHART_LEFT = 45
_CHART_BELOW = 32
_CHART_ABOVE = 40
# A heading needs this much room after it, so that it does not end a page.
_AFTER_HEADING = 45
_POINTS_PER_INCH = 72
# Lines lie this many times their font's size apart.
_LEADING = 1.4
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
)


class Style(NamedTuple):
    """A font's `size`, and the space `above` a paragraph, are in points."""

    size: float
    bold: bool = False
    above: float = 2
    colour: str = "#1b2430"


@cache
def fonts() -> dict[str, Any]:
    """The installed fonts of `_FONTS`, by name."""
    from matplotlib import font_manager

    present = {font.name for font in font_manager.fontManager.ttflist}
    names = [name for name in _FONTS if name in present]
    return {name: font_manager.get_font(font_manager.findfont(name)) for name in names}


@cache
def _is_printable(letter: str) -> bool:
    return letter.isprintable() and any(f.get_char_index(ord(letter)) for f in fonts().values())


def printable(text: str) -> str:
    """The text, with each character that no font has shown by its number, and not lost."""
    return "".join(x if _is_printable(x) else f"[U+{ord(x):04X}]" for x in text)


@cache
def _advance(letter: str, bold: bool) -> float:
    """A letter's width, in ems."""
    from matplotlib import font_manager

    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    wanted = font_manager.FontProperties(family=_FONTS[0], weight="bold" if bold else "normal")
    font = font_manager.get_font(font_manager.findfont(wanted))
    if not font.get_char_index(ord(letter)):
        return 1.0
    size = 100
    font.set_size(size, _POINTS_PER_INCH)
    fixed_point = font.load_char(ord(letter)).linearHoriAdvance  # with 16 bits of fraction
    return float(fixed_point) / 2**16 / size


def _width(text: str, style: Style) -> float:
    return style.size * sum(_advance(letter, style.bold) for letter in text)


def _wrapped(text: str, style: Style, width: float) -> list[str]:
    """The text's lines, which break at a space, or within a word that is itself too long."""
    lines = [""]
    used = 0.0
    for letter in printable(text):
        used += _width(letter, style)
        if used > width and letter != " ":
            kept, space, carried = lines[-1].rpartition(" ")
            if not space:
                kept = carried
                carried = ""
            lines[-1:] = [kept, carried]
            used = _width(carried + letter, style)
        lines[-1] += letter
    return lines


class Pages:
    """Each thing is set below the last, and on a new page if it does not fit."""

    def __init__(self) -> None:
        self.figures: list[Any] = []
        self.top = 0.0

    @property
    def room(self) -> float:
        return self.top - MARGIN

    def new_page(self) -> None:
        from matplotlib.figure import Figure

        inches = (WIDTH / _POINTS_PER_INCH, HEIGHT / _POINTS_PER_INCH)
        self.figures.append(Figure(figsize=inches))
        self.top = HEIGHT - MARGIN

    def need(self, height: float) -> None:
        """Start a new page unless this one has room for the `height`."""
        if self.room < height:
            self.new_page()

    def put(self, page: Any, x: float, y: float, text: str, style: Style) -> None:
        weight = "bold" if style.bold else "normal"
        page.text(
            x / WIDTH,
            y / HEIGHT,
            text,
            size=style.size,
            weight=weight,
            color=style.colour,
            parse_math=False,
        )

    def text(self, text: str, style: Style, *, indent: float = 0, bullet: bool = False) -> None:
        self.top -= style.above
        step = _LEADING * style.size
        for k, line in enumerate(_wrapped(text, style, WIDTH - 2 * (MARGIN + indent))):
            self.need(step + (_AFTER_HEADING if style.bold else 0))
            self.top -= step
            if bullet and k == 0:
                self.put(self.figures[-1], MARGIN, self.top, "\u2022", style)
            self.put(self.figures[-1], MARGIN + indent, self.top, line, style)

    def box(self, texts: Sequence[tuple[str, Style]], edge: str, fill: str) -> None:
        """Set the texts on a background of the colour `fill`, with a stripe at its left `edge`."""
        from matplotlib.patches import Rectangle

        page = self.figures[-1]
        top = self.top - _PADDING
        self.top = top - _PADDING / 2
        for text, style in texts:
            self.text(text, style, indent=1.5 * _PADDING)
        self.top -= _PADDING
        bottom = self.top if page is self.figures[-1] else MARGIN
        for width, colour in ((WIDTH - 2 * MARGIN, fill), (4, edge)):
            corner = (MARGIN / WIDTH, bottom / HEIGHT)
            page.add_artist(
                Rectangle(corner, width / WIDTH, (top - bottom) / HEIGHT, fc=colour, zorder=0)
            )

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        """Set a table whose first row is its head."""
        rows = [list(map(printable, row)) for row in rows]
        head = Style(_CELL_FONT_SIZE, bold=True)
        body = Style(_CELL_FONT_SIZE)
        widths = [
            max(_width(cell, head) for cell in column) + _BETWEEN_COLUMNS
            for column in zip(*rows, strict=True)
        ]
        step = _LEADING * _CELL_FONT_SIZE
        self.need(step * len(rows))
        for k, row in enumerate(rows):
            self.top -= step
            style = head if k == 0 else body
            for j, cell in enumerate(row):
                left = MARGIN + sum(widths[:j])
                self.put(self.figures[-1], left, self.top, cell, style)

    def chart(self, chart: Chart, height: float, caption: Style) -> None:
        """Set a chart above its caption. The `height` includes its legend and its labels."""
        from ...plots import draw_chart

        self.need(height + 3 * _LEADING * caption.size)
        self.top -= height
        left = MARGIN + _CHART_LEFT
        bottom = self.top + _CHART_BELOW
        plot_height = height - (_CHART_BELOW + _CHART_ABOVE)
        size = ((WIDTH - MARGIN - left) / WIDTH, plot_height / HEIGHT)
        ax = self.figures[-1].add_axes((left / WIDTH, bottom / HEIGHT, *size))
        safe = replace(
            chart,
            x_label=printable(chart.x_label),
            y_label=printable(chart.y_label),
            layers=[replace(layer, label=printable(layer.label)) for layer in chart.layers],
        )
        draw_chart(safe, ax)
        self.text(chart.caption, caption)
