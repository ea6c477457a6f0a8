"""Phrases that the notes and the errors of reading share."""

from collections.abc import Iterable

# A message shows this many characters of a name.
_LONGEST_NAME = 70


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def left_out(count: int, reason: str, noun: str = "row") -> str:
    return f"Left out {plural(count, noun)}: {reason}."


def listed(items: Iterable[str], most: int = 8) -> str:
    """The items in words, as "a, b and c". Those beyond the first `most` are only counted."""
    names = [name[:_LONGEST_NAME] for name in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
