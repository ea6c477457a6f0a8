"""All that a report shows, computed once. The terminal, the page and the app only display it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from point_estimation import laplace_trend, rank_models
from point_estimation.arrays import Frozen
from point_estimation.display import Shown, Table
from point_estimation.errors import InputError, check_positive, check_probability
from point_estimation.records import Record, check_record
from point_estimation.trend import TrendTest

from . import __version__
from .bands import default_horizon, default_mission
from .files import SCHEMA_VERSION, strict, write_text
from .forecasting import Backtest, Forecast, backtest, forecast
from .forecasting.answers import LONGEST_WAIT
from .inference import Posterior, bounds, posterior_silently
from .prior_draws import describe_priors

# A spread of shapes that fits quickly. `bayes-srgm fit` ranks every model.
REPORT_MODELS = ("go", "dss", "gamma", "weibull", "iss", "bathtub", "power-law", "musa-okumoto")
FEW_FAILURES, FEW_INTERVALS = 20, 8


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Shown):
    """`answers` come from `forecast`. `posterior` is the textbook one of the first in `ranking`.

    `backtest` is None for a record too short to have one.
    """

    record: Record
    mission: float
    horizon: float
    target: float
    level: float
    answers: Mapping[str, Mapping[str, Any]]
    cautions: tuple[str, ...]
    forecast: Forecast
    posterior: Posterior
    sensitivity: Table
    ranking: Table
    backtest: Backtest | None
    trend: TrendTest

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `bayes-srgm report --json` prints it."""
        content = {
            "schema_version": SCHEMA_VERSION,
            "record": describe_record(self.record),
            "version": __version__,
            "settings": {
                name: getattr(self, name) for name in ("mission", "horizon", "target", "level")
            },
            "answers": self.answers,
            "cautions": self.cautions,
            "forecast": {
                "weights": self.forecast.weights,
                "dispersion": bounds(self.forecast.dispersion, self.level),
                "drift": bounds(self.forecast.drift, self.level),
            },
            "ranking": self.ranking,
            "posterior": describe_posterior(self.posterior, self.sensitivity, self.level),
            "backtest": self.backtest and describe_backtest(self.backtest),
        }
        return dict(strict(content))

    def to_html(self, path: str | os.PathLike[str] | None = None, *, command: str = "") -> str:
        """The report as one page that needs no network, also written to `path` if one is given."""
        from .report.page import report_page

        page = report_page(self, command)
        if path is not None:
            write_text(path, page)
        return page

    def _table(self) -> Table:
        from .report.wording import statements

        rows = [
            {"question": s.question, "answer": f"{s.answer}. {s.detail}"} for s in statements(self)
        ]
        return Table.of(rows, self.record.name)


def describe_record(record: Record) -> dict[str, Any]:
    return {
        "kind": record.kind,
        "n_failures": record.n_failures,
        "end": record.end,
        "name": record.name,
        "unit": record.unit or None,
        "start_date": record.origin,
        "end_date": record.date(record.end),
        "notes": record.notes,
    }


def describe_posterior(post: Posterior, sensitivity: Table, level: float) -> dict[str, Any]:
    return {
        "model": post.model,
        "method": post.method,
        "priors": describe_priors(post._target.objective),
        "log_evidence": post.log_evidence,
        "level": level,
        "summary": post.summary(level),
        "sensitivity": sensitivity,
        "diagnostics": post.diagnostics,
    }


def describe_backtest(result: Backtest) -> dict[str, Any]:
    return {"level": result.level, "summary": result.summary, "forecasts": result.forecasts}


def analyse(
    record: Record,
    *,
    mission: float | None = None,
    horizon: float | None = None,
    target: float = 0.9,
    level: float = 0.95,
) -> Analysis:
    """Answer the release questions, and gather the evidence for how far to trust the answers.

    The mission defaults to about half the mean time between failures, and the horizon to about a
    fifth of the record. `target` is the reliability wanted over one mission.
    """
    check_record(record)
    mission = default_mission(record) if mission is None else check_positive("The mission", mission)
    horizon = default_horizon(record) if horizon is None else check_positive("The horizon", horizon)
    target, level = check_probability("The target", target), check_probability("The level", level)
    ahead, trend = forecast(record), laplace_trend(record)
    ranking = rank_models(record, REPORT_MODELS)
    post = posterior_silently(record, ranking[0]["model"])
    sensitivity = post.sensitivity(mission, level)
    try:
        tested = backtest(record, jobs=1)
    except InputError:
        tested = None
    answers = release_answers(ahead, mission, horizon, target, level)
    answers["growth"] |= {"laplace_statistic": trend.statistic, "laplace_p_value": trend.p_value}
    cautions = (
        *_cautions(record, answers, tested, max(horizon, mission)),
        *map(str, post._outcome.doubts),
    )
    frozen = Frozen({name: Frozen(answer) for name, answer in answers.items()})
    return Analysis(
        record,
        mission,
        horizon,
        target,
        level,
        frozen,
        cautions,
        ahead,
        post,
        sensitivity,
        ranking,
        tested,
        trend,
    )


def release_answers(
    ahead: Forecast, mission: float, horizon: float, target: float, level: float
) -> dict[str, dict[str, Any]]:
    record, growth = ahead.record, ahead.growth_probability
    reliability, wait = ahead.reliability(mission), ahead.time_to_reliability(target, mission)
    waits = bounds(wait, level)
    remaining: dict[str, Any] = {"bounded": ahead.bounds_total, **bounds(ahead._remaining, level)}
    if not ahead.bounds_total:  # these two would only repeat the prior
        remaining |= {"median": np.inf, "upper": np.inf}
    return {
        "growth": {
            "verdict": "growing"
            if growth >= 0.95
            else "probably growing"
            if growth >= 0.75
            else "no sign",
            "probability": growth,
        },
        "next_failures": {
            **bounds(ahead.failures(horizon), level),
            "until_date": record.date(record.end + horizon),
        },
        "remaining_faults": remaining,
        "reliability": {**bounds(reliability, level), "mean": reliability.mean()},
        "time_to_target": {
            **waits,
            "chance_now": ahead.chance_of_target(target, mission),
            "searched": LONGEST_WAIT * record.end,
            "median_date": record.date(record.end + waits["median"]),
        },
    }


def _cautions(
    record: Record, answers: Mapping[str, Mapping[str, Any]], tested: Backtest | None, reach: float
) -> list[str]:
    cautions = []
    if record.n_failures < FEW_FAILURES:
        cautions.append(
            f"The record is too short to trust: with under {FEW_FAILURES} "
            "failures the prior decides much of each answer."
        )
    elif np.unique(record.cumulative()[0]).size < FEW_INTERVALS:
        cautions.append(
            f"The record is too short to trust: with under {FEW_INTERVALS} "
            "distinct times the prior decides much of each answer."
        )
    if answers["growth"]["verdict"] == "no sign":
        cautions.append(
            "There is no clear sign of reliability growth, so "
            "any date for the target rests on the prior."
        )
    if not answers["remaining_faults"]["bounded"]:
        cautions.append(
            "The data do not bound the total number of faults: "
            "any upper figure would come from the prior."
        )
    if reach > record.end:
        cautions.append(
            "The horizon or the mission is longer than the record, "
            "so the prior decides much of its answer."
        )
    if tested is not None and tested.summary["forecast"]["coverage"] < 0.65:
        cautions.append(
            "The forecast often missed on this record's own past. Look for a change in the testing."
        )
    return cautions
