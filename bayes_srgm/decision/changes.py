"""Stored reports, and what has changed since one."""

import json
import os
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from point_estimation.common import InputError
from point_estimation.records import Record

from ..runtime import SCHEMA_VERSION

_NEEDED = {
    "record": ("n_failures", "end"),
    "settings": ("horizon", "level"),
    "answers": ("growth", "next_failures", "remaining_faults"),
}


def read_report(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        content = json.loads(Path(path).read_bytes())
        version, whole = (
            content["schema_version"],
            all(k in content[part] for part, keys in _NEEDED.items() for k in keys),
        )
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        version, whole = None, False
    if not whole or not isinstance(version, int):
        raise InputError(f"{str(path)!r} is not a stored report. Write one with -o FILE.json.")
    if version > SCHEMA_VERSION:
        raise InputError(f"{str(path)!r} is from a later release. Upgrade bayes-srgm to open it.")
    return dict(content)


def _elapsed(record: Record, then: Mapping[str, Any]) -> float:
    now = record.date(record.end)
    if (then.get("unit") or "") != record.unit or bool(now) != bool(then.get("end_date")):
        raise InputError(
            "The previous report is on another clock than this record. Give one of the "
            "same project."
        )
    elapsed = record.end - then["end"]
    if now:
        before = datetime.fromisoformat(then["end_date"])
        elapsed = (
            now - before.replace(tzinfo=now.tzinfo and (before.tzinfo or now.tzinfo))
        ) / timedelta(days=1)
        elapsed = record.end - float(record._clock(record._calendar(record.end) - elapsed))
    if elapsed < -1e-6:
        raise InputError("The previous report ends after this record does. Give an earlier one.")
    return float(max(elapsed, 0))


def _expected(previous: Mapping[str, Any], elapsed: float) -> tuple[float, float, float]:
    """The length that can be judged, and the interval for it. The first release stored only one."""
    horizon, stated = previous["settings"]["horizon"], previous["answers"]["next_failures"]
    fan = previous.get("forecast", {}).get("fan")
    if not fan or np.isclose(elapsed, horizon):
        whole = elapsed >= horizon * (1 - 1e-9)
        return min(elapsed, horizon), stated["lower"] if whole else 0, stated["upper"]
    length = min(elapsed, fan["ahead"][-1])
    lower, upper = (np.interp(length, fan["ahead"], fan[end]) for end in ("lower", "upper"))
    return length, float(np.floor(lower)), float(np.ceil(upper))


def _for_systems(lower: float, upper: float, systems: float) -> tuple[float, float]:
    """An interval that surely holds for so many systems, or for such a share of the time.

    The systems share one uncertain rate, so their sum is at most so many times as spread. For a
    share of the time, any number of the failures may have come unobserved.
    """
    if systems < 1:
        return 0.0, upper
    return float(np.floor(lower * systems)), float(np.ceil(upper * systems))


def changes_since(previous: Mapping[str, Any], record: Record) -> dict[str, Any]:
    then, answers = previous["record"], previous["answers"]
    elapsed = _elapsed(record, then)
    length, lower, upper = _expected(previous, elapsed)
    # The forecast was for one system, observed throughout.
    since = record.end - elapsed
    systems = float(np.diff(record._exposure.clock(since + np.array([0, length])))[0]) / (
        length or 1
    )
    if length and not np.isclose(systems, 1):
        lower, upper = _for_systems(lower, upper, systems)
    before, by_then = record.count_by(record.end - elapsed + np.array([0, length]))
    came, remaining = round(by_then - before), answers["remaining_faults"]
    return {
        "elapsed": elapsed,
        "new_failures": round(record.n_failures - before),
        "revised": round(before) - then["n_failures"],
        "judged": {
            "length": length,
            "observed": came,
            "lower": lower,
            "upper": upper,
            "level": previous["settings"]["level"],
        },
        "outcome": "above" if came > upper else "below" if came < lower else "within",
        "before": {
            "name": then.get("name"),
            "trend": answers["growth"].get("trend"),
            "remaining": remaining.get("estimate", remaining)["median"],
            "open": answers.get("backlog", {}).get("open"),
            "gate": previous.get("gate"),
        },
    }
