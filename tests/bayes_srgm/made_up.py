"""Records and answers made up by hand, so that a test knows each right value beforehand."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np

import bayes_srgm as bs
from bayes_srgm.decision.answers import Answers, Growth, Interval, Remaining, Wait
from bayes_srgm.decision.questions import Rule, ask
from bayes_srgm.decision.words import Words
from bayes_srgm.forecasting.gates import Gate, doubts_with
from bayes_srgm.forecasting.trend import can_show_trend
from point_estimation.records import Filter, Scope

MONDAY = datetime(2024, 1, 1)
BLOCKERS = Scope("2.0", (Filter("Priority", "=", ("Blocker",), on_priority=True),))


def dated(times=None, end=100, **labels):
    """By default it has 50 bugs, and its last day is 9 April 2024."""
    times = np.arange(1, 100, 2.0) if times is None else np.sort(times)
    return bs.FailureTimes(times, end, unit="days", origin=MONDAY, **labels)


def undated(**labels):
    return bs.FailureTimes(np.arange(10, 1000, 20.0), 1000, unit="hours", **labels)


def wait(median, lower, upper):
    return Wait(median, lower, upper, chance_now=0.25, searched=365.0, median_date=None)


def gate(**changed):
    """A gate that is ready, apart from what is `changed`."""
    usual = {"verdict": "ready", "at_most": 20, "within": 30.0, "confidence": 0.9}
    figures = {"probability": 0.96, "wait": 0.0, "wait_interval": (0.0, 0.0)}
    return Gate(**usual | figures | changed)


def growth(record=None, **changed):
    record = record or dated()
    figures = {"probability": 0.97, "trend": "falling", "stretch": 28.0, "recent": 4, "earlier": 12}
    figures |= changed
    can_tell = bool(record.n_failures and can_show_trend(record, figures["stretch"]))
    return Growth(**figures, laplace_statistic=-2.0, laplace_p_value=0.02, can_tell=can_tell)


def findings(record=None, *, settings=None, answers=None, **parts):
    """It stands in for `Findings` where only their wording is tested."""
    record = record or dated()
    usual = {
        "growth": growth(record),
        "next_failures": Interval(14, 4, 35),
        "remaining_faults": Remaining("record", False, Interval(60, 21, 1234)),
        "reliability": Interval(0.64, 0.38, 0.84),
        "mtbf": Interval(2.14, 0.89, 4.8),
        "time_to_target": wait(20, 5, 60),
    }
    nothing = dict.fromkeys(("gate", "obstacle", "changes", "backtest"))
    nothing |= dict.fromkeys(("last_releases", "later_release", "trouble"))
    defaults = nothing | {"verdict_cautions": (), "cautions": ()}
    gates = [x for _, x in parts["gate"].rules] or [parts["gate"]] if parts.get("gate") else []
    defaults |= {
        "gate_interval": Interval(10, 4, 17),
        "passing_limit": 14,
        "gates": gates,
        "rules": (),
    }
    defaults["doubts"] = []
    defaults["failing"] = Rule("", record, None, {})
    defaults["deciding_doubts"] = doubts_with("decides", gates)
    defaults["forecast"] = SimpleNamespace(kind="campaign")
    return SimpleNamespace(
        record=record,
        words=Words.of(record),
        asked=ask(record, **settings or {}),
        answers=Answers(**usual | (answers or {})),
        reword=str,
        **defaults | parts,
    )
