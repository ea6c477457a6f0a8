"""The unit of each parameter of a formula, from how the formula answers to a change of unit.

If time is multiplied by s, and each parameter divided by s to the power of its `per_time`, the
curve must stay as it was. The derivative of that by s is linear in the powers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..calculus.autodiff import Jet, Num, as_jet, values
from ..calculus.elementary import exp
from ..questions.outlook import Point
from .base import Model, Parameter

_TIMES = np.geomspace(0.03, 2, 8)
# A constant such as the 10 of t - 10 may show in only one of these units.
_SPANS = (3.0, 1e3, 1e6, 1e-3)
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Power:
    """A `per_time` that depends on other parameters, as (coefficient, name, exponent) terms."""

    constant: float
    terms: tuple[tuple[float, str, int], ...]

    def __call__(self, known: Mapping[str, Num]) -> Num:
        parts = (c * known[name] if p > 0 else c / known[name] for c, name, p in self.terms)
        return sum(parts, self.constant)


def without_logs(found: Sequence[Parameter]) -> tuple[tuple[Parameter, ...], dict[str, float]]:
    """The parameters with only true units, and the power of time of which any other is the log.

    To a change of unit, the mu of log t - mu looks like a number whose power is -1 / mu.
    """
    has_unit = {p.name for p in found if p.per_time}
    parameters, logs = [], {}
    for p in found:
        terms = p.per_time.terms if isinstance(p.per_time, _Power) else ()
        if [term[1:] for term in terms] == [(p.name, -1)] and p.lower == -np.inf:
            logs[p.name] = -terms[0][0]
        is_true = not any(name in has_unit for _, name, _ in terms)
        parameters.append(p if is_true else replace(p, per_time=0))
    return tuple(parameters), logs


def _power_of(parameter: Parameter, known: Mapping[str, Num]) -> Num:
    return parameter.log_unit(known, np.exp(-1))


def inferred_units(model: Model, y: Point, free: Sequence[str]) -> list[Parameter] | None:
    """Omega and the parameters, with a unit for each that is `free`. None if no units will do.

    `y` has columns of coordinates at which to try the formula.
    """
    jets = [Jet(values(x), {k: 1.0}, {}) for k, x in enumerate(y)]
    theta = dict(zip(model.names, model.shapes(*y), strict=True))
    found = as_jet(model.log_found(_TIMES, *jets))
    by_time = values(np.exp(values(model.log_rate(_TIMES, *y)) - found.value) * _TIMES)
    by_logs = {"omega": np.ones_like(by_time)}
    for k, (p, x) in enumerate(zip(model.parameters, model.shapes(*jets), strict=True)):
        by_log = found.grad.get(k, 0.0) * values(theta[p.name]) / as_jet(x).grad[k] + 0 * by_time
        if p.name in free:
            by_logs[p.name] = by_log
        else:
            by_time = by_time - values(_power_of(p, theta)) * by_log
    # The simplest that will do: pure numbers, then with other parameters, then their reciprocals.
    for exponents in ((), (1,), (1, -1)):
        terms = [("", 0), *((name, p) for p in exponents for name in model.names)]
        sizes = [values(theta[name]) ** p if name else 1.0 for name, p in terms]
        columns = np.array([np.ravel(x * size) for x in by_logs.values() for size in sizes]).T
        is_used = np.isfinite(columns.sum(axis=1) + by_time.ravel()) & (
            np.abs(columns).max(axis=1) < 1e4
        )
        solution = np.linalg.lstsq(columns[is_used], by_time.ravel()[is_used], rcond=1e-9)[0]
        # A power such as 1/3 has to be exact.
        fractions = np.round(solution * 2520) / 2520
        solution = np.where(np.abs(solution - fractions) < _TOLERANCE, fractions, solution)
        if (
            np.abs(columns[is_used] @ solution - by_time.ravel()[is_used]).max(initial=0)
            < _TOLERANCE
        ):
            powers = dict(zip(by_logs, solution.reshape(len(by_logs), -1).tolist(), strict=True))
            return [
                _with_power(p, powers[p.name], terms) if p.name in powers else p
                for p in (Parameter("omega"), *model.parameters)
            ]
    return None


def _with_power(
    parameter: Parameter, weights: list[float], terms: list[tuple[str, int]]
) -> Parameter:
    used = tuple((c, *term) for c, term in zip(weights[1:], terms[1:], strict=True) if c)
    return replace(parameter, per_time=_Power(weights[0], used) if used else weights[0] + 0.0)


def is_free_of_units(model: Model, y: Point) -> bool:
    """Whether the model's curves are the same in other units of time, given its parameters' own."""
    theta = dict(zip(model.names, model.shapes(*y), strict=True))
    here = values(model.log_found(_TIMES, *y))
    for span in _SPANS:
        moved = (theta[p.name] * exp(p.log_unit(theta, span)) for p in model.parameters)
        there = model.log_found(_TIMES * span, *model.coordinates(*moved))
        errors = np.abs(values(there + model.log_omega_unit(span, *y)) - here)
        if (errors[np.abs(here) < 30] > _TOLERANCE).any():
            return False
    return True
