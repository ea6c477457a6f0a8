"""Notes: sentences for people, each with a code and a severity for programs."""

from collections.abc import Iterable
from typing import Any, Literal, Self

Severity = Literal["remark", "caution", "blocking"]
_PREFIX = "Caution: "


class Note(str):
    """A sentence on how a record was read. Programs test its code and severity, not its words.

    A "remark" says what was done, a "caution" that the answers may be wrong, and a "blocking"
    note that no gate can be judged.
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

    @classmethod
    def caution(cls, code: str, clause: str) -> Self:
        """A caution, from a sentence that begins in lower case."""
        return cls(_PREFIX + clause, code, "caution")

    @classmethod
    def blocking(cls, code: str, clause: str) -> Self:
        """A caution that also keeps any gate from being judged."""
        return cls(_PREFIX + clause, code, "blocking")

    @property
    def sentence(self) -> str:
        """The text for a list that is already headed as cautions."""
        clause = self.removeprefix(_PREFIX)
        return clause[:1].upper() + clause[1:]


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Typed notes, in which any plain text is a remark."""
    if isinstance(texts, str):
        texts = [texts]
    return tuple(text if isinstance(text, Note) else Note(text) for text in texts)
