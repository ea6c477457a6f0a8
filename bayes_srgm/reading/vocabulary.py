"""The words of trackers and spreadsheets, and what a header says that its column holds."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

# Looking words up in words.toml.


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """A name without its case, accents, spacing or punctuation."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return "".join(filter(str.isalnum, decomposed)) or text.strip()


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


@cache
def entries(table: str, name: str) -> frozenset[str]:
    """The words of one entry of a table, as keys."""
    return frozenset(map(key, _file()[table][name].split(",")))


@cache
def meanings(table: str) -> dict[str, str]:
    """For each word of a table, the name of its entry."""
    return {word: name for name in reversed(_file()[table]) for word in entries(table, name)}


def is_word(text: str) -> bool:
    """Whether it is a word that trackers use, in any of the known languages."""
    tables = ("headers", "types", "values", "priorities")
    return any(key(text) in meanings(table) for table in tables)


def has_word(text: str, table: str, name: str) -> bool:
    """Whether a word of this entry is found anywhere within the text."""
    return any(word in key(text) for word in entries(table, name))


def names_defect(text: str) -> bool:
    """Whether an issue's type or label has a word for a defect."""
    return has_word(text, "types", "defect")


def names_other_work(text: str) -> bool:
    """Whether an issue's type or label is known to be of no defect, as Story is.

    One word is not enough, or a Failed Test would be a test. Chinese and Japanese have no spaces.
    """
    if names_defect(text):
        return False
    if unicodedata.east_asian_width(text[-1:] or " ") == "W":
        return has_word(text, "types", "other")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    found = [key(word) for word in re.findall(r"\w+", spaced)]
    telling = [word for word in found if word not in entries("types", "companions")]
    known = entries("types", "other")
    is_all_known = all(word in known or word.removesuffix("s") in known for word in telling)
    return bool(telling) and (is_all_known or found[-1] in entries("types", "work"))


def is_not_distinct(text: str) -> bool:
    """Whether a resolution or a label says that an issue is no defect of its own.

    The word may follow a scope or a verb, as in status::duplicate and Closed as duplicate.
    """
    word = key(re.split(r"[:/]", text)[-1])
    without_verb = re.sub(r"^(closed|resolved)?(as)?", "", word)
    return not entries("values", "not_distinct").isdisjoint({word, without_verb})


def rank_of(priority: str) -> int | None:
    """A priority's rank, higher if more urgent. A number before it, as in 2 - High, is ignored."""
    found = meanings("priorities")
    rank = found.get(key(priority)) or found.get(key(re.sub(r"^\w?\d\W+|.*::", "", priority)))
    return int(rank) if rank else None


@lru_cache(maxsize=512)
def month_of(word: str) -> int | None:
    """The number of the one month whose name starts with this word."""
    start = key(word)
    found = {month for name, month in meanings("months").items() if name.startswith(start)}
    return int(found.pop()) if len(found) == 1 and (len(start) > 2 or "月" in start) else None


def is_flag(text: str, *kinds: str) -> bool:
    """Whether it says "yes" or "no", or just the one of these that is named."""
    word = key(re.sub(r"[.,]0+$", "", text))
    return any(word in entries("values", kind) for kind in kinds or ("yes", "no"))


# What a column holds, as far as its header says. A header with an unknown word has no role.


# The roles that make a row a header, and those that mark a tracker's export.
DATA_ROLES = frozenset({"gaps", "times", "time", "counts", "cumulative", "date", "created"})
TRACKER_ROLES = frozenset({"id", "type", "resolution"})
PRIORITY_ROLES = ("priority", "severity")

_LONGEST_HEADER = 80

# The words that a header may be made of, by what they speak of.
_part = partial(entries, "parts")


def words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text.replace("#", " number "))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _core(header: str) -> list[str]:
    """A header's words, without a unit in brackets or the namespace of an Azure DevOps field."""
    name = re.sub(r"^(System|Microsoft\.VSTS\.\w+)\.", "", header.strip())
    return words(re.sub(r"[(\[](?!\s*cum).*?[)\]]", " ", name, flags=re.IGNORECASE))


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """What a header says that its column holds, such as "counts" or "created"; else None."""
    if len(header) > _LONGEST_HEADER:
        return None
    core = _core(header)
    known = meanings("headers")
    units = meanings("units")
    if exact := known.get(key("".join(core))) or known.get(key(header)):
        return exact
    if core[:2] == ["count", "of"]:  # as a pivot table names its values
        return "counts"
    if len(core) == 2 and core[1] in units and known.get(core[0]) in ("gaps", "times"):
        return known[core[0]]
    if len(core) == 2 and core[0] in ("closed", "resolved") and core[1] == "utc":
        return "resolved"
    # The bounds of an interval, such as HoursL and HoursU.
    bound = re.fullmatch(r"(\w{3,}?)(l|lower|low|from|u|upper|high|to)", "".join(core))
    if bound and (bound[1] in units or bound[1] == "time"):
        return "start" if bound[2] in ("l", "lower", "low", "from") else "time"
    core = [part for word in core for part in _split_compound(word)]
    stems = {"time" if word in units else word.removesuffix("s") for word in core}
    is_one_letter = len(core) == 1 and len(core[0]) == 1
    if not stems or not stems <= meanings("parts").keys() or is_one_letter:
        return None
    return _role_of_words(core, stems)


def _is_known(word: str) -> bool:
    return word in meanings("units") or word.removesuffix("s") in meanings("parts")


def _split_compound(word: str) -> list[str]:
    """A word such as "failuretime" as several, if it splits wholly into known ones."""
    if _is_known(word):
        return [word]
    for cut in range(len(word) - 2, 1, -1):
        if word[:cut].removesuffix("s") in meanings("parts"):
            rest = _split_compound(word[cut:])
            if _is_known(rest[0]):
                return [word[:cut], *rest]
    return [word]


def _role_of_words(core: list[str], stems: set[str]) -> str | None:
    """The role of a header that is made of known words. `stems` are those words in the singular."""
    if stems <= _part("start"):
        return "start"
    failure = stems & _part("failure")
    if failure and core[-2:] == ["to", "date"]:
        return "cumulative"
    if stems & _part("date"):
        if "last" in stems:
            return None
        is_of_reports = failure or stems & (_part("arrival") | _part("found"))
        return "created" if is_of_reports else "date"
    if stems & _part("between"):
        says_more = stems - {"last", "previou"}  # the stem of "previous"
        return "gaps" if says_more and (failure or stems & _part("time")) else None
    if failure:
        return _role_with_failures(core, stems)
    return _role_without_failures(stems)


def _role_with_failures(core: list[str], stems: set[str]) -> str | None:
    """The role of a header that speaks of failures, such as "failures per week"."""
    if "open" in stems:  # a backlog, not arrivals
        return None
    counting = _part("per") | _part("number") | {"count"}
    if "time" in core:  # "failure time in hours" counts nothing
        counting -= {"in"}
    if stems & _part("time") and not stems & counting:
        return "gaps" if "interval" in stems else "times"
    if stems & _part("cumulative") or stems >= {"so", "far"}:
        return "cumulative"
    if core[0] in _part("failure") - {"count"} and core[-1] in _part("number"):
        return "number"
    return "counts"


def _role_without_failures(stems: set[str]) -> str | None:
    """The role of a header that names no failures, such as "found on" or "start time"."""
    time = stems & _part("time")
    if stems & _part("arrival"):
        return None if stems == {"open"} else "created"
    if stems & _part("found"):
        if stems & {"at", "on"}:
            return "created"
        if time:
            return "times"
        return None if "in" in stems else "counts"
    if not time:
        return "number" if stems & _part("number") else None
    if stems & {"length", "duration"}:
        return "length"
    return "start" if stems & _part("start") and "since" not in stems else "time"


def calendar_part(header: str) -> str | None:
    """Which of year, quarter, month, week and day a header names, as "ISO week no." does."""
    telling = [word for word in _core(header) if key(word) not in entries("calendar", "filler")]
    parts = [meanings("calendar").get(key(word)) for word in telling]
    if len(parts) == 2 and "year" in parts:  # Year-Month, or Week of year
        parts.remove("year")
    return parts[0] if len(parts) == 1 else None


@lru_cache(maxsize=4096)
def component_rank(header: str) -> int:
    """How surely a header is of the part of the product that a bug is in; 0 if it is not."""
    name = key("".join(_core(header[:_LONGEST_HEADER])))
    return int(meanings("components").get(name, 0))


def is_spoken_key(header: str) -> bool:
    """Whether it is of the key that people use, where a tracker also has an id of its own."""
    return key(header) in entries("values", "spoken_key")


def names_plan(header: str) -> bool:
    """Whether it speaks of when work is to be done, as Sprint and Target Date do."""
    return not entries("plans", "fix").isdisjoint(map(key, words(header)))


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
