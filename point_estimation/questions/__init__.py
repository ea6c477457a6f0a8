"""The questions that every result answers, and how a Poisson process or a model of gaps does."""

from .beliefs import Beliefs, Curves, Factor, Known, KnownParameters, Point
from .costs import BestRelease, cheapest
from .gaps import FaultCountOutlook, GapOutlook, MixedGapOutlook
from .outlook import CurveOutlook, Outlook
from .poisson import END, LARGEST_POISSON_MEAN, PoissonOutlook
from .products import Product
from .questions import LONGEST_WAIT, Questions
from .usual_lengths import default_horizon, default_mission, rounded
from .waits import Wait

__all__ = [
    "END",
    "LARGEST_POISSON_MEAN",
    "LONGEST_WAIT",
    "Beliefs",
    "BestRelease",
    "CurveOutlook",
    "Curves",
    "Factor",
    "FaultCountOutlook",
    "GapOutlook",
    "Known",
    "KnownParameters",
    "MixedGapOutlook",
    "Outlook",
    "Point",
    "PoissonOutlook",
    "Product",
    "Questions",
    "Wait",
    "cheapest",
    "default_horizon",
    "default_mission",
    "rounded",
]
