"""Errors for what was mistyped, each with the likeliest correction."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from .catalogue import COMMANDS, Command

_SECRET_NAME = re.compile(r"token|password|secret|api[-_]?key|credential", re.IGNORECASE)
# Fewer letters than this begin too many names to be taken for one of them.
_SHORTEST_ABBREVIATION = 3

TOKEN_ADVICE = (
    "Tokens are read only from the environment, so that they stay out of files and reports: set "
    "the tracker's variable, such as GH_TOKEN, GITLAB_TOKEN or JIRA_API_TOKEN."
)


class UsageError(Exception):
    """Bad arguments or settings. It is no InputError, since importing that would load NumPy."""


def names_a_secret(name: str) -> bool:
    return _SECRET_NAME.search(name) is not None


def suggestion(word: str, names: Iterable[str], prefix: str = "") -> str:
    """A question that offers the nearest names, after a space; or nothing if none is near."""
    known = list(names)
    plain = word.lstrip("-").lower().replace("_", "-")
    nearest = [name for name in known if name.startswith(plain)]
    if not nearest or plain in known or len(plain) < _SHORTEST_ABBREVIATION:
        nearest = get_close_matches(plain, known, n=1)
    if not nearest:
        return ""
    return f" Did you mean {' or '.join(prefix + name for name in nearest)}?"


def commands_with(name: str) -> list[str]:
    """The commands that have this argument."""
    return [command.name for command in COMMANDS.values() if name in command.settable]


def unknown_command(word: str) -> UsageError:
    if word.startswith("-"):
        hint = suggestion(word, ("help", "version"), "--")
        return UsageError(
            f"The command comes first, and its flags follow it.{hint} See bayes-srgm --help."
        )
    hint = suggestion(word, COMMANDS) or suggestion(word, ("help", "version"), "--")
    return UsageError(f"There is no command {word!r}.{hint} Choose from: {', '.join(COMMANDS)}.")


def unknown_words(command: Command, words: list[str]) -> UsageError:
    """The error for the words that a command's parser has left over."""
    see_help = f"See bayes-srgm {command.name} --help."
    typed_flags = [word.partition("=")[0] for word in words if re.match(r"--?[^\W\d]", word)]
    if not typed_flags:
        return UsageError(
            f"{command.name} did not expect {words[0]!r}. Put a value with spaces in quotes, and "
            f"name several sources side by side. {see_help}"
        )
    typed = typed_flags[0]
    refusal = f"{command.name} has no flag {typed}."
    if names_a_secret(typed):
        return UsageError(f"{refusal} {TOKEN_ADVICE}")
    name = typed.lstrip("-")
    if command.subject is not None and name == command.subject.name:
        return UsageError(f"{refusal} Give the {command.subject.value} without one. {see_help}")
    own = [flag.name for flag in command.arguments if not flag.positional]
    setting = name.removeprefix("no-")
    if name.startswith("no-") and setting in own:
        return UsageError(f"{refusal} To ignore the settings file's value, give --unset {setting}.")
    owners = commands_with(name)
    if owners and name not in own:
        return UsageError(f"{refusal} It is for {', '.join(owners)}. {see_help}")
    hint = suggestion(typed, [*own, "help", "help-all"], "--")
    return UsageError(f"{refusal}{hint} {see_help}")
