"""What a column holds, as far as its header says. A header with an unknown word has no role."""

import re
from functools import lru_cache, partial

from .vocabulary import entries, key, meanings

# The roles that make a row a header, and those that mark a tracker's export.
DATA_ROLES = frozenset({"gaps", "times", "time", "counts", "cumulative", "date", "created"})
TRACKER_ROLES = frozenset({"id", "type", "resolution"})

_part = partial(entries, "parts")


def words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text.replace("#", " number "))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _core(header: str) -> list[str]:
    """Without a unit in brackets, or the namespace of an Azure DevOps field."""
    name = re.sub(r"^(System|Microsoft\.VSTS\.\w+)\.", "", header.strip())
    return words(re.sub(r"[(\[](?!\s*cum).*?[)\]]", " ", name, flags=re.IGNORECASE))


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    if len(header) > 80:
        return None
    core, known, units = _core(header), meanings("headers"), meanings("units")
    if exact := known.get(key("".join(core))) or known.get(key(header)):
        return exact
    if len(core) == 2 and core[1] in units and known.get(core[0]) in ("gaps", "times"):
        return known[core[0]]
    if len(core) == 2 and core[0] in ("closed", "resolved") and core[1] == "utc":
        return "resolved"
    bound = re.fullmatch(r"(\w{3,}?)(l|lower|low|from|u|upper|high|to)", "".join(core))
    if bound and (bound[1] in units or bound[1] == "time"):
        return "start" if bound[2][0] in "lf" else "time"
    core = [part for word in core for part in _unglued(word)]
    stems = {"time" if word in units else word.removesuffix("s") for word in core}
    if not stems or not stems <= meanings("parts").keys() or (len(core) == 1 and len(core[0]) == 1):
        return None
    return "start" if stems <= _part("start") else _role_of_words(core, stems)


def _unglued(word: str) -> list[str]:
    """ "failuretime" as two words, if it splits wholly into known ones."""
    if word in meanings("units") or word.removesuffix("s") in meanings("parts"):
        return [word]
    for cut in range(len(word) - 2, 1, -1):
        if word[:cut].removesuffix("s") in meanings("parts"):
            rest = _unglued(word[cut:])
            if rest[0] in meanings("units") or rest[0].removesuffix("s") in meanings("parts"):
                return [word[:cut], *rest]
    return [word]


def _role_of_words(core: list[str], stems: set[str]) -> str | None:
    failure, time = stems & _part("failure"), stems & _part("time")
    if failure and core[-2:] == ["to", "date"]:
        return "cumulative"
    if stems & _part("date"):
        return (
            None
            if "last" in stems
            else "created"
            if stems & (_part("arrival") | _part("found")) or failure
            else "date"
        )
    if stems & _part("between"):
        return "gaps" if stems - {"last", "previou"} and (time or failure) else None
    if not failure and stems & _part("arrival"):
        return None if stems == {"open"} else "created"
    if not failure and stems & _part("found"):
        return (
            "created"
            if stems & {"at", "on"}
            else "times"
            if time
            else None
            if "in" in stems
            else "counts"
        )
    if not failure:
        if not time:
            return "number" if stems & _part("number") else None
        if stems & {"length", "duration"}:
            return "length"
        return "start" if stems & _part("start") and "since" not in stems else "time"
    if "open" in stems:  # a backlog, not arrivals
        return None
    counted = stems & (_part("per") | _part("number") | {"count"}) - (
        {"in"} if "time" in core else set()
    )
    if time and not counted:
        return "gaps" if "interval" in stems else "times"
    if stems & _part("cumulative") or stems >= {"so", "far"}:
        return "cumulative"
    if core[0] in _part("failure") - {"count"} and core[-1] in _part("number"):
        return "number"
    return "counts"


def unit_of(header: str) -> str:
    units = meanings("units")
    found = [units[word] for word in words(re.sub(r"(?<=s)[LU]$", "", header)) if word in units]
    return found[-1] if found else ""


def labels_start(header: str) -> bool:
    """Whether a date under this header is the first day of its period."""
    return (
        bool(set(words(header)) & _part("start"))
        or words(header) == ["week", "of"]
        or role_of(header) == "start"
    )
