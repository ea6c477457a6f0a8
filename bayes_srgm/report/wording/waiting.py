"""Whether waiting would help a gate that is not ready, and for how long."""

from collections.abc import Iterator
from math import isfinite

from point_estimation.records import Record

from ...decision.comparisons import LaterRelease, can_be_put_off
from ...decision.findings import Findings
from ...decision.words import exact_length, percent_beside
from ...forecasting.gates import Gate, longest_horizon, misses_limit, wait_for_window
from .phrases import between, release_day


def would_waiting_help(found: Findings, gate: Gate) -> Iterator[str]:
    """One rule can show that a policy would wait in vain, but not when the policy will pass."""
    record = found.record
    later = found.later_release
    is_before_release = can_be_put_off(record) and misses_limit(gate)
    if later and later.outcome in ("no help", "not enough"):
        yield _put_off(later, gate, record)
    elif not isfinite(gate.wait) and not is_before_release:
        searched = exact_length(longest_horizon(found.failing.record), record)
        yield (
            f"Waiting is unlikely to help. If testing and use go on as they have, the gate will "
            f"probably not pass within the next {searched}."
        )
    elif gate.rules:
        return
    elif is_before_release:
        yield _by_the_release(gate, record)
        if later:
            yield _put_off(later, gate, record)
    elif misses_limit(gate) and found.answers.growth.trend in ("rising", "level"):
        yield (
            f"No fall in the rate shows yet, so waiting may not help. If it falls as in other "
            f"records, {_first_pass(gate, record)}"
        )
    else:
        yield f"If testing and use go on as they have, {_first_pass(gate, record)}"


def _first_pass(gate: Gate, record: Record) -> str:
    return f"the gate should first pass {between(*gate.wait_interval, record)} (80% interval)."


def _by_the_release(gate: Gate, record: Record) -> str:
    """A pass after the day of release is of a later window, and so is no help to the release."""
    days_left = wait_for_window(record)
    staying = f"If the release stays on {release_day(record)}"
    if gate.wait_interval[1] <= days_left:
        return f"{staying}, {_first_pass(gate, record)} Those are not dates to ship on."
    if gate.wait <= days_left:
        return f"{staying}, the gate will probably pass by then, but it may not."
    return f"{staying}, the gate will probably not pass by then."


def _put_off(later: LaterRelease, gate: Gate, record: Record) -> str:
    delay = exact_length(later.delay, record)
    chance = percent_beside(later.probability, gate.confidence)
    then = f"With the release {delay} later, the chance would be {chance}."
    if later.probability <= (gate.probability or 0):
        then = "The forecast is no better for a later day of release."
    return {
        "no help": f"Waiting is unlikely to help. {then}",
        "not enough": f"Waiting is unlikely to be enough. {then}",
        "no better": f"A delay gains little. {then}",
        "better": f"{then} To try another day, give --released.",
    }[later.outcome]
