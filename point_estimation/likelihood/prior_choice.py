"""Which prior each parameter has: the user's, once checked, or else its default."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..common import (
    InputError,
    check_number,
    check_positive,
    unknown,
)
from ..models.base import Model, Parameter
from .priors import (
    FLAT,
    Centred,
    ElasticNet,
    Gamma,
    LogitNormal,
    Prior,
    ScaledLogNormal,
    ScaledNormal,
    SciPyPrior,
    converted,
    with_span,
)

_NUMBER = r"[-+.\de]+"
_PRINTED = re.compile(
    rf"\s*(?P<form>\w+)\((?:\w+=)?(?P<a>{_NUMBER}), *(?:\w+=)?(?P<b>{_NUMBER})"
    rf"(?:(?P<scaled>, *scaled=True)|, *span=(?P<span>{_NUMBER}))?\)"
)


def _parsed(name: str, text: str) -> Prior:
    """The prior that a report prints as this text."""
    found = _PRINTED.match(text)
    forms: dict[str, Callable[[float, float], Prior]]
    if found and found["scaled"]:
        forms = {"LogNormal": ScaledLogNormal, "Normal": ScaledNormal}
        of_scipy = []
    else:
        forms = {"LogitNormal": LogitNormal, "ElasticNet": ElasticNet}
        of_scipy = ["norm", "beta"]
    if not found or found["form"] not in (*forms, "Gamma", *of_scipy):
        raise InputError(
            f"Cannot read the prior {text!r} on {name}. Write it as a report prints it, or give a "
            f"frozen distribution of scipy.stats."
        )
    form = found["form"]
    first, second = (check_number(f"The prior on {name}", x) for x in found.group("a", "b"))
    span = check_positive(f"The span of the prior on {name}", found["span"] or 1)
    if form == "Gamma":
        return Gamma(first, second, scaled=bool(found["scaled"]), span=span)
    if form in of_scipy:
        from scipy import stats

        return with_span(as_prior(name, getattr(stats, form)(first, second)), span, "")
    spread = check_positive("A prior's spread", second, or_zero=form == "ElasticNet")
    return forms[form](first, spread)


def as_prior(name: str, given: Any) -> Prior:
    if isinstance(given, str):
        prior = _parsed(name, given)
        return Centred(prior) if given.rstrip().endswith(Centred.words) else prior
    if isinstance(given, Prior):
        return given
    if not all(hasattr(given, need) for need in ("dist", "logpdf", "ppf", "support")):
        raise InputError(
            f"The prior on {name} must be a Gamma or a frozen continuous distribution of "
            f"scipy.stats, not {given!r}."
        )
    lower, upper = map(float, given.support())
    if not lower < upper:
        raise InputError(f"The prior on {name} has invalid arguments.")
    if given.dist.name in ("gamma", "expon") and lower == 0:
        return Gamma.from_mean(given.mean(), given.std())
    return SciPyPrior(given, (lower, upper))


def check_priors(
    model: Model, given: Any, fixed: Mapping[str, float], unit: str = ""
) -> dict[str, Prior]:
    """A user's priors, checked and under internal names. `unit` is the record's unit of time."""
    if not isinstance(given, Mapping):
        raise InputError('Give priors by name, such as prior={"omega": Gamma(10, rate=0.2)}.')
    given = model.from_published(given)
    for name in given:
        if name not in ("omega", *model.names):
            raise unknown(f"parameter of {model.name}", name, ("omega", *model.names))
        if name in fixed:
            raise InputError(f"{name} is fixed, so it cannot have a prior too.")
    priors = {name: converted(as_prior(name, prior), unit) for name, prior in given.items()}
    for name, prior in priors.items():
        if isinstance(prior, Centred) and not (
            name in model.level_names and prior.prior.scaled and prior.prior.proper
        ):
            raise InputError(
                f"The prior on {name} cannot be{Centred.words}. That is for a baseline's level, in "
                f"the form that a report prints."
            )
    for parameter in model.parameters:
        if isinstance(own := priors.get(parameter.name), LogitNormal) and parameter.upper < np.inf:
            priors[parameter.name] = replace(own, width=parameter.upper - parameter.lower)
        if priors.get(parameter.name, FLAT).support[1] <= parameter.lower:
            raise InputError(
                f"The prior on {parameter.name} has no mass above {parameter.lower:g}."
            )
    return priors


def _default_prior(parameter: Parameter) -> Prior:
    if parameter.lower == -np.inf:
        return ScaledNormal(parameter.typical, parameter.spread)
    if parameter.upper < np.inf:
        return LogitNormal(parameter.typical, parameter.spread, parameter.upper - parameter.lower)
    return ScaledLogNormal(parameter.typical, parameter.spread)


def with_defaults(
    model: Model, n: int, given: Mapping[str, Prior], fixed: Mapping[str, float]
) -> dict[str, Prior]:
    """A prior for omega and for each free parameter. docs/priors.md gives the reasons."""
    [scale] = model.from_published({model.total_name or "omega": None})
    if not n and scale not in given and scale not in fixed:
        [name] = model.to_published({scale: None})
        raise InputError(
            f"The record has no failures, so nothing sets the scale of {name}. Give a prior on "
            f"{name}, such as Gamma.from_interval(1, 50)."
        )
    gammas = {
        name: Gamma(shape, rate, scaled=scaled)
        for name, (shape, rate, scaled) in model.default_gammas(max(n, 1), fixed).items()
    }
    free = (p for p in model.parameters if p.name not in fixed)
    defaults = {p.name: gammas.get(p.name) or _default_prior(p) for p in free}
    centred = {name: Centred(defaults[name]) for name in model.level_names if name in defaults}
    return {"omega": gammas["omega"], **defaults, **centred, **given}
