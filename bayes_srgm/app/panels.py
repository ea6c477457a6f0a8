"""What each panel and download holds, from the fields' values. It runs in a worker process."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import htmltools as ui

from point_estimation import Fit, fit, rank_models
from point_estimation.common import (
    InputError,
    ResultWarning,
    Table,
    check_probability,
    check_whole,
    table_of,
    warn,
)
from point_estimation.questions import default_mission
from point_estimation.records import Note, Record, check_length

from .. import plots
from ..decision import CURVES, Findings
from ..inference import Posterior, posterior
from ..reading import (
    DEMO,
    Content,
    Options,
    categories,
    content_of,
    demo_content,
    is_workbook,
    load_bundled,
    load_with_history,
    open_sheet,
    release_names,
    sheet_names,
)
from ..report import (
    Drawing,
    StoredAnalysis,
    answers_fragment,
    as_dict,
    as_html,
    as_markdown,
    as_pdf,
    load,
    picture,
    ranking_table,
    reasons,
    record_line,
)
from ..runtime import as_csv, as_json
from . import views
from .fields import (
    LABELS,
    MOMENTS,
    MOST_NEXT_FAILURES,
    QUESTION,
    SOURCE_OPTIONS,
    SPANS,
    in_own_words,
    page_in_own_words,
    stated,
)
from .uploads import Upload

MAXIMUM_LIKELIHOOD = "maximum likelihood"
VIEWS = {
    "cumulative": "Cumulative count",
    "trend": "Laplace trend test",
    "average": "Running average",
}
_VIEW_PLOTS = {"trend": plots.trend_test, "average": plots.running_average}
# A column is offered as a filter if it has at most this many categories. They are not even
# counted in one that has this many distinct cells.
_MOST_CATEGORIES = 200
_TOO_MANY_CELLS = 5000


class Panel(NamedTuple):
    """A tab's content. If an input is `refused`, then `html` is the message about it."""

    html: str
    refused: bool


def _content_of(upload: Upload) -> Content:
    return replace(content_of(upload.path), name=upload.name)


def _refusal(field: str, upload: Upload, error: InputError) -> InputError:
    """An error in an attached file, which names the field and not the server's copy."""
    reason = str(error).replace(repr(upload.path), repr(upload.name))
    return InputError(f"{LABELS[field]}: {reason}")


def _filters_of(table: Any) -> dict[str, list[str]]:
    """The categories of each column that is worth filtering by: they are few, and one repeats."""
    filters = {}
    for header in filter(None, table.headers):
        columns = table.find(header)
        if table.columns[columns[0]].values.n_unique() >= _TOO_MANY_CELLS:
            continue
        counts = categories(table, columns)
        if 0 < len(counts) <= _MOST_CATEGORIES and max(counts.values()) > 1:
            filters[header] = sorted(counts)
    return filters


class Visit:
    """The tool's results for one state of its fields. Each tab has a method of its own name.

    `values` are those of the fields, with the filters as "where", and each file an Upload.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    @cached_property
    def content(self) -> Content | None:
        """The source's file; None for a bundled record that has no columns."""
        if upload := self.values.get("upload"):
            return _content_of(upload)
        return demo_content() if self.values["source"] == DEMO else None

    @cached_property
    def sheets(self) -> list[str]:
        """The sheets to choose from, unless there is only one."""
        if not self.content or not is_workbook(self.content):
            return []
        names = sheet_names(self.content.data)
        return names if len(names) > 1 else []

    def _options(self, *names: str) -> dict[str, Any]:
        """The named options for reading the source, with its sheet: by default the first."""
        first_sheet = next(iter(self.sheets), None)
        return {"sheet": first_sheet} | stated(self.values, *names, "sheet")

    def _release_dates(self) -> str | None:
        """The attached file's path. It is opened first, lest its faults be laid to the export."""
        upload: Upload | None = self.values.get("release_dates")
        if upload is None:
            return None
        try:
            if self.content is None:
                raise InputError("This record has no releases. Remove the file.")
            open_sheet(_content_of(upload), Options(), "*")
        except InputError as error:
            raise _refusal("release_dates", upload, error) from None
        return upload.path

    def _previous(self) -> StoredAnalysis | None:
        upload: Upload | None = self.values.get("previous")
        if upload is None:
            return None
        try:
            return load(upload.path)
        except InputError as error:
            raise _refusal("previous", upload, error) from None

    @cached_property
    def inputs(self) -> tuple[Record, list[Record] | None]:
        """The record, and any other releases as its history."""
        release_dates = self._release_dates()
        if self.content is None:
            given = stated(self.values, *MOMENTS, *SPANS, "complete", "unit")
            return load_bundled(self.values["source"], **given), None
        given = self._options(*SOURCE_OPTIONS, "release", "where")
        return load_with_history(self.content, release_dates=release_dates, **given)

    @property
    def record(self) -> Record:
        return self.inputs[0]

    @cached_property
    def analysis(self) -> Findings:
        question = stated(self.values, *QUESTION)
        if "at_most" not in question and "within" in question:
            question = {"horizon": question.pop("within")} | question
        record, history = self.inputs
        return Findings.of(record, history=history, previous=self._previous(), **question)

    def choices(self) -> dict[str, Any]:
        """What there is to choose from in the source, and the record's unit.

        Bad input cuts it short without a word, since the panel in view shows the message.
        """
        found: dict[str, Any] = {}
        with suppress(InputError):
            found["sheets"] = self.sheets
            if self.content:
                options = Options.of(self._options("encoding"))
                table = open_sheet(self.content, options, "*")[0]
                found["filters"] = _filters_of(table)
                found["releases"] = release_names(table)[::-1]
            found["unit"] = (self.record.unit, bool(self.record.origin))
        return found

    def _heading(self) -> Any:
        return ui.h5(f"{self.record.name}: {record_line(self.record)}")

    def _notes(self) -> Any:
        items = [ui.tags.li(in_own_words(note)) for note in self.record.notes]
        return ui.tags.ul(*items, class_="small mt-2")

    def _next_steps(self) -> list[Any]:
        """What a visitor has yet to choose before the answers are about shipping a release."""
        steps = []
        codes = [note.code for note in self.record.notes if isinstance(note, Note)]
        if "pooled-releases" in codes:
            steps.append("These answers are for all releases together. Choose one under --release.")
        if self.analysis.gate is None:
            things = self.analysis.words.plural
            steps.append(f"For a verdict, set --at-most to the most new {things} you can accept.")
        return [views.message(" ".join(steps), "info")] if steps else []

    def answers(self) -> Any:
        fragment = ui.HTML(page_in_own_words(answers_fragment(self.analysis)))
        return ui.TagList(*self._next_steps(), self._heading(), fragment, self._notes())

    def data(self) -> Any:
        record = self.record
        view = self.values["view"]
        plot: Any = _VIEW_PLOTS.get(view, plots.cumulative_failures)
        image = views.image(lambda ax: plot(record, ax), VIEWS.get(view, ""))
        table = views.table(views.data_table(record))
        return ui.TagList(self._heading(), image, self._notes(), table)

    def _part_to_fit(self, record: Record) -> Record:
        if self.values["last"] is None:
            return record
        last = check_whole("The last point to fit", self.values["last"])
        times = record.cumulative()[0]
        return record.until(times[last - 1]) if last < times.size else record

    @cached_property
    def _results(self) -> list[Posterior | Fit]:
        """A result for each chosen model. A refusal is only a warning, unless all are refused."""
        record = self.record
        method = self.values["method"]
        chosen = self.values["chosen"]
        if not chosen:
            raise InputError("Choose at least one model.")
        part = self._part_to_fit(record)
        found: list[Posterior | Fit] = []
        for model in chosen:
            try:
                if method == MAXIMUM_LIKELIHOOD:
                    found.append(fit(part, model))
                else:
                    found.append(posterior(part, model, method=method, seed=0))
            except InputError as error:
                if not found and model == chosen[-1]:
                    raise
                warn(str(error))
        return found

    def _curve_settings(self) -> tuple[str, float, float]:
        """The kind of curve, the mission and the level."""
        given = stated(self.values, "mission", "level")
        mission = given.get("mission", default_mission(self.record))
        mission = check_length(self.record, "The mission", mission)
        level = check_probability("The level", given.get("level", 0.95))
        return self.values["curve"], mission, level

    def curve_drawing(self) -> Drawing:
        return views.curve_drawing(self._results, self.record, *self._curve_settings())

    def curve_table(self) -> Table:
        return views.curve_table(self._results, *self._curve_settings())

    def models(self) -> Any:
        drawing = self.curve_drawing()
        tables = [self.curve_table(), *map(table_of, self._results)]
        image = views.image(drawing, CURVES[self.values["curve"]])
        return ui.TagList(image, *map(views.table, tables))

    @cached_property
    def _ranking(self) -> Table:
        models = self.values["chosen"] or ["go"]
        return rank_models(self.record, models, holdout=self.values["holdout"])

    def evaluation_tables(self) -> dict[str, Table]:
        """The tables of the last tab, by the names of their files in its download."""
        count = check_whole("The number of next failures", self.values["k"])
        if count > MOST_NEXT_FAILURES:
            raise InputError(f"Ask for at most {MOST_NEXT_FAILURES} next failures.")
        tested = self.analysis.backtest
        tables = {
            "next-failures": views.arrivals_table(self.analysis, count),
            "weights": views.weights_table(self.analysis),
        }
        if tested:
            tables["backtest"] = tested.summary
            tables["backtest-forecasts"] = tested.forecasts
        tables["ranking"] = ranking_table(self._ranking)
        return tables

    def evaluation(self) -> Any:
        tables = map(views.table, self.evaluation_tables().values())
        remarks = map(ui.p, reasons(self._ranking))
        return ui.TagList(*tables, *remarks)


class Download(NamedTuple):
    filename: str
    make: Callable[[Visit], str | bytes]


# By the name of its button.
DOWNLOADS = {
    "pdf": Download("report.pdf", lambda visit: as_pdf(visit.analysis)),
    "report": Download("report.html", lambda visit: as_html(visit.analysis)),
    "ticket": Download("report.md", lambda visit: as_markdown(visit.analysis)),
    "stored": Download("report.json", lambda visit: as_json(as_dict(visit.analysis))),
    "curve_csv": Download("curves.csv", lambda visit: as_csv(visit.curve_table())),
    "curve_png": Download(
        "curves.png", lambda visit: picture(visit.curve_drawing(), "png", views.WIDE)
    ),
    "everything": Download(
        "tables-and-plots.zip",
        lambda visit: views.archive(visit.analysis, visit.evaluation_tables()),
    ),
}


def produce(name: str, values: Mapping[str, Any]) -> Panel | dict[str, Any] | str | bytes:
    """A download, the source's "choices" or a panel. A panel shows its own errors and warnings."""
    visit = Visit(values)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        if name in DOWNLOADS:
            return DOWNLOADS[name].make(visit)
        if name == "choices":
            return visit.choices()
        try:
            content = getattr(visit, name)()
        except InputError as error:
            return Panel(str(views.message(str(error))), refused=True)
    texts = [str(each.message) for each in caught if issubclass(each.category, ResultWarning)]
    messages = [views.message(text, "warning") for text in dict.fromkeys(texts)]
    return Panel(str(ui.TagList(*messages, content)), refused=False)
