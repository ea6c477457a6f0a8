"""A settings file: finding it, checking it, and which of its settings take effect in one run."""

import os
import re
import shlex
import tomllib
from argparse import ArgumentTypeError
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ..options import RULE, SETTINGS, Option
from .catalogue import COMMANDS, Command
from .mistakes import TOKEN_ADVICE, UsageError, commands_with, names_a_secret, suggestion

# A settings file: finding it, checking its keys, and reading its values as flags would be read.


USUAL_NAME = "bayes-srgm.toml"

_URL = re.compile(r"https?://", re.IGNORECASE)
# A login or a key within an address, or a token of GitHub, GitLab or Jira by its prefix.
_SECRET_VALUE = re.compile(
    r"^\w+://[^/]*@|(^|[?&;#])\w*(token|api_?key|password)=|[?&]key="
    r"|\b(gh[pousr]_|github_pat_|glpat-|ATATT)[\w-]{16}",
    re.IGNORECASE,
)
# Bundled records have such names: no folder, and no ending.
_BARE_NAME = re.compile(r"[\w-]+")


class SettingsFile(NamedTuple):
    """A file whose keys are all known. A value is checked only when a command takes it.

    Attributes:
        path: as the user gave it.
        top: the settings before any table.
        tables: the settings of each command that has a table.
        rules: each [[rule]], as it is written.
    """

    path: str
    top: dict[str, Any]
    tables: dict[str, dict[str, Any]]
    rules: list[dict[str, Any]]

    def checked_rules(self) -> list[dict[str, Any]]:
        """Each rule's values as the parser would hold them, by their names in Python."""
        return [
            {
                flag.attribute: self.value(flag, rule[flag.name])
                for flag in RULE
                if flag.name in rule
            }
            for rule in self.rules
        ]

    def value(self, flag: Option, written: Any) -> Any:
        """What the parser would make of the same value, typed after this flag."""
        place = f"In {self.path}, {flag.name}"
        if flag.is_switch:
            if not isinstance(written, bool):
                raise UsageError(f"{place} must be true or false, without quotes.")
            return written
        if not isinstance(written, list):
            written = [written]
        elif not flag.repeats:
            raise UsageError(f'{place} takes one value, not a list: {flag.name} = "{flag.value}".')
        _refuse_split_span(flag, written, place)
        values = [self._one_value(flag, item, place) for item in written]
        if flag.repeats:
            return values
        return values[0]

    def _one_value(self, flag: Option, written: Any, place: str) -> Any:
        text = _as_text(flag, written, place)
        if flag.kind in ("path", "source"):
            return self._located(flag, text)
        try:
            return flag.read(text)
        except ArgumentTypeError as error:
            raise UsageError(f"{place} {error}.") from None

    def _located(self, flag: Option, text: str) -> str:
        """A path from the file's own folder, as seen from the current one."""
        if text == "-" or _URL.match(text):
            return text
        path = os.path.join(os.path.dirname(self.path), os.path.expanduser(text))
        may_be_bundled = flag.kind == "source" and _BARE_NAME.fullmatch(text)
        if may_be_bundled and not os.path.isfile(path) and not os.path.isfile(text):
            return text
        return path


def find_settings(config: str | None) -> SettingsFile | None:
    """The file that --config names, or else the current folder's, if it has one."""
    if config is not None:
        return _read(config)
    if os.path.lexists(USUAL_NAME):  # a broken link is an error, and not the absence of a policy
        return _read(USUAL_NAME)
    return None


def _read(path: str) -> SettingsFile:
    try:
        # Decimal keeps the last digit of 3.10, which the advice on quoting a release shows.
        content = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"), parse_float=Decimal)
    except OSError as error:
        raise UsageError(
            f"Cannot read the settings file {path!r}: {error.strerror}. Check its name, or give "
            f"--no-config to do without."
        ) from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error}. Give each key once, and put any value but a "
            f"number, a date, true or false in quotes, as in release = '3.4.0' or within = '30d'."
        ) from None
    except (RecursionError, ValueError):
        raise UsageError(f"{path} has a value that is nested too deeply, or too long.") from None
    _refuse_secrets(path, content)
    rules = content.pop("rule", [])
    _check_rules(path, rules)
    tables = {key: value for key, value in content.items() if isinstance(value, dict)}
    top = {key: value for key, value in content.items() if key not in tables}
    for key in top:
        _check_top_key(path, key)
    for name, table in tables.items():
        _check_table(path, name, table)
    return SettingsFile(path, top, tables, rules)


def _entries(content: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Every key at any depth, with each of its values."""
    waiting = list(content.items())
    for key, value in waiting:
        yield key, value
        if isinstance(value, dict):
            waiting += value.items()
        elif isinstance(value, list):
            waiting += [(key, item) for item in value]


def _refuse_secrets(path: str, content: dict[str, Any]) -> None:
    """Refuse a token before any value is shown, since settings are printed and go into reports."""
    for key, value in _entries(content):
        holds_a_secret = isinstance(value, str) and _SECRET_VALUE.search(value)
        if names_a_secret(key) or holds_a_secret:
            raise UsageError(
                f"In {path}, {key} holds a token or a login. Take it out, and revoke it if the "
                f"file was shared. {TOKEN_ADVICE}"
            )


def _check_rules(path: str, rules: Any) -> None:
    if not isinstance(rules, list) or not all(isinstance(rule, dict) for rule in rules):
        raise UsageError(f"In {path}, each rule goes below its own line [[rule]], in two brackets.")
    known = [flag.name for flag in RULE]
    for number, rule in enumerate(rules, 1):
        for key in rule.keys() - known:
            raise UsageError(
                f"In {path}, rule {number} has {key!r}.{suggestion(key, known)} A rule takes "
                f"{', '.join(known)}. Other settings go at the top, before any rule."
            )
        if rule.keys().isdisjoint({"at-most", "open-under"}):
            raise UsageError(f"In {path}, rule {number} needs at-most, open-under or both.")


def _check_top_key(path: str, key: str) -> None:
    if key in COMMANDS:
        raise UsageError(f"In {path}, {key} is a command. Put its settings below a line [{key}].")
    owners = commands_with(key)
    if not owners:
        known = {name for command in COMMANDS.values() for name in command.settable}
        raise _unknown_key(f"In {path}", key, sorted(known))
    if all(COMMANDS[owner].settable[key].only_in_table for owner in owners):
        tables = " or ".join(f"[{owner}]" for owner in owners)
        raise UsageError(f"In {path}, {key} differs between commands. Put it below {tables}.")


def _check_table(path: str, name: str, table: dict[str, Any]) -> None:
    if name not in COMMANDS and commands_with(name):
        flag = COMMANDS[commands_with(name)[0]].settable[name]
        raise UsageError(f'In {path}, {name} is no table. Write {name} = "{flag.value or "true"}".')
    if name not in COMMANDS:
        raise UsageError(
            f"In {path}, [{name}] is no command.{suggestion(name, COMMANDS)} Settings for every "
            f"command go at the top, before any table."
        )
    own = COMMANDS[name].settable
    for key in table:
        if key in own:
            continue
        if owners := commands_with(key):
            raise UsageError(
                f"In {path}, [{name}] has {key}, which is for {', '.join(owners)}. Move it to "
                f"that command's table, or to the top, before any table."
            )
        raise _unknown_key(f"In {path}, below [{name}]", key, list(own))


def _unknown_key(place: str, key: str, known: list[str]) -> UsageError:
    if key in (flag.name for flag in SETTINGS.options):
        return UsageError(f"{place}, {key} cannot be set. Give --{key} on the command line.")
    return UsageError(
        f"{place}, there is no setting {key!r}.{suggestion(key, known)} A setting has its flag's "
        f"name, without the leading dashes."
    )


def _refuse_split_span(flag: Option, written: list[Any], place: str) -> None:
    """Refuse two bare dates. As two single days, they would let the silence between them count."""
    is_pair = len(written) == 2 and all(isinstance(x, date | int | Decimal) for x in written)
    if is_pair and flag.measure == "span":
        raise UsageError(
            f'{place} could be one span or two. Write ["{written[0]}..{written[1]}"] for one, or '
            f"put each in quotes for two."
        )


def _as_text(flag: Option, written: Any, place: str) -> str:
    """A TOML value as it would be typed."""
    if isinstance(written, str) and written.strip():
        return written
    if isinstance(written, date):
        return written.isoformat()
    if isinstance(written, int) and not isinstance(written, bool):
        return str(written)
    if not isinstance(written, Decimal):
        raise UsageError(f'{place} needs a value in the form {flag.name} = "{flag.value}".')
    if flag.kind != "text":
        raise UsageError(
            f"{place} is a name, and as a number 3.10 would be 3.1. Put it in quotes: "
            f'{flag.name} = "{written}".'
        )
    return f"{written:f}"


# Which settings of a file take effect in one run, and the line that says so.


# These vouch for one source, so on another they could pass a gate that should fail.
_VOUCHING = ("complete", "accept")


class Settings(NamedTuple):
    """What a file gives to one run.

    Attributes:
        path: of the file.
        values: by flag name, the settings that take effect, as the parser would hold them.
        remarks: sentences on the settings that may not do what the user expects.
        rules: those of its policy, for a command that gives a verdict.
    """

    path: str
    values: dict[str, Any]
    remarks: list[str]
    rules: list[dict[str, Any]]

    @property
    def texts(self) -> dict[str, str]:
        return {name: _as_shown(value) for name, value in self.values.items()}

    @property
    def line(self) -> str:
        """The settings in one line for standard error, so that none ever acts unseen."""
        shown = ", ".join(f"{name} = {shlex.quote(text)}" for name, text in self.texts.items())
        if self.rules:
            shown += f"{', ' if shown else ''}{len(self.rules)} [[rule]]"
        sentences = [f"Settings from {self.path}: {shown or 'none'}.", *self.remarks]
        return " ".join(sentences)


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
        vouching = [name for name in _VOUCHING if name in values]
        if vouching and _real_paths(own_source) != _real_paths(typed["source"]):
            values = {name: value for name, value in values.items() if name not in vouching}
            remarks.append(
                f"Not used, since it is for {_as_shown(own_source)}: {', '.join(vouching)}."
            )
    rules = file.checked_rules() if "at-most" in flags and "rule" not in unset else []
    if rules and command.name == "replay":
        rules = []
        remarks.append("replay takes no [[rule]]. Give one rule's terms as --at-most and --where.")
    return Settings(file.path, values, remarks, rules)


def check_unset(command: Command, unset: list[str]) -> None:
    """Refuse a mistyped name, which would leave its setting in force."""
    for name in unset:
        if not commands_with(name) and name != "rule":
            raise UsageError(
                f"--unset takes the name of a setting, and {name!r} is none."
                f"{suggestion(name, command.settable)}"
            )


def _real_paths(sources: list[str]) -> set[str]:
    return {os.path.realpath(source) for source in sources}


def _as_shown(value: Any) -> str:
    if value is True:
        return "true"
    if isinstance(value, list):
        return "; ".join(value)  # a filter has commas of its own
    return str(value)
