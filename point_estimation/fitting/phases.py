"""Phase-type fits of one phase more at a time, each with its status."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..algorithms import Phases, Trace, growing
from ..calculus import scalar
from ..likelihood import COARSE, END, LONG, Objective, named, observe
from ..models import MOST_PHASES, PhaseType, Point
from ..records import Record
from .status import STOPPED_SHORT, Diagnosis

# A phase-type fit is unbounded if it has found less than this share of the faults.
_FEW_FOUND = 1e-3
# It is on a boundary if a phase has less chance than this of a start, or if two log rates differ
# by less than this.
_NO_START = 1e-5
_EQUAL_RATES = 1e-2


def _phase_status(model: PhaseType, best: Phases, y: Point) -> tuple[str, str]:
    """The status of a phase-type fit, and its message."""
    if not best.settled:
        return "not-converged", STOPPED_SHORT
    if model.log_found(END, *y) < np.log(_FEW_FOUND):
        return "unbounded", model.limit_message
    if best.starts.min() < _NO_START or np.diff(np.log(best.rates)).min(initial=1) < _EQUAL_RATES:
        return "boundary", "The maximum has equal rates, or phases in which no fault starts."
    return "converged", ""


def _phase_diagnosis(model: PhaseType, best: Phases) -> Diagnosis:
    odds = (best.starts[:-1] + 1e-300) / (best.starts[-1] + 1e-300)
    theta = {name: scalar(x) for name, x in named(model, (*best.rates, *odds)).items()}
    y = tuple(np.log(x) for x in theta.values())
    status, message = _phase_status(model, best, y)
    return Diagnosis(status, message, list(y), y, theta)


def phase_fits(record: Record, steps: int) -> Iterator[tuple[Objective, Diagnosis, Trace]]:
    """The fit of one phase, then of two, and so on."""
    seen = observe(record)
    searched = seen.compressed(COARSE) if seen.points.size > LONG else seen
    for best in islice(growing(searched, steps), MOST_PHASES):
        model = PhaseType(best.rates.size)
        found = _phase_diagnosis(model, best)
        trace = Trace()
        trace.add(found.x, best.value)
        yield Objective(model, seen, {}, {}), found, trace
