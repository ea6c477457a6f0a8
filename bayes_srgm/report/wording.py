"""The answers of an analysis in plain words, for the terminal, the page and the app."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from math import isfinite
from typing import Any, NamedTuple

from point_estimation.records import Record, as_notes

from ..decision import Findings
from .numbers import day, figure, length, percent, within

Answer = Mapping[str, Any]
TRENDS = {
    "rising": "More failures than before",
    "level": "No clear change in failures",
    "falling": "Fewer failures than before",
    "gone quiet": "Gone quiet",
}
_MEANINGS = {
    "further testing": "further testing, as it has gone so far",
    "use after release": "use after release",
    "both": "testing until the release, and use after it",
}


class Statement(NamedTuple):
    question: str
    answer: str
    detail: str


def _last_day(end: datetime) -> str:
    """A period that ends at midnight ends on the day before."""
    return day(end - timedelta(seconds=1))


def record_line(record: Record) -> str:
    form = (
        "" if record.kind == "times" else f", counted in {record.cumulative()[0].size:,} intervals"
    )
    span = f"{figure(record.end, max(len(f'{record.end:.0f}'), 5))} {record.unit or 'time units'}"
    span = length(record.end, record, 3) if record.origin or record.end >= 1e6 else span
    line = f"{record.n_failures:,} failure{'s' * (record.n_failures != 1)} in {span}{form}"
    last = record.date(record.end)
    if record.origin is not None and last is not None:
        line += f", from {day(record.origin)} to {_last_day(last)}"
    return line


def _period(span: float, record: Record) -> str:
    until = record.date(record.end + span)
    return length(span, record, 6) + (f", to {_last_day(until)}" if until else "")


def verdict(analysis: Findings) -> Statement:
    """The gate's, or else where the failures are heading."""
    record, gate = analysis.record, analysis.gate
    if gate is None and analysis._obstacle:
        return Statement("Where does it stand?", "Not known", analysis._obstacle)
    if gate is None:
        ahead, period = analysis.answers["next_failures"], _period(analysis.horizon, record)
        usual = f"about {figure(ahead['median'])}" if ahead["median"] else "none"
        detail = (
            f"Expect {usual} in the next {period}, and probably no more "
            f"than {figure(ahead['upper'])}."
        )
        return Statement(
            "Where does it stand?", TRENDS[analysis.answers["growth"]["trend"]], detail
        )
    question = (
        f"Will at most {gate['at_most']:,} come in the next {_period(gate['within'], record)}?"
    )
    if not gate["known"]:
        return Statement(question, "Not known", gate["reason"])
    detail = (
        f"The chance is "
        f"{percent(gate['probability'], abs(gate['probability'] - gate['confidence']) * 5)}, "
        f"and {100 * gate['confidence']:g}% is needed."
    )
    if not gate["ready"]:
        detail += f" A limit of {gate['passing_limit']:,} would pass today."
        when = (
            f"by {day(gate['ready_date'])}"
            if gate["ready_date"]
            else f"after {length(gate['wait'], record)} more"
        )
        detail += (
            f" As likely as not, it will pass {when}."
            if isfinite(gate["wait"])
            else " A pass is not in sight."
        )
    detail += f" This is about {_MEANINGS[gate['meaning']]}."
    if gate["at_release"] is not None:
        planned = day(record.date(record.released or 0))
        detail += (
            f" For as long from the release on {planned}, the chance is "
            f"{percent(gate['at_release'])}."
        )
    return Statement(question, "Ready" if gate["ready"] else "Not ready", detail)


def statements(analysis: Findings) -> list[Statement]:
    answers, record = analysis.answers, analysis.record
    interval, mission = (
        f"{100 * analysis.level:g}% credible interval",
        length(analysis.mission, record, 6),
    )
    growth = _growth(answers["growth"], record)
    if analysis._obstacle:
        growth = ("Not known", "The record is in doubt, and so are all the figures below.")
    found = [
        Statement("Is reliability growing?", *growth),
        Statement(
            f"How many failures in the next {_period(analysis.horizon, record)}?",
            *_count(answers["next_failures"], interval),
        ),
        Statement(
            "How many faults remain?",
            *_remaining(answers["remaining_faults"], interval, analysis.forecast.kind),
        ),
        Statement(
            "What is the mean time between failures now?", *_mtbf(answers["mtbf"], interval, record)
        ),
        Statement(
            f"What is the chance of no failure over {mission}?",
            *_chance(answers["reliability"], interval),
        ),
        Statement(
            f"When is a reliability of {100 * analysis.target:g}% over {mission} met?",
            *_wait(answers["time_to_target"], interval, record),
        ),
    ]
    if wait := answers.get("time_to_mtbf"):
        found.append(
            Statement(
                f"When is an MTBF of {length(wait['target'], record, 6)} met?",
                *_wait(wait, interval, record),
            )
        )
    if best := answers.get("best_release"):
        found.append(Statement("When is it cheapest to release?", *_cheapest(best, record)))
    if backlog := answers.get("backlog"):
        then, detail = _count(backlog, interval)
        headline = (
            f"{backlog['open']:,} now, and {then.lower()} in {length(analysis.horizon, record, 6)}"
        )
        found.append(Statement("How many bugs are open?", headline, detail))
        if wait := backlog.get("time_to_under"):
            found.append(
                Statement(
                    f"When are fewer than {backlog['under']:,} open?",
                    *_wait(wait, interval, record),
                )
            )
    return [*found, Statement("How far can this be trusted?", *_trust(analysis))]


def _mtbf(answer: Answer, interval: str, record: Record) -> tuple[str, str]:
    most = 100 * record.end
    median, lower, upper = (
        length(answer[k], record) if answer[k] < most else f"over {length(most, record, 1)}"
        for k in ("median", "lower", "upper")
    )
    return (
        f"About {median}" if answer["median"] < most else "Too long to measure"
    ), f"The {interval} runs from {lower} to {upper}."


def _cheapest(answer: Answer, record: Record) -> tuple[str, str]:
    now = f"Releasing now is expected to cost {figure(answer['cost_now'], 3)}."
    if not isfinite(answer["wait"]):
        return "Not in sight", f"The cost is still falling as far as the record can speak. {now}"
    if not answer["wait"]:
        return "Now", now
    when = (
        f"Around {day(answer['date'])}"
        if answer["date"]
        else f"After about {length(answer['wait'], record)} more"
    )
    return when, f"It is then expected to cost {figure(answer['expected_cost'], 3)}. {now}"


def what_changed(analysis: Findings) -> list[str]:
    changes, record, answers = analysis.changes, analysis.record, analysis.answers
    if changes is None:
        return []
    judged, before = changes["judged"], changes["before"]
    part = (
        f"The {judged['observed']:,} of the first {length(judged['length'], record)}"
        if judged["length"] < changes["elapsed"]
        else "That"
    )
    lines = [
        (
            f"{changes['new_failures']:,} new in {length(changes['elapsed'], record)}. {part} "
            f"fell {changes['outcome']} the last forecast of {figure(judged['lower'], 6)} to "
            f"{figure(judged['upper'], 6)}."
        )
    ]
    if before["name"] != record.name:
        lines.append(f"The last report was of {before['name']}.")
    if revised := changes["revised"]:
        lines.append(
            f"The time before now has {abs(revised):,} {'more' if revised > 0 else 'fewer'} "
            f"than it had: reports were added or dropped since."
        )
    if (old := before["gate"]) and (new := analysis.gate):
        same = all(old[k] == new[k] for k in ("at_most", "within"))
        was, now = _verdict_in_brief(old), _verdict_in_brief(new)
        lines.append(
            f"The gate was {was}, and is {now}." if same else "The gate's terms have changed."
        )
    if before["trend"] not in (None, answers["growth"]["trend"]):
        lines.append(f"The trend was {before['trend']}, and is {answers['growth']['trend']}.")
    if before["remaining"] is not None and isfinite(
        left := answers["remaining_faults"]["estimate"]["median"]
    ):
        lines.append(
            f"About {figure(before['remaining'])} remained, and about {figure(left)} now do."
        )
    if before["open"] is not None and "backlog" in answers:
        lines.append(f"{before['open']:,} were open, and {answers['backlog']['open']:,} now are.")
    return lines


def _verdict_in_brief(gate: Answer) -> str:
    if not gate.get("known", True):
        return "not known"
    return f"{'ready' if gate['ready'] else 'not ready'} ({percent(gate['probability'])})"


def _growth(answer: Answer, record: Record) -> tuple[str, str]:
    words = {
        "gone quiet": "Yes: it has gone quiet",
        "falling": "Yes: failures are falling",
        "level": "Probably"
        if answer["verdict"] == "probably growing"
        else "No clear sign of growth",
        "rising": "No: failures are rising",
    }
    then = "at the peak" if answer["trend"] == "gone quiet" else "before"
    counts = (
        f"The last {length(answer['stretch'], record, 2)} had {answer['recent']:,}, against "
        f"{answer['earlier']:,} in as long {then}."
    )
    if answer["trend"] in ("gone quiet", "rising"):
        return words[answer["trend"]], counts
    chance = f"The chance that the failure rate is falling is {percent(answer['probability'])}."
    return words[answer["trend"]], f"{counts} {chance}"


def _count(answer: Answer, interval: str) -> tuple[str, str]:
    median, lower, upper = (
        within(answer[k], answer["upper"] - answer["lower"]) for k in ("median", "lower", "upper")
    )
    return f"About {median}" if answer[
        "median"
    ] else "Probably none", f"Median {median}; {interval} {lower} to {upper}."


def _remaining(answer: Answer, interval: str, kind: str) -> tuple[str, str]:
    estimate = answer["estimate"]
    if not isfinite(estimate["median"]):
        return (
            "No end is in sight",
            (
                f"This looks like an ongoing product, whose reports do not die out. Going by "
                f"other products, the reports to come number at least {figure(estimate['lower'])}."
            ),
        )
    headline, detail = _count(estimate, interval)
    basis = {
        "record": "The record itself bounds this.",
        "history": "This rests on how the product's other releases went on.",
        "typical": "This rests on what is typical of other projects: the record does not bound it.",
    }[answer["basis"]]
    meaning = " These are the reports still to come against this release." * (kind == "release")
    return headline + ", if typical" * (answer["basis"] == "typical"), f"{detail}{meaning} {basis}"


def _chance(answer: Answer, interval: str) -> tuple[str, str]:
    median, lower, upper = (
        percent(answer[k], answer["upper"] - answer["lower"]) for k in ("median", "lower", "upper")
    )
    return median.capitalize(), f"Median {median}; {interval} {lower} to {upper}."


def _wait(answer: Answer, interval: str, record: Record) -> tuple[str, str]:
    def wait(key: str) -> str:
        if not isfinite(answer[key]):
            return "out of sight"
        return length(answer[key], record, 2) if answer[key] else "now"

    now = f"The chance that it is met now is {percent(answer['chance_now'])}."
    if not isfinite(answer["median"]):
        return (
            "Not in sight",
            f"Probably not within the next {length(answer['searched'], record, 3)}. {now}",
        )
    if not answer["upper"]:
        return "Now", now
    date = ""
    if moment := answer["median_date"]:  # a day is named only if the interval is under a season
        near = answer["upper"] - answer["lower"] < 90
        date = f" (around {day(moment) if near else f'{moment:%b %Y}'})"
    headline = f"After about {wait('median')} more{date}" if answer["median"] else "Probably now"
    return headline, f"{now} The {interval} runs from {wait('lower')} to {wait('upper')}."


def _trust(analysis: Findings) -> tuple[str, str]:
    if analysis.backtest is None:
        return "Too short to test", "The record is too short for a back-test."
    row = analysis.backtest.summary["forecast"]
    held = round(row["coverage"] * row["forecasts"])
    short = any(caution.code == "too-short" for caution in as_notes(analysis.cautions))
    return (
        "Little: the record is short"
        if short
        else f"{held} of {row['forecasts']} past forecasts held",
        f"On this record's own past, {held} of {row['forecasts']} outcomes fell within the "
        f"{100 * analysis.backtest.level:g}% interval. Testing is assumed to go on as before.",
    )
