"""Studies of the posterior methods: their errors on a record, and on simulated ones."""

from .calibration import Calibration, calibrate
from .comparison import compare_methods, comparison_table, describe_comparison
from .measures import check_study, study_table
from .prediction import prequential
from .simulation import simulation_study

__all__ = [
    "Calibration",
    "calibrate",
    "check_study",
    "compare_methods",
    "comparison_table",
    "describe_comparison",
    "prequential",
    "simulation_study",
    "study_table",
]
