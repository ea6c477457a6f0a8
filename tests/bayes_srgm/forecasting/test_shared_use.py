"""A forecast simulates its paths when first asked. How it is asked must not change its answers."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import bayes_srgm as bs
from bayes_srgm.forecasting.model import paths


def answers(forecast, share):
    horizon = share * forecast.record.end
    return forecast.failures(horizon).mean(), forecast.time_to_mtbf(horizon).cdf(horizon)


@pytest.mark.parametrize("name", ["demo", "sys1"])
def test_threads_that_share_a_forecast_get_the_answers_of_one_thread(name):
    record = bs.load_dataset(name)
    shares = [2, 0.1, 2, 0.5, 9, 0.01, 4, 30]
    alone = bs.forecast(record)
    expected = [pytest.approx(answers(alone, share)) for share in shares]
    for _ in range(5):
        shared = bs.forecast(record)
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(answers, [shared] * len(shares), shares)) == expected


def test_an_interrupted_question_can_be_asked_again(monkeypatch):
    record = bs.load_dataset("demo")
    shocks = paths._shocks

    def interrupted(cell, seed):
        if cell == 15:
            raise KeyboardInterrupt
        return shocks(cell, seed)

    forecast = bs.forecast(record)
    monkeypatch.setattr(paths, "_shocks", interrupted)
    with pytest.raises(KeyboardInterrupt):
        forecast.failures(365)
    monkeypatch.undo()
    assert answers(forecast, 2) == pytest.approx(answers(bs.forecast(record), 2))


def test_equal_forecasts_have_equal_pickles():
    forecasts = [bs.forecast(bs.load_dataset("demo")) for _ in range(3)]
    for forecast in forecasts:
        forecast.failures(30)
    assert len({pickle.dumps(forecast) for forecast in forecasts}) == 1
