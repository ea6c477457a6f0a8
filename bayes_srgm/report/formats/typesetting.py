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
_LEADING = 1.4
_PADDING = 9
_CELL = 8
# A heading needs this much room after it, so that it does not end a page.
_AFTER_HEADING = 45
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
)


class Style(NamedTuple):
    size: float
    bold: bool = False
    above: float = 2
    colour: str = "#1b2430"


@cache
def fonts() -> dict[str, Any]:
    from matplotlib import font_manager

    present = {font.name for font in font_manager.fontManager.ttflist}
    names = [name for name in _FONTS if name in present]
    return {name: font_manager.get_font(font_manager.findfont(name)) for name in names}


@cache
def _is_printable(letter: str) -> bool:
    return letter.isprintable() and any(f.get_char_index(ord(letter)) for f in fonts().values())


def printable(text: str) -> str:
    """A character that no font has is shown by its number, and not lost."""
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
    font.set_size(100, 72)
    return float(font.load_char(ord(letter)).linearHoriAdvance) / 65536 / 100


def _width(text: str, style: Style) -> float:
    return style.size * sum(_advance(letter, style.bold) for letter in text)


def _wrapped(text: str, style: Style, width: float) -> list[str]:
    """Lines break at a space, or within a word that is itself too long."""
    lines = [""]
    used = 0.0
    for letter in printable(text):
        used += _width(letter, style)
        if used > width and letter != " ":
            kept, space, carried = lines[-1].rpartition(" ")
            if not space:
                kept, carried = carried, ""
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

        self.figures.append(Figure(figsize=(WIDTH / 72, HEIGHT / 72)))
        self.top = HEIGHT - MARGIN

    def need(self, height: float) -> None:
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
            if bullet and not k:
                self.put(self.figures[-1], MARGIN, self.top, "\u2022", style)
            self.put(self.figures[-1], MARGIN + indent, self.top, line, style)

    def box(self, texts: Sequence[tuple[str, Style]], edge: str, fill: str) -> None:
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
        """The first row is the head."""
        rows = [list(map(printable, row)) for row in rows]
        head = Style(_CELL, bold=True)
        widths = [max(_width(x, head) for x in column) + 10 for column in zip(*rows, strict=True)]
        self.need(_LEADING * _CELL * len(rows))
        for k, row in enumerate(rows):
            self.top -= _LEADING * _CELL
            for j, cell in enumerate(row):
                left = MARGIN + sum(widths[:j])
                self.put(self.figures[-1], left, self.top, cell, Style(_CELL, bold=not k))

    def chart(self, chart: Chart, height: float, caption: Style) -> None:
        """The `height` is that of the plot with its legend and its labels."""
        from ...plots import draw_chart

        self.need(height + 3 * _LEADING * caption.size)
        self.top -= height
        left = MARGIN + 45
        bottom = self.top + 32
        size = ((WIDTH - MARGIN - left) / WIDTH, (height - 72) / HEIGHT)
        ax = self.figures[-1].add_axes((left / WIDTH, bottom / HEIGHT, *size))
        safe = replace(
            chart,
            x_label=printable(chart.x_label),
            y_label=printable(chart.y_label),
            layers=[replace(layer, label=printable(layer.label)) for layer in chart.layers],
        )
        draw_chart(safe, ax)
        self.text(chart.caption, caption)
