"""What a manager reads: the verdict, why, and what would change it. Every format shows this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from point_estimation.records import Note

from ...decision.answers import Interval
from ...decision.findings import Findings
from ...decision.words import Words, count, day, exact_length, exact_percent, first_length, last_day
from ...forecasting.gates import Gate, Verdict, wait_for_window
from . import first_screen as grounds, verdicts
from .cards import asked_cards
from .changes import what_changed
from .phrases import Section, gate_length, next_period, pauses_in_gate, record_line, trend_headline

# Why the verdict is what it is: what is expected, the trend, and what is still open.


_TREND_OPENINGS = {
    "rising": "The rate is rising",
    "level": "The rate shows no clear change",
    "falling": "The rate is falling",
    "gone quiet": "The record has gone quiet",
}
_REPLAY = "To see how a limit would have done on past releases, run bayes-srgm replay."


def _expect(found: Findings, answer: Interval, period: str) -> str:
    plural = found.words.plural
    usual = f"about {count(answer.median)} {plural}"
    if answer.median == 1:
        usual = f"about {found.words.counted(1)}"
    elif answer.median == 0:
        usual = f"no {plural}, most likely"
    level = exact_percent(found.asked.level)
    interval = f"{count(answer.lower)} to {count(answer.upper)}"
    return f"In {period}, expect {usual} ({level} credible interval {interval})."


def expected_at_horizon(found: Findings) -> str:
    period = next_period(found.asked.horizon, found.record)
    return _expect(found, found.answers.next_failures, period)


def expected_by_the_gate(found: Findings) -> str:
    span = gate_length(found.asked.within, found.record)
    period = (
        f"the {span} after the release" if wait_for_window(found.record) else f"the next {span}"
    )
    return _expect(found, found.gate_interval, period)


def last_releases(found: Findings) -> Iterator[str]:
    """What the last releases brought in the gate's window, from the newest."""
    last = found.last_releases
    if last is None:
        return
    newest, *others = reversed(last.releases)
    first = f"release {newest.name} brought {found.words.counted(newest.brought)}"
    rest = (f"{release.name} brought {release.brought:,}" for release in others)
    span = exact_length(last.within, found.record)
    opening = first_length(last.within, found.record)
    window = f"In {span} at the same age" if last.age else f"In its {opening}"
    yield f"{window}, {_in_a_row([first, *rest])}."


def _in_a_row(phrases: Sequence[str]) -> str:
    """The phrases as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def planned_pauses(found: Findings) -> Iterator[str]:
    record = found.record
    for start, stop in pauses_in_gate(found.asked.within, record):
        first = record.date(start)
        last = record.date(stop)
        span = f"for {exact_length(stop - start, record)}"
        if first and last:
            span = f"from {day(first)} to {last_day(last)}"
        yield f"Testing is to pause {span}. The gate does not count that time."


def trend(found: Findings) -> str:
    record = found.record
    words = found.words
    growth = found.answers.growth
    if not record.n_failures:
        return f"The record has no {words.plural}{words.clause} yet."
    if not growth.can_tell:
        if record.windows:
            return "Too little was observed to show a trend."
        return "The record has too few periods to show a trend."
    span = exact_length(growth.stretch, record)
    before = f"its busiest {span}" if growth.trend == "gone quiet" else f"the {span} before"
    earlier = f"{growth.earlier:,} in {before}"
    if record.windows:
        earlier += ", scaled to the same time observed"
    return (
        f"{_TREND_OPENINGS[growth.trend]}: the last {span} had "
        f"{words.counted(growth.recent)}, against {earlier}."
    )


def still_open(found: Findings) -> Iterator[str]:
    """How many bugs are open, if the export says which were resolved and no gate does."""
    if found.answers.backlog is None or found.asked.open_under is not None:
        return
    n_open = found.answers.backlog.open
    if n_open == 0:
        if not found.doubts:  # an open bug may be among those that the record lacks
            yield f"No {found.words.plural}{found.words.clause} are open."
        return
    verb = "is" if n_open == 1 else "are"
    sentence = f"{found.words.in_full(n_open)} {verb} still open."
    yield sentence if found.rules else f"{sentence} The gate counts only new ones."


def where(found: Findings) -> Iterator[str]:
    """The components of the recent bugs, and the keys of the serious ones that are open."""
    trouble = found.trouble
    if trouble is None:
        return
    record = found.failing.record
    words = Words.of(record)
    if trouble.components:
        span = exact_length(trouble.stretch, record)
        first, *others = trouble.components
        counts = [
            f"{first.bugs:,} are in {first.name}",
            *(f"{x.bugs:,} in {x.name}" for x in others),
        ]
        yield f"Of the {words.in_full(trouble.recent)} in the last {span}, {_in_a_row(counts)}."
    if trouble.serious:
        if not any(condition.on_priority for condition in record.scope.filters):
            words = replace(words, noun=f"serious {words.noun}")
        keys = [f"{x.key} ({x.priority})" if x.priority else x.key for x in trouble.serious]
        if n_more := trouble.n_serious - len(keys):
            keys.append(f"{n_more:,} more")
        verb = "is" if trouble.n_serious == 1 else "are"
        yield f"{words.in_full(trouble.n_serious)} {verb} open: {_in_a_row(keys)}."


@dataclass(frozen=True)
class FirstScreen:
    """The top of a report. `explanation` goes with the `verdict`, whose `tone` sets its colour."""

    title: str
    record_line: str
    question: str
    verdict: str
    tone: Verdict | Literal["none"]
    explanation: str
    sections: tuple[Section, ...]


def first_screen(found: Findings) -> FirstScreen:
    """The verdict and its grounds. They need the forecast alone, so that the gate stays quick."""
    record = found.record
    gate = found.gate
    question = verdicts.as_of(f"where do {found.words.plural}{found.words.clause} stand?", record)
    tone: Verdict | Literal["none"]
    if gate:
        question = verdicts.question_of(gate, record)
        tone = gate.verdict
        verdict = verdicts.VERDICTS[tone]
        explanation = verdicts.explanation_of(gate, found)
        sections = _with_a_gate(found, gate)
    elif found.obstacle:
        tone = "not-known"
        verdict = verdicts.VERDICTS[tone]
        explanation = " ".join(doubt.seen for doubt in found.deciding_doubts)
        sections = [_what_to_do(found)]
    else:
        tone = "none"
        verdict = trend_headline(found.answers.growth.trend, found.words.plural)
        explanation = grounds.expected_at_horizon(found)
        sections = _without_a_gate(found)
    sections += [
        _section("changes", "Since the last report", what_changed(found)),
        _section("accepted", "Doubts that were accepted", verdicts.accepted(found)),
    ]
    reword = found.reword
    return FirstScreen(
        title=f"Reliability of {record.name or 'a failure record'}",
        record_line=record_line(record),
        question=question,
        verdict=verdict,
        tone=tone,
        explanation=reword(explanation),
        sections=tuple(x._replace(lines=tuple(map(reword, x.lines))) for x in sections if x.lines),
    )


def _section(name: str, title: str, lines: Iterable[str]) -> Section:
    return Section(name, title, tuple(lines))


def _what_to_do(found: Findings) -> Section:
    return _section("change", "What to do", verdicts.what_to_do(found.deciding_doubts))


def _with_a_gate(found: Findings, gate: Gate) -> list[Section]:
    rules = _section("rules", "Rules", verdicts.rule_lines(gate))
    if not gate.known:
        return [rules, _what_to_do(found)]
    why = [
        grounds.expected_by_the_gate(found),
        *grounds.last_releases(found),
        *grounds.planned_pauses(found),
        grounds.trend(found),
        *grounds.still_open(found),
        *(note for note in found.verdict_cautions if note.code == "after-end"),
    ]
    return [
        rules,
        _section("why", "Why", why),
        _section("where", "Where", grounds.where(found)),
        _section("change", "What would change it", verdicts.what_would_change(found, gate)),
        _what_to_do(found),
        _also_asked(found),
    ]


def _without_a_gate(found: Findings) -> list[Section]:
    needed = exact_percent(found.asked.confidence)
    window = verdicts.gate_period(found.asked.within, found.record)
    how = [
        f"No limit was set, so there is no verdict. Set one with --at-most, for {window}. Ready "
        f"then needs a chance of {needed}.",
        *grounds.last_releases(found),
        *verdicts.passing_limit(found),
        *([_REPLAY] if found.last_releases else []),
        *(doubt.sentence for doubt in found.deciding_doubts),
    ]
    return [
        _section("why", "Why", [grounds.trend(found), *grounds.still_open(found)]),
        _section("change", "Can it ship?", how),
        _also_asked(found),
    ]


def _also_asked(found: Findings) -> Section:
    lines = (f"{card.question} {card.answer}. {card.detail}" for card in asked_cards(found))
    return _section("asked", "Also asked", lines)


def further_cautions(cautions: Iterable[Note]) -> list[Note]:
    """The `cautions` that neither the first screen nor a card shows."""
    return [note for note in cautions if note.severity != "doubt" and note.code != "unbounded"]
