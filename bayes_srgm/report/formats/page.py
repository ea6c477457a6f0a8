"""The report as HTML: one page that needs no network."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

from ...decision.charts.description import Chart
from ...decision.charts.replays import replay_chart
from ...decision.charts.selection import charts_of, main_charts
from ...decision.findings import Findings
from ...decision.track_record import TrackRecord
from ...decision.words import day, table_cell
from ..pictures import data_address
from ..wording.detail import Block, Bullets, Charts, Command, Heading, answer_blocks, detail_blocks
from ..wording.first_screen import FirstScreen, first_screen
from ..wording.replays import releases_table, replay_screen
from .svg import as_svg

# The templates of the HTML pages, in which every value is escaped.


# The edge and the fill of a verdict, by its tone.
TONES = {
    "ready": ("#009e73", "#e6f7f0"),
    "not-ready": ("#d55e00", "#ffece0"),
    "not-known": ("#55606e", "#eceff3"),
    "none": ("#0072b2", "#edf5fb"),
}


@cache
def _environment() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("bayes_srgm.report")
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = table_cell
    environment.globals["tones"] = TONES
    return environment


def render(template: str, **values: Any) -> str:
    return str(_environment().get_template(template).render(values))


def _address(chart: Chart) -> str:
    return data_address(as_svg(chart))


def _filled(
    template: str, screen: FirstScreen, chart: Chart, blocks: Iterable[Block], index: str = ""
) -> str:
    return render(
        template,
        title=screen.title,
        today=day(date.today()),
        screen=screen,
        main_chart=chart,
        blocks=[(type(block).__name__, block) for block in blocks],
        address=_address,
        index=index,
    )


def answers_fragment(found: Findings) -> str:
    """The first screen and the other answers, with their styles, to set within another page."""
    first, *others = main_charts(found).values()
    return _filled(
        "answers.html", first_screen(found), first, [*answer_blocks(found), Charts(tuple(others))]
    )


def as_html(found: Findings, command: str = "", index: str = "") -> str:
    """`index` is the address of the batch's index, if the report is part of one."""
    charts = charts_of(found)
    blocks = detail_blocks(found, charts, command)
    return _filled("report.html", first_screen(found), next(iter(charts.values())), blocks, index)


def _replay(template: str, track: TrackRecord, screen: FirstScreen, *more: Block) -> str:
    """Two sections stand beside the chart, so that on a phone it is not far down."""
    blocks: list[Block] = []
    for section in screen.sections[2:]:
        blocks += [Heading(section.title), Bullets(section.lines)]
    first = replace(screen, sections=screen.sections[:2])
    return _filled(template, first, replay_chart(track), [*blocks, releases_table(track), *more])


def replay_fragment(track: TrackRecord, reword: Callable[[str], str]) -> str:
    """A replay with its styles, to set within another page."""
    return _replay("answers.html", track, replay_screen(track, reword))


def replay_page(track: TrackRecord, command: str) -> str:
    return _replay("report.html", track, replay_screen(track), Command(command))
