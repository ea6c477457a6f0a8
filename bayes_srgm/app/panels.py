"""What each panel and download holds, from the fields' values. It runs in a worker process."""

import warnings
from collections.abc import Callable, Mapping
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
    warn,
)
from point_estimation.questions.questions import default_mission
from point_estimation.records import Record, check_length

from .. import plots
from ..decision.bands import CURVES
from ..decision.changes import Previous
from ..decision.single_model import curve_table, model_table
from ..decision.track_record import TrackRecord
from ..inference.posteriors import Posterior
from ..inference.problems import posterior
from ..options import ASKED_OF_A_REPLAY, LEVEL
from ..report.analysis import Analysis, previous_of
from ..report.formats.data import as_dict
from ..report.formats.page import answers_fragment, as_html, replay_fragment, replay_page
from ..report.formats.pdf import as_pdf
from ..report.formats.text import as_markdown
from ..report.pictures import Drawing, picture
from ..report.wording.detail import ranking_table, reasons
from ..report.wording.phrases import record_line
from ..runtime.files import as_csv, as_json
from . import views
from .fields import MOST_NEXT_FAILURES, QUESTION, in_own_words, stated
from .refusals import advice, field_at_fault
from .source import Offer, Source, refusal
from .uploads import Upload

MAXIMUM_LIKELIHOOD = "maximum likelihood"
VIEWS = {
    "cumulative": "Cumulative count",
    "trend": "Laplace trend test",
    "average": "Running average",
}
_VIEW_PLOTS = {"trend": plots.trend_test, "average": plots.running_average}


class Panel(NamedTuple):
    """A tab's content. If an input is refused, it is the `refusal`, which may be of one `field`."""

    html: str
    refusal: str = ""
    field: str | None = None


class Visit(Source):
    """The tool's results for one state of its fields. Each tab has a method of its own name."""

    def _previous(self) -> Previous | None:
        upload: Upload | None = self.values.get("previous")
        if upload is None:
            return None
        try:
            return previous_of(upload.path)
        except InputError as error:
            raise refusal("previous", upload, error) from None

    @property
    def question(self) -> dict[str, Any]:
        question = stated(self.values, *QUESTION)
        if "at_most" not in question and "within" in question:
            question = {"horizon": question.pop("within")} | question
        return question

    @cached_property
    def analysis(self) -> Analysis:
        previous = self._previous()
        return Analysis.of(*self.inputs, previous=previous, reword=in_own_words, **self.question)

    def _heading(self) -> Any:
        return ui.h5(f"{self.record.name}: {record_line(self.record)}")

    def _notes(self) -> Any:
        items = [ui.tags.li(in_own_words(note)) for note in self.record.notes]
        return ui.tags.ul(*items, class_="small mt-2")

    def _next_steps(self) -> list[Any]:
        """What a visitor has yet to choose before the answers are about shipping a release."""
        steps = []
        if self.has_note("pooled-releases"):
            steps.append("These answers are for all releases together. Choose one under --release.")
        if self.analysis.gate is None:
            things = self.analysis.words.plural
            steps.append(f"For a verdict, set --at-most to the most new {things} you can accept.")
        return [views.message(" ".join(steps), "info")] if steps else []

    def answers(self) -> Any:
        fragment = ui.HTML(answers_fragment(self.analysis))
        return ui.TagList(*self._next_steps(), self._heading(), fragment, self._notes())

    @cached_property
    def _track_record(self) -> TrackRecord:
        return TrackRecord.of(self.releases(), None, **stated(self.values, *ASKED_OF_A_REPLAY))

    def replay(self) -> Any:
        return ui.HTML(replay_fragment(self._track_record, in_own_words))

    def replay_page(self) -> str:
        command = self.command(stated(self.values, *ASKED_OF_A_REPLAY), "replay")
        return replay_page(self._track_record, command)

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
        level = check_probability("The level", given.get("level", LEVEL.default))
        return self.values["curve"], mission, level

    def curve_drawing(self) -> Drawing:
        return views.curve_drawing(self._results, self.record, *self._curve_settings())

    def curve_table(self) -> Table:
        return curve_table(self._results, *self._curve_settings())

    def models(self) -> Any:
        drawing = self.curve_drawing()
        _, mission, level = self._curve_settings()
        tables = [*(model_table(x, mission, level) for x in self._results), self.curve_table()]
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


def _report(form: Callable[[Analysis, str], str | bytes]) -> Callable[[Visit], str | bytes]:
    return lambda visit: form(visit.analysis, visit.command(visit.question))


# By the name of its button.
DOWNLOADS = {
    "pdf": Download("report.pdf", _report(as_pdf)),
    "report": Download("report.html", _report(as_html)),
    "ticket": Download("report.md", _report(as_markdown)),
    "stored": Download("report.json", lambda visit: as_json(as_dict(visit.analysis))),
    "replay_page": Download("replay.html", Visit.replay_page),
    "curve_csv": Download("curves.csv", lambda visit: as_csv(visit.curve_table())),
    "curve_png": Download(
        "curves.png", lambda visit: picture(visit.curve_drawing(), "png", views.WIDE)
    ),
    "everything": Download(
        "tables-and-plots.zip",
        lambda visit: views.archive(visit.analysis, visit.evaluation_tables()),
    ),
}


def produce(name: str, values: Mapping[str, Any]) -> Panel | Offer | str | bytes:
    """A download, the source's "offer" or a panel. A panel shows its own errors and warnings."""
    visit = Visit(values)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        if name in DOWNLOADS:
            return DOWNLOADS[name].make(visit)
        if name == "offer":
            return visit.offer()
        try:
            content = getattr(visit, name)()
        except InputError as error:
            text = in_own_words(str(error))
            field = field_at_fault(visit, text)
            shown = ui.TagList(views.message(text), *(() if field else advice(visit, text)))
            return Panel(str(shown), text, field)
    texts = [str(each.message) for each in caught if issubclass(each.category, ResultWarning)]
    messages = [views.message(text, "warning") for text in dict.fromkeys(texts)]
    return Panel(str(ui.TagList(*messages, content)))
