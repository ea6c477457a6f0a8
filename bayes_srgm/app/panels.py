"""What each panel and download holds, from the values of the fields. It runs in a worker
process."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import htmltools as ui

from point_estimation import Fit, fit, rank_models
from point_estimation.common import (
    InputError,
    ResultWarning,
    Table,
    check_probability,
    check_whole,
    table_of,
)
from point_estimation.records import Record

from .. import plots
from ..decision import CURVES, Findings, default_mission
from ..inference import Posterior, posterior
from ..reading import (
    Content,
    Options,
    categories,
    content_of,
    is_workbook,
    load_bundled,
    load_with_history,
    open_sheet,
    release_names,
    sheet_names,
)
from ..report import (
    answers_fragment,
    as_dict,
    as_html,
    as_markdown,
    picture,
    ranking_table,
    reasons,
    record_line,
)
from ..runtime import as_csv, as_json
from . import views
from .fields import CHOICES, MOMENTS, QUESTION, READING, SPANS, SWITCHES, in_own_words, stated

MAXIMUM_LIKELIHOOD = "maximum likelihood"
VIEWS = {
    "cumulative": "Cumulative failures",
    "trend": "Laplace trend test",
    "average": "Running average",
}
_MOST_CATEGORIES = 200


class Visit:
    """`values` are those of the fields, with the "upload" as its name and path, and "where"."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    @cached_property
    def content(self) -> Content | None:
        upload = self.values.get("upload")
        return replace(content_of(upload[1]), name=upload[0]) if upload else None

    @cached_property
    def sheets(self) -> list[str]:
        names = sheet_names(self.content.data) if self.content and is_workbook(self.content) else []
        return names if len(names) > 1 else []

    @cached_property
    def inputs(self) -> tuple[Record, list[Record] | None]:
        if self.content is None:
            given = stated(self.values, *MOMENTS, *SPANS, "complete", "unit")
            return load_bundled(self.values["source"], **given), None
        names = (*MOMENTS, *SPANS, *READING, *CHOICES, *SWITCHES, "sheet", "release", "where")
        given = stated(self.values, *names)
        return load_with_history(self.content, **{"sheet": next(iter(self.sheets), None)} | given)

    @cached_property
    def analysis(self) -> Findings:
        question = stated(self.values, *QUESTION)
        if "at_most" not in question and "within" in question:
            question = {"horizon": question.pop("within")} | question
        return Findings.of(self.inputs[0], history=self.inputs[1], **question)

    def survey(self) -> dict[str, Any]:
        """What there is to choose from in the upload, and the record's unit."""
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

    def answers(self) -> Any:
        return ui.TagList(self._heading(), ui.HTML(answers_fragment(self.analysis)), self._notes())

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
                warnings.warn(str(error), ResultWarning, stacklevel=1)
        return found

    def _curve(self) -> tuple[str, float, Any]:
        record, given = self.inputs[0], stated(self.values, "mission", "level")
        mission = record._length("The mission", given.get("mission", default_mission(record)))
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
    "report": ("report.html", lambda x: as_html(x.analysis)),
    "ticket": ("report.md", lambda x: as_markdown(x.analysis, "")),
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


def produce(name: str, values: Mapping[str, Any]) -> Any:
    """A panel is HTML, with bad input and doubts shown in it, where the visitor can act on them."""
    visit = Visit(values)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        if name in DOWNLOADS:
            return DOWNLOADS[name][1](visit)
        try:
            content = getattr(visit, name)()
        except InputError as error:
            content = {} if name == "survey" else views.message(str(error))
    doubts = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, ResultWarning))
    return (
        content
        if name == "survey"
        else str(ui.TagList(*(views.message(x, "warning") for x in doubts), content))
    )
