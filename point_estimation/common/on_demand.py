"""A field of a dataclass whose value is worked out when it is first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


class OnDemand(Generic[T]):
    """Its value may be given as a function of no arguments."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:  # the dataclass asks for the default
            return self._default
        held = vars(instance)
        if callable(held[self._name]):
            held[self._name] = held[self._name]()
        return cast(T, held[self._name])

    def __set__(self, instance: Any, value: T | Callable[[], T]) -> None:
        vars(instance)[self._name] = value


def worked_out(instance: Any) -> dict[str, Any]:
    """The state to pickle, which can hold no function."""
    return {name: getattr(instance, name) for name in list(vars(instance))}
