"""The HTML page of a report."""

from functools import cache
from typing import Any

from ..decision import Findings, charts_of
from ..inference import bounds, describe_priors
from ..runtime import __version__
from .numbers import figure, percent, table_cell
from .pictures import data_address
from .svg import as_svg
from .tables import posterior_table, ranking_table, reasons, single_model_remark
from .wording import TRENDS, record_line, statements, verdict, what_changed


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("bayes_srgm.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=table_cell, figure=figure, percent=percent)
    environment.globals.update(version=__version__, trends=TRENDS)
    return environment


def _first_screen(analysis: Findings) -> dict[str, Any]:
    return {
        "analysis": analysis,
        "verdict": verdict(analysis),
        "changes": what_changed(analysis),
        "statements": statements(analysis),
        "plots": {
            name: (x.caption, data_address(as_svg(x))) for name, x in charts_of(analysis).items()
        },
    }


def answers_fragment(analysis: Findings) -> str:
    """The first screen alone, with its styles, to set within another page."""
    return str(_templates().get_template("answers.html").render(_first_screen(analysis)))


def report_page(analysis: Findings, command: str) -> str:
    settings = ", ".join(
        f"{k}={x!r}"
        for k, x in vars(analysis._asked).items()
        if x is not None and (analysis.gate or k not in ("within", "confidence"))
    )
    history = ", history=history" * (analysis.history is not None)
    page = (
        _templates()
        .get_template("report.html")
        .render(
            _first_screen(analysis),
            title=analysis.record.name or "Failure record",
            record_line=record_line(analysis.record),
            remark=single_model_remark(analysis),
            ranking=ranking_table(analysis.ranking),
            reasons=reasons(analysis.ranking),
            posterior=posterior_table(analysis),
            others=len(analysis.forecast._posterior.others or ()),
            dispersion=bounds(analysis.forecast.dispersion, analysis.level),
            priors=describe_priors(analysis.posterior._target.objective),
            command=command or f"bayes_srgm.analyse(record, {settings}{history})",
        )
    )
    return str(page)
