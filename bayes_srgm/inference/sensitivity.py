"""The same answers under several priors, as tables."""

from collections.abc import Mapping
from typing import Any

from point_estimation.common import Discrete, Distribution, InputError, Table

from .uncertain import bounds

# An answer comes from the prior if a weaker one moves it by more than this share of its interval.
_MOVED = 0.35

Answers = Mapping[str, Distribution]


def shifts(own: Answers, weaker: Answers, level: float) -> Table:
    moves = {name: _shift(name, quantity, weaker[name], level) for name, quantity in own.items()}
    rows = [{"quantity": k, "shift": x, "from_prior": bool(x > _MOVED)} for k, x in moves.items()]
    return Table.of(rows, "Sensitivity to the prior")


def _shift(name: str, own: Distribution, other: Distribution, level: float) -> float:
    """The largest move of the median or an end of the interval, as a share of its width."""
    here = bounds(own, level)
    there = bounds(other, level)
    slack = 0.0  # a move of this size is only rounding
    if isinstance(own, Discrete):
        slack = 1.0
    elif name == "reliability":
        slack = 1e-6
    move = max(abs(there[key] - here[key]) for key in here)
    return max(move - slack, 0) / (here["upper"] - here["lower"] + slack + 1e-300)


def check_named_priors(priors: Any) -> Mapping[str, Mapping[str, Any]]:
    if not isinstance(priors, Mapping) or not all(isinstance(x, Mapping) for x in priors.values()):
        raise InputError(
            'Give each prior a name, as in priors={"hopeful": {"omega": Gamma(10, rate=0.2)}}.'
        )
    if "own" in priors:
        raise InputError('The name "own" is that of the present prior. Choose another.')
    return priors


def side_by_side(answers: Mapping[str, Answers], level: float) -> Table:
    """`answers` are by the name of the prior."""
    rows = [
        {"quantity": name, "prior": label, **bounds(each[name], level)}
        for name in next(iter(answers.values()))
        for label, each in answers.items()
    ]
    return Table.of(rows, f"The answers under each prior, with {100 * level:g}% intervals")
