"""How well models fit and predict, whether there is a trend, and how algorithms compare."""

from .algorithm_study import compare_algorithms
from .demonstration import Demonstration, demonstrate
from .goodness import goodness_of_fit
from .prediction import Prequential, one_ahead, predictor_of
from .ranking import pmse, rank_models
from .trend import TrendTest, laplace_trend, running_average

__all__ = [
    "Demonstration",
    "Prequential",
    "TrendTest",
    "compare_algorithms",
    "demonstrate",
    "goodness_of_fit",
    "laplace_trend",
    "one_ahead",
    "pmse",
    "predictor_of",
    "rank_models",
    "running_average",
]
