"""The values of --prior, --fixed and --plan."""

from collections.abc import Callable, Iterable

from point_estimation import Gamma
from point_estimation.common import InputError, check_number

# For each form of a prior: what builds it, and how many numbers it may take.
_FORMS: dict[str, tuple[Callable[..., Gamma], tuple[int, ...]]] = {
    "gamma": (Gamma, (2,)),
    "mean": (Gamma.from_mean, (2,)),
    "interval": (Gamma.from_interval, (2, 3)),
}


def _pairs(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in pairs:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, not {text!r}.")
        pairs[name] = value
    return pairs


def parse_fixed(texts: Iterable[str] | None) -> dict[str, float]:
    return {
        name: check_number(f"--fixed {name}", value)
        for name, value in _pairs("--fixed", texts).items()
    }


def parse_priors(texts: Iterable[str] | None) -> dict[str, Gamma | str]:
    return {name: _prior(name, text) for name, text in _pairs("--prior", texts).items()}


def _prior(name: str, text: str) -> Gamma | str:
    if "(" in text:  # as a report prints it, which the library reads
        return text
    form, _, rest = text.partition(":")
    numbers = rest.split(",")
    build, sizes = _FORMS.get(form.lower(), (Gamma, ()))
    if len(numbers) not in sizes:
        raise InputError(
            f"Cannot read the prior {text!r}. "
            f"Write {name}=gamma:SHAPE,RATE, {name}=mean:MEAN,SD "
            f"or {name}=interval:LOW,HIGH,LEVEL."
        )
    return build(*(check_number(f"--prior {name}", x) for x in numbers))


def parse_plan(texts: Iterable[str] | None) -> dict[str, list[float] | float] | None:
    """Each covariate's values in the periods ahead. One value stands for every period."""
    plan: dict[str, list[float] | float] = {}
    for name, text in _pairs("--plan", texts).items():
        values = [check_number(f"--plan {name}", x) for x in text.split(",")]
        plan[name] = values if len(values) > 1 else values[0]
    return plan or None
