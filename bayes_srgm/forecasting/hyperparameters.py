"""The forecast's hyperparameters, and the file that holds them.

Messages and the manual call them the learnt figures.
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Note

from .model.curve_filter import CurvePrior
from .model.products import ProductPrior
from .model.regimes import NAMED_ROWS, Regimes

FORMAT_VERSION = 3
_SHIPPED = Path(__file__).with_name("learnt.json")


@dataclass(frozen=True)
class Hyperparameters:
    """What the forecast knows before it sees a record.

    Attributes:
        credit: the sources of the records that taught them.
        regimes: for each kind of record.
        product_prior: how products differ, and how one product's releases do.
        week: the usual relative rate from Monday to Sunday.
        curve_prior: the prior of the filter of growth curves.
        backlog: the constants of the backlog's model. Learning changes neither these nor the
            prior of the curves.
        notes: what a forecast that uses them should say.
    """

    credit: str
    regimes: Mapping[str, Regimes]
    product_prior: ProductPrior
    week: Array
    curve_prior: CurvePrior
    backlog: Mapping[str, float]
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, content: Any, notes: tuple[Note, ...] = ()) -> Self:
        """From a file's content, in the current format."""
        regimes = {kind: _regimes_from(block) for kind, block in content["regimes"].items()}
        week = np.array(content["week"], dtype=float)
        curve_prior = CurvePrior(**content["beliefs"])
        products = {name: np.array(x, dtype=float) for name, x in content["products"].items()}
        backlog = content["chosen"]
        return cls(content["credit"], regimes, products, week, curve_prior, backlog, notes)

    def text(self) -> str:
        """JSON, with a line for each list of numbers."""
        content = {
            "format_version": FORMAT_VERSION,
            "credit": self.credit,
            "week": self.week.round(4).tolist(),
            "beliefs": asdict(self.curve_prior),
            "chosen": dict(self.backlog),
            "products": {name: x.round(4).tolist() for name, x in self.product_prior.items()},
            "regimes": {kind: _regimes_as_stored(block) for kind, block in self.regimes.items()},
        }
        before_a_number = r"\n +(?=[-\d])|(?<=\d)\n +(?=\])"
        return re.sub(before_a_number, " ", json.dumps(content, indent=1)) + "\n"


Learnt: TypeAlias = str | os.PathLike[str] | Hyperparameters | None


def _regimes_from(stored: Any) -> Regimes:
    """A covariate that a file does not name has a slope of 0, so a new one changes no file."""
    regimes = {}
    for name, values in stored.items():
        if rows := NAMED_ROWS.get(name):
            if strange := sorted(values.keys() - rows):
                raise InputError(
                    f"The learnt figures have slopes for {strange[0]!r}, which this version does "
                    f"not know. Upgrade bayes-srgm."
                )
            values = [values.get(row, np.zeros(len(stored["out"]))) for row in rows]
        regimes[name] = np.array(values, dtype=float)
    return regimes


def _regimes_as_stored(regimes: Regimes) -> dict[str, Any]:
    stored = {name: values.round(4).tolist() for name, values in regimes.items()}
    for name, rows in NAMED_ROWS.items():
        stored[name] = {row: x for row, x in zip(rows, stored[name], strict=True) if any(x)}
    return stored


@cache
def shipped() -> Hyperparameters:
    return Hyperparameters.of(json.loads(_SHIPPED.read_bytes()))


def _upgraded(content: Any) -> tuple[Any, tuple[Note, ...]]:
    """A file's content in the current format, and a caution if not all of it could be kept."""
    if content["format_version"] == 1:
        # It held a regression, whose fourth intercept was the log of the rise in reports that a
        # release brings. That was 1.24975 in the file that was shipped in this format.
        rise = np.mean(content["regressions"]["release"]["constant"][3]) - 1.24975
        current = json.loads(_SHIPPED.read_bytes())
        release = current["regimes"]["release"]
        out = np.array(release["out"])
        release["jump"] = np.array(release["jump"]) + rise * np.outer(1 - out, out)
        current["beliefs"] = content["beliefs"]
        current["chosen"] = {name: float(content["chosen"][name]) for name in current["chosen"]}
        caution = Note.caution(
            "older-figures",
            f"the learnt figures are of format 1. Carried over: the constants of the growth curves "
            f"and of the backlog, and that your releases bring {np.exp(rise):.2f} times the usual "
            f"reports. The regressions' other figures have no place in today's model: run "
            f"`bayes-srgm learn` again to use all that your records say.",
        )
        return current, (caution,)
    if content["format_version"] == 2:
        # Its slopes were lists, in this order.
        dynamic = (
            "has history",
            "newer releases",
            "their reports",
            "own share of reports",
            "others' change at this age",
            "own reports",
        )
        at_release = ("precedent", "precedent's level", "precedent's rise", "own level")
        orders = {
            "switch_slopes": dynamic,
            "drift_slopes": dynamic,
            "home_slopes": dynamic,
            "landing": (*dynamic, *at_release),
            "keep": ("intercept", "precedent"),
            "log_landing_variance": ("intercept", "precedent"),
        }
        for block in content["regimes"].values():
            for name, order in orders.items():
                block[name] = dict(zip(order, block[name], strict=True))
        content = json.loads(_SHIPPED.read_bytes()) | content  # it had no prior for products
    return content, ()


def _is_sound(hyperparameters: Hyperparameters) -> bool:
    """Whether all are finite, and have the names and the shapes of the shipped ones."""

    def blocks(of: Hyperparameters) -> Any:
        return [*of.regimes.items(), ("products", of.product_prior)]

    def outline(of: Hyperparameters) -> Any:
        shapes = {kind: {k: x.shape for k, x in block.items()} for kind, block in blocks(of)}
        return shapes, of.week.shape, set(of.backlog)

    arrays = [values for _, block in blocks(hyperparameters) for values in block.values()]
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
        if content["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{str(learnt)!r} is of a later format. Upgrade bayes-srgm.")
        hyperparameters = Hyperparameters.of(*_upgraded(content))
        if _is_sound(hyperparameters):
            return hyperparameters
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {str(learnt)!r}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{str(learnt)!r} is not a file of figures from `bayes-srgm learn`.")
