"""From a record, a model and priors to the function that is maximised or integrated."""

from .coordinates import ParameterSpace, check_values, named, to_record_units, to_scaled_time
from .objective import Objective, at_rows
from .observations import FINE, Observations, observe
from .prior_choice import check_priors, with_defaults
from .priors import FLAT, ElasticNet, Gamma, Prior, SciPyPrior, draw
from .simulation import empty_record, simulate
from .slices import zoomed
from .terms import (
    END,
    log_exposure,
    log_masses,
    log_shape,
    log_unseen,
    observed_terms,
    pointwise,
    replicates,
    whole_replicates,
)

__all__ = [
    "END",
    "FINE",
    "FLAT",
    "ElasticNet",
    "Gamma",
    "Objective",
    "Observations",
    "ParameterSpace",
    "Prior",
    "SciPyPrior",
    "at_rows",
    "check_priors",
    "check_values",
    "draw",
    "empty_record",
    "log_exposure",
    "log_masses",
    "log_shape",
    "log_unseen",
    "named",
    "observe",
    "observed_terms",
    "pointwise",
    "replicates",
    "simulate",
    "to_record_units",
    "to_scaled_time",
    "whole_replicates",
    "with_defaults",
    "zoomed",
]
