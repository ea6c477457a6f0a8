"""The commands: what each is for, its examples, and the flags that it takes."""

from typing import NamedTuple

from .. import options
from ..options import Group, Option, column, output, switch


class Command(NamedTuple):
    """A command, as its parser and its help describe it.

    Attributes:
        name: as it is typed.
        summary: one sentence on what it does.
        examples: from what each does to its words, which follow `bayes-srgm`.
        subject: the argument that has no flag, if there is one.
        main: the names of the few flags that most people need, in the help's order.
        groups: all its flags, apart from those that choose the settings file.
    """

    name: str
    summary: str
    examples: dict[str, str]
    subject: Option | None
    main: tuple[str, ...]
    groups: tuple[Group, ...]

    @property
    def settable(self) -> dict[str, Option]:
        """By name, the arguments that a settings file can give."""
        found = [flag for group in self.groups for flag in group.options]
        if self.subject is not None:
            found.insert(0, self.subject)
        return {flag.name: flag for flag in found}

    @property
    def arguments(self) -> list[Option]:
        return [*self.settable.values(), *options.SETTINGS.options]


def _output_group(*own: Option) -> Group:
    return Group("Output", (*own, options.JSON, options.VERBOSE))


_DECISION = (options.GATE, options.RELEASES, options.FORECAST, options.QUESTIONS, *options.READING)
_REPORT_FILE = "a .html, .md, .json or .pdf file, or - for Markdown on standard output"

_GATE = Command(
    "gate",
    "Say whether a release is ready: exit with 0 if so, and with 1 if not or not known.",
    {
        "Will at most 20 bugs come in the next 30 days?": "gate demo --at-most 20",
        "Count only serious bugs, and ask for more certainty": (
            "gate demo --at-most 3 --where 'Priority>=Critical' --confidence 95%"
        ),
        "Ask about one release, in an export taken on 26 September": (
            "gate demo --at-most 10 --within 2w --release 2.0 --end 2025-09-26"
        ),
    },
    options.SOURCE,
    ("at-most", "within", "confidence", "end", "release", "released", "where", "output"),
    (
        *_DECISION,
        _output_group(
            Option("output", "FILE", f"also write a report: {_REPORT_FILE}", kind="path")
        ),
    ),
)

_REPORT = Command(
    "report",
    "Answer the release questions, and write a report.",
    {
        "Write report.html": "report demo",
        "Add a verdict, and write a PDF": "report demo --at-most 20 -o release.pdf",
        "See what the report would have said on an earlier day": (
            "report demo --release 2.0 --until 2025-08-31"
        ),
    },
    options.SOURCE,
    ("output", "end", "release", "released", "where", "at-most", "horizon", "previous"),
    (
        *_DECISION,
        _output_group(
            Option(
                "output",
                "FILE",
                f"{_REPORT_FILE} (default: report.html)",
                default="report.html",
                kind="path",
            )
        ),
    ),
)


def _without(group: Group, *names: str) -> Group:
    return group._replace(options=tuple(x for x in group.options if x.name not in names))


_REPLAY = Command(
    "replay",
    "Show how the gate would have done on past releases, and which limit to take.",
    {
        "See what each release brought, beside the forecast on its eve": "replay demo",
        "Try a limit, and write a page": "replay demo --at-most 20 -o replay.html",
    },
    options.SOURCE,
    ("release-dates", "at-most", "within", "end", "where", "output"),
    (
        Group("The gate", tuple(options.ASKED_OF_A_REPLAY.values())),
        _without(options.RELEASES, "release", "history"),
        *(_without(group, "released") for group in options.READING),
        _output_group(output("FILE.html", "also write a page, with a chart")),
    ),
)

_DESCRIBE = Command(
    "describe",
    "Say how a source is read, and which rows are left out.",
    {
        "Check an export before you rely on it": "describe demo",
        "Try a filter": "describe demo --where Priority=Blocker,Critical",
    },
    options.SOURCE,
    ("end", "where", "all-rows", "sheet", "dates"),
    (*options.READING, _output_group()),
)

_FETCH = Command(
    "fetch",
    "Store a project's issues and releases in a file, or bring that file up to date.",
    {
        "Fetch a project's bugs. A token, such as GH_TOKEN, is read from the environment": (
            "fetch https://github.com/cli/cli --query label:bug -o issues.json"
        ),
    },
    Option("url", "URL", "the project's page in its tracker", required=True, positional=True),
    ("output", "query", "tracker", "fresh"),
    (
        options.TRACKER,
        Group(
            "Output",
            (
                output("FILE.json", "where the issues are kept")._replace(required=True),
                switch("fresh", "fetch all again, and replace the file")._replace(
                    only_in_table=True
                ),
            ),
        ),
    ),
)

_BATCH = Command(
    "batch",
    "Write a report for each file, sheet or group, and an index of them.",
    {
        "Judge each release by one gate": (
            "batch demo --by 'Affects Version/s' --at-most 20 -o releases"
        ),
        "Report on several records": "batch sys17 sys27 -o systems",
    },
    options.SOURCE,
    ("output", "by", "release-dates", "at-most", "within", "end"),
    (
        options.GATE,
        Group(
            "Records",
            (
                column("by", "make a record of each value of this column")._replace(
                    only_in_table=True
                ),
                options.RELEASE_DATES,
                options.LEARNT,
            ),
        ),
        options.FORECAST,
        *options.READING,
        options.PROCESSES,
        Group(
            "Output",
            (
                output("FOLDER", "where the reports are written")._replace(required=True),
                switch("no-pages", "write only the index and each forecast's JSON"),
                options.JSON,
            ),
        ),
    ),
)

_SERVE = Command(
    "serve",
    "Run the interactive tool, for use in a browser.",
    {"Serve it at http://127.0.0.1:8000": "serve", "Use another port": "serve --port 8080"},
    None,
    ("port", "host"),
    (
        Group(
            "Address",
            (
                Option("port", "N", "the port (default: 8000)", default=8000, convert=int),
                Option(
                    "host",
                    "ADDRESS",
                    "where to listen (default: 127.0.0.1). The tool has no login",
                    default="127.0.0.1",
                ),
            ),
        ),
    ),
)

_DATASETS = Command(
    "datasets",
    "List the bundled records, which can be named in place of a file.",
    {"List them": "datasets"},
    None,
    ("json",),
    (Group("Output", (options.JSON,)),),
)

_BACKTEST = Command(
    "backtest",
    "Score forecasts on the record's own past.",
    {
        "See how often past forecasts held": "backtest sys17",
        "Do so for one release, over a shorter horizon": "backtest demo --release 1.3 --share 0.1",
    },
    options.SOURCE,
    ("share", "level", "release", "end"),
    (
        Group(
            "The forecasts",
            (
                Option("share", "P", "the horizon as a share of the record (default: 0.2)", 0.2),
                Option("level", "P", "the probability that an interval holds (default: 90%)", 0.9),
                Option(
                    "model",
                    "NAME",
                    "a model to score beside the forecast (default: go)",
                    repeats=True,
                    only_in_table=True,
                ),
            ),
        ),
        options.RELEASES,
        *options.READING,
        options.PROCESSES,
        _output_group(),
    ),
)

# Learning takes each release to have been observed from its first report to the end. It does
# without the top of a settings file, which says how to read the release in hand.
_NOT_FOR_LEARNING = ("release", "history", "learnt", "released", "start", "paused", "unobserved")
PAST_RELEASES = Group(
    "For an export",
    tuple(
        option._replace(only_in_table=True)
        for group in (
            options.RELEASES,
            options.OBSERVED,
            options.ROWS,
            options.LAYOUT,
            options.TRACKER,
        )
        for option in group.options
        if option.name not in _NOT_FOR_LEARNING
    ),
)
_LEARN = Command(
    "learn",
    "Learn the forecast's figures from your own past releases.",
    {
        "Learn from an export, for use with --learnt": (
            "learn jira.csv --release-dates dates.csv -o ours.json"
        ),
        "Learn from a folder of several products": "learn past-releases -o ours.json",
    },
    Option(
        "folder",
        "SOURCE",
        "a tracker's export or URL, or a folder as docs/forecasts.md describes",
        kind="source",
        required=True,
        positional=True,
    ),
    ("output", "release-dates", "end", "fresh"),
    (
        PAST_RELEASES,
        Group(
            "Learning",
            (
                output("FILE", "where to write (default: learnt.json)")._replace(
                    default="learnt.json"
                ),
                switch("fresh", "do not start from the shipped figures")._replace(
                    only_in_table=True
                ),
                options.JOBS,
            ),
        ),
    ),
)

_FIT = Command(
    "fit",
    "Fit growth models by maximum likelihood, and rank them.",
    {
        "Rank the usual models": "fit sys17",
        "Compare two, with the last 5 failures held out": (
            "fit sys17 --model go --model weibull --holdout 5"
        ),
    },
    options.SOURCE,
    ("model", "holdout", "covariate", "end"),
    (
        Group(
            "Models",
            (
                Option(
                    "model",
                    "NAME",
                    "a model to fit (default: the usual twenty)",
                    repeats=True,
                    only_in_table=True,
                ),
                Option(
                    "holdout", "K", "observations held out for PMSE (default: a tenth)", convert=int
                ),
                options.COVARIATE,
                Option(
                    "criterion",
                    "NAME",
                    "a column, such as aic, mse, prr, pp, r2 or prequential; the first ranks",
                    repeats=True,
                ),
                Option(
                    "estimator",
                    "NAME",
                    "maximum-likelihood (default) or least-squares",
                    default="maximum-likelihood",
                ),
                Option(
                    "algorithm",
                    "NAME",
                    "two-stage (default), newton, rll-ecm, ll-ecm, ecm or em",
                    default="two-stage",
                ),
            ),
        ),
        *options.READING,
        _output_group(),
    ),
)

_POSTERIOR = Command(
    "posterior",
    "Find the posterior of one growth model.",
    {
        "Use the Goel-Okumoto model": "posterior sys17",
        "Say that there are probably 40 to 90 faults in all": (
            "posterior sys17 --prior omega=interval:40,90,0.9"
        ),
    },
    options.SOURCE,
    ("model", "prior", "method", "level", "output"),
    (
        Group(
            "The model",
            (
                options.MODEL,
                Option(
                    "method",
                    "NAME",
                    "quadrature (default), vb2, vb1, laplace or gibbs",
                    default="quadrature",
                ),
                options.SEED,
            ),
        ),
        options.PRIORS,
        Group("Predictions", (options.HORIZON, options.MISSION, options.LEVEL)),
        Group(
            "Covariates",
            (
                options.COVARIATE,
                Option("link", "LINK", "for the model gm", choices=("logit", "probit", "cloglog")),
                Option("plan", "COLUMN=A,B", "its values in the horizon's periods", repeats=True),
                Option(
                    "budget", "EFFORT", "find its best split among the covariates", convert=float
                ),
            ),
        ),
        *options.READING,
        _output_group(output("FILE.nc", "write draws for ArviZ, as netCDF")),
    ),
)

_COMPARE = Command(
    "compare",
    "Grade each posterior method against the exact one.",
    {"Grade them, and draw their contours": "compare sys17 -o contours.png"},
    options.SOURCE,
    ("model", "prior", "output"),
    (
        Group("The model", (options.MODEL, options.MISSION, options.LEVEL, options.SEED)),
        options.PRIORS,
        *options.READING,
        _output_group(output("FILE.png", "draw the joint contours, as png, svg or pdf")),
    ),
)

_DEMONSTRATE = Command(
    "demonstrate",
    "Test a frozen build's MTBF: exit with 0 to accept it, and with 1 to reject it or go on.",
    {
        "Does the last stretch of a test show an MTBF of 2,000 seconds?": (
            "demonstrate sys1 --start 80000 --mtbf 2000"
        ),
    },
    options.SOURCE,
    ("mtbf", "start", "ratio", "output"),
    (
        Group(
            "The test",
            (
                Option("mtbf", "LENGTH", "the mean time between failures wanted", required=True),
                Option(
                    "ratio",
                    "X",
                    "how many times worse a build must be told apart (default: 2)",
                    default=2.0,
                    convert=float,
                ),
                Option("supplier-risk", "P", "of rejecting a good build (default: 10%)", 0.1),
                Option("customer-risk", "P", "of accepting a bad build (default: 10%)", 0.1),
            ),
        ),
        *options.READING,
        _output_group(output("FILE.png", "draw the chart, as png, svg or pdf")),
    ),
)

_HYPERGEOMETRIC = Command(
    "hypergeometric",
    "Estimate the total number of faults from new and repeated detections.",
    {"Use a bundled series of 19 tests": "hypergeometric ohba-19"},
    options.SOURCE._replace(
        help="tohma-111, ohba-19, or a file with the columns new_faults and detected_faults",
        repeats=False,
        only_in_table=True,
    ),
    ("level", "sheet", "json"),
    (
        Group(
            "The series", (options.LEVEL, options.SHEET._replace(only_in_table=True), options.JSON)
        ),
    ),
)

# As the first page of the help lists them.
SECTIONS = {
    "To decide on a release": (_GATE, _REPORT, _REPLAY, _BATCH, _SERVE),
    "To get and check data": (_DESCRIBE, _FETCH, _DATASETS),
    "To check and tune the forecast": (_BACKTEST, _LEARN),
    "To study single models": (_FIT, _POSTERIOR, _COMPARE, _DEMONSTRATE, _HYPERGEOMETRIC),
}
COMMANDS = {command.name: command for section in SECTIONS.values() for command in section}
