"""Rolling-origin forecasts on a record's own past."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from point_estimation.common import InputError, Poisson, Shown, Table, check_probability, numbered
from point_estimation.models import labelled
from point_estimation.models.base import Model
from point_estimation.records import Record, check_record, exposure_of, without_backlog

from ..inference.problems import posterior_silently
from ..inference.uncertain import bounds
from ..runtime.parallel import parallel_map
from .answers import forecast
from .hyperparameters import Hyperparameters, Learnt, load_hyperparameters
from .model.covariates import History, check_history

_FEWEST_FAILURES = 3


@dataclass(frozen=True, repr=False)
class Backtest(Shown):
    """The outcome of `backtest`.

    Attributes:
        record, level: what was forecast, and the probability of the intervals.
        forecasts: a row for each cut and forecaster.
        summary: the coverage, the score and the median width of each forecaster's intervals.

    Example:
        >>> bs.backtest(bs.load_dataset("sys1")).summary["go"]["forecasts"]
        5
    """

    record: Record
    level: float
    forecasts: Table
    summary: Table

    def _table(self) -> Table:
        return self.summary


def interval_score(lower: float, upper: float, observed: float, level: float) -> float:
    """Width plus a penalty for a miss, on log(1 + count). Lower is better."""
    low, high, seen = np.log1p([lower, upper, observed])
    return float(high - low + 2 / (1 - level) * (max(low - seen, 0) + max(seen - high, 0)))


def poisson_bounds(mean: float, level: float) -> dict[str, float]:
    return bounds(Poisson(mean), level)


def split(record: Record, cut: float, horizon: float) -> tuple[Record, float, int] | None:
    """The record until a share of its length, the horizon after that, and the failures in it."""
    try:
        past = record.until(cut * record.end)
    except InputError:  # no interval had ended
        return None
    later = record.until(min(cut + horizon, 1) * record.end)
    if later.end <= past.end or past.n_failures < _FEWEST_FAILURES:
        return None
    if not _has_one_system(record, past.end, later.end):  # which is what a forecast is for
        return None
    return past, later.end - past.end, later.n_failures - past.n_failures


def _has_one_system(record: Record, start: float, stop: float) -> bool:
    """Whether exactly one system was observed throughout a stretch."""
    exposure = exposure_of(record)
    marks = np.union1d(exposure.edges, [stop])
    return bool((exposure.before(marks[(marks > start) & (marks <= stop)]) == 1).all())


def recent_mean(past: Record, horizon: float) -> float:
    """The failures to expect if the last stretch of the same length came again."""
    start = max(past.end - horizon, 0)
    seen = past.n_failures - past.count_by(start)
    observed = np.ptp(exposure_of(past).clock(np.array([start, past.end])))
    return float(seen * horizon / max(observed, 1e-300))


def _forecasters(models: Iterable[str]) -> list[str]:
    return numbered(["forecast", *models, "recent rate"])


def _forecast_rows(
    case: tuple[Record, float, int],
    models: Mapping[str, str | Model],
    level: float,
    history: History,
    hyperparameters: Hyperparameters,
) -> list[dict[str, Any]]:
    past, horizon, observed = case
    if past.released is not None and past.released > past.end:  # it may not have been planned yet
        past = replace(past, released=None)
        history = history or ()
    intervals = (
        bounds(forecast(past, history=history, learnt=hyperparameters).failures(horizon), level),
        *(bounds(posterior_silently(past, x).failures(horizon), level) for x in models.values()),
        poisson_bounds(recent_mean(past, horizon), level),
    )
    return [
        {
            "forecaster": name,
            "cut": past.end,
            "horizon": horizon,
            "observed": observed,
            **interval,
            "covered": interval["lower"] <= observed <= interval["upper"],
            "score": interval_score(interval["lower"], interval["upper"], observed, level),
        }
        for name, interval in zip(_forecasters(models), intervals, strict=True)
    ]


def _summary(rows: list[dict[str, Any]], forecaster: str) -> dict[str, Any]:
    own = [row for row in rows if row["forecaster"] == forecaster]
    return {
        "forecaster": forecaster,
        "forecasts": len(own),
        "coverage": float(np.mean([row["covered"] for row in own])),
        "score": float(np.mean([row["score"] for row in own])),
        "width": float(np.median([row["upper"] - row["lower"] for row in own])),
    }


def backtest(
    record: Record,
    *,
    models: Iterable[str | Model] = ("go",),
    cuts: Iterable[float] | None = None,
    horizon: float = 0.2,
    level: float = 0.9,
    jobs: int | None = None,
    scheduler: str | None = None,
    history: History = None,
    learnt: Learnt = None,
) -> Backtest:
    """Forecast from each cut, and score the interval beside those of models and the recent rate.

    Args:
        record: failure times or counts.
        models: names from `MODELS` or `OTHER_MODELS`, or instances of `Model`. Each predicts by its
            posterior under the default priors.
        cuts: shares of the record's length. By default five, evenly spaced so that the last horizon
            ends with the record.
        horizon: a share of the record's length.
        level: the probability that an interval holds, between 0 and 1.
        jobs: how many local processes to use; by default every core.
        scheduler: the address of a Dask cluster to use instead.
        history, learnt: as for `forecast`. At each cut, dated history is seen only until that day.

    Example:
        >>> bs.backtest(bs.load_dataset("sys1"), cuts=[0.5]).forecasts[0]["observed"]
        21
    """
    check_record(record)
    chosen = labelled(models)
    horizon = check_probability("The horizon's share", horizon)
    level = check_probability("level", level)
    shares = np.linspace(0.5, 1, 5) * (1 - horizon) if cuts is None else cuts
    failures = without_backlog(record)  # which each past would copy
    splits = (split(failures, check_probability("Each cut", cut), horizon) for cut in shares)
    cases = list({case[0].end: case for case in splits if case}.values())
    if not cases:
        raise InputError(
            f"The record is too short to back-test: a cut needs {_FEWEST_FAILURES} failures "
            "before it and some observation after it."
        )
    work = partial(
        _forecast_rows,
        models=chosen,
        level=level,
        history=check_history(record, history),
        hyperparameters=load_hyperparameters(learnt),
    )
    results = parallel_map(work, cases, jobs=jobs, scheduler=scheduler, label="Back-testing")
    rows = [row for result in results for row in result]
    summary = [_summary(rows, name) for name in _forecasters(chosen)]
    title = f"Back-test of {100 * level:g}% intervals; a lower score is better"
    return Backtest(record, level, Table.of(rows, "Back-test forecasts"), Table.of(summary, title))
