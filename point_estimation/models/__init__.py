"""The registry of growth models. Adding one is a class and a line here."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from ..common import InputError, numbered, unknown
from ..records import Record
from .base import Model
from .bathtubs import Bathtub, Hjorth, LaiDirect, Lee, Quadratic, QuadraticDirect
from .classic import (
    ChangePoint,
    Gompertz,
    InflectionS,
    LogLogistic,
    Pareto,
    Weibull,
    WideInflectionS,
)
from .covariates import COVARIATE_MODELS, CovariateModel, Link
from .effort_curves import Li, PhamNordmannZhang, PhamZhang, Wang, YamadaExponential, YamadaRayleigh
from .extreme import Frechet, TruncatedGumbel
from .gamma_family import DelayedS, GammaModel, GoelOkumoto
from .gaps import (
    Geometric,
    JelinskiMoranda,
    LittlewoodVerrall,
    LittlewoodVerrallQuadratic,
)
from .gaussian import LogNormal, TruncatedNormal
from .infinite import MusaOkumoto, PowerLaw
from .other_names import OTHER_NAMES
from .phase_type import MOST_PHASES, phase_type

_MODELS: tuple[Model, ...] = (
    GoelOkumoto(),
    DelayedS(),
    GammaModel(),
    Weibull(),
    InflectionS(),
    Bathtub(),
    Quadratic(),
    Hjorth(),
    Lee(),
    QuadraticDirect(),
    LaiDirect(),
    Pareto(),
    LogNormal(),
    LogLogistic(),
    Frechet(),
    TruncatedNormal(),
    TruncatedGumbel(),
    Gompertz(),
    PowerLaw(),
    MusaOkumoto(),
)
# These are slow, or suit only some records, so they are fitted only when asked for.
_OTHERS: tuple[Model, ...] = (
    WideInflectionS(),
    YamadaExponential(),
    YamadaRayleigh(),
    Li(),
    Wang(),
    PhamZhang(),
    PhamNordmannZhang(),
    ChangePoint(),
    JelinskiMoranda(),
    Geometric(),
    LittlewoodVerrall(),
    LittlewoodVerrallQuadratic(),
)
REGISTRY = {model.name: model for model in (*_MODELS, *_OTHERS)}
MODELS = tuple(model.name for model in _MODELS)
OTHER_MODELS = (*(model.name for model in _OTHERS), "cf1", *COVARIATE_MODELS)


def register_model(model: type[Model]) -> type[Model]:
    """A class decorator: the name of a model from outside this folder then works everywhere."""
    REGISTRY[model.name] = model()
    return model


def _letters(name: str) -> str:
    """A name without its case, its punctuation, or a final "NHPP" or "model"."""
    return re.sub(r"[\W_]|(nhpp|model)$", "", name.lower())


@cache
def _known(registered: tuple[str, ...]) -> dict[str, str]:
    """Our name for each model, by the `_letters` of every name that it goes by."""
    known = {}
    for ours in (*registered, *OTHER_MODELS):
        for name in (ours, *OTHER_NAMES.get(ours, "").split()):
            known[_letters(name)] = ours
    return known


def canonical(name: str) -> str:
    """Our name for a model that goes by this one, in any case and with any punctuation."""
    if name in REGISTRY or name in OTHER_MODELS:
        return name
    phases = re.fullmatch(r"(?:cf1|cph|phase.?type)\W*(\d+)", str(name).lower())
    if phases:
        return f"cf1-{int(phases[1])}"
    known = _known(tuple(REGISTRY))
    if not isinstance(name, str) or _letters(name) not in known:
        raise unknown("model", name, dict.fromkeys((*REGISTRY, *OTHER_MODELS)))
    return known[_letters(name)]


def get_model(model: str | Model | type[Model]) -> Model:
    """The model of this name or class, before it is suited to any record."""
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and issubclass(model, Model):
        return model()
    name = canonical(model if isinstance(model, str) else repr(model))
    if name.startswith("cf1-") and 1 <= int(name[4:]) <= MOST_PHASES:
        return phase_type(int(name[4:]))
    if name not in REGISTRY:
        need = "a record of counts"
        if name.startswith("cf1"):
            need = f"a number of phases from 1 to {MOST_PHASES}, as in cf1-3"
        raise InputError(f"{name} needs {need} here.")
    return REGISTRY[name]


def labelled(models: Iterable[str | Model]) -> dict[str, str | Model]:
    """One model or several, each once, under labels that differ though their names may not."""
    given = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    chosen = dict.fromkeys(canonical(x) if isinstance(x, str) else get_model(x) for x in given)
    names = [x if isinstance(x, str) else x.name for x in chosen]
    return dict(zip(numbered(names), chosen, strict=True))


def model_for(
    record: Record, model: str | Model, covariates: Sequence[str] | None = None, link: Link = None
) -> Model:
    """The model as it applies to this record, with any of the record's covariates."""
    names = [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates or ()))
    if isinstance(model, str) and canonical(model) in COVARIATE_MODELS:
        return CovariateModel(record, canonical(model), names, link)
    if names or link is not None:
        raise InputError(
            f"Covariates go with one of {', '.join(COVARIATE_MODELS)}. For effort with any "
            f"model, use it as the clock."
        )
    return get_model(model).for_record(record)


def growth_curve(model: str | Model, cannot: str) -> Model:
    """A model that is one curve whatever the record. The error says what any other `cannot` do."""
    if isinstance(model, str) and canonical(model) in COVARIATE_MODELS:
        kind = f"{model} is a model of one record's periods"
    elif (found := get_model(model)).needs_times:
        kind = f"{found.name} is a model of the gaps between failures"
    else:
        return found
    raise InputError(f"{kind}, and {cannot}. Use a growth curve, such as go.")
