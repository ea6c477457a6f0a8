"""The tool's fields. Each option with a label has one, so a message can name it."""

import re
from collections.abc import Mapping
from typing import Any

from ..options import ASKED, FORECAST, GATE, OF_READING, QUESTIONS, RELEASES, by_attribute

# The tool offers this many filters, and times at most this many next failures.
FILTERS = 3
MOST_NEXT_FAILURES = 20
# The tool opens with this limit on `demo`, so that the first screen has a verdict.
EXAMPLE_LIMIT = 20
_OPTIONS = by_attribute(GATE, FORECAST, QUESTIONS, RELEASES) | OF_READING
FIELDS = {name: option for name, option in _OPTIONS.items() if option.label}
LABELS = {name: option.label for name, option in FIELDS.items()}
MOMENTS = tuple(name for name, option in FIELDS.items() if option.measure == "moment")
LENGTHS = tuple(name for name, option in FIELDS.items() if option.measure == "length")
SPANS = tuple(name for name, option in FIELDS.items() if option.measure == "span")
SWITCHES = tuple(name for name, option in FIELDS.items() if option.is_switch)
CHOICES = tuple(name for name, option in FIELDS.items() if option.menu)
QUESTION = tuple(name for name in FIELDS if name in ASKED)
# Every field that says how a source is read, apart from those whose choices the source sets.
SOURCE_OPTIONS = tuple(x for x in FIELDS if x in OF_READING and x not in ("sheet", "where"))
# Those of them that take a name, such as a column's.
READING = tuple(x for x in SOURCE_OPTIONS if x not in (*MOMENTS, *SPANS, *CHOICES, *SWITCHES))
# Advice that is of no use in the tool, and what it says in its place.
_OWN_ADVICE = {
    "Write one with -o FILE.json": "Use one from the JSON download",
    " --unset release-dates ignores those of a settings file.": "",
    ", and name it with --by": "",
    " Name one with --by.": "",
    " If one of these has the dates or the times, name it with --dates or --times.": "",
    "--clock and --covariate need": "--clock needs",
    " Give a prior of your own, or ask for failures(horizon).": "",
    "run bayes-srgm replay": "open the tab Replay",
    "give --complete": "tick --complete",
}


def noun(dated: bool) -> str:
    return "bug" if dated else "failure"


def with_unit(name: str, unit: str, dated: bool) -> str:
    """A field's label, with what to type in it for this record."""
    if name == "at_most":
        hint = f"{noun(dated)}s"
    elif not dated:
        hint = unit or "time units"
    elif name in MOMENTS:
        hint = "YYYY-MM-DD"
    else:
        hint = "days, or as 2w"
    return f"{LABELS[name]} ({hint})"


def quoted(name: str) -> str:
    return f"\u201c{LABELS[name]}\u201d"


def in_own_words(message: str) -> str:
    """The message, with each flag as the field that does its work. Quoted text is left."""

    def field(found: re.Match[str]) -> str:
        name = (found[1] or "").replace("-", "_")
        return quoted(name) if name in LABELS else found[0]

    for advice, own in _OWN_ADVICE.items():
        message = message.replace(advice, own)
    message = re.sub(r"give (--accept|--unobserved(?= \d)) ([\w-]+)", r"type \2 under \1", message)
    return re.sub(r"(?<!\w)'[^']*'|--([a-z][a-z-]*)(?: (?:NAME|DATE|FILE|N)\b)?", field, message)


def stated(values: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """The values of the named fields that are not empty. A field of spans gives a list."""
    found = {}
    for name in names:
        value = values.get(name)
        if isinstance(value, str):
            value = value.strip()
        if value in (None, "") or value is False:
            continue
        found[name] = str(value).split(",") if name in SPANS else value
    return found
