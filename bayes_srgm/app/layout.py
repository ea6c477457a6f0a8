"""The tool's page: the record and the questions at the side, and the answers first."""

from typing import Any

from shiny import ui

from point_estimation import MODELS, OTHER_MODELS

from ..decision import CURVES
from ..inference import METHODS
from ..reading import dataset_files
from .fields import CHOICES, FILTERS, LABELS, READING, SPANS, SWITCHES
from .panels import MAXIMUM_LIKELIHOOD, VIEWS

_STYLE = """
.table td, .table th { padding-right: 1.2rem }
.controls { display: flex; flex-wrap: wrap; gap: 0 1rem; margin-top: .6rem }
.tab-content { padding-top: .6rem } .btn { margin: .2rem .4rem .2rem 0 }
@media (max-width: 575px) { .bslib-sidebar-layout > .main { padding: .5rem !important } }
"""


def _texts(*names: str, **values: str) -> list[Any]:
    return [
        ui.input_text(k, LABELS[k], values.get(k, ""), update_on="blur") for k in (*names, *values)
    ]


def _number(name: str, label: str, empty: Any = None, **limits: Any) -> Any:
    return ui.input_numeric(name, label, empty, **limits)


def _sidebar() -> Any:
    filters = [
        ui.output_ui(f"{part}_choice{k}") for k in range(FILTERS) for part in ("column", "category")
    ]
    reading = [
        *_texts("start", "until", *SPANS),
        *(ui.input_checkbox(name, LABELS[name]) for name in SWITCHES),
        *(ui.input_select(name, LABELS[name], choices) for name, choices in CHOICES.items()),
        *_texts(*READING),
    ]
    questions = [
        *_texts("horizon", "mission", "mtbf", target="90%", level="95%"),
        _number("open_under", LABELS["open_under"], min=1),
    ]
    return ui.sidebar(
        ui.input_file("file", "Upload a record or a tracker's export"),
        ui.input_select(
            "source", "Or pick a bundled record", list(dataset_files()), selected="sys17"
        ),
        ui.output_ui("sheet_choice"),
        ui.output_ui("release_choice"),
        *filters,
        *_texts("end", "released"),
        _number("at_most", LABELS["at_most"], min=0),
        *_texts("within", confidence="90%"),
        ui.accordion(
            ui.accordion_panel("More questions", *questions),
            ui.accordion_panel("More on reading", *reading),
            open=False,
        ),
        width=310,
        gap=6,
        open={"desktop": "open", "mobile": "always"},
    )


def _tab(name: str, controls: list[Any], downloads: dict[str, str]) -> Any:
    buttons = (ui.download_button(key, label) for key, label in downloads.items())
    return ui.nav_panel(
        name.capitalize(),
        ui.div(*controls, class_="controls"),
        ui.output_ui(name),
        *buttons,
        value=name,
    )


def page() -> Any:
    models = [
        ui.input_selectize(
            "chosen", "Models", [*MODELS, *OTHER_MODELS], selected=["go", "weibull"], multiple=True
        ),
        ui.input_select("method", "Method", [*METHODS, MAXIMUM_LIKELIHOOD]),
        _number("last", "Last failure or interval to fit (empty: all)", min=1),
        ui.input_select("curve", "Curve", CURVES),
    ]
    evaluation = [
        ui.input_numeric("k", "Next failures to time", 3, min=1, max=20),
        _number("holdout", "Observations held out for PMSE (empty: a tenth)", min=1),
    ]
    tabs = ui.navset_underline(
        _tab(
            "answers",
            [],
            {"report": "Download the report", "ticket": "As Markdown", "stored": "As JSON"},
        ),
        _tab("data", [ui.input_select("view", "Show", VIEWS)], {}),
        _tab(
            "models", models, {"curve_csv": "Download the table", "curve_png": "Download the plot"}
        ),
        _tab("evaluation", evaluation, {"everything": "Download the tables and plots"}),
        id="tab",
    )
    head = ui.head_content(ui.tags.link(rel="icon", href="data:,"), ui.tags.style(_STYLE))
    return ui.page_sidebar(_sidebar(), head, ui.busy_indicators.use(), tabs, title="bayes-srgm")
