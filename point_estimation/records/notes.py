"""What a record says of itself: its notes and doubts, and which issues it holds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, TypeAlias

# Notes: sentences for people, each with a code and a severity for programs.


Severity = Literal["remark", "caution", "doubt"]
# From a record to the record as it would be if a doubt were true.
Reading: TypeAlias = Callable[[Any], Any]
_PREFIX = "Caution: "
# The code of the doubt that a record ends too long ago to speak of today.
OLD_DATA = "old-data"


class Note(str):
    """A sentence on how a record was read. Programs test its code and severity, not its words.

    A "remark" says what was done, and a "caution" what to bear in mind. Neither can change a
    verdict. Anything that can is a `Doubt`.
    """

    code: str
    severity: Severity

    def __new__(cls, text: str, code: str = "remark", severity: Severity = "remark") -> Self:
        note = super().__new__(cls, text)
        note.code = code
        note.severity = severity
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.code, self.severity)

    @staticmethod
    def caution(code: str, clause: str) -> "Note":
        """A caution, from a sentence that begins in lower case."""
        return Note(_PREFIX + clause, code, "caution")

    @property
    def sentence(self) -> str:
        """The text for a list that is already headed as cautions."""
        return _capitalised(self.removeprefix(_PREFIX))


class Doubt(Note):
    """A reason to think that a record shows fewer failures than there were.

    Attributes:
        clause: what was seen, as a sentence that begins in lower case.
        remedy: how to settle it.
        adverse: gives the record as it would be if the doubt were true. With none, no gate can be
            judged.
        in_history: the same, for when the record is only the history of another.
        beyond_age: it bears only on failures that come more days than this after the release.
    """

    clause: str
    remedy: str
    adverse: Reading | None
    in_history: Reading | None
    beyond_age: float

    def __new__(
        cls,
        code: str,
        clause: str,
        remedy: str = "",
        adverse: Reading | None = None,
        in_history: Reading | None = None,
        beyond_age: float = 0.0,
    ) -> Self:
        text = f"{_PREFIX}{clause.removeprefix(_PREFIX)} {remedy}".strip()
        doubt = super().__new__(cls, text, code, "doubt")
        doubt.clause = clause.removeprefix(_PREFIX)
        doubt.remedy = remedy
        doubt.adverse = adverse
        doubt.in_history = in_history or adverse
        doubt.beyond_age = beyond_age
        return doubt

    def __reduce__(self) -> tuple[Any, ...]:
        readings = self.adverse, self.in_history, self.beyond_age
        return type(self), (self.code, self.clause, self.remedy, *readings)

    @property
    def seen(self) -> str:
        return _capitalised(self.clause)

    @property
    def spoils_forecast(self) -> bool:
        """Whether no figure can be trusted. Those of old data are right, as of their own day."""
        return self.adverse is None and self.code != OLD_DATA and not self.beyond_age


def _capitalised(clause: str) -> str:
    return clause[:1].upper() + clause[1:]


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Typed notes, in which any plain text is a remark."""
    if isinstance(texts, str):
        texts = [texts]
    return tuple(text if isinstance(text, Note) else Note(text) for text in texts)


# Which of an export's issues a record holds.


# The group of the rows that have no value in the column of groups.
NO_GROUP = "(none)"


class Filter(NamedTuple):
    """A condition on a column. `on_priority` says that the column is a priority or a severity."""

    column: str
    sign: str
    values: tuple[str, ...]
    on_priority: bool = False


class Tally(NamedTuple):
    """What became of an export's issues. Any that are left and not counted lie outside the window.

    Attributes:
        issues: the distinct issues of the whole export.
        in_group: those of the record's release or other group, or all of them if it has none.
        not_bugs: those of the group that are duplicates, invalid or of another type.
        filtered_out: the bugs of the group that a filter left out.
        ungrouped: the issues outside the group that belong to no other either.
        repeats: the further rows that only repeat an issue, as in overlapping exports.
    """

    issues: int
    in_group: int
    not_bugs: int
    filtered_out: int
    ungrouped: int = 0
    repeats: int = 0


@dataclass(frozen=True)
class Scope:
    """Which of an export's issues a record holds.

    Attributes:
        release: the name of its release, if it is one among an export's.
        filters: the conditions that its issues meet, apart from those on time.
        all_rows: whether duplicates and other types of issue were kept.
        tally: what became of the issues; None unless the source is a list of dated issues.
        is_cut_off: whether its release had begun before the export does.
        quiet_before: for how many days before the record's start the export shows that it had no
            bug. A release's record starts with its first bug, which may come after its date.
    """

    release: str | None = None
    filters: tuple[Filter, ...] = ()
    all_rows: bool = False
    tally: Tally | None = None
    is_cut_off: bool = False
    quiet_before: float = 0.0

    @property
    def is_unassigned(self) -> bool:
        """Whether these are the bugs that name no release."""
        return self.release == NO_GROUP
