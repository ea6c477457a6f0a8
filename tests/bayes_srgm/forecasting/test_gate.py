"""The gate, on futures whose counts are Poisson at a known rate, beside SciPy's answers."""

from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import poisson

import bayes_srgm as bs
from bayes_srgm.forecasting import gates
from bayes_srgm.forecasting.model.calendar import Calendar
from bayes_srgm.forecasting.scenarios import Scenarios
from point_estimation.records import Note
from tests.bayes_srgm.made_up import MONDAY, dated, undated


class Fading:
    """One future, whose rate is exp(-t / 50) a day."""

    weights = np.ones(1)

    def moments(self, horizons, slowed):
        return np.array([[mean(0, horizons)], [0 * horizons]])


def mean(start, stop):
    return 50 * (np.exp(-start / 50) - np.exp(-stop / 50))


def judged(record, at_most, confidence=0.9, reason=None):
    scenarios = Scenarios([(1, Fading())], Calendar(record))
    return gates.judge(scenarios, at_most, 10, confidence, reason)


def test_the_gate_is_ready_exactly_from_its_passing_limit():
    limit = int(poisson.ppf(0.9, mean(0, 10)))
    for at_most, ready in ((limit - 1, False), (limit, True)):
        gate = judged(dated(), at_most)
        assert gate.probability == pytest.approx(poisson.cdf(at_most, mean(0, 10)), abs=1e-5)
        assert (gate.at_most, gate.within, gate.confidence) == (at_most, 10, 0.9)
        assert (gate.ready, gate.passing_limit, gate.known, gate.reason) == (
            ready,
            limit,
            True,
            None,
        )
    assert (gate.wait, gate.wait_interval, gate.ready_date) == (0, (0, 0), MONDAY + timedelta(100))
    assert judged(dated(), limit, gate.probability).ready


def test_with_one_future_the_wait_is_when_its_chance_is_first_enough():
    waits = np.linspace(0, 200, 2001)
    right = waits[np.argmax(poisson.cdf(5, mean(waits, waits + 10)) >= 0.9)]
    gate = judged(dated(), 5)
    assert gate.wait_interval == pytest.approx((right, right), rel=0.12)
    assert gate.ready_date == MONDAY + timedelta(100 + gate.wait)


def test_the_wait_is_the_median_and_the_80_percent_interval_of_the_paths(monkeypatch):
    monkeypatch.setattr(gates, "waits_until_ready", lambda *_: np.arange(1.0, 101))
    gate = judged(dated(), 5)
    assert (gate.wait, gate.wait_interval) == (50, (10, 90))


def test_a_gate_in_doubt_is_never_ready_and_promises_nothing():
    notes = [
        Note.blocking("a", "it is cut."),
        Note.caution("b", "odd."),
        Note.blocking("c", "old."),
    ]
    assert gates.obstacle(notes[1:2]) is None
    gate = judged(dated(), 999, reason=gates.obstacle(notes))
    assert (gate.ready, gate.known, gate.reason) == (False, False, "It is cut. Old.")
    assert (gate.passing_limit, gate.ready_date, gate.wait_interval) == (None, None, (np.inf,) * 2)


@pytest.mark.parametrize(
    ("record", "meaning", "start"),
    [
        (dated(), "further testing", None),
        (undated(released=1005), "further testing", None),
        (dated(released=100), "use after release", None),
        (dated(released=100.5), "both", 0.5),
        (dated(released=110), "further testing", 10),
        (dated(released=130, planned_pauses=[(105, 112)]), "further testing", 23),
    ],
)
def test_a_planned_release_has_its_own_chance(record, meaning, start):
    gate = judged(record, 8)
    assert gate.meaning == meaning
    assert gate.probability == pytest.approx(poisson.cdf(8, mean(0, 10)), abs=1e-5)
    expected = start and pytest.approx(poisson.cdf(8, mean(start, start + 10)), abs=1e-5)
    assert gate.at_release == expected


def test_a_record_speaks_only_of_so_far_ahead():
    records = [undated(), dated(), dated(end=300), dated(end=900)]
    assert list(map(gates.longest_horizon, records)) == [2000, 365, 600, 1095]
    assert (gates.check_horizon(dated(), 36525), gates.check_horizon(undated(), 1e6)) == (
        36525,
        1e6,
    )
    for record, value, limit in (
        (dated(), 36526, "100 years"),
        (undated(), 1000001, "1,000 times"),
    ):
        with pytest.raises(
            bs.InputError, match=f"^The horizon, {value}, is past the limit of {limit}"
        ):
            gates.check_horizon(record, value)
