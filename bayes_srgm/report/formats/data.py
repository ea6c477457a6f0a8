"""The JSON view: a report, and each value that a command prints, as plain data."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from point_estimation.common import Table
from point_estimation.records import Record, Scope

from ...decision.answers import Answers
from ...decision.changes import Changes, counted_in
from ...decision.findings import Findings
from ...decision.track_record import TrackRecord
from ...forecasting.backtesting import Backtest
from ...forecasting.gates import Gate, Weighed
from ...inference.posteriors import Posterior, solution_of
from ...inference.prior_draws import describe_priors
from ...options import ASKED_OF_A_REPLAY
from ...runtime.files import SCHEMA_VERSION, strict
from ...runtime.version import __version__

_OF_A_GATE = (
    "verdict",
    "ready",
    "known",
    "reason",
    "at_most",
    "within",
    "confidence",
    "open_under",
    "probability",
    "n_open",
    "meaning",
    "at_release",
    "passing_limit",
    "wait",
    "wait_interval",
    "ready_date",
)


def _describe_scope(scope: Scope) -> dict[str, Any]:
    counted = counted_in(scope)
    return {"release": counted.release, "where": counted.where, "all_rows": counted.all_rows}


def describe_record(record: Record) -> dict[str, Any]:
    content: dict[str, Any] = {
        "kind": record.kind,
        "n_failures": record.n_failures,
        "end": record.end,
        "name": record.name,
        "unit": record.unit or None,
        "start_date": record.origin,
        "end_date": record.date(record.end),
        "released": record.released,
    }
    if record.windows:
        content["windows"] = record.windows
    if record.pauses:
        content["pauses"] = record.pauses
    if record.planned_pauses:
        content["planned_pauses"] = record.planned_pauses
    if record.complete:
        content["complete"] = True
    return content | {"scope": _describe_scope(record.scope), "notes": record.notes}


def _describe_doubt(weighed: Weighed) -> Iterator[dict[str, Any]]:
    doubts, effect, probability, n_open = weighed
    for doubt in doubts:
        words = {"code": doubt.code, "seen": doubt.seen, "remedy": doubt.remedy}
        yield words | {"effect": effect, "probability": probability, "n_open": n_open}


def describe_gate(gate: Gate) -> dict[str, Any]:
    content = {name: getattr(gate, name) for name in _OF_A_GATE}
    # A doubt that is harmless alone may decide together with others, which come later.
    doubts = {(x["code"], x["seen"]): x for each in gate.weighed for x in _describe_doubt(each)}
    content["doubts"] = list(doubts.values())
    if gate.rules:
        content["rules"] = [{"name": name} | describe_gate(rule) for name, rule in gate.rules]
    return content


def describe_posterior(
    post: Posterior, summary: Table, sensitivity: Table, level: float
) -> dict[str, Any]:
    return {
        "model": post.model,
        "method": post.method,
        "priors": describe_priors(solution_of(post).target.objective),
        "log_evidence": post.log_evidence,
        "level": level,
        "summary": summary,
        "sensitivity": sensitivity,
        "diagnostics": post.diagnostics,
    }


def describe_replay(track: TrackRecord) -> dict[str, Any]:
    settings = track.asked.settings()
    summary = {
        "finding": track.finding,
        "scored": len(track.scored),
        "gate": track.gate and asdict(track.gate),
        "rule_of_thumb": track.rule and asdict(track.rule),
        "suggested_limit": track.suggestion and track.suggestion.limit,
        "doubts": [doubt.code for _, doubt in track.doubts],
    }
    return {
        "version": __version__,
        "settings": {name: settings[name] for name in ASKED_OF_A_REPLAY},
        "releases": [asdict(row) for row in track.rows],
        "summary": summary,
    }


def describe_backtest(result: Backtest) -> dict[str, Any]:
    return {"level": result.level, "summary": result.summary, "forecasts": result.forecasts}


def _describe_answers(answers: Answers) -> dict[str, Any]:
    """What was not asked for has no key."""
    content = {name: answer for name, answer in asdict(answers).items() if answer is not None}
    del content["growth"]["can_tell"]
    if answers.backlog and answers.backlog.under is None:
        del content["backlog"]["under"], content["backlog"]["time_to_under"]
    return content


def _describe_changes(changes: Changes) -> dict[str, Any]:
    before = changes["before"]
    gate = None if before["gate"] is None else describe_gate(before["gate"])
    return {**changes, "before": {**before, "gate": gate}}


def verdict_dict(found: Findings) -> dict[str, Any]:
    """What the forecast alone says, which is quick to find."""
    record = found.record
    content = {
        "schema_version": SCHEMA_VERSION,
        "record": describe_record(record),
        "version": __version__,
        "settings": found.asked.settings(),
    }
    if found.gate:
        content["gate"] = describe_gate(found.gate)
    if found.changes:
        content["changes"] = _describe_changes(found.changes)
    for name in ("last_releases", "trouble", "later_release"):
        if part := getattr(found, name):
            content[name] = asdict(part)
    band = found.fan
    fan = {"ahead": band.t, "median": band.median, "lower": band.lower, "upper": band.upper}
    content |= {
        "answers": _describe_answers(found.answers),
        "cautions": found.verdict_cautions,
        "forecast": {"kind": found.forecast.kind, "history": found.n_other_releases, "fan": fan},
    }
    return dict(strict(content))


def as_dict(found: Findings) -> dict[str, Any]:
    """The whole report: `verdict_dict`, with the back-test and the single models."""
    content = verdict_dict(found)
    level = found.asked.level
    content["cautions"] = found.cautions
    content["forecast"]["hypotheses"] = found.forecast.hypotheses
    content |= {"ranking": found.ranking, "posterior": None, "backtest": None}
    if single := found.single_model:
        posterior = describe_posterior(single.posterior, single.summary, single.sensitivity, level)
        content["posterior"] = posterior | {"disagrees": single.disagrees}
    if found.backtest is not None:
        content["backtest"] = describe_backtest(found.backtest)
    return dict(strict(content))
