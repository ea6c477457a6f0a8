"""The findings on a record, as a table, as plain data and as a file."""

import os
import warnings
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from point_estimation.common import Frozen, Length, ResultWarning, Shown, Table
from point_estimation.records import Record

from ..decision import Findings, describe_backtest, describe_posterior, describe_record, read_report
from ..forecasting import History, Learnt
from ..inference import bounds
from ..runtime import SCHEMA_VERSION, __version__, as_json, replacing, strict, write_text
from .markdown import as_markdown
from .page import report_page
from .pdf import as_pdf
from .wording import statements, verdict


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Findings, Shown):
    """All that a report shows, as `analyse` returns it.

    Attributes:
        record, history: what it is of. The history is None if none was given.
        forecast: the source of every answer.
        changes: what has changed since the `previous` report, by the keys of the JSON; or None.

    Example:
        >>> bs.analyse(bs.load_dataset("sys17")).to_dict()["record"]["n_failures"]
        38
    """

    def _verdict_dict(self) -> dict[str, Any]:
        """What the forecast alone says, which is quick to find."""
        fan, record = self._fans[0], self.record
        content = {
            "schema_version": SCHEMA_VERSION,
            "record": describe_record(record),
            "version": __version__,
            "settings": vars(self._asked),
            **({"gate": self.gate} if self.gate else {}),
            **({"changes": self.changes} if self.changes else {}),
            "answers": self.answers,
            "cautions": self._forecast_cautions,
            "forecast": {
                "kind": self.forecast.kind,
                "history": len(self.forecast._posterior.others or ()),
                "fan": {
                    "ahead": fan.t - record.end,
                    **{
                        k: getattr(fan, k) - record.n_failures for k in ("median", "lower", "upper")
                    },
                },
            },
        }
        return dict(strict(content))

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `bayes-srgm report --json` prints it."""
        content, ahead = self._verdict_dict(), self.forecast
        posterior = describe_posterior(self.posterior, self._summary, self.sensitivity, self.level)
        detail = {
            "cautions": self.cautions,
            "forecast": content["forecast"]
            | {
                "weights": ahead.weights,
                "dispersion": bounds(ahead.dispersion, self.level),
                "drift": bounds(ahead.drift, self.level),
            },
            "ranking": self.ranking,
            "posterior": posterior | {"disagrees": self._model_disagrees},
            "backtest": self.backtest and describe_backtest(self.backtest),
        }
        return content | dict(strict(detail))

    def to_html(self, path: str | os.PathLike[str] | None = None, *, command: str = "") -> str:
        """The report as one page that needs no network, also written to `path` if one is given.

        `command` is shown as the way to reproduce it.
        """
        page = report_page(self, command)
        if path is not None:
            write_text(path, page)
        return page

    def write(self, path: str | os.PathLike[str], *, command: str = "") -> None:
        """The report as HTML, Markdown, JSON or PDF, by the ending of `path`; `command` as
        above."""
        ending = Path(path).suffix.lower()
        if ending == ".pdf":
            with replacing(path) as draft:
                draft.write_bytes(as_pdf(self, command))
        elif ending in (".md", ".markdown", ".json"):
            write_text(
                path, as_json(self.to_dict()) if ending == ".json" else as_markdown(self, command)
            )
        else:
            self.to_html(path, command=command)
            if ending not in (".html", ".htm") and Path(path).is_file():
                message = (
                    f"{str(path)!r} holds HTML. The other endings known are .md, .json and .pdf."
                )
                warnings.warn(message, ResultWarning, stacklevel=2)

    def _table(self) -> Table:
        rows = [
            {"question": s.question, "answer": f"{s.answer}. {s.detail}"}
            for s in (verdict(self), *statements(self))
        ]
        return Table.of(rows, self.record.name)


def analyse(
    record: Record,
    *,
    mission: Length | None = None,
    horizon: Length | None = None,
    target: float | str = 0.9,
    level: float | str = 0.95,
    history: History = None,
    learnt: Learnt = None,
    at_most: int | None = None,
    within: Length | None = None,
    confidence: float | str = 0.9,
    mtbf: Length | None = None,
    costs: Sequence[float] | str | None = None,
    life: Length | None = None,
    open_under: int | None = None,
    previous: Any = None,
) -> Analysis:
    """Answer the release questions, and gather the evidence for how far to trust the answers.

    A length is in the record's unit, or as "2w" or a date. A probability may be as "99%".

    Args:
        record: failure times or counts.
        mission: the length of use that reliability is for; by default a day for a dated record, and
            else about half the mean time between failures.
        horizon: how far ahead to count failures; by default 30 days, or about a fifth of the
            record.
        target: the reliability wanted over one mission.
        level: the probability that an interval holds.
        history, learnt: as for `forecast`.
        at_most, within, confidence: a gate, as for `Forecast.gate`. `within` is by default the
            horizon.
        mtbf: a mean time between failures to find the time to.
        costs, life: of a fix in test, a fix in the field and delay, as for `Forecast.best_release`.
        open_under: a number of open bugs to find the time to.
        previous: an earlier analysis, or the path of its JSON, to say what has changed.

    Example:
        >>> bs.analyse(bs.load_dataset("sys17")).answers["growth"]["verdict"]
        'growing'
    """
    analysis = Analysis._of(**locals())
    _ = (
        analysis.answers,
        analysis.gate,
    )  # so that a question that cannot be answered is refused here
    return analysis


@dataclass(frozen=True, repr=False, eq=False)
class StoredAnalysis(Shown):
    """A report as it was stored, as `load` returns it.

    Attributes:
        answers, cautions: by the keys of the JSON, with None for what is infinite.

    Example:
        >>> bs.analyse(bs.load_dataset("sys17")).write("report.json")
        >>> bs.load("report.json").answers["growth"]["verdict"]
        'growing'
    """

    answers: Mapping[str, Any]
    cautions: tuple[str, ...]
    _content: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Every key that was stored."""
        return deepcopy(self._content)

    def _table(self) -> Table:
        rows = [
            {"answer": name, **{k: x[k] for k in ("median", "lower", "upper")}}
            for name, x in self.answers.items()
            if "median" in x
        ]
        return Table.of(rows, str(self._content["record"].get("name", "")))


def load(path: str | os.PathLike[str]) -> StoredAnalysis:
    """A report that this release, or any earlier one, stored as JSON.

    Args:
        path: a file from `report -o FILE.json`, `report --json` or `batch`.

    Example:
        >>> bs.analyse(bs.load_dataset("sys17")).write("report.json")
        >>> bs.load("report.json").to_dict()["record"]["n_failures"]
        38
    """
    content = read_report(path)
    return StoredAnalysis(
        Frozen(deepcopy(content["answers"])), tuple(content.get("cautions", ())), content
    )
