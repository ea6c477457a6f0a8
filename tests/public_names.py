"""The public functions and classes, with their members and arguments."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import bayes_srgm as bs
import point_estimation as pe


def public() -> Iterator[tuple[str, Any]]:
    """Each public function and class, once."""
    for prefix, module in (("bs", bs), ("pe", pe), ("bs.plots", bs.plots)):
        for name in module.__all__:
            thing = getattr(module, name)
            shared = module is bs and name in pe.__all__
            if (inspect.isfunction(thing) or inspect.isclass(thing)) and not shared:
                yield f"{prefix}.{name}", thing


def members(owner: Any) -> Iterator[tuple[str, Any]]:
    """The methods and properties that users of a class call."""
    if not inspect.isclass(owner) or owner is pe.Model:
        return
    ours = ("bayes_srgm", "point_estimation")
    bases = [base for base in owner.__mro__ if base.__module__.startswith(ours)]
    names = dict.fromkeys(name for base in bases for name in vars(base) if name[0] != "_")
    for name in names:
        member = getattr(owner, name)
        callable_ = inspect.isroutine(member) or isinstance(member, property | cached_property)
        if callable_ and not hasattr(pe.Model, name) * issubclass(owner, pe.Model):
            yield name, member


def arguments(thing: Any) -> list[inspect.Parameter]:
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [p for p in found if p.name != "self" and p.name[0] != "_"]
