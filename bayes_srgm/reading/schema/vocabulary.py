"""Looking words up in words.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """A name without its case, accents, spacing or punctuation."""
    return (
        "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold()))) or text.strip()
    )


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


@cache
def entries(table: str, name: str) -> frozenset[str]:
    return frozenset(map(key, _file()[table][name].split(",")))


@cache
def meanings(table: str) -> dict[str, str]:
    """For each word of a table, the name of its entry."""
    return {word: name for name in reversed(_file()[table]) for word in entries(table, name)}


def is_word(text: str) -> bool:
    return any(
        key(text) in meanings(t) for t in ("headers", "types", "values", "priorities", "months")
    )


def is_type(text: str, kind: str) -> bool:
    return any(word in key(text) for word in entries("types", kind))


def is_not_distinct(text: str) -> bool:
    """Also under a scope, as in status::duplicate, or as in Closed as duplicate."""
    word = key(re.split(r"[:/]", text)[-1])
    return not {word, re.sub(r"^(closed|resolved)?(as)?", "", word)}.isdisjoint(
        entries("values", "not_distinct")
    )


def rank_of(priority: str) -> int | None:
    """Higher is more urgent. A number before the word, as in 2 - High, is passed over."""
    found = meanings("priorities")
    rank = found.get(key(priority)) or found.get(key(re.sub(r"^\w?\d\W+|.*::", "", priority)))
    return int(rank) if rank else None


@lru_cache(maxsize=512)
def month_of(word: str) -> int | None:
    start = key(word)
    found = {month for name, month in meanings("months").items() if name.startswith(start)}
    return int(found.pop()) if len(found) == 1 and (len(start) > 2 or "月" in start) else None


def is_flag(text: str, *kinds: str) -> bool:
    """Whether it says "yes" or "no", or just the one of these that is named."""
    word = key(re.sub(r"[.,]0+$", "", text))
    return any(word in entries("values", kind) for kind in kinds or ("yes", "no"))
