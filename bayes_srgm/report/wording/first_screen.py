"""What a manager reads: the verdict, why, and what would change it. Every format shows this."""

from collections.abc import Iterable
from dataclasses import dataclass

from point_estimation.records import Note

from ...decision import Findings, exact_percent
from . import grounds, verdicts
from .cards import asked_cards
from .changes import what_changed
from .phrases import Section, record_line, trend_headline

_MOST_CAUTIONS = 3


@dataclass(frozen=True)
class FirstScreen:
    """The top of a report. `explanation` goes with the `verdict`, whose `tone` sets its colour."""

    title: str
    record_line: str
    question: str
    verdict: str
    tone: verdicts.Tone
    explanation: str
    sections: tuple[Section, ...]


def first_screen(found: Findings) -> FirstScreen:
    """The verdict and its grounds. They need the forecast alone, so that the gate stays quick."""
    record = found.record
    gate = found.gate
    question = f"Where do {found.words.plural}{found.words.clause} stand?"
    if gate:
        question = verdicts.question_of(gate, record)
    tone: verdicts.Tone
    if found.obstacle:
        verdict = "Not known"
        tone = "unknown"
        explanation = found.obstacle
        sections = [_section("why", "Still to fix", grounds.still_open(found))]
    elif gate:
        verdict, tone = verdicts.verdict_of(gate)
        explanation = " ".join(verdicts.chances_of(gate, record))
        sections = _with_a_gate(found)
    else:
        verdict = trend_headline(found.answers["growth"]["trend"], found.words.plural)
        tone = "none"
        explanation = grounds.expected_at_horizon(found)
        sections = _without_a_gate(found)
    sections += [
        _section("changes", "Since the last report", what_changed(found)),
        _cautions(found),
    ]
    return FirstScreen(
        title=f"Reliability of {record.name or 'a failure record'}",
        record_line=record_line(record),
        question=question,
        verdict=verdict,
        tone=tone,
        explanation=explanation,
        sections=tuple(section for section in sections if section.lines),
    )


def _section(name: str, title: str, lines: Iterable[str]) -> Section:
    return Section(name, title, tuple(lines))


def _with_a_gate(found: Findings) -> list[Section]:
    assert found.gate is not None
    why = [
        *grounds.expected_by_the_gate(found),
        *grounds.planned_pauses(found),
        grounds.trend(found),
        *grounds.still_open(found),
    ]
    return [
        _section("why", "Why", why),
        _section("change", "What would change it", verdicts.what_would_change(found, found.gate)),
        _also_asked(found),
    ]


def _without_a_gate(found: Findings) -> list[Section]:
    needed = exact_percent(found.asked.confidence)
    how = [
        f"No limit was set, so there is no verdict. Set one with --at-most. Ready then needs a "
        f"chance of {needed}.",
        verdicts.passing_limits(found),
    ]
    return [
        _section("why", "Why", [grounds.trend(found), *grounds.still_open(found)]),
        _section("change", "Can it ship?", how),
        _also_asked(found),
    ]


def _also_asked(found: Findings) -> Section:
    lines = (f"{card.question} {card.answer}. {card.detail}" for card in asked_cards(found))
    return _section("asked", "Also asked", lines)


def _cautions(found: Findings) -> Section:
    """The gravest cautions. A blocking note is not among them: it is the verdict's explanation."""
    grave = [note for note in found.verdict_cautions if note.severity == "caution"]
    title = "Cautions"
    if len(grave) > _MOST_CAUTIONS:
        title += f" (the first {_MOST_CAUTIONS} of {len(grave)})"
    return _section("cautions", title, grave[:_MOST_CAUTIONS])


def further_cautions(found: Findings, cautions: Iterable[Note]) -> list[Note]:
    """The `cautions` that neither the first screen nor a card shows."""
    shown = _cautions(found).lines
    return [
        note
        for note in cautions
        if note.severity != "blocking" and note.code != "unbounded" and note not in shown
    ]
