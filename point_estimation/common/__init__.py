"""What every stage shares: errors, arrays, tables and the vocabulary of distributions."""

from .arrays import Array, Frozen, Real, plain, quiet, read_only, wait_until
from .distribution import Discrete, Distribution, Poisson, Tabulated, TabulatedCounts
from .errors import (
    BoundaryWarning,
    ConvergenceWarning,
    InputError,
    PriorWarning,
    ResultWarning,
    UnboundedWarning,
    check_number,
    check_positive,
    check_probability,
    check_whole,
    unknown,
)
from .lengths import Length, days_in, in_unit, is_date
from .on_demand import OnDemand, worked_out
from .tables import Shown, Table, cell, table_of

__all__ = [
    "Array",
    "BoundaryWarning",
    "ConvergenceWarning",
    "Discrete",
    "Distribution",
    "Frozen",
    "InputError",
    "Length",
    "OnDemand",
    "Poisson",
    "PriorWarning",
    "Real",
    "ResultWarning",
    "Shown",
    "Table",
    "Tabulated",
    "TabulatedCounts",
    "UnboundedWarning",
    "cell",
    "check_number",
    "check_positive",
    "check_probability",
    "check_whole",
    "days_in",
    "in_unit",
    "is_date",
    "plain",
    "quiet",
    "read_only",
    "table_of",
    "unknown",
    "wait_until",
    "worked_out",
]
