"""The gate in words: its question, its chances, its doubts, and what would change them."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from point_estimation.records import Doubt, Record, as_notes, exposure_of

from ...decision.findings import Findings
from ...decision.words import Words, exact_percent, last_day, percent_beside
from ...forecasting.gates import Gate, Weighed, doubts_with, misses_limit, wait_for_window
from .phrases import gate_length, next_period, pauses_in_gate, release_day
from .waiting import would_waiting_help

VERDICTS = {"ready": "Ready", "not-ready": "Not ready", "not-known": "Not known"}


def gate_period(within: float, record: Record) -> str:
    """The time that the gate judges. Its last day is not named if a planned pause prolongs it."""
    if wait_for_window(record):
        return f"the {gate_length(within, record)} after the release on {release_day(record)}"
    if pauses_in_gate(within, record):
        return f"the next {gate_length(within, record)}"
    return next_period(within, record)


def as_of(question: str, record: Record) -> str:
    """The question, from a sentence that begins in lower case. One about a past day says so."""
    end = record.date(record.end)
    if end is not None and (end - timedelta(seconds=1)).date() < datetime.now(end.tzinfo).date():
        return f"As of {last_day(end)}, {question}"
    return question[0].upper() + question[1:]


def question_of(gate: Gate, record: Record) -> str:
    words = Words.of(record)
    release = "" if record.scope.release is None else f" against release {record.scope.release}"
    if gate.rules:
        subject = release.removeprefix(" against ") or "the record"
        if wait_for_window(record):
            subject += f", from the release on {release_day(record)},"
        return as_of(f"does {subject} keep to every rule?", record)
    parts = []
    if gate.at_most is not None:
        verb = "be reported" if record.origin else "occur"
        if exposure_of(record).systems.max() > 1:
            verb += " on one system"
        period = gate_period(gate.within, record)
        parts.append(f"will {words.at_most(gate.at_most)} {verb}{release} in {period}")
    if gate.open_under is not None:
        parts.append(f"are {words.under(gate.open_under)} open{'' if parts else release}")
    return as_of(f"{', and '.join(parts)}?", record)


def _open(n_open: int) -> str:
    return {0: "None is open", 1: "1 is open"}.get(n_open, f"{n_open:,} are open")


def figures_of(gate: Gate) -> str:
    """What the record gives for each criterion, as it stands."""
    sentences = []
    if gate.probability is not None:
        chance = percent_beside(gate.probability, gate.confidence)
        sentences.append(f"The chance is {chance}. Ready needs {exact_percent(gate.confidence)}.")
    if gate.n_open is not None:
        sentences.append(f"{_open(gate.n_open)}.")
    return " ".join(sentences)


def _if_true(gate: Gate, weighed: Weighed) -> str:
    """Both figures of the criterion that fails under an adverse reading."""
    opening = "If so" if len(weighed.doubts) == 1 else "If all that is so"
    if weighed.probability is not None and weighed.probability < gate.confidence:
        assert gate.probability is not None
        adverse, plain = (
            percent_beside(chance, gate.confidence)
            for chance in (weighed.probability, gate.probability)
        )
        needed = exact_percent(gate.confidence)
        return f"{opening}, the chance is {adverse}, and if not, {plain}. Ready needs {needed}."
    if weighed.n_open is None:
        return f"{opening}, nobody knows how many are open."
    assert gate.n_open is not None
    return f"{opening}, {_open(weighed.n_open)}, and if not, {gate.n_open or 'none'}."


def why_not_known(gate: Gate) -> str:
    """What was seen, with both figures where there are two."""
    sentences = []
    for weighed in gate.weighed:
        if weighed.effect == "decides":
            sentences += [doubt.seen for doubt in weighed.doubts]
            if weighed.doubts[0].adverse:
                sentences.append(_if_true(gate, weighed))
    return " ".join(sentences)


def explanation_of(gate: Gate, found: Findings) -> str:
    if gate.rules:
        failing = [name for name, rule in gate.rules if rule.verdict == gate.verdict]
        if gate.ready:
            return "Every rule holds."
        return f"{'It fails' if gate.known else 'In doubt'}: {'; '.join(failing)}."
    if not gate.known:
        return why_not_known(gate)
    record = found.record
    if gate.at_most is None or gate.is_planned:
        return figures_of(gate)
    if gate.meaning == "use after release":
        return f"{figures_of(gate)} This is about use after the release on {release_day(record)}."
    if record.origin and found.forecast.kind == "release":
        return f"{figures_of(gate)} To judge the days after a release, give --released."
    return f"{figures_of(gate)} This assumes that testing and use go on as they have so far."


def rule_lines(gate: Gate) -> Iterator[str]:
    for name, rule in gate.rules:
        detail = figures_of(rule) if rule.known else why_not_known(rule)
        if rule.verdict == "not-ready" and misses_limit(rule):
            detail += f" A limit of {rule.passing_limit:,} would pass."
        yield f"{name}: {VERDICTS[rule.verdict]}. {detail}"


def what_to_do(doubts: list[Doubt]) -> Iterator[str]:
    """One line for each doubt. A remedy that names --complete needs no other way out."""
    for doubt in {doubt.code: doubt for doubt in doubts}.values():
        if "--complete" in doubt.remedy:
            yield doubt.remedy
        else:
            yield f"{doubt.remedy} If you know better, give --accept {doubt.code}.".strip()


def accepted(found: Findings) -> Iterator[str]:
    for doubt in {doubt.code: doubt for doubt in doubts_with("accepted", found.gates)}.values():
        yield f"{doubt.code}: {doubt.seen}"
    if found.gate:
        yield from (note for note in as_notes(found.record.notes) if note.code == "complete")


def passing_limit(found: Findings) -> Iterator[str]:
    if found.passing_limit is not None:
        limit = found.words.counted(found.passing_limit)
        yield f"The lowest limit that would pass is {limit}."


def what_would_change(found: Findings, gate: Gate) -> Iterator[str]:
    if gate.at_most is not None and not gate.rules:
        yield from passing_limit(found)
    if not gate.ready:
        yield from would_waiting_help(found, gate)
