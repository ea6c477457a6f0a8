"""Where a search ended: all that a fit and its intervals are worked out from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..algorithms import Trace
from ..calculus import scalar
from ..common import Array
from ..likelihood import Objective
from ..questions import Curves
from ..records import Record
from .standard_errors import local_normal
from .status import Diagnosis


@dataclass(frozen=True, eq=False)
class Maximum:
    """`searched` names a parameter that the objective holds fixed, but that the data chose."""

    record: Record
    objective: Objective
    algorithm: str
    diagnosis: Diagnosis
    steps: Trace
    log_level: float
    log_likelihood: float
    searched: str = ""

    @staticmethod
    def of(
        record: Record, objective: Objective, algorithm: str, found: Diagnosis, steps: Trace
    ) -> "Maximum":
        level = scalar(objective.log_level(found.y))
        log_likelihood = float(scalar(objective.log_likelihood(found.y, level)))
        return Maximum(record, objective, algorithm, found, steps, level, log_likelihood)

    @property
    def n_params(self) -> int:
        """How many parameters the data chose."""
        objective = self.objective
        return 1 + len(objective.model.names) - len(objective.fixed) + bool(self.searched)

    @property
    def aic(self) -> float:
        return 2 * self.n_params - 2 * self.log_likelihood

    @property
    def curve(self) -> Curves:
        return Curves(self.diagnosis.y, np.full((1, 1), self.log_level))

    @property
    def refit_options(self) -> dict[str, Any]:
        """The keywords that fit another record with the same priors and fixed values."""
        fixed = {name: x for name, x in self.objective.fixed.items() if name != self.searched}
        options = {"prior": self.objective.priors, "fixed": fixed}
        return {name: given for name, given in options.items() if given}

    @cached_property
    def local_normal(self) -> tuple[list[float], list[int], Array]:
        return local_normal(self.objective, self.diagnosis)
