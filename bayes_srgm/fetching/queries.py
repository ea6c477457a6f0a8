"""What a search leaves out. One that hides bugs by their state or their date can look like growth.

Each tracker's language is read into conditions, and one rule then judges them all.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from point_estimation.records import Note

from .releases import Issue


class Condition(NamedTuple):
    """The field and the values have only their letters and digits, in lower case."""

    field: str
    sign: str  # "=", "!=", "<" or ">"
    values: tuple[str, ...]
    text: str


_STATES = re.compile(r"(bug)?(state|status)(id|category)?|resolution|(resolved)?reason|isopen")
_CLOSINGS = re.compile(r"(cflast)?(resolved|closed)(on|date|after|before)?|resolutiondate")
_CHANGES = re.compile(r"updated(on|date|after|before)?|changeddate|lastchangetime|chfield(from|to)")
_CREATIONS = re.compile(r"created(on|date|after|before)?|creation(time|ts)")
_SAVED = re.compile(r"filter|savedfilter|searchrequest|request|queryid|savedsearch|namedcmd")
_NO_RESOLUTION = ("empty", "null", "unresolved")
_NO_DEFECT = re.compile(
    r"duplicate|invalid|rejected|removed|notplanned|nota(bug|problem)|cannotreproduce|worksforme"
    r"|(works)?asdesigned|bydesign"
)
# With so many issues, all open or all closed, a saved search is taken to have chosen them so.
_TELLING = 10

_QUOTED = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_CLAUSE = re.compile(
    rf"""(?P<not>\bnot\s*\(?\s*)?(?P<field>\[[^\]]+\]|{_QUOTED}|\b[\w.]+)\s*
    (?P<sign>!=|<>|!~|[<>]=?|[=~]|\b(?:is\s+not|not\s+in|was\s+not(?:\s+in)?|was(?:\s+in)?|in|is)\b)
    \s*(?P<value>\((?:{_QUOTED}|[^)])*\)|{_QUOTED}|[^\s()]+)|{_QUOTED}""",
    re.IGNORECASE | re.VERBOSE,
)
_QUALIFIER = re.compile(r'(?P<not>-|\bNOT )?(?P<field>\w+):(?P<value>"[^"]*"|[^\s()]+)|"[^"]*"')


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _condition(field: str, sign: str, values: Sequence[str], text: str) -> Condition:
    return Condition(_plain(field), sign, tuple(map(_plain, values)), text.strip())


def without_order(query: str) -> str:
    """JQL or WIQL, without its ORDER BY."""
    masked = re.sub(_QUOTED, lambda quoted: "_" * len(quoted[0]), query)
    order = re.search(r"(?i)(^|[\s)])(order\s+by\s)", masked)
    return query[: order.start(2) if order else None].strip()


def clauses(query: str) -> Iterator[Condition]:
    """Those of JQL or WIQL."""
    for found in _CLAUSE.finditer(without_order(query)):
        if not found["field"]:
            continue
        sign = found["sign"].lower()
        if sign[0] not in "<>" or sign == "<>":
            sign = "!=" if re.search("not|!|<>", sign) else "="
        sign = sign.removesuffix("=") if sign[0] in "<>" else sign
        if found["not"]:
            sign = {"=": "!=", "!=": "=", "<": ">", ">": "<"}[sign]
        field = found["field"].rpartition(".")[2]
        yield _condition(field, sign, found["value"].split(","), found[0])


def qualifiers(query: str) -> Iterator[Condition]:
    """Those of GitHub's search."""
    for found in _QUALIFIER.finditer(query):
        if not found["field"]:
            continue
        field, value = found["field"], found["value"]
        if field.lower() == "is" and value.lower() in ("open", "closed"):
            field = "state"
        sign = "!=" if found["not"] else "="
        if not found["not"] and (value.startswith(">") or value.endswith("..*")):
            sign = ">"
        yield _condition(field, sign, value.split(","), found[0])


def parameters(asked: Mapping[str, Sequence[str]]) -> Iterator[Condition]:
    """Those of a URL, whose sign is in the name, in the value, or in a parameter beside them."""
    for name, values in asked.items():
        text = f"{name}={values[0]}"
        if chart := re.fullmatch(r"f(\d+)", name):  # Bugzilla's f1=FIELD&o1=SIGN&v1=VALUE
            word = asked.get(f"o{chart[1]}", [""])[0]
            sign = "!=" if word.startswith("no") else ">" if word.startswith("greater") else "="
            yield _condition(values[0], sign, asked.get(f"v{chart[1]}", ["?"]), text)
        elif operator := re.fullmatch(r"op(?:erators)?\[(\w+)\]", name):  # Redmine's op[FIELD]=SIGN
            yield _condition(operator[1], _sign_of(values[0]), values, text)
        elif name.endswith(("_after", "from")) or name in ("since", "creation_time"):
            yield _condition(name, ">", values, text)
        else:
            field = "updated" if name == "before" else name
            yield _condition(field, _sign_of(values[0]), values, text)


def _sign_of(value: str) -> str:
    if value.startswith(">") and not value.startswith("><"):
        return ">"
    return "!=" if value.startswith("!") else "="


def hidden_issues(conditions: Sequence[Condition], issues: Sequence[Issue]) -> Iterator[Note]:
    """Notes on what a search hides. `issues` are those that it gave."""
    n_closed = sum("resolved" in issue for issue in issues)
    is_one_sided = len(issues) >= _TELLING and n_closed in (0, len(issues))
    states = [x for x in conditions if _STATES.fullmatch(x.field) and not _allows_all(x)]
    if states and (is_one_sided or not _drops_only_non_defects(states)):
        yield _hides(states[0], "by their state", "Duplicates are left out when the file is read")
    for each in conditions:
        if _CLOSINGS.fullmatch(each.field):
            yield _hides(each, "by whether and when they were closed", "Every bug counts")
        elif each.sign != ">" and _CREATIONS.fullmatch(each.field):
            yield _hides(each, "up to a date", "To look back at that date, use --until")
        elif each.sign != ">" and _CHANGES.fullmatch(each.field):
            yield _hides(each, "by when they last changed", "To look back, use --until")
        elif _CHANGES.fullmatch(each.field):
            clause = f"the search has {each.text}, so older bugs that nobody touched are missing."
            yield Note.caution("tracker", clause)
        elif is_one_sided and _SAVED.fullmatch(each.field):
            yield _hides(each, "that are all open, or all closed", "Every bug counts")


def _allows_all(condition: Condition) -> bool:
    """As state=all and status_id=* do. Bugzilla's resolution=--- also has no letters."""
    return condition.sign == "=" and condition.text.endswith(("=all", "=*"))


def _drops_only_non_defects(states: Sequence[Condition]) -> bool:
    """As in: resolution != Duplicate OR resolution IS EMPTY."""
    dropping = [x for x in states if x.sign == "!="]
    keeping = [x for x in states if x.sign != "!="]
    return (
        bool(dropping)
        and all(_NO_DEFECT.fullmatch(value) for x in dropping for value in x.values)
        and all(value in _NO_RESOLUTION for x in keeping for value in x.values)
    )


def _hides(condition: Condition, how: str, advice: str) -> Note:
    return Note.blocking(
        "incomplete",
        f"the search has {condition.text}, which keeps issues {how}. The record is then "
        f"incomplete. Fetch again without it. {advice}.",
    )
