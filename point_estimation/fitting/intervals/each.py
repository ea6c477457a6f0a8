"""The estimates and intervals of many simulated records, for a study."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...calculus import values
from ...common import Array, ConvergenceWarning, InputError, quiet
from ...models import Model
from ...records import Record
from ..maximum import Maximum
from ..search import find_maximum
from ..stacked_search import stacked_maxima
from .methods import intervals
from .quantities import quantity_of
from .request import Request
from .stacked_profile import stacked_profile
from .wald import stacked_wald

_STACKED = {"wald": stacked_wald, "profile": stacked_profile}


@quiet
def intervals_of_each(
    records: Sequence[Record],
    model: Model,
    request: Request,
    generators: Sequence[np.random.Generator],
) -> tuple[Array, Array]:
    """The estimates and intervals of records of one length.

    Gives the estimate and the two ends as (records, names, 3), with NaN for what does not exist.
    Beside that, it says for which records the method raised a ConvergenceWarning.
    """
    table = np.full((len(records), len(request.names), 3), np.nan)
    has_warned = np.zeros(len(records), dtype=bool)
    stacks = stacked_maxima(records, model) if request.method in _STACKED else ()
    for maxima in stacks:
        rows = np.flatnonzero(maxima.is_plain)
        if not rows.size:
            continue
        quantities = [quantity_of(model, records[0], x, request.mission) for x in request.names]
        estimates = np.hstack([values(x.at(maxima.y, maxima.log_level)) for x in quantities])
        table[maxima.positions[rows], :, 0] = estimates[rows]
        ends = _STACKED[request.method](maxima, rows, quantities, request)
        table[maxima.positions[rows], :, 1:] = ends
    for k in np.flatnonzero(np.isnan(table).any(axis=(1, 2))).tolist():
        try:
            maximum = find_maximum(records[k], model)
        except InputError:
            continue
        with warnings.catch_warnings(record=True, action="always") as caught:
            _fill_in(table[k], maximum, request, generators[k])
        has_warned[k] = any(warning.category is ConvergenceWarning for warning in caught)
    return table, has_warned


def _fill_in(table: Array, maximum: Maximum, request: Request, rng: np.random.Generator) -> None:
    """Work out the rows of one record's table that are still missing."""
    if maximum.diagnosis.status == "not-converged":
        return
    model = maximum.objective.model
    missing = np.flatnonzero(np.isnan(table).any(axis=1)).tolist()
    for k in missing:
        quantity = quantity_of(model, maximum.record, request.names[k], request.mission)
        table[k] = values(quantity.at(maximum.diagnosis.y, maximum.log_level)), np.nan, np.nan
    # One set of replicates serves every name. The other methods may refuse a single name.
    groups = [missing] if request.method == "bootstrap" else [[k] for k in missing]
    for rows in groups:
        names = [request.names[k] for k in rows]
        try:
            table[rows, 1:] = intervals(maximum, replace(request, names=names), rng)
        except InputError:
            continue
