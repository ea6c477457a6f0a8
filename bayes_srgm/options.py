"""The table of options, in the groups under which the help lists them.

The keywords of `analyse` and `batch`, the flags, the settings file and the interactive tool's
fields all come from it. It imports nothing heavy, so that a command starts quickly.
"""

from argparse import ArgumentTypeError
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple


class Option(NamedTuple):
    """One thing that a user can set.

    Attributes:
        name: as it is typed, without the dashes.
        value: what the help calls its value. A switch has none.
        help: one phrase, in lower case.
        default: its value if nobody gives one.
        convert, choices: how its text is read and checked.
        kind: a "name" must keep its spelling, so it is never a TOML float. A "path" is relative
            to the settings file. So is a "source", unless it is a URL or a bundled record.
        repeats: whether it holds a list.
        required: whether the command line or the settings file must give it.
        positional: whether it is typed without its name.
        only_in_table: whether it means something else here than at the top of a settings file,
            and so is taken only from the command's own table.
        label: the name of its field in the interactive tool. Without one it has no field.
        menu: if that field is a list, what it shows for each value.
        measure: what its value is, which says how it is checked and which field suits it.
        called, least: what a refusal calls it, if not by its name; and the lowest count allowed.
    """

    name: str
    value: str
    help: str
    default: Any = None
    convert: Callable[[str], Any] = str
    choices: tuple[str, ...] = ()
    kind: Literal["text", "name", "path", "source"] = "text"
    repeats: bool = False
    required: bool = False
    positional: bool = False
    only_in_table: bool = False
    label: str = ""
    menu: Mapping[str, str] | None = None
    measure: Literal["length", "moment", "span", "probability", "count"] | None = None
    called: str = ""
    least: int = 0

    @property
    def attribute(self) -> str:
        """Its name in Python."""
        return self.name.replace("-", "_")

    @property
    def is_switch(self) -> bool:
        return not self.value

    @property
    def spellings(self) -> tuple[str, ...]:
        if self.positional:
            return ()
        if self.name == "output":
            return ("-o", "--output")
        return (f"--{self.name}",)

    def read(self, text: str) -> Any:
        """The value that a text stands for, whether it was typed or is from a settings file."""
        if self.choices and text not in self.choices:
            raise ArgumentTypeError(f"must be one of {', '.join(self.choices)}, not {text!r}")
        try:
            return self.convert(text)
        except ValueError:
            wanted = "a whole number" if self.convert is int else "a number"
            raise ArgumentTypeError(f"must be {wanted}, not {text!r}") from None


class Group(NamedTuple):
    title: str
    options: tuple[Option, ...]


def by_attribute(*groups: Group) -> dict[str, Option]:
    return {option.attribute: option for group in groups for option in group.options}


def switch(name: str, help: str, label: str = "") -> Option:
    return Option(name, "", help, default=False, label=label)


def column(name: str, help: str, label: str = "") -> Option:
    return Option(name, "COLUMN", help, kind="name", label=label)


def output(value: str, help: str) -> Option:
    """A command's -o. Each writes another kind of file, so one setting cannot serve them all."""
    return Option("output", value, help, kind="path", only_in_table=True)


SOURCE = Option(
    "source",
    "SOURCE",
    "a file or several, a project's URL, - for standard input, or a bundled record such as demo",
    kind="source",
    repeats=True,
    required=True,
    positional=True,
)
JSON = switch("json", "print one JSON object")
VERBOSE = switch("verbose", "print every note on how the source was read")
JOBS = Option("jobs", "N", "how many local processes to use (default: every core)", convert=int)
SCHEDULER = Option("scheduler", "ADDRESS", "run on this Dask cluster")
PROCESSES = Group("Processes", (JOBS, SCHEDULER))

# How a source is read.

OBSERVED = Group(
    "What was observed",
    (
        Option(
            "start",
            "DATE",
            "when observation began, as a date or a number",
            label="From",
            measure="moment",
        ),
        Option(
            "end",
            "DATE",
            "the day of the export, or today, so that the quiet days since the last report count "
            "(default: the last report). To look back at an earlier day, use --until",
            label="End of observation",
            measure="moment",
        ),
        Option(
            "until",
            "DATE",
            "answer as of this earlier date or number, and ignore what came later. Unlike --end, "
            "it can only shorten the record",
            label="To",
            measure="moment",
        ),
        Option(
            "paused",
            "FIRST..LAST",
            "nobody tested then, so the clock stops",
            repeats=True,
            label="Paused (first..last, ...)",
            measure="span",
        ),
        Option(
            "unobserved",
            "FIRST..LAST",
            "the reports of these days say nothing, as after an import",
            repeats=True,
            label="Not observed (first..last, ...)",
            measure="span",
        ),
        switch(
            "complete",
            "the export is whole, however odd its number of rows or its silence",
            label="The export is complete",
        ),
        Option(
            "released",
            "DATE",
            "when it was released, or is planned to be",
            label="Release date",
            measure="moment",
        ),
    ),
)
ROWS = Group(
    "Which rows count",
    (
        Option(
            "where",
            "COLUMN=A,B",
            "keep only these rows; also != < <= > >= and the wildcard *",
            kind="name",
            repeats=True,
            label="Filter by",
        ),
        switch(
            "all-rows",
            "keep duplicates, invalid reports and other types of issue",
            label="Keep duplicates and other issue types",
        ),
    ),
)
SHEET = Option(
    "sheet",
    "NAME",
    "the sheet of a workbook, or the file in an archive",
    kind="name",
    label="Sheet",
)
LAYOUT = Group(
    "If the file is misread",
    (
        SHEET,
        column("dates", "the column of dates or timestamps", label="Column of dates"),
        column(
            "times",
            "the column of failure times, or of interval ends beside counts",
            label="Column of times",
        ),
        column(
            "gaps",
            "the column of times between failures, or of interval lengths",
            label="Column of gaps",
        ),
        column("counts", "the column of failures in each interval", label="Column of counts"),
        column("cumulative", "the column of failures so far", label="Column of cumulative counts"),
        Option(
            "date-order",
            "ORDER",
            "how to read 03/04/2024",
            choices=("dmy", "mdy", "ymd"),
            label="Order of dates",
            menu={
                "": "from the file",
                "dmy": "dmy: day first",
                "mdy": "mdy: month first",
                "ymd": "ymd: year first",
            },
        ),
        Option(
            "decimal",
            "MARK",
            "the decimal mark: . or ,",
            label="Decimal mark",
            menu={"": "from the file", ".": "point", ",": "comma"},
        ),
        Option("encoding", "NAME", "the text encoding, such as cp1250", label="Encoding"),
        Option(
            "timezone",
            "ZONE",
            "the zone of midnight, and of times with none (default: UTC)",
            label="Time zone",
        ),
        Option("unit", "NAME", "the name of the unit of time, for labels", label="Unit of time"),
    ),
)
EFFORT = Group(
    "Effort and systems",
    (
        column(
            "clock",
            "measure time, and any length ahead, by this effort",
            label="Column of effort, as the clock",
        ),
        Option(
            "blanks",
            "MEANING",
            "what a blank period means",
            choices=("paused", "unobserved", "zero"),
            label="A blank period is",
            menu={"": "an error", "paused": "paused", "unobserved": "unobserved", "zero": "zero"},
        ),
        Option(
            "systems",
            "A=END,B=END",
            "how long each system ran; or last, or pooled",
            label="Each system's end",
        ),
        Option("observed-from", "AGE", "the software's age when observation began"),
    ),
)
TRACKER = Group(
    "For a URL",
    (
        Option(
            "tracker", "NAME", "github, gitlab, gitea, forgejo, jira, bugzilla, redmine or azure"
        ),
        Option("query", "TEXT", "a search in the tracker's own language, such as label:bug"),
    ),
)
READING = (OBSERVED, ROWS, LAYOUT, EFFORT, TRACKER)
# `reading.Options` holds these.
OF_READING = by_attribute(*READING)

# What is asked of it.

GATE = Group(
    "The gate",
    (
        Option(
            "at-most",
            "N",
            "the most new bugs, or failures, that you accept",
            convert=int,
            label="Limit",
            measure="count",
            called="The gate's limit",
        ),
        Option(
            "within",
            "LENGTH",
            "the time in which they are counted, from any planned release, such as 30d or 2w "
            "(default: the horizon, which for an export is 30 days)",
            label="Period of the limit",
            measure="length",
        ),
        Option(
            "confidence",
            "P",
            "the chance of staying within the limit that Ready needs (default: 90%). This "
            "decides the verdict; --level only sets the width of intervals",
            default=0.9,
            label="Chance needed",
            measure="probability",
        ),
        Option(
            "open-under",
            "N",
            "fewer bugs than this must be open now",
            convert=int,
            label="Open bugs must be under",
            measure="count",
            called="The number of open bugs",
            least=1,
        ),
        switch("for-release", "insist that a release is still to come, or else it is not known"),
        Option(
            "accept",
            "CODE",
            "settle the doubt with this code, on your word",
            repeats=True,
            label="Accepted doubts",
        ),
    ),
)
# What a [[rule]] of a settings file takes.
RULE = (
    Option("name", "TEXT", "what its line is called", kind="name"),
    *(
        x
        for x in (*ROWS.options, *GATE.options)
        if x.name not in ("all-rows", "for-release", "accept")
    ),
)
HORIZON = Option(
    "horizon",
    "LENGTH",
    "how far ahead to forecast, such as 90, 2w or a date",
    label="Horizon",
    measure="length",
)
MISSION = Option(
    "mission",
    "LENGTH",
    "the length of use that reliability is for, such as 8h",
    label="Mission",
    measure="length",
)
TARGET = Option(
    "target",
    "R",
    "find the time until this reliability over a mission, such as 90%",
    label="Reliability wanted",
    measure="probability",
)
LEVEL = Option(
    "level",
    "P",
    "the probability that an interval holds (default: 95%)",
    default=0.95,
    label="Probability of the intervals",
    measure="probability",
)
FORECAST = Group(
    "The forecast",
    (
        HORIZON,
        LEVEL._replace(help=f"{LEVEL.help}. It changes no verdict; --confidence does"),
        MISSION,
        TARGET,
    ),
)
QUESTIONS = Group(
    "More questions",
    (
        Option(
            "previous",
            "FILE",
            "an earlier report's JSON, to say what has changed",
            kind="path",
            label="Previous report",
        ),
        Option(
            "mtbf",
            "LENGTH",
            "find the time until this mean time between failures",
            label="MTBF wanted",
            measure="length",
            called="The MTBF wanted",
        ),
        Option(
            "costs",
            "TEST,FIELD,DELAY",
            "find the cheapest day to release, from the costs of a fix in test, a fix in the "
            "field, and a unit of delay",
        ),
        Option(
            "life",
            "LENGTH",
            "how long from now faults cost anything (default: for ever)",
            measure="length",
        ),
    ),
)
# What a report is asked, and what a batch and a replay take of it. `decision.Question` holds them.
ASKED = {
    name: x for name, x in by_attribute(GATE, FORECAST, QUESTIONS).items() if name != "previous"
}
ASKED_OF_A_BATCH = by_attribute(GATE, FORECAST)
ASKED_OF_A_REPLAY = {x: ASKED[x] for x in ("at_most", "within", "confidence", "accept", "level")}

RELEASE_DATES = Option(
    "release-dates",
    "FILE",
    "a table of each version and its date",
    kind="path",
    label="File of release dates",
)
LEARNT = Option(
    "learnt", "FILE", "figures from `bayes-srgm learn`, in place of those shipped", kind="path"
)
RELEASES = Group(
    "Releases",
    (
        Option(
            "release",
            "NAME",
            "one release of an export; the others are its history",
            kind="name",
            label="Release",
        ),
        column("by", "the column of releases (default: found by its header)"),
        RELEASE_DATES,
        Option("history", "SOURCE", "other releases of the product", kind="source", repeats=True),
        LEARNT,
    ),
)

# One growth model.

MODEL = Option("model", "NAME", "the growth model (default: go; with covariates, gm)")
COVARIATE = Option(
    "covariate", "COLUMN", "a measure of effort, for a covariate model", kind="name", repeats=True
)
PRIORS = Group(
    "Priors",
    (
        Option(
            "prior",
            "NAME=FORM",
            "a parameter's prior: gamma:SHAPE,RATE or mean:MEAN,SD or interval:LOW,HIGH[,LEVEL]",
            repeats=True,
        ),
        Option("fixed", "NAME=VALUE", "hold a parameter at this value", repeats=True),
        Option("n-max", "N", "cut the total number of faults off here", convert=int),
    ),
)
SEED = Option("seed", "N", "for anything random (default: 0)", default=0, convert=int)

# Every command has these, and no settings file can hold them.

SETTINGS = Group(
    "Settings",
    (
        Option("config", "FILE", "take defaults from this file (default: bayes-srgm.toml, if any)"),
        switch("no-config", "ignore bayes-srgm.toml"),
        Option("unset", "NAME", "ignore one setting of the file, such as complete", repeats=True),
    ),
)
