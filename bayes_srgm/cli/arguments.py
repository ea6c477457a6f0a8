"""The commands and their flags."""

from argparse import Action, ArgumentParser
from typing import Any, NoReturn

_READING: dict[str, dict[str, Any]] = {
    "sheet": {"help": "the sheet of a workbook, or the file in an archive"},
    "start": {"help": "when observation began: a date or a number"},
    "end": {"help": "when observation ended (default: at the last report)"},
    "until": {"help": "use the record only up to this date or number"},
    "paused": {
        "action": "append",
        "metavar": "FIRST..LAST",
        "help": "nobody tested then, so the clock stops; may be repeated",
    },
    "unobserved": {
        "action": "append",
        "metavar": "FIRST..LAST",
        "help": "the reports of these days say nothing; may be repeated",
    },
    "complete": {
        "action": "store_true",
        "help": "the export is whole, however odd its closing silence",
    },
    "where": {
        "action": "append",
        "metavar": "COLUMN=A,B",
        "help": "keep these rows; also != < <= > >= and the wildcard *",
    },
    "all-rows": {
        "action": "store_true",
        "help": "keep duplicates, invalid reports and other types",
    },
    "times": {"metavar": "COLUMN", "help": "failure times, or interval ends beside counts"},
    "gaps": {"metavar": "COLUMN", "help": "times between failures, or interval lengths"},
    "dates": {"metavar": "COLUMN", "help": "dates or timestamps"},
    "counts": {"metavar": "COLUMN", "help": "failures in each interval"},
    "cumulative": {"metavar": "COLUMN", "help": "failures so far"},
    "date-order": {"choices": ("dmy", "mdy", "ymd"), "help": "how to read 03/04/2024"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark: . or ,"},
    "encoding": {"help": "the text encoding, such as cp1250"},
    "timezone": {"help": "the zone of midnight, and of times that give none (default: UTC)"},
    "unit": {"help": "the name of the unit of time, for labels"},
    "clock": {"metavar": "COLUMN", "help": "measure time, and any length ahead, by this effort"},
    "blanks": {"choices": ("paused", "unobserved", "zero"), "help": "what a blank period means"},
    "systems": {"metavar": "A=END,B=END", "help": "how long each system ran; or last, or pooled"},
    "observed-from": {"metavar": "AGE", "help": "the software's age when observation began"},
    "released": {"metavar": "DATE", "help": "when it was released, or is planned to be"},
    "tracker": {"help": "for a URL: github, gitlab, jira, bugzilla, redmine or azure"},
    "query": {"help": "for a URL: the tracker's own search"},
}
READING_OPTIONS = tuple(name.replace("-", "_") for name in _READING)

_FLAGS: dict[str, dict[str, Any]] = {
    "mission": {
        "metavar": "LENGTH",
        "help": "the length of use that reliability is for, such as 8h",
    },
    "horizon": {"metavar": "LENGTH", "help": "how far ahead to count failures: 90, 2w or a date"},
    "target": {"metavar": "R", "help": "the reliability wanted (default: 90%%)"},
    "level": {
        "default": 0.95,
        "metavar": "P",
        "help": "the intervals' probability (default: 95%%)",
    },
    "at-most": {"type": int, "metavar": "N", "help": "the gate: the most failures allowed"},
    "within": {"metavar": "LENGTH", "help": "the gate's length (default: the horizon)"},
    "confidence": {"default": 0.9, "metavar": "P", "help": "the gate's confidence (default: 90%%)"},
    "mtbf": {"metavar": "LENGTH", "help": "find the time to this mean time between failures"},
    "costs": {
        "metavar": "TEST,FIELD,DELAY",
        "help": "find the cheapest release: two fixes' costs, and a unit of time's",
    },
    "life": {
        "metavar": "LENGTH",
        "help": "how long from now faults cost anything (default: for ever)",
    },
    "open-under": {"type": int, "metavar": "N", "help": "find when fewer bugs than this are open"},
    "previous": {"metavar": "FILE", "help": "an earlier report's JSON, to say what has changed"},
    "no-pages": {"action": "store_true", "help": "write only the index and each forecast's JSON"},
    "model": {"metavar": "M", "help": "the growth model (default: go; with covariates, gm)"},
    "prior": {
        "action": "append",
        "metavar": "NAME=gamma:SHAPE,RATE",
        "help": "or NAME=mean:MEAN,SD or NAME=interval:LOW,HIGH[,LEVEL]",
    },
    "covariate": {
        "action": "append",
        "metavar": "COLUMN",
        "help": "for a covariate model; may be repeated",
    },
    "link": {"choices": ("logit", "probit", "cloglog"), "help": "for the covariate model gm"},
    "fixed": {"action": "append", "metavar": "NAME=VALUE", "help": "hold a parameter"},
    "n-max": {"type": int, "metavar": "N", "help": "cut the total number of faults off here"},
    "seed": {"type": int, "default": 0, "help": "for anything random (default: 0)"},
    "jobs": {"type": int, "metavar": "N", "help": "local processes (default: every core)"},
    "scheduler": {"metavar": "ADDRESS", "help": "run on this Dask cluster"},
    "release": {"metavar": "NAME", "help": "one release of an export; the others are its history"},
    "by": {"metavar": "COLUMN", "help": "the column of releases (default: found by its header)"},
    "release-dates": {"metavar": "FILE", "help": "a table of each version and its date"},
    "history": {"action": "append", "metavar": "SOURCE", "help": "other releases of the product"},
    "learnt": {
        "metavar": "FILE",
        "help": "figures from `bayes-srgm learn`, in place of those shipped",
    },
    "json": {"action": "store_true", "help": "print one JSON object"},
}


_HISTORY = "release by release-dates history learnt"
_ASKED = "mission horizon target level at-most within confidence"
_REPORT = f"{_ASKED} mtbf costs life open-under previous"
ASKED, REPORT_OPTIONS = (flags.replace("-", "_").split() for flags in (_ASKED, _REPORT))
_OUTPUT = "a file ending in .html, .md, .json or .pdf, or - for Markdown on standard output"


class _Version(Action):
    """Looks the version up only when asked, since that loads NumPy."""

    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from ..runtime import __version__

        print(f"bayes-srgm {__version__}")
        parser.exit()


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {message}. See {self.prog} --help.\n")


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="bayes-srgm",
        description="Credible intervals and forecasts for software reliability growth.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, flags: str, sources: bool = False) -> ArgumentParser:
        # Without abbreviations, a new flag cannot break a script.
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for flag in flags.split():
            sub.add_argument(f"--{flag}", **_FLAGS[flag])
        if sources:
            sub.add_argument(
                "source",
                nargs="+",
                metavar="SOURCE",
                help=(
                    "a file or several, a project's URL, - for standard input, or a bundled record"
                ),
            )
            group = sub.add_argument_group("reading")
            for flag, settings in _READING.items():
                group.add_argument(f"--{flag}", **settings)
        return sub

    sub = command(
        "report",
        "answer the release questions, and write a report",
        f"{_REPORT} {_HISTORY} json",
        True,
    )
    sub.add_argument(
        "-o", "--output", default="report.html", help=f"{_OUTPUT} (default: report.html)"
    )

    sub = command(
        "gate",
        "is it ready? Exit with 0 if so, and with 1 if not or not known",
        f"{_REPORT} {_HISTORY} json",
        True,
    )
    sub.add_argument("-o", "--output", help=f"also write the report: {_OUTPUT}")

    sub = command("fetch", "store a project's issues and releases, or bring them up to date", "")
    sub.add_argument("url", metavar="URL", help="the project's page in its tracker")
    sub.add_argument("-o", "--output", required=True, metavar="FILE.json")
    for flag in ("tracker", "query"):
        sub.add_argument(f"--{flag}", **_READING[flag])
    sub.add_argument("--fresh", action="store_true", help="fetch all again, and replace the file")

    command("describe", "say how a file is read", "json", True)

    sub = command("fit", "fit models by maximum likelihood, and rank them", "covariate json", True)
    sub.add_argument(
        "--model", action="append", metavar="M", help="may be repeated (default: the usual twenty)"
    )
    sub.add_argument(
        "--algorithm",
        default="two-stage",
        metavar="A",
        help="two-stage (default), newton, rll-ecm, ll-ecm, ecm or em",
    )
    sub.add_argument(
        "--holdout", type=int, metavar="K", help="observations held out for PMSE (default: a tenth)"
    )

    sub = command(
        "posterior",
        "the textbook posterior of one model",
        "model covariate link prior fixed n-max mission horizon level seed json",
        True,
    )
    sub.add_argument(
        "--method",
        default="quadrature",
        metavar="X",
        help="quadrature (default), vb2, vb1, laplace or gibbs",
    )
    sub.add_argument(
        "--plan",
        action="append",
        metavar="COLUMN=A,B",
        help="a covariate's values in the horizon's periods",
    )
    sub.add_argument("--budget", type=float, help="find its best split among the covariates")
    sub.add_argument("-o", "--output", metavar="FILE.nc", help="write draws for ArviZ, as netCDF")

    sub = command(
        "compare",
        "grade each posterior method against the exact one",
        "model prior fixed n-max mission level seed json",
        True,
    )
    sub.add_argument(
        "-o", "--output", metavar="FILE.png", help="draw the joint contours (png, svg or pdf)"
    )

    sub = command(
        "backtest",
        "score forecasts on the record's own past",
        f"{_HISTORY} jobs scheduler json",
        True,
    )
    sub.add_argument(
        "--share",
        default=0.2,
        help="the horizon as a share of the record (default: 0.2)",
    )
    sub.add_argument(
        "--level",
        default=None,
        metavar="P",
        help="the intervals' probability (default: 0.9)",
    )

    sub = command(
        "batch",
        "a report for each file, sheet or group, and an index",
        f"{_ASKED} release-dates learnt no-pages jobs scheduler json",
        True,
    )
    sub.add_argument("--by", metavar="COLUMN", help="one record for each value of this column")
    sub.add_argument("-o", "--output", required=True, metavar="FOLDER")

    sub = command(
        "hypergeometric", "estimate the total from new and repeated detections", "level json"
    )
    sub.add_argument(
        "source",
        metavar="SOURCE",
        help="tohma-111, ohba-19, or a file with new_faults and detected_faults",
    )
    sub.add_argument("--sheet", **_READING["sheet"])

    sub = command(
        "demonstrate",
        "accept a frozen build by its MTBF (exit 0), or reject it or go on (1)",
        "json",
        True,
    )
    sub.add_argument(
        "--mtbf", required=True, metavar="LENGTH", help="the mean time between failures wanted"
    )
    sub.add_argument(
        "--ratio", type=float, default=2.0, help="how much worse must be told apart (default: 2)"
    )
    for party in ("supplier", "customer"):
        sub.add_argument(f"--{party}-risk", default=0.1, metavar="P", help="default: 10%%")
    sub.add_argument("-o", "--output", metavar="FILE.png", help="draw the chart (png, svg or pdf)")

    sub = command("learn", "learn the forecast's figures from your own past releases", "jobs")
    sub.add_argument("folder", metavar="FOLDER", help="in the layout that the manual gives")
    sub.add_argument("-o", "--output", default="learnt.json", help="default: learnt.json")
    sub.add_argument("--fresh", action="store_true", help="do not start from the shipped figures")

    command("datasets", "list the bundled records", "json")

    sub = command("serve", "the interactive tool, in a browser", "")
    sub.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1")
    sub.add_argument("--port", type=int, default=8000, help="default: 8000")
    return parser
