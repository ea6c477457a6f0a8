"""Libraries that are loaded only when needed."""

import warnings
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from point_estimation.common import InputError


def load_arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import
        try:
            return import_module("arviz")
        except FileNotFoundError:  # two processes raced to note that it had done so today
            return import_module("arviz")


def arviz_groups(groups: Mapping[str, Any], attrs: Mapping[str, Any]) -> Any:
    """Datasets by the name of their group: an InferenceData under ArviZ 0.23, else a DataTree."""
    import xarray as xr

    arviz = load_arviz()
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(attrs=attrs, **groups)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def load_extra(module: str, extra: str, purpose: str) -> Any:
    """A module of an optional extra, or an error that says how to install it for this purpose."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the optional extra {extra!r}. In a checkout of bayes-srgm, "
            f"install it with: pip install '.[{extra}]'"
        ) from None


class Lazy:
    """A module that is imported when one of its names is first used."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._module), name)
