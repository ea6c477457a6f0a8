"""Fits of many records at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np

from ..algorithms.iteration import Trace
from ..calculus.autodiff import scalar, values
from ..common import Array, Frozen, InputError, quiet, unknown, warn
from ..likelihood.coordinates import named, to_record_units
from ..likelihood.objective import Objective
from ..likelihood.observations import observe
from ..models import REGISTRY, canonical, get_model, model_for
from ..models.base import Model
from ..records import FailureCounts, FailureTimes, Record, check_record
from .estimation import fit, fit_silently, warning_of
from .maximum import Maximum
from .result import Fit, fit_at
from .search import DEFAULT_ALGORITHM
from .stacked_search import StackedMaxima, stacked_maxima
from .status import Diagnosis, diagnose, flat_axes

_DEFAULTS = {
    name: parameter.default
    for name, parameter in signature(fit).parameters.items()
    if parameter.kind == parameter.KEYWORD_ONLY
}
# A warning names at most this many records.
_MOST_NAMED = 5


def fit_many(records: Iterable[Record], model: str | Model = "go", **options: Any) -> list[Fit]:
    """The `fit` of each record, many times as fast as a loop.

    The fits that share a message share one warning, which counts them. A record that `fit` refuses
    raises an InputError with its position.

    Args:
        records: failure times or counts, of any lengths.
        model: as for `fit`.
        options: any keyword of `fit`. With one of them, the records are fitted one at a time.

    Example:
        >>> records = [bs.load_dataset(name) for name in ("sys1", "sys17g")]
        >>> [round(fit.params["omega"]) for fit in pe.fit_many(records, "go")]
        [142, 53]
    """
    if isinstance(records, FailureTimes | FailureCounts | str) or not isinstance(records, Iterable):
        raise InputError("Give a list of records. For one record, use fit.")
    for name in set(options) - set(_DEFAULTS):
        raise unknown("option of fit", name, _DEFAULTS)
    given = {name: x for name, x in options.items() if not _is_default(name, x)}
    fits = []
    for position, found in enumerate(fit_each(list(records), model, given)):
        if isinstance(found, InputError):
            raise InputError(f"records[{position}]: {found}") from found
        fits.append(found)
    _warn_of(fits)
    return fits


def _is_default(name: str, value: Any) -> bool:
    return value is None or (isinstance(value, str | int) and value == _DEFAULTS[name])


@quiet
def fit_each(
    records: Sequence[Record], model: str | Model, options: Mapping[str, Any] = Frozen({})
) -> list[Fit | InputError]:
    """The fit of each record, with no warning. One that cannot be fitted has its error instead."""
    for position, record in enumerate(records):
        try:
            check_record(record)
        except InputError as error:
            raise InputError(f"records[{position}]: {error}") from None
    done: dict[int, Fit] = {}
    needs_a_record = isinstance(model, str) and canonical(model) not in REGISTRY
    if not (options or needs_a_record):
        for maxima in stacked_maxima(records, get_model(model)):
            done.update(_plain_fits(records, maxima))
            is_left = [position not in done for position in maxima.positions.tolist()]
            others = np.flatnonzero(maxima.searches.settled & is_left).tolist()
            done.update(_diagnosed_fits(records, maxima, others))
    return [done.get(k) or _alone(record, model, options) for k, record in enumerate(records)]


def _alone(record: Record, model: str | Model, options: Mapping[str, Any]) -> Fit | InputError:
    rest = dict(options)
    covariates = rest.pop("covariates", None)
    link = rest.pop("link", None)
    try:
        if covariates or link:
            model = model_for(record, model, covariates, link)
        return fit_silently(record, model, **rest)
    except InputError as error:
        return error


class _FitFromStack(Fit):
    """What few users read is worked out on demand, since it would cost more than the search."""

    _model: Model
    _names: tuple[str, ...]
    _row: tuple[float, ...]  # the estimates, and then their coordinates

    @staticmethod
    def _holding(**known: Any) -> "_FitFromStack":
        made = object.__new__(_FitFromStack)
        object.__setattr__(made, "__dict__", known)
        return made

    @cached_property
    def params(self) -> Mapping[str, float]:
        return Frozen(dict(zip(self._names, self._row, strict=False)))

    @cached_property
    @quiet
    def _maximum(self) -> Maximum:
        model = self._model
        x = list(self._row[len(self._names) :])
        y = tuple(np.array(x))
        theta = {name: scalar(each) for name, each in named(model, model.shapes(*y)).items()}
        objective = Objective(model, observe(self.record), {}, {})
        found = Diagnosis(self.status, "", x, y, theta)
        return Maximum.of(self.record, objective, self.algorithm, found, Trace())

    @cached_property
    def _traced(self) -> Fit:
        """The search of one record takes the same steps, and keeps them."""
        return fit_silently(self.record, self._objective.model)

    @cached_property
    def trace(self) -> Array:
        return self._traced.trace

    @property
    def path(self) -> Mapping[str, Array]:
        return self._traced.path


def _plain_fits(records: Sequence[Record], maxima: StackedMaxima) -> Iterator[tuple[int, Fit]]:
    """The position and the fit of each record of a stack that has plainly converged."""
    model = maxima.model
    y = maxima.y
    span = maxima.stack.span
    log_omega = maxima.log_level - model.log_scale(*y) + model.log_omega_unit(span, *y)
    shapes = to_record_units(model, named(model, model.shapes(*y)), span)
    params = {"omega": np.exp(values(log_omega)), **shapes}
    table = np.hstack([values(column) for column in params.values()])
    names = tuple(model.to_published(params))
    # `Fit` has a message for a parameter that is beyond the range of a float.
    is_plain = maxima.is_plain & ((np.abs(table) > 1e-300) & np.isfinite(table)).all(axis=1)
    rows = zip(*np.hstack([table, maxima.searches.x])[is_plain].T.tolist(), strict=True)
    positions, heights = (x[is_plain].tolist() for x in (maxima.positions, maxima.searches.value))
    for position, log_likelihood, row in zip(positions, heights, rows, strict=True):
        record = records[position]
        made = _FitFromStack._holding(
            record=record,
            model=model.name,
            algorithm=DEFAULT_ALGORITHM,
            log_likelihood=log_likelihood,
            status="converged",
            message=model.caveat_for(record),
            _model=model,
            _names=names,
            _row=row,
        )
        yield position, made


def _diagnosed_fits(
    records: Sequence[Record], maxima: StackedMaxima, rows: list[int]
) -> Iterator[tuple[int, Fit]]:
    """A maximum on a face, or near one, has its status settled alone.

    One on a flat ridge is left out, since rounding decides where a search stops there.
    """
    for row in rows:
        position = int(maxima.positions[row])
        record = records[position]
        objective = Objective(maxima.model, observe(record), {}, {})
        optimum = maxima.searches.optimum(row)
        if flat_axes(objective, optimum):
            continue
        found = diagnose(objective, optimum)
        known = vars(fit_at(Maximum.of(record, objective, DEFAULT_ALGORITHM, found, Trace())))
        del known["trace"]
        yield position, _FitFromStack._holding(**known)


def _warn_of(fits: list[Fit]) -> None:
    sharing: dict[tuple[str, str], list[int]] = {}
    for position, each in enumerate(fits):
        if each.message:
            sharing.setdefault((each.status, each.message), []).append(position)
    for (status, message), positions in sharing.items():
        some = ", ".join(map(str, positions[:_MOST_NAMED]))
        if len(positions) > _MOST_NAMED:
            some += ", ..."
        count = f"{len(positions):,} of {len(fits):,} records (at {some})"
        name = fits[positions[0]].model
        warn(f"{name}, on {count}: {message}", warning_of(status))
