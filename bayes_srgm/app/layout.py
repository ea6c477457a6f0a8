"""The tool's page: what to do first, then the answers, with further settings at the side."""

from typing import Any

from shiny import ui

from point_estimation import MODELS, OTHER_MODELS
from point_estimation.models import REGISTRY

from ..decision.bands import CURVES
from ..decision.words import exact_percent
from ..inference.methods import METHODS
from ..reading.bundle import DEMO
from ..reading.datasets import dataset_files
from .fields import (
    EXAMPLE_LIMIT,
    FIELDS,
    FILTERS,
    LABELS,
    MOST_NEXT_FAILURES,
    QUESTION,
    SOURCE_OPTIONS,
)
from .panels import MAXIMUM_LIKELIHOOD, VIEWS
from .tasks import TABS_WITH_DOWNLOADS

BUNDLED = {name: name for name in (DEMO, *dataset_files())}
# The names of what has no title of its own.
_TITLES = {
    "cf1": "Phase type",
    "gm": "Geometric, by period",
    "nb2": "Negative binomial, by period",
    "dw2": "Discrete Weibull of order two, by period",
    "dw3": "Discrete Weibull of type III, by period",
    "s": "S-shaped, by period",
    "tl": "Truncated logistic, by period",
    "ifr-sb": "Salvia-Bollinger, by period",
    "ifr-gsb": "Generalised Salvia-Bollinger, by period",
    "logit": "Logit link, by period",
    "probit": "Probit link, by period",
    "cloglog": "Complementary log-log link, by period",
    "quadrature": "Exact posterior",
    "vb1": "Variational, independent",
    "vb2": "Variational, mixture",
    "laplace": "Normal approximation",
    "gibbs": "Sampler",
}

_STYLE = """
.table td, .table th, .scroll td, .scroll th { padding-right: 1.2rem }
.scroll { overflow-x: auto; white-space: nowrap }
.scroll caption { caption-side: top }
.controls { display: flex; flex-wrap: wrap; gap: 0 1rem }
.tab-content { padding-top: .6rem }
.bslib-sidebar-layout > .main { gap: .5rem !important; padding-top: .8rem !important }
.welcome, .welcome div { display: inline; margin: 0 }
.start { display: grid; grid-template-columns: 2fr 1fr 1fr 1fr; gap: .3rem .8rem }
.start > * { min-width: 0 }
.start .shiny-input-container, .attachment .shiny-input-container {
  width: auto !important; margin: 0 }
.start .form-control, .start .form-select, .btn-file { height: 2.4rem }
.btn-file, .downloads .btn { padding: .4rem .8rem }
.shiny-file-input-progress { margin: 0; height: .25rem; font-size: 0 }
.shiny-file-input-progress:has(.progress-bar-danger) { height: auto; font-size: .8rem }
.attachment { overflow-wrap: anywhere; margin-bottom: .4rem }
.downloads { display: flex; flex-wrap: wrap; align-items: center; gap: .4rem; margin-bottom: .6rem }
#answers:empty::before { content: "Reading the record and making its forecast\\2026" }
#replay:empty::before { content: "Forecasting each past release on its eve\\2026" }
h5, .alert { overflow-wrap: anywhere }
.alert { padding: .5rem .8rem; margin-bottom: .5rem }
.field-error { color: #b02a37; font-size: .9rem; overflow-wrap: anywhere }
.offered:not(:has(option + option)), .to-settings, .stopped { display: none }
.stopped.alert { position: fixed; inset: 0 0 auto; z-index: 100000; background: #ffece0 }
body:has(#shiny-disconnected-overlay) .stopped { display: block }
body:has(#shiny-disconnected-overlay) :is(.tab-content, #emptied) { display: none }
@media (max-width: 991px) {
  .start { grid-template-columns: 1fr 1.3fr 1fr; gap: .2rem .4rem }
  .start > :first-child { grid-column: 1 / -1 }
}
@media (max-width: 575px) {
  .bslib-sidebar-layout > .main { padding: .5rem !important; gap: .2rem !important }
  .welcome, .start label, .start .form-select, .downloads { font-size: .85rem }
  .start .form-select { padding: .3rem 1.5rem .3rem .5rem; background-position: right .4rem center }
  .downloads .btn { padding: .4rem .55rem; font-size: .85rem }
  .nav-underline { gap: .2rem }
  h5 { font-size: 1rem }
  .to-settings { display: inline-block }
}
"""


def _field(name: str) -> Any:
    """The kind of field that suits an option, with its default."""
    option = FIELDS[name]
    if option.is_switch:
        return ui.input_checkbox(name, option.label)
    if option.menu:
        return ui.input_select(name, option.label, dict(option.menu))
    if option.measure == "count":
        return _number(name, option.label, option.default, min=option.least)
    text = "" if option.default is None else str(option.default)
    if text and option.measure == "probability":
        text = exact_percent(option.default)
    return ui.input_text(name, option.label, text, update_on="blur")


def _number(name: str, label: str, value: Any = None, **limits: Any) -> Any:
    """A field for a number, which unlike Shiny's own may start empty."""
    return ui.input_numeric(name, label, value, **limits)


def _offered(name: str, label: str) -> Any:
    """A list that the source fills, and that is hidden while it has nothing to choose from.

    It never leaves the page, since Shiny would keep its last value.
    """
    return ui.div(ui.input_select(name, label, [""]), class_="offered")


def _filter(k: int) -> Any:
    """The column and the categories of filter `k`, which shows once the one before has a column."""
    column = _offered(f"column{k}", "And by" if k else LABELS["where"])
    kept = ui.input_select(f"categories{k}", "Keep", [], multiple=True, size="4")
    is_shown = f"input.column{k - 1} || input.column{k}" if k else "true"
    return ui.panel_conditional(is_shown, column, ui.panel_conditional(f"input.column{k}", kept))


def _titled(*codes: str) -> dict[str, str]:
    titles = _TITLES | {code: model.title for code, model in REGISTRY.items()}
    return {code: f"{titles[code]} [{code}]" if code in titles else code for code in codes}


def _welcome() -> Any:
    return ui.div(
        "To see whether you can ship, upload your tracker's export and set a limit on new bugs. ",
        ui.panel_conditional(f"input.source == '{DEMO}'", "This demo is simulated. "),
        ui.a("More settings", href="#settings", class_="to-settings"),
        class_="welcome",
    )


def _start() -> Any:
    """The fields that nearly every visitor needs. A phone shows the others below the answers."""
    return ui.div(
        ui.input_file("file", "Upload an export or a test record", placeholder="CSV, Excel, JSON"),
        ui.input_select("source", "Record", BUNDLED, selected=DEMO),
        ui.div(_offered("release", LABELS["release"])),
        _number("at_most", LABELS["at_most"], EXAMPLE_LIMIT, min=0),
        class_="start",
    )


def _sidebar() -> Any:
    in_view = ("within", "confidence", "end", "released")
    reading = [_field(name) for name in SOURCE_OPTIONS if name not in in_view]
    questions = [_field(name) for name in QUESTION if name not in (*in_view, "at_most")]
    return ui.sidebar(
        ui.h6("Settings", id="settings"),
        _offered("sheet", LABELS["sheet"]),
        *map(_field, in_view),
        *map(_filter, range(FILTERS)),
        ui.output_ui("release_dates_choice"),
        ui.output_ui("previous_choice"),
        ui.accordion(
            ui.accordion_panel("More questions", *questions),
            ui.accordion_panel("More on reading", *reading),
            open=False,
        ),
        width=310,
        gap=6,
        open={"desktop": "open", "mobile": "always"},
    )


def _tab(name: str, *controls: Any) -> Any:
    parts = [ui.div(*controls, class_="controls")]
    if name in TABS_WITH_DOWNLOADS:
        parts.append(ui.output_ui(f"{name}_downloads"))
    return ui.nav_panel(name.capitalize(), *parts, ui.output_ui(name), value=name)


def page() -> Any:
    titles = _titled(*MODELS, *OTHER_MODELS)
    models = [
        ui.input_selectize("chosen", "Models", titles, selected=["go", "weibull"], multiple=True),
        ui.input_select("method", "Method", _titled(*METHODS, MAXIMUM_LIKELIHOOD)),
        _number("last", "Last failure or interval to fit (empty: all)", min=1),
        ui.input_select("curve", "Curve", CURVES),
    ]
    evaluation = [
        _number("k", "Next failures to time", 3, min=1, max=MOST_NEXT_FAILURES),
        _number("holdout", "Observations held out for PMSE (empty: a tenth)", min=1),
    ]
    tabs = ui.navset_underline(
        _tab("answers"),
        _tab("replay"),
        _tab("data", ui.input_select("view", "Show", VIEWS)),
        _tab("models", *models),
        _tab("evaluation", *evaluation),
        id="tab",
    )
    head = ui.head_content(ui.tags.link(rel="icon", href="data:,"), ui.tags.style(_STYLE))
    stopped = ui.div(
        "The tool has lost its server, so there is no verdict. Start it, and reload this page.",
        class_="stopped alert",
        role="alert",
    )
    main = (_welcome(), _start(), ui.output_ui("emptied"), tabs)
    return ui.page_sidebar(
        _sidebar(), head, ui.busy_indicators.use(), stopped, *main, title="bayes-srgm", lang="en"
    )
