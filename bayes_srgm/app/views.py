"""Results as pieces of a page. Every string goes in as text, never as markup."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import htmltools as ui

from point_estimation import Fit
from point_estimation.common import Table
from point_estimation.records import Record

from .. import plots
from ..decision import Findings, charts_of, day, length, model_band, table_cell, thinned
from ..inference import Posterior, bounds
from ..report import Drawing, data_address, picture
from ..runtime import as_csv
from .fields import in_own_words, noun

WIDE = (7.5, 4.0)


def message(text: str, kind: str = "danger") -> Any:
    return ui.div(in_own_words(text), class_=f"alert alert-{kind}", role="alert")


def image(draw: Drawing, description: str) -> Any:
    return ui.img(
        src=data_address(picture(draw, size=WIDE)),
        alt=description,
        style="width:100%;max-width:52rem",
    )


def table(content: Table) -> Any:
    tags = ui.tags
    head = tags.thead(tags.tr(*map(tags.th, content.columns)))
    body = tags.tbody(*(tags.tr(*(tags.td(table_cell(x)) for x in row)) for row in content.rows))
    whole = tags.table(
        tags.caption(content.title),
        head,
        body,
        class_="table table-sm caption-top w-auto text-nowrap",
    )
    return ui.div(whole, style="max-height:26rem;overflow:auto")


def data_table(record: Record) -> Table:
    t, seen = thinned(*record.cumulative(), 500)
    rows = [
        {"time": f"{x:.10g}", f"{noun(bool(record.origin))}s so far": int(n)}
        | ({"date": day(when)} if (when := record.date(x)) else {})
        for x, n in zip(t, seen, strict=True)
    ]
    return Table.of(rows, "The record" + ("" if t.size < 500 else ", thinned to 500 rows"))


def curve_drawing(
    results: Sequence[Posterior | Fit],
    whole: Record,
    curve: str,
    mission: float | None,
    level: float,
) -> Drawing:
    def draw(ax: Any) -> None:
        if curve == "cumulative":
            plots.cumulative_failures(results, ax, held_out=whole, level=level)
        elif curve in ("between", "intensity"):
            (plots.times_between_failures if curve == "between" else plots.failure_intensity)(
                results, ax, level=level
            )
        else:
            (plots.reliability if curve == "reliability" else plots.reliability_growth)(
                results, ax, mission=mission, level=level
            )

    return draw


def curve_table(
    results: Sequence[Posterior | Fit], curve: str, mission: float | None, level: float
) -> Table:
    bands = (
        (result.model, model_band(result, curve, mission=mission, level=level))
        for result in results
    )
    return Table.of(
        [{"model": model, **row} for model, band in bands for row in band.table()], "The curves"
    )


def arrivals_table(analysis: Findings, count: int) -> Table:
    thing = analysis.words.noun
    level = analysis.asked.level
    rows = [
        {thing: k}
        | {
            name: length(x, analysis.record) if x < float("inf") else "may never come"
            for name, x in bounds(analysis.forecast.time_to_failure(k), level).items()
        }
        for k in range(1, count + 1)
    ]
    return Table.of(rows, f"Time to each next {thing}")


def weights_table(analysis: Findings) -> Table:
    return Table(
        ("curve", "weight"),
        tuple((k, f"{w:.3f}") for k, w in analysis.forecast.weights.items()),
        "The weight of each growth curve, on the record alone",
    )


def archive(analysis: Findings, tables: Mapping[str, Table]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in tables.items():
            bundle.writestr(f"{name}.csv", as_csv(content))
        for name, chart in charts_of(analysis).items():
            draw = partial(plots.draw_chart, chart)
            bundle.writestr(f"{name}.png", picture(draw, "png", WIDE))
    return out.getvalue()
