"""What each panel and download holds, from the values of the fields. It runs in a worker
process."""

import warnings
from collections.abc import Callable, Mapping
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
    CHOICES,
    LABELS,
    MOMENTS,
    QUESTION,
    READING,
    SPANS,
    SWITCHES,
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
_MOST_CATEGORIES = 200


class Panel(NamedTuple):
    """`refused` says that an input is wrong, and that `html` is the message about it."""

    html: str
    refused: bool


def _content_of(upload: Upload) -> Content:
    return replace(content_of(upload.path), name=upload.name)


def _refusal(field: str, upload: Upload, error: InputError) -> InputError:
    """An error in an attached file, which names the field and not the server's copy."""
    reason = str(error).replace(repr(upload.path), repr(upload.name))
    return InputError(f"{LABELS[field]}: {reason}")


class Visit:
    """`values` are those of the fields, with the filters as "where", and each file an Upload."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    @cached_property
    def content(self) -> Content | None:
        """None for a bundled record that has no columns."""
        if upload := self.values.get("upload"):
            return _content_of(upload)
        return demo_content() if self.values["source"] == DEMO else None

    @cached_property
    def sheets(self) -> list[str]:
        names = sheet_names(self.content.data) if self.content and is_workbook(self.content) else []
        return names if len(names) > 1 else []

    def _release_dates(self) -> str | None:
        """The file is opened here first, so that a fault in it is not laid to the export."""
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
        release_dates = self._release_dates()
        if self.content is None:
            given = stated(self.values, *MOMENTS, *SPANS, "complete", "unit")
            return load_bundled(self.values["source"], **given), None
        names = (*MOMENTS, *SPANS, *READING, *CHOICES, *SWITCHES, "sheet", "release", "where")
        given = {"sheet": next(iter(self.sheets), None)} | stated(self.values, *names)
        return load_with_history(self.content, release_dates=release_dates, **given)

    @cached_property
    def analysis(self) -> Findings:
        question = stated(self.values, *QUESTION)
        if "at_most" not in question and "within" in question:
            question = {"horizon": question.pop("within")} | question
        record, history = self.inputs
        return Findings.of(record, history=history, previous=self._previous(), **question)

    def survey(self) -> dict[str, Any]:
        """What there is to choose from in the source, and the record's unit."""
        found: dict[str, Any] = {"sheets": self.sheets}
        try:
            if self.content:
                options = {"sheet": next(iter(self.sheets), None)} | stated(
                    self.values, "sheet", "encoding"
                )
                table = open_sheet(self.content, Options.of(options), "*")[0]
                counted = {
                    x: categories(table, table.find(x))
                    for x in filter(None, table.headers)
                    if table.columns[table.find(x)[0]].values.n_unique() < 5000
                }
                found["filters"] = {
                    x: sorted(c)
                    for x, c in counted.items()
                    if 0 < len(c) <= _MOST_CATEGORIES and max(c.values()) > 1
                }
                found["releases"] = release_names(table)[::-1]
            return found | {"unit": (self.inputs[0].unit, bool(self.inputs[0].origin))}
        except InputError:  # the panel in view shows the message
            return found

    def _heading(self) -> Any:
        return ui.h5(f"{self.inputs[0].name}: {record_line(self.inputs[0])}")

    def _notes(self) -> Any:
        return ui.tags.ul(
            *(ui.tags.li(in_own_words(x)) for x in self.inputs[0].notes), class_="small mt-2"
        )

    def _next_steps(self) -> list[Any]:
        """What a visitor has yet to choose before the answers are about shipping a release."""
        record = self.inputs[0]
        steps = []
        if any(isinstance(note, Note) and note.code == "pooled-releases" for note in record.notes):
            steps.append("These answers are for all releases together. Choose one under --release.")
        if self.analysis.gate is None:
            things = self.analysis.words.plural
            steps.append(f"For a verdict, set --at-most to the most new {things} you can accept.")
        return [views.message(" ".join(steps), "info")] if steps else []

    def answers(self) -> Any:
        fragment = ui.HTML(page_in_own_words(answers_fragment(self.analysis)))
        return ui.TagList(*self._next_steps(), self._heading(), fragment, self._notes())

    def data(self) -> Any:
        record, view = self.inputs[0], self.values["view"]
        draw: Any = {"trend": plots.trend_test, "average": plots.running_average}.get(
            view, plots.cumulative_failures
        )
        image = views.image(lambda ax: draw(record, ax), VIEWS.get(view, ""))
        return ui.TagList(
            self._heading(), image, self._notes(), views.table(views.data_table(record))
        )

    @cached_property
    def _results(self) -> list[Posterior | Fit]:
        part, method = self.inputs[0], self.values["method"]
        if not self.values["chosen"]:
            raise InputError("Choose at least one model.")
        if self.values["last"] is not None:
            times, last = (
                part.cumulative()[0],
                check_whole("The last point to fit", self.values["last"]),
            )
            part = part.until(times[last - 1]) if last < times.size else part
        found: list[Posterior | Fit] = []
        for model in self.values["chosen"]:
            try:
                found.append(
                    fit(part, model)
                    if method == MAXIMUM_LIKELIHOOD
                    else posterior(part, model, method=method, seed=0)
                )
            except InputError as error:
                if not found and model == self.values["chosen"][-1]:
                    raise
                warn(str(error), ResultWarning)
        return found

    def _curve(self) -> tuple[str, float, Any]:
        record, given = self.inputs[0], stated(self.values, "mission", "level")
        mission = check_length(record, "The mission", given.get("mission", default_mission(record)))
        return (
            self.values["curve"],
            mission,
            check_probability("The level", given.get("level", 0.95)),
        )

    def models(self) -> Any:
        drawing = views.curve_drawing(self._results, self.inputs[0], *self._curve())
        tables = views.curve_table(self._results, *self._curve()), *map(table_of, self._results)
        return ui.TagList(
            views.image(drawing, CURVES[self.values["curve"]]), *map(views.table, tables)
        )

    @cached_property
    def _ranking(self) -> Table:
        return rank_models(
            self.inputs[0], self.values["chosen"] or ["go"], holdout=self.values["holdout"]
        )

    def _tables(self) -> dict[str, Table]:
        if (count := check_whole("The number of next failures", self.values["k"])) > 20:
            raise InputError("Ask for at most 20 next failures.")
        tested = self.analysis.backtest
        tables = {
            "next-failures": views.arrivals_table(self.analysis, count),
            "weights": views.weights_table(self.analysis),
        }
        tables |= (
            {"backtest": tested.summary, "backtest-forecasts": tested.forecasts} if tested else {}
        )
        return tables | {"ranking": ranking_table(self._ranking)}

    def evaluation(self) -> Any:
        return ui.TagList(
            *map(views.table, self._tables().values()), *map(ui.p, reasons(self._ranking))
        )


# For each button: the file's name, and what makes its content.
DOWNLOADS: dict[str, tuple[str, Callable[[Visit], str | bytes]]] = {
    "pdf": ("report.pdf", lambda x: as_pdf(x.analysis)),
    "report": ("report.html", lambda x: as_html(x.analysis)),
    "ticket": ("report.md", lambda x: as_markdown(x.analysis)),
    "stored": ("report.json", lambda x: as_json(as_dict(x.analysis))),
    "curve_csv": ("curves.csv", lambda x: as_csv(views.curve_table(x._results, *x._curve()))),
    "curve_png": (
        "curves.png",
        lambda x: picture(
            views.curve_drawing(x._results, x.inputs[0], *x._curve()), "png", views.WIDE
        ),
    ),
    "everything": ("tables-and-plots.zip", lambda x: views.archive(x.analysis, x._tables())),
}


def produce(name: str, values: Mapping[str, Any]) -> Panel | dict[str, Any] | str | bytes:
    """A download, the survey or a panel. A panel shows bad input and doubts within itself."""
    visit = Visit(values)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        if name in DOWNLOADS:
            return DOWNLOADS[name][1](visit)
        try:
            content = getattr(visit, name)()
        except InputError as error:
            if name == "survey":  # the panel in view shows the message
                return {}
            return Panel(str(views.message(str(error))), refused=True)
    if name == "survey":
        return dict(content)
    doubts = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, ResultWarning))
    messages = [views.message(doubt, "warning") for doubt in doubts]
    return Panel(str(ui.TagList(*messages, content)), refused=False)
