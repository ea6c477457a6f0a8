"""All that follows the first screen, as blocks that each format sets in its own way."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any

from point_estimation.common import Table, with_notes

from ...decision.charts.description import Chart
from ...decision.findings import Findings
from ...decision.single_model import SingleModel
from ...decision.words import figure, within
from ...forecasting.backtesting import Backtest
from ...runtime.version import __version__
from .cards import other_cards
from .first_screen import further_cautions
from .phrases import Card, record_line
from .reading_notes import reading_summary

# The terms of a report, explained.


TERMS = {
    "Credible interval": (
        "A range that holds the true value with the stated chance, given the record and the model."
    ),
    "About": "The median: the true value is as likely to be above it as below it.",
    "Gate": (
        "A test of whether the chance of keeping to a limit is high enough. It counts new bugs or "
        "failures, whether or not they get fixed. It may also limit the bugs that are open now."
    ),
    "Doubt": (
        "A sign that the record lacks bugs. Ready means that the gate passes even if it does."
    ),
    "Bug, failure, fault": (
        "A record with dates counts bugs, and any other counts failures. A fault is the cause of "
        "one, and may not have been found yet."
    ),
    "Prior": "What is believed before the record is seen.",
    "Back-test": "Forecasts made from earlier points of the record, beside what then came.",
    "Coverage, width, score": (
        "The share of outcomes within their intervals; the intervals' median width; and their "
        "width on a log scale plus a penalty for each miss, where lower is better."
    ),
    "Laplace statistic": (
        "How far the failures lie from the middle of the record, in standard deviations. It is "
        "negative if they came early."
    ),
    "Models": (
        "go is Goel-Okumoto, dss is delayed S-shaped, and iss is inflection S-shaped. Each model "
        "is one shape of curve for the total over time."
    ),
    "Status": (
        "Converged means that the best fit was found, and boundary that it lies at a limit of the "
        "model. Unbounded means that no finite total fits best."
    ),
    "omega": (
        "A model's expected total of faults, found or not. In power-law and musa-okumoto, which "
        "have no total, it is only a scale."
    ),
    "Log-lik., AIC, BIC": (
        "The log-likelihood measures the fit, and higher is better. AIC and BIC add a penalty for "
        "each parameter, and lower is better."
    ),
    "PMSE": "The sum of squared errors in predicting the record's last part. Lower is better.",
    "Fit p": "The p-value of a test of fit. One under 0.05 means that the model does not fit.",
}


# The statistician's tables, rounded for reading.


def _fixed(value: float | None, places: int) -> str:
    if value is None or not isfinite(value):
        return "-"
    return f"{value:,.{places}f}"


# Each criterion's heading, and its decimal places.
_CRITERIA = {
    "log_likelihood": ("log-lik.", 2),
    "aic": ("AIC", 1),
    "bic": ("BIC", 1),
    "p_value": ("fit p", 3),
    "mse": ("MSE", 3),
    "prr": ("PRR", 4),
    "pp": ("PP", 4),
    "r2": ("R2", 4),
    "prequential": ("prequential", 2),
}


def _ranked(row: Mapping[str, Any]) -> dict[str, str]:
    names = {"model": row["model"]}
    if "covariates" in row:
        names["covariates"] = row["covariates"] or "none"
    params = row["params"] or {}
    total = params.get("omega", params.get("N"))
    cells = names | {"status": row["status"], "omega": figure(total, 4) if total else "-"}
    for name, value in row.items():
        if name == "pmse":
            cells["PMSE"] = "-" if value is None else figure(value, 3)
        elif name in _CRITERIA:
            heading, places = _CRITERIA[name]
            cells[heading] = _fixed(value, places)
    return cells


def ranking_table(ranking: Table) -> Table:
    """The ranking without its nested columns."""
    return with_notes(Table.of([_ranked(row) for row in ranking], ranking.title), *ranking.notes)


def reasons(ranking: Table) -> list[str]:
    """Each message of a ranking once, with the models that it concerns."""
    models: dict[str, list[str]] = {}
    for row in ranking:
        if row["message"]:
            models.setdefault(row["message"], []).append(row["model"])
    return [f"{', '.join(names)}: {message}" for message, names in models.items()]


def posterior_table(summary: Table, sensitivity: Table) -> Table:
    from_prior = {row["quantity"] for row in sensitivity if row["from_prior"]}
    rows = []
    for row in summary:
        width = row["upper"] - row["lower"]
        figures = {key: within(row[key], width) for key in ("median", "lower", "upper")}
        source = "the prior" if row["quantity"] in from_prior else "the data"
        rows.append({"quantity": row["quantity"].replace("_", " "), **figures, "set by": source})
    return Table.of(rows, summary.title)


def backtest_table(result: Backtest) -> Table:
    rows = [
        {
            "forecaster": row["forecaster"],
            "coverage": f"{row['coverage']:.0%}",
            "width": _fixed(row["width"], 0),
            "score": _fixed(row["score"], 2),
        }
        for row in result.summary
    ]
    return Table.of(rows, result.summary.title)


_HYPOTHESES = {
    "campaign": "a test campaign",
    "release": "one release",
    "product": "an ongoing product",
    "curves": "growth curves",
}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Cards:
    cards: tuple[Card, ...]


@dataclass(frozen=True)
class Charts:
    charts: tuple[Chart, ...]


@dataclass(frozen=True)
class Terms:
    meanings: Mapping[str, str]


@dataclass(frozen=True)
class Command:
    text: str


Block = Heading | Paragraph | Bullets | Cards | Charts | Terms | Command | Table


def answer_blocks(found: Findings) -> Iterator[Block]:
    """The answers that follow the first screen, and the rest of the cautions."""
    yield Heading("More answers")
    if found.obstacle:
        yield Paragraph("The record is in doubt, and so is every figure below.")
    yield Cards(tuple(other_cards(found)))
    if further := further_cautions(found.cautions):
        yield Heading("Also bear in mind")
        yield Bullets(tuple(map(found.reword, further)))


def detail_blocks(found: Findings, charts: Mapping[str, Chart], command: str) -> Iterator[Block]:
    """The whole report after its first screen.

    A format that cannot show `charts` gives none. With no `command`, a Python call stands for it.
    """
    further = list(charts)[1:]  # the first is on the first screen

    def some(*names: str) -> Iterator[Block]:
        if chosen := tuple(charts[name] for name in names if name in further):
            yield Charts(chosen)

    yield from answer_blocks(found)
    if charts:
        yield Heading("Charts")
    yield from some("rates", "passing", "cumulative", "cost", "backlog", "remaining")
    yield Heading("For the statistician: the forecast")
    yield from _forecast(found)
    yield from some("backtest", "trend")
    if found.single_model is not None:
        yield Heading("For the statistician: single models")
        yield from _single_models(found, found.single_model)
        yield from some("intensity")
    yield Heading("How the data were read")
    yield Paragraph(reading_summary(found.record) or f"{record_line(found.record)}.")
    if found.record.notes:
        yield Bullets(tuple(map(found.reword, found.record.notes)))
    yield Heading("Terms")
    yield Terms(TERMS)
    yield Heading("To reproduce this")
    yield Paragraph(f"It was made by bayes-srgm {__version__}, which fixes the forecast's priors.")
    yield Command(command or _python_call(found))


def _forecast(found: Findings) -> Iterator[Block]:
    sources = "how others of that kind went on"
    if found.n_other_releases:
        sources += f", and by this product's other releases ({found.n_other_releases})"
    by_weight = sorted(found.forecast.hypotheses.items(), key=lambda pair: -pair[1])
    weights = ", ".join(f"{_HYPOTHESES[name]} {weight:.0%}" for name, weight in by_weight)
    yield Paragraph(
        f"Every answer above comes from one forecast. It takes this record for "
        f"{_HYPOTHESES[found.forecast.kind]}, and goes by {sources}. "
        f"Its hypotheses have these weights: {weights}."
    )
    if found.backtest is not None:
        yield Paragraph(
            "For the back-test, the record was cut at earlier points, and its next fifth was "
            "forecast in three ways: as above, by the textbook Goel-Okumoto model, and by "
            "repeating the recent rate."
        )
        yield backtest_table(found.backtest)


def _single_models(found: Findings, single: SingleModel) -> Iterator[Block]:
    post = single.posterior
    text = (
        "No answer above comes from these. They take each model at its word, with no bursts, drift "
        "or other projects, and so are more confident than the forecast."
    )
    if found.modelled is not found.record:
        text += " They are fitted to the bugs of every priority."
    if single.disagrees:
        text += f" The {post.model} model disagrees with the forecast. Trust the forecast."
    yield Paragraph(text)
    yield ranking_table(found.ranking)
    if remarks := reasons(found.ranking):
        yield Bullets(tuple(remarks))
    yield posterior_table(single.summary, single.sensitivity)
    yield Paragraph(f"The priors of the {post.model} model are:")
    yield Bullets(tuple(f"{name}: {prior}" for name, prior in single.priors.items()))


def _python_call(found: Findings) -> str:
    settings = found.asked.settings()
    arguments = ["record"]
    arguments += [f"{k}={value!r}" for k, value in settings.items() if k in found.asked.given]
    if found.history is not None:
        arguments.append("history=history")
    return f"bayes_srgm.analyse({', '.join(arguments)})"
