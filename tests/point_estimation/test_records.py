import pickle

import numpy as np
import pytest

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.records import resolution_of
from tests.conftest import MUSA


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: pe.FailureTimes([1, -2]), r"number 2 \(-2\) is negative"),
        (lambda: pe.FailureTimes([1, np.nan]), "not a finite number"),
        (lambda: pe.FailureTimes([1, np.inf]), "not a finite number"),
        (lambda: pe.FailureTimes([3, 2]), "earlier than the one before"),
        (lambda: pe.FailureTimes([1, 5], end=4), "before the last failure"),
        (lambda: pe.FailureTimes([]), "Give the end"),
        (lambda: pe.FailureTimes(["a"]), "must be a number"),
        (lambda: pe.FailureTimes([[1, 2]]), "flat list"),
        (lambda: pe.FailureCounts([1, 2], [1, 0.5]), "not a whole number"),
        (lambda: pe.FailureCounts([1, 1], [1, 1]), "Ends must rise"),
        (lambda: pe.FailureCounts([1, 2], [1]), "one count for each"),
        (lambda: pe.FailureTimes([1, 2]).until(3), "observation ends at 2"),
    ],
)
def test_a_bad_record_is_refused_with_its_fault(build, words):
    with pytest.raises(ValueError, match=words):
        build()


def test_a_cut_keeps_what_was_known_by_then():
    assert pe.FailureTimes([1, 2, 2, 5], 9).until(2) == pe.FailureTimes([1, 2, 2], 2)
    assert pe.FailureCounts([1, 3, 4], [2, 0, 5]).until(3.9) == pe.FailureCounts([1, 3], [2, 0])


def test_a_record_cannot_be_changed_through_its_input_or_its_arrays():
    times = np.array([1.0, 2.0])
    record = pe.FailureTimes(times)
    times[0] = 0.5
    assert record.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        record.times[0] = 0


def test_the_bundled_records_are_those_of_the_literature():
    record = bs.load_dataset("sys17")
    assert (record.n_failures, record.times.sum(), record.times[-1], record.end) == (
        38,
        2765130,
        233700,
        282600,
    )
    assert len(MUSA) == 32
    for name in MUSA:
        assert (
            bs.load_dataset(name).n_failures == bs.load_dataset(name.removesuffix("g")).n_failures
        )


def test_results_survive_pickling():
    record = bs.load_dataset("sys17")
    for result in (pe.fit(record, "weibull"), bs.posterior(record), bs.forecast(record)):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_times_and_counts_are_regrouped_restarted_and_counted_alike():
    times = pe.FailureTimes([1, 2, 2, 5, 7], 8, unit="hours")
    counts = times.grouped(4)
    assert (counts, counts.unit) == (pe.FailureCounts([2, 4, 6, 8], [3, 0, 1, 1]), "hours")
    assert counts.grouped(2) == times.grouped(2) == pe.FailureCounts([4, 8], [3, 2])
    assert counts.since(4) == times.since(4).grouped(2)
    assert times.count_by([0, 2, 5]).tolist() == [0, 3, 4]
    assert counts.count_by([0, 2, 5]).tolist() == [0, 3, 3.5]


def test_counts_are_cut_only_between_periods_and_times_anywhere():
    periods = resolution_of(pe.FailureCounts([14, 28, 42], [9, 3, 1]))
    t = np.array([6.0, 21, 28, 41])
    assert periods.nearest(t).tolist() == [0, 14, 28, 42]
    assert periods.nearest(t, later_on_a_tie=True).tolist() == [0, 28, 28, 42]
    assert periods.latest(t).tolist() == [0, 14, 28, 28]
    assert periods.earliest(np.array([14, 42])).tolist() == [0, 28]
    assert [periods.periods_before(42, k) for k in (1, 2, 9)] == [28, 14, 0]
    moments = resolution_of(pe.FailureTimes([3, 9], 42))
    for cut in moments.nearest, moments.latest, moments.earliest:
        assert cut(t).tolist() == t.tolist()


def test_a_record_shares_its_times_with_its_past_but_not_with_its_caller():
    given = np.array([1.0, 2.0, 3.0])
    view = given[:]
    view.flags.writeable = False
    records = [pe.FailureTimes(times) for times in (given, view)]
    given[0] = 0.5
    for record in records:
        assert record.times.tolist() == [1, 2, 3]
        assert np.shares_memory(record.until(2).times, record.times)
        assert not record.until(2).times.flags.writeable
