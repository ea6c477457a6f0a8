"""The report as text: lines for a terminal, and Markdown for a ticket."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from point_estimation.common import Table

from ...decision.findings import Findings
from ...decision.words import day, table_cell
from ..wording.detail import (
    Block,
    Bullets,
    Cards,
    Command,
    Heading,
    Paragraph,
    Terms,
    answer_blocks,
    detail_blocks,
)
from ..wording.first_screen import FirstScreen, first_screen

_TERMS = (
    '"About" is a median. A credible interval holds the true value with the chance that it states.'
)


class Line(NamedTuple):
    """One line of a report. If it wraps, it keeps its `indent`."""

    text: str
    bold: bool = False
    indent: str = ""


def _titled(title: str, lines: Iterable[str]) -> Iterator[Line]:
    yield Line("")
    yield Line(title, bold=True)
    for line in lines:
        yield Line(line, indent="  ")


def terminal_lines(found: Findings, *, whole: bool) -> Iterator[Line]:
    """The first screen, below the record's own line. The `whole` report adds the other answers."""
    yield from screen_lines(first_screen(found))
    if whole:
        yield from _answers(found)


def screen_lines(screen: FirstScreen) -> Iterator[Line]:
    yield Line(screen.question, bold=True)
    yield Line(screen.verdict, bold=True, indent="  ")
    yield Line(screen.explanation, indent="  ")
    for section in screen.sections:
        yield from _titled(section.title, section.lines)


def _answers(found: Findings) -> Iterator[Line]:
    for block in answer_blocks(found):
        match block:
            case Heading(text):
                yield from _titled(text, ())
            case Paragraph(text):
                yield Line(text, indent="  ")
            case Bullets(lines):
                yield from (Line(line, indent="  ") for line in lines)
            case Cards(cards):
                for card in cards:
                    yield Line(f"{card.question} {card.answer}.", indent="  ")
                    yield Line(card.detail, indent="    ")
    yield Line("")
    yield Line(_TERMS)


# The report as Markdown, for a ticket. It has no charts.


_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_MARKUP = re.compile(r"([\\`*_\[\]<>|~$&!#@{}]|^[-+=/]|(?<=www)\.|:(?=\S))")


def literal(text: str) -> str:
    """One line that no renderer takes for markup, a link, a mention or an issue's number."""
    line = _MARKUP.sub(r"\\\1", _CONTROL.sub(" ", text))
    # Trackers find mentions and numbers after the escapes are gone, so a hidden space parts them.
    return re.sub(r"(\\[@#!:])(?=[\w/])", "\\1\u200b", line)


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {literal(line)}" for line in lines)


def _table(head: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"### {literal(text)}"
        case Paragraph(text):
            return literal(text)
        case Bullets(lines):
            return _bullets(lines)
        case Cards(cards):
            rows = (
                [literal(card.question), f"**{literal(card.answer)}**", literal(card.detail)]
                for card in cards
            )
            return _table(["Question", "Answer", "Detail"], rows)
        case Terms(meanings):
            return "\n".join(
                f"- **{literal(term)}**: {literal(meaning)}" for term, meaning in meanings.items()
            )
        case Command(text):  # an indented block has no fence that the text could close
            return "\n".join(f"    {_CONTROL.sub(' ', line)}" for line in text.split("\n"))
        case Table():
            head = [literal(column) for column in block.columns]
            cells = ([literal(table_cell(x)) for x in row] for row in block.rows)
            return f"{literal(block.title)}\n\n{_table(head, cells)}"
    raise AssertionError(f"Markdown cannot show {block!r}")


def first_screen_markdown(found: Findings) -> str:
    screen = first_screen(found)
    parts = [
        f"## {literal(screen.title)}",
        literal(f"{screen.record_line}. Report of {day(date.today())}."),
        literal(screen.question),
        f"**{literal(screen.verdict)}.** {literal(screen.explanation)}",
    ]
    for section in screen.sections:
        parts += [f"### {literal(section.title)}", _bullets(section.lines)]
    return "\n\n".join(parts)


def as_markdown(found: Findings, command: str = "") -> str:
    detail = map(_block, detail_blocks(found, {}, command))
    return "\n\n".join([first_screen_markdown(found), *detail]) + "\n"
