"""Maxima that no climb finds: a change point, at one side of a failure, and phase-type curves."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..algorithms import Phases, Trace, growing
from ..calculus import scalar
from ..common import InputError
from ..likelihood import Objective, at_rows, named, observe, zoomed
from ..models import MOST_PHASES, PhaseType
from ..records import Record, resolution_of
from .status import Diagnosis

# The likelihood is unbounded as the change nears the last failure, so this many lie on each side.
_EACH_SIDE, _MOST_TRIED, _BEST = 5, 3000, 4


def likeliest_changes(objective: Objective, record: Record) -> list[float]:
    """In the record's unit. Between failure times the likelihood is convex, so they are at one."""
    times, seen = record.cumulative()
    last = np.append(np.diff(times) > 0, True)
    times, after = times[last], seen[last]
    if not resolution_of(record).n_periods:  # the change may be on either side of a failure
        times, after = (
            np.append(times * (1 + 1e-13), times * (1 - 1e-13)),
            np.append(after, np.append(0, after[:-1])),
        )
    taus = np.sort(times[(after >= _EACH_SIDE) & (after <= record.n_failures - _EACH_SIDE)])
    if not taus.size:
        raise InputError(f"A change point needs {_EACH_SIDE} failures on each side of it.")
    taus = taus[:: 2 * (taus.size // _MOST_TRIED) + 1]
    likelihood = Objective(objective.model, objective.record, {}, {})

    def height(points: np.ndarray) -> np.ndarray:
        return at_rows(
            likelihood.reduced,
            points,
            1 if likelihood.seen.widths is None else likelihood.seen.points.size,
        )

    heights = zoomed(height, taus / record.end, np.array([[-6.0, -6], [9, 9]]), 12, 2)[1].max(
        axis=1
    )
    return [float(tau) for tau in taus[np.argsort(-heights)[:_BEST]]]


def _diagnosis(model: PhaseType, best: Phases) -> Diagnosis:
    theta = named(model, (*best.rates, *(best.starts[:-1] + 1e-300) / (best.starts[-1] + 1e-300)))
    y = tuple(np.log(scalar(x)) for x in theta.values())
    status, reason = "converged", ""
    if not best.settled:
        status, reason = (
            "not-converged",
            "It stopped short of a maximum. Do not rely on these values.",
        )
    elif model.log_found(np.float64(1), *y) < np.log(1e-3):
        status, reason = (
            "unbounded",
            (
                "The likelihood keeps rising as omega grows, so these data set no limit on the "
                "number of faults."
            ),
        )
    elif best.starts.min() < 1e-5 or np.diff(np.log(best.rates)).min(initial=1) < 1e-2:
        status, reason = (
            "boundary",
            "The maximum has equal rates, or phases in which no fault starts.",
        )
    return Diagnosis(
        status, reason, [scalar(x) for x in y], y, {k: scalar(x) for k, x in theta.items()}
    )


def phase_fits(record: Record, steps: int) -> Iterator[tuple[Objective, Diagnosis, Trace]]:
    """Of one phase, then two, and so on."""
    seen = observe(record)
    for best in islice(
        growing(seen.compressed(4) if seen.points.size > 2000 else seen, steps), MOST_PHASES
    ):
        model, trace = PhaseType(best.rates.size), Trace()
        found = _diagnosis(model, best)
        trace.add(found.x, best.value)
        yield Objective(model, seen, {}, {}), found, trace
