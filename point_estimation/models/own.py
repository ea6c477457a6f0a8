"""What is checked and worked out for a user's formula: its units, total and change point."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..calculus.autodiff import values
from ..calculus.changes import TIME, breaks_of
from ..calculus.expressions import Node, nodes_in
from ..calculus.programs import Program
from ..common import InputError, quiet
from ..questions.outlook import Point
from .base import Parameter
from .formulas import FormulaModel, lattice
from .units import inferred_units, is_free_of_units, without_logs

# A formula is tried at these times.
TRIED_AT = np.array([0.07, 0.4, 0.9])
# A curve has a total if, by the last of these times that it can reach, it gains less than this.
_DOUBLINGS = 2.0 ** np.arange(330)
_SETTLED = 1e-6
# The default prior of an exponent of time has this spread, and that of a change point the second.
_EXPONENT_SPREAD = 0.8
_CHANGE_SPREAD = 1.7
TRACEABLE = (
    "Write it with arithmetic and NumPy's functions, such as np.exp, np.log and np.where, or with "
    "ndtr, erf, gamma and gammainc of scipy.special. Do not convert its arguments to floats."
)


class OwnModel(FormulaModel):
    """A formula that is checked, and of which whatever was not declared is worked out."""

    has_generic_scan = True
    # It is tried at this many sets of parameters.
    _n_trials = 120

    @quiet
    def _settle(self, declared: Sequence[str]) -> None:
        """The parameters that are `declared` keep their default priors."""
        for p in self.parameters:
            if not p.lower < p.upper or (p.lower == -np.inf and p.upper < np.inf):
                raise InputError(f"{p.name} needs a finite lower end, below its upper one.")
        # An end of a range is in the record's unit, so such a parameter is not scaled.
        own = (p if _is_unbounded(p) else replace(p, per_time=0) for p in self.parameters)
        self._become(parameters=tuple(own))
        used = self._programs.found.formula.symbols
        if unused := [
            x for x, y in zip(self.names, self._symbols[2:], strict=True) if y not in used
        ]:
            raise InputError(
                f"{self.name} does not depend on {' or '.join(unused)}. Leave that out."
            )
        self._find_units(self._rising_trials())
        y = self._rising_trials()
        self._find_total(y)
        self._find_change_point(y)
        self._become(
            parameters=tuple(
                p if p.name in declared else self._with_prior(p) for p in self.parameters
            )
        )
        self.scan = lattice(self)

    def _become(self, **values: Any) -> None:
        self.__dict__ = vars(self._changed(**values))

    def _trials(self) -> Point:
        centre = self.coordinates(*self.initial(TRIED_AT, TRIED_AT))
        moves = np.random.default_rng(0).uniform(-1.2, 1.2, (len(centre), self._n_trials, 1))
        return tuple(x + move for x, move in zip(centre, moves, strict=True))

    def _rising_trials(self) -> Point:
        y = self._trials()
        later = self._run(Program(self.formula, self._symbols), np.array([8.0]), y)
        if np.isnan(values(later)).all():
            raise InputError(
                f"{self.name} has no value at late times. If it ends, hold it with np.minimum."
            )
        has_risen = np.isfinite(values(self.log_found(np.array([8.0]), *y) + later))
        is_rising = ~self._falls(y) & has_risen.ravel()
        if not is_rising.any():
            raise InputError(
                f"The mean value function of {self.name} falls, or never rises. It counts the "
                f"failures so far, so check its signs, and the range of each Parameter."
            )
        return tuple(values(x)[is_rising] for x in y)

    def _find_units(self, y: Point) -> None:
        if is_free_of_units(self, y):
            return
        unbounded = list(filter(_is_unbounded, self.parameters))
        given = {p.name for p in self.parameters if p.per_time}
        found = inferred_units(self, y, [p.name for p in unbounded if p.name not in given])
        kept, logs = without_logs(found or (self.omega_unit, *self.parameters))
        if found and found == list(kept) and is_free_of_units(twin := self._with_units(found), y):
            self.__dict__ = vars(twin)
            return
        right = inferred_units(self, y, [p.name for p in unbounded]) if given else None
        if right and is_free_of_units(self._with_units(right), y):
            raise InputError(
                f"With the per_time given for {' and '.join(sorted(given))}, {self.name} changes "
                f"with the unit of time. Leave per_time out, and it is worked out."
            )
        # It holds in one unit alone. Any units that were found still say what sizes are typical.
        self._become(parameters=kept[1:], span=1.0, log_units=logs)
        self.is_stackable = False

    def _with_units(self, found: Sequence[Parameter]) -> "OwnModel":
        return self._changed(omega_unit=found[0], parameters=tuple(found[1:]))

    def _find_total(self, y: Point) -> None:
        """The model has a total if some curve levels off, before its formula overflows."""
        gains = np.diff(values(self._run(self._programs.found, _DOUBLINGS, y)))
        last = np.isfinite(gains).cumsum(axis=1).argmax(axis=1)
        self.finite = bool((gains[np.arange(len(gains)), last] < _SETTLED).any())
        if self._programs.tail is not None:  # its limit is known, however slowly it comes
            self.finite |= bool(np.isfinite(values(self.log_tail(np.ones(1), *y))).any())
        self.omega_is_total = self.finite and np.allclose(values(self.log_total(*y)), 0, atol=1e-6)

    def _find_change_point(self, y: Point) -> None:
        """That is a parameter at which the rate jumps. If from 0 or to it, it is an end point."""
        slope = self._programs.slope.formula
        self.is_smooth = not any(x.op == "step" and "t" in x.symbols for x in nodes_in(slope))
        breaks = breaks_of(slope)
        for root in breaks:
            at = Program(root, self._symbols[1:])(self.span or 1.0, *y) + 0 * values(y[0])
            before, after = (
                values(self.log_found(values(at) * x, *y)) for x in (1 - 1e-9, 1 + 1e-9)
            )
            if (np.abs(np.exp(after) - np.exp(before)) > 1e-5 * (1 + np.exp(before))).any():
                raise InputError(
                    f"The mean value function of {self.name} jumps where it takes another branch. "
                    f"Let each branch start where the last one ends."
                )
        time, params = self._arguments()
        changes = [name for name, x in params.items() if x * TIME / time in breaks]
        early, late = (values(self.log_rate(np.float64(t), *y)) for t in (1e-2, 20))
        self.is_stackable &= len(changes) != 1
        if len(changes) == 1 and not np.isfinite(early + late).any():
            self.end_point = changes[0]
        elif len(changes) == 1:
            self.jumps_in = changes[0]
            within = (
                replace(p, upper=1.0)
                if (p.name, p.per_time, p.upper) == (changes[0], -1, np.inf)
                else p
                for p in self.parameters
            )
            self._become(parameters=tuple(within))

    def _with_prior(self, parameter: Parameter) -> Parameter:
        if parameter.name == self.jumps_in:
            return replace(parameter, spread=_CHANGE_SPREAD)
        own = self._symbols[2 + self.names.index(parameter.name)]
        products = (x for x in nodes_in(self.formula) if x.op == "product" and own in x.symbols)
        is_exponent = any(_has_log_time(x) and _multiplies(own, x) for x in products)
        return replace(parameter, spread=_EXPONENT_SPREAD) if is_exponent else parameter


def _is_unbounded(parameter: Parameter) -> bool:
    return parameter.lower in (0, -np.inf) and parameter.upper == np.inf


def _has_log_time(node: Node) -> bool:
    """Whether log t is a factor of a product, or a term of one."""
    parts = (y for x in node.args for y in (x.args if x.op == "sum" else [x]))
    return any(x.op == "log" and x.args[0] is TIME for x in parts)


def _multiplies(name: str, node: Node) -> bool:
    return any(name in x.symbols and "t" not in x.symbols for x in node.args)
