"""Which settings of a file take effect in one run, and the line that says so."""

import os
import shlex
from typing import Any, NamedTuple

from .catalogue import Command
from .mistakes import UsageError, commands_with, suggestion
from .settings_file import SettingsFile

# These say which rows count and what was observed, so on another export they can fake a Ready.
_OF_ONE_SOURCE = (
    "release",
    "released",
    "start",
    "end",
    "until",
    "paused",
    "unobserved",
    "complete",
    "where",
    "query",
)


class Settings(NamedTuple):
    """What a file gives to one run.

    Attributes:
        path: of the file.
        values: by flag name, the settings that take effect, as the parser would hold them.
        remarks: sentences on the settings that may not do what the user expects.
    """

    path: str
    values: dict[str, Any]
    remarks: list[str]

    @property
    def texts(self) -> dict[str, str]:
        return {name: _as_text(value) for name, value in self.values.items()}

    @property
    def line(self) -> str:
        """The settings in one line for standard error, so that none ever acts unseen."""
        shown = ", ".join(f"{name} = {shlex.quote(text)}" for name, text in self.texts.items())
        sentences = [f"Settings from {self.path}: {shown or 'none'}.", *self.remarks]
        return " ".join(sentences).replace("\n", " ")


def settings_for(
    command: Command, file: SettingsFile, typed: dict[str, Any], unset: list[str]
) -> Settings:
    """The settings that take effect.

    The command line comes first, then the command's table, and then the top of the file.
    """
    flags = command.settable
    table = file.tables.get(command.name, {})
    shared = {key: x for key, x in file.top.items() if key in flags and key not in table}
    withheld = [key for key in shared if flags[key].only_in_table]
    written = {key: x for key, x in shared.items() if key not in withheld} | table

    values = {}
    for name, setting in written.items():
        if name in typed or name in unset:
            continue
        value = file.value(flags[name], setting)
        if value is not False and value != []:  # these only undo a setting at the top
            values[name] = value

    remarks = []
    if unused := [key for key in withheld if key not in typed and key not in unset]:
        remarks.append(f"{command.name} takes {' and '.join(unused)} only from [{command.name}].")
    if "released" in values:
        # A date beside a release is that release's date, and no other's.
        beside_date = table if "released" in table else file.top
        dated = beside_date.get("release", file.top.get("release"))
        chosen = (values | typed).get("release")
        if dated is not None and str(dated) != chosen:
            del values["released"]
            remarks.append(f"Its date of release is for {dated}, and is not used.")
    if "source" in written and "source" in typed:
        own_source = file.value(flags["source"], written["source"])
        remarks += _on_another_source(own_source, typed, values)
    return Settings(file.path, values, remarks)


def check_unset(command: Command, unset: list[str]) -> None:
    """Refuse a mistyped name, which would leave its setting in force."""
    for name in unset:
        if not commands_with(name):
            raise UsageError(
                f"--unset takes the name of a setting, and {name!r} is none."
                f"{suggestion(name, command.settable)}"
            )


def _on_another_source(own: Any, typed: dict[str, Any], values: dict[str, Any]) -> list[str]:
    """A caution, if settings for the file's `own` source would act on another that was typed."""
    carried = [name for name in _OF_ONE_SOURCE if name in values]
    if not carried or _real_paths(own) == _real_paths(typed["source"]):
        return []
    return [
        f"Caution: the file is for another source, {_as_text(own)}. Check that this one has the "
        f"same {', '.join(carried)}, or give --unset NAME or --no-config."
    ]


def _real_paths(sources: list[str]) -> set[str]:
    return {os.path.realpath(source) for source in sources}


def _as_text(value: Any) -> str:
    if value is True:
        return "true"
    if isinstance(value, list):
        return "; ".join(value)  # a filter has commas of its own
    return str(value)
