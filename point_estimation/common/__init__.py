"""What every stage shares: errors, arrays, tables and the vocabulary of distributions."""

from .arrays import Array, Frozen, Real, plain, quiet, read_only
from .distribution import (
    Discrete,
    Distribution,
    Expected,
    Poisson,
    Tabulated,
    TabulatedCounts,
    Thinned,
    poisson_quantiles,
)
from .errors import (
    BoundaryWarning,
    ConvergenceWarning,
    InputError,
    NotCoveredError,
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
    "Expected",
    "Frozen",
    "InputError",
    "Length",
    "NotCoveredError",
    "OnDemand",
    "Poisson",
    "PriorWarning",
    "Real",
    "ResultWarning",
    "Shown",
    "Table",
    "Tabulated",
    "TabulatedCounts",
    "Thinned",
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
    "poisson_quantiles",
    "quiet",
    "read_only",
    "table_of",
    "unknown",
    "worked_out",
]
