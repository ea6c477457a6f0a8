"""The posterior of the population, whichever way it was found."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from point_estimation.common import Array, ConvergenceWarning, Distribution, PriorWarning

from ..mixed import Cloud
from .members import Member
from .population import Points, Population

_FAR_OUT = 4.0
_COARSE = 0.05


@dataclass(frozen=True, eq=False)
class Weighed(ABC):
    """`members` have the nodes on which it was found."""

    population: Population
    members: Sequence[Member]
    log_evidence: float
    diagnostics: Mapping[str, Any]
    warnings: tuple[Warning, ...]

    method = ""
    kind = ""

    @abstractmethod
    def marginal(self, k: int) -> Distribution:
        """The distribution of the k-th of all the hyperparameters, which is free."""

    @abstractmethod
    def evenly(self, size: int) -> Points:
        """So many equally likely points, spread as evenly as they can be, to average over."""

    @abstractmethod
    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Array:
        """Scores, as (chains, draws, hyperparameters)."""

    @abstractmethod
    def node_weights(self, member: Member) -> Array:
        """The posterior of a member's nodes."""

    @abstractmethod
    def cloud(self, member: Member) -> Cloud:
        """The joint posterior of a member's nodes and its omega."""


def doubts(
    population: Population, medians: Mapping[int, float], error: float
) -> tuple[Warning, ...]:
    """Warnings, from each free hyperparameter's median score and the error of a record's sum."""
    found: list[Warning] = [
        PriorWarning(
            f"The records put {population.all[k].name} far out in a tail of its prior, which "
            f"pulls every answer. Use a wider prior."
        )
        for k, score in medians.items()
        if abs(score) > _FAR_OUT
    ]
    if error > _COARSE:
        message = f"The sum over a record's curves is coarse, with an error of about {error:.1g}."
        found.append(ConvergenceWarning(f"{message} Use a simpler model."))
    return tuple(found)
