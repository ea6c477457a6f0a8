"""The forecast's hyperparameters, and the file that holds them.

Messages and the manual call them the learnt figures.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Note

from .model.curve_filter import CurvePrior
from .model.regimes import Regimes

FORMAT_VERSION = 2
# Format 1 held a regression. One of its intercepts was the log of the rise in reports that a
# release brings. These are its position, and its value in the file that was shipped in that format.
_RISE = 3
_SHIPPED_RISE = 1.24975


@dataclass(frozen=True)
class Hyperparameters:
    """What the forecast knows before it sees a record.

    Attributes:
        credit: the sources of the records that taught them.
        regimes: for each kind of record.
        week: the usual relative rate from Monday to Sunday.
        curve_prior: the prior of the filter of growth curves.
        backlog: the constants of the backlog's model. Learning changes neither these nor the
            prior of the curves.
        notes: what a forecast that uses them should say.
    """

    credit: str
    regimes: Mapping[str, Regimes]
    week: Array
    curve_prior: CurvePrior
    backlog: Mapping[str, float]
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, content: Any) -> Self:
        regimes = {
            kind: {name: np.array(values, dtype=float) for name, values in block.items()}
            for kind, block in content["regimes"].items()
        }
        week = np.array(content["week"], dtype=float)
        return cls(
            content["credit"], regimes, week, CurvePrior(**content["beliefs"]), content["chosen"]
        )

    def text(self) -> str:
        """JSON, with a line for each figure."""
        head = {
            "format_version": FORMAT_VERSION,
            "credit": self.credit,
            "week": self.week.round(4).tolist(),
            "beliefs": asdict(self.curve_prior),
            "chosen": dict(self.backlog),
        }
        lines = [f' "{name}": {json.dumps(value)},' for name, value in head.items()]
        blocks = []
        for kind, block in self.regimes.items():
            rows = [f'   "{name}": {values.round(4).tolist()}' for name, values in block.items()]
            blocks.append(f'  "{kind}": {{\n' + ",\n".join(rows) + "\n  }")
        return "\n".join(["{", *lines, ' "regimes": {', ",\n".join(blocks), " }", "}\n"])


Learnt: TypeAlias = str | os.PathLike[str] | Hyperparameters | None


@cache
def shipped() -> Hyperparameters:
    return Hyperparameters.of(json.loads(Path(__file__).with_name("learnt.json").read_bytes()))


def _from_format_1(content: Any) -> Hyperparameters:
    """The shipped hyperparameters, with all that the older file can say about today's model."""
    hyperparameters = shipped()
    own_rise = np.mean(content["regressions"]["release"]["constant"][_RISE])
    rise = float(own_rise - _SHIPPED_RISE)
    release = dict(hyperparameters.regimes["release"])
    release["jump"] = release["jump"] + rise * np.outer(1 - release["out"], release["out"])
    note = Note.caution(
        "older-figures",
        f"the learnt figures are of format 1. Carried over: the constants of the growth curves "
        f"and of the backlog, and that your releases bring {np.exp(rise):.2f} times the usual "
        f"reports. The regressions' other figures have no place in today's model: run "
        f"`bayes-srgm learn` again to use all that your records say.",
    )
    return replace(
        hyperparameters,
        regimes={**hyperparameters.regimes, "release": release},
        curve_prior=CurvePrior(**content["beliefs"]),
        backlog={name: float(content["chosen"][name]) for name in hyperparameters.backlog},
        notes=(note,),
    )


def _is_sound(hyperparameters: Hyperparameters) -> bool:
    """Whether all are finite, and have the names and the shapes of the shipped ones."""

    def outline(of: Hyperparameters) -> Any:
        shapes = {
            kind: {k: x.shape for k, x in block.items()} for kind, block in of.regimes.items()
        }
        return shapes, of.week.shape, set(of.backlog)

    arrays = [values for block in hyperparameters.regimes.values() for values in block.values()]
    finite = all(np.isfinite(values).all() for values in arrays)
    return bool(
        finite
        and (hyperparameters.week > 0).all()
        and outline(hyperparameters) == outline(shipped())
    )


def load_hyperparameters(learnt: Learnt) -> Hyperparameters:
    if learnt is None or isinstance(learnt, Hyperparameters):
        return learnt or shipped()
    try:
        content = json.loads(Path(learnt).read_bytes())
        if content["format_version"] not in (1, FORMAT_VERSION):
            raise InputError(f"{str(learnt)!r} is of a later format. Upgrade bayes-srgm.")
        hyperparameters = (
            _from_format_1(content)
            if content["format_version"] == 1
            else Hyperparameters.of(content)
        )
        if _is_sound(hyperparameters):
            return hyperparameters
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {str(learnt)!r}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{str(learnt)!r} is not a file of figures from `bayes-srgm learn`.")
