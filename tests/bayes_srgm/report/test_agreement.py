"""No report contradicts itself, on records like those of real projects."""

import re
from datetime import timedelta

import numpy as np
import pytest

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.decision.findings import Findings
from bayes_srgm.report.formats.data import verdict_dict
from bayes_srgm.report.wording.cards import _growth, _remaining
from bayes_srgm.report.wording.first_screen import first_screen
from point_estimation.records import days_to_release
from tests.bayes_srgm.made_up import MONDAY


def bug_times(rng, end, released):
    """A rate that wanders, fades or not, and may jump at the release. Bugs come in bursts."""
    days = np.arange(int(end))
    log_rate = np.cumsum(rng.normal(0, 0.04, days.size)) + rng.normal(-1, 1.2)
    log_rate -= rng.choice([-0.5, 0, 2, 6]) * days / end
    if released is not None:
        log_rate += (days > released) * (rng.normal(1, 0.7) - (days - released) / 90)
    counts = rng.poisson(np.exp(log_rate.clip(-9, 3)) * rng.gamma(0.8, 1 / 0.8, days.size))
    return np.sort(np.append(0, days.repeat(counts) + rng.random(counts.sum())))


def invented(seed):
    rng = np.random.default_rng(seed)
    end = float(rng.choice([20, 90, 300, 900]))
    released = rng.choice([None, end + 3, end + 60, 0.6 * end])
    times = bug_times(rng, end, released)
    labels = {"unit": "days", "complete": rng.random() < 0.5}
    history = None
    if rng.random() < 0.75:
        resolved = times + rng.exponential(30, times.size)
        bugs = pe.Bugs(times, np.where(resolved < end, resolved, np.inf))
        labels |= {"origin": MONDAY, "released": released, "bugs": bugs}
        if rng.random() < 0.5:
            earlier = {"unit": "days", "origin": MONDAY - timedelta(400), "released": 150}
            history = [bs.FailureTimes(bug_times(rng, 400, 150), 400, **earlier)]
    record = bs.FailureTimes(times, end, **labels)
    if rng.random() < 0.25:
        record = record.grouped(int(rng.choice([3, 12, 30])))
    lately = np.sum(times > end - 30)
    at_most = int(lately * rng.choice([0.5, 1.5, 3]) + rng.integers(3))
    confidence = rng.choice([0.8, 0.9, 0.95])
    return Findings.of(record, history, at_most=at_most, within=30, confidence=confidence)


def numbers(pattern, text):
    return [float(x.replace(",", "")) for x in re.search(pattern, text).groups()]


def check_verdict(screen, gate, days_left):
    chance, needed = map(float, re.findall(r"([\d.]+)%", screen.explanation))
    assert chance == pytest.approx(100 * gate["probability"], abs=0.5)
    assert needed == pytest.approx(100 * gate["confidence"])
    assert (screen.verdict == "Ready") == (chance >= needed) == gate["ready"]
    assert screen.tone == gate["verdict"]
    change = next(x for x in screen.sections if x.name == "change").lines
    (limit,) = numbers(r"would pass is ([\d,]+)", change[0])
    assert limit == gate["passing_limit"]
    assert (limit <= gate["at_most"]) == gate["ready"]
    is_of_a_wait = any("first pass" in line for line in change)
    if gate["at_release"] is None:
        assert is_of_a_wait == (not gate["ready"] and bool(gate["wait"]))
    else:
        latest = gate["wait_interval"][1]
        assert is_of_a_wait == (not gate["ready"] and latest is not None and latest <= days_left)


def check_trend(line, card, growth):
    if "too few periods" in line:
        assert card.answer == "Not clear"
        return
    recent, earlier = numbers(r"had ([\d,]+) \w+, against ([\d,]+)", line)
    (chance,) = numbers(r"([\d.]+)%", card.detail)
    assert (recent, earlier) == (growth["recent"], growth["earlier"])
    assert chance == pytest.approx(100 * growth["probability"], abs=0.5)
    assert (card.answer == "Yes") == ("falling" in line or "quiet" in line)
    assert (card.answer == "No") == ("rising" in line)
    if card.answer in ("Yes", "Probably, but not clearly"):
        assert (chance >= 75, recent < earlier) == (True, True)
    if card.answer == "No":
        assert (chance <= 30, recent > earlier) == (True, True)


@pytest.mark.parametrize("seed", range(60))
def test_a_report_agrees_with_itself_and_with_its_json(seed):
    found = invented(seed)
    screen = first_screen(found)
    content = verdict_dict(found)
    answers = content["answers"]
    assert (screen.verdict == "Not known") == (not content["gate"]["known"])
    if screen.verdict == "Not known":
        assert not content["gate"]["ready"]
        assert "%" not in " ".join(line for x in screen.sections for line in x.lines)
        return
    check_verdict(screen, content["gate"], days_to_release(found.record))
    why = screen.sections[0].lines
    check_trend(next(x for x in why if x.startswith("The")), _growth(found), answers["growth"])
    coming = next(line for line in why if line.startswith("In the"))
    lower, upper = numbers(r"interval ([\d,]+) to ([\d,]+)", coming)
    stated = answers["next_failures"]["lower"], answers["next_failures"]["upper"]
    if found.gate.is_planned:
        stated = found.forecast.failures(30, after="release").interval()
    assert (lower, upper) == pytest.approx(stated, rel=0.005)
    remaining = _remaining(found)
    if answers["remaining_faults"]["needs_release_date"]:
        assert remaining.answer == "It needs the date of release"
        assert (found.record.released, answers["remaining_faults"]["estimate"]["median"]) == (
            None,
            None,
        )
    elif remaining.answer == "No end is in sight":
        assert numbers(r"at least ([\d,]+)", remaining.detail)[0] >= lower
        assert answers["growth"]["trend"] != "gone quiet"
    else:
        ends = re.search(r"interval (?:is|holds only) (.+?)\. ", remaining.detail)[1].split(" to ")
        least, most = (float(x.replace(",", "")) for x in (ends[0], ends[-1]))
        assert (least >= lower, most >= upper) == (True, True)
    other = "failure" if found.record.origin else "bug"
    assert other not in " ".join([screen.question, screen.explanation, *why])
