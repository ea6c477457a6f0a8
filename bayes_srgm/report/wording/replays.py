"""A replay in words: whether to trust the gate, which limit to take, and each release's row."""

from collections.abc import Callable, Iterator

from point_estimation.common import Table

from ...decision.track_record import FEWEST, Score, TrackRecord
from ...decision.words import Words, day, exact_length, exact_percent, first_length
from ...forecasting.gates import Verdict
from ...forecasting.replaying import RULE_MARGIN, RULE_RELEASES, Replayed
from ...reading.sheets import listed, plural
from .first_screen import FirstScreen
from .phrases import Section
from .verdicts import VERDICTS

# For each finding: its answer, its colour, and what follows from it.
_FINDINGS: dict[str, tuple[str, Verdict, str]] = {
    "held": ("Yes: its limits held", "ready", ""),
    "rule-better": ("Its limits held, but a rule of thumb did better", "not-known", ""),
    "unclear": ("Not clear yet", "not-known", "That is too few, but it may be chance."),
    "too-few": ("Too few releases to tell", "not-known", f"It takes {FEWEST} or more to tell."),
    "broke": (
        "No: its limits broke too often",
        "not-ready",
        "That is too few to be chance. Do not rely on Ready, or ask for a higher --confidence.",
    ),
    "not-known": (
        "Not known",
        "not-known",
        "But the export may lack bugs, which would flatter it.",
    ),
}


def _window(track: TrackRecord) -> str:
    return exact_length(track.asked.within, track.latest)


def _first(track: TrackRecord) -> str:
    return first_length(track.asked.within, track.latest)


def _explanation(track: TrackRecord) -> str:
    held = "The gate could set a limit for no release."
    if track.gate is not None:
        held = (
            f"The gate's limit is the lowest that would have passed on a release's eve. "
            f"{track.gate.held} of {plural(len(track.scored), 'release')} kept to it, where "
            f"{exact_percent(track.asked.confidence)} should."
        )
    return " ".join(filter(None, [held, _FINDINGS[track.finding][2], _broken(track)]))


def _broken(track: TrackRecord) -> str:
    broke = [row for row in track.scored if row.observed > (row.passing_limit or 0)]
    named = [f"{x.release} ({x.observed:,} against {x.passing_limit:,})" for x in broke[::-1]]
    return f"It broke for {listed(named, 3)}." if named else ""


def _which_limit(track: TrackRecord) -> Iterator[str]:
    if track.suggestion is None:
        return
    limit, last, mean, passed, broke, in_doubt = track.suggestion
    words = Words.of(track.latest)
    brought = [row.observed for row in last]
    if len(last) == 1:
        yield f"The last release brought {words.counted(brought[0])} in its {_first(track)}."
    elif min(brought) == max(brought):
        each = words.counted(brought[0])
        yield f"The last {len(last)} releases each brought {each} in their {_first(track)}."
    else:
        yield (
            f"The last {len(last)} releases brought {min(brought):,} to {max(brought):,} "
            f"{words.plural} in their {_first(track)}, {mean:,.0f} on average."
        )
    yield (
        f"To stop only a release that looks worse than usual, take a limit of {limit:,}. Ready "
        f"needs {exact_percent(track.asked.confidence)}, so a limit near the average stops most "
        f"releases."
    )
    if passed:
        yield (
            f"The gate would have passed {passed} of those {len(last)}, and {broke or 'none'} of "
            f"them then went over it."
        )
    if in_doubt:
        codes = listed(dict.fromkeys(code for row in last for code in row.doubts))
        yield (
            f"Only a doubt{codes and f' ({codes})'} would have held up {in_doubt} of the "
            f"{len(last)}. Settle it, or if it is unfounded, give its code to --accept."
        )


def _verdicts(score: Score, unknown: int = 0) -> str:
    parts = [
        (score.ready, f"Ready, of which {score.false_ready} false"),
        (score.not_ready, f"Not ready, of which {score.needless_not_ready} needless"),
        (unknown, "Not known"),
    ]
    return "; ".join(f"{count} {what}" for count, what in parts if count)


def _at_the_limit(track: TrackRecord) -> Iterator[str]:
    if track.asked.at_most is None or track.gate is None or track.rule is None:
        return
    unknown = sum(row.verdict == "not-known" for row in track.scored)
    yield f"The gate: {_verdicts(track.gate, unknown)}."
    yield f"The rule of thumb: {_verdicts(track.rule)}."
    yield "A Ready is false if the release went over the limit, and a Not ready needless if not."


def _beside_the_rule(track: TrackRecord) -> Iterator[str]:
    gate, rule = track.gate, track.rule
    if gate is None or rule is None:
        return
    outcome = "The rule of thumb did better" if track.is_rule_better else "The gate did better"
    if gate.loss == rule.loss:
        outcome = "The two did as well"
    elif not track.is_difference_clear:
        outcome += ", though that may be chance"
    yield (
        f"{outcome}. The rule's limit held for {rule.held} of {len(track.scored)}. Its pinball "
        f"loss is {rule.loss:.3f} and the gate's is {gate.loss:.3f}: lower is better, and a limit "
        f"loses for being broken or needlessly high."
    )
    yield (
        f"The rule's limit is the release's {Words.of(track.latest).plural} in the "
        f"{_window(track)} before its day, plus the mean that the last {RULE_RELEASES} releases "
        f"brought, plus {RULE_MARGIN}."
    )


def _cautions(track: TrackRecord) -> Iterator[str]:
    if doubt := track.dead_stop:
        yield f"{doubt.seen} {doubt.remedy} If none is missing, give --accept {doubt.code}."
    for name, doubt in track.doubts:
        yield f"The counts may be too low. In release {name}, {doubt.clause} {doubt.remedy}".strip()
    if names := [row.release for row in track.rows if row.median is None]:
        yield f"Not scored, since no bug had come to forecast from: {listed(names)}."
    in_doubt = [row for row in track.rows if row.median is not None and row.passing_limit is None]
    if names := [f"{row.release} ({', '.join(row.doubts)})" for row in in_doubt]:
        yield f"Not scored, since a doubt let no limit pass: {listed(names)}."
    seen = {code: (row.release, text) for row in track.rows for code, text in row.doubts.items()}
    for code, (name, text) in seen.items():
        yield f"The doubt {code}, as on the eve of {name}: {text}"
    if names := track.never_reported:
        yield f"Taken to have brought none, since no bug names them: {listed(names)}."


def replay_screen(track: TrackRecord, reword: Callable[[str], str] = str) -> FirstScreen:
    """`reword` puts a sentence that names flags in the words of a user who has none."""
    words = Words.of(track.latest)
    answer, tone, _ = _FINDINGS[track.finding]
    first, last = track.rows[0].released, track.rows[-1].released
    sections = [
        Section("limit", "Which limit to take", tuple(_which_limit(track))),
        Section("verdicts", f"With a limit of {track.asked.at_most}", tuple(_at_the_limit(track))),
        Section("rule", "Beside a rule of thumb", tuple(_beside_the_rule(track))),
        Section("cautions", "Bear in mind", tuple(map(reword, _cautions(track)))),
    ]
    if track.finding == "not-known":  # the cautions say why
        sections.insert(0, sections.pop())
    source = track.latest.name.removesuffix(f", release {track.latest.scope.release}")
    return FirstScreen(
        title=f"Replay of {source}".strip(),
        record_line=f"{plural(len(track.rows), 'release')}, from {day(first)} to {day(last)}",
        question=(
            f"Can the gate be trusted on the {words.plural}{words.clause} of a release's "
            f"{_first(track)}?"
        ),
        verdict=answer,
        tone=tone,
        explanation=reword(_explanation(track)),
        sections=tuple(section for section in sections if section.lines),
    )


def _outcome(row: Replayed, at_most: int) -> str:
    assert row.verdict is not None
    remark = ""
    if row.verdict == "ready" and row.observed > at_most:
        remark = " (false)"
    elif row.verdict == "not-ready" and row.observed <= at_most:
        remark = " (needless)"
    elif row.doubts and row.verdict == "not-known":
        remark = f" ({', '.join(row.doubts)})"
    return VERDICTS[row.verdict] + remark


def releases_table(track: TrackRecord) -> Table:
    at_most = track.asked.at_most
    rows = []
    for row in track.rows:
        cells = {"release": row.release, "brought": row.observed}
        if at_most is not None:
            cells["verdict"] = _outcome(row, at_most)
        expected = None if row.median is None else f"{row.median} ({row.lower} to {row.upper})"
        cells |= {"gate's limit": row.passing_limit, "rule's limit": row.rule_of_thumb}
        rows.append(cells | {"forecast": expected, "released": day(row.released)})
    level = exact_percent(track.asked.level)
    return Table.of(rows, f"Each release on its eve, with {level} intervals")
