"""The findings on a record, as a table, as plain data and as a page."""

import os
from dataclasses import dataclass
from typing import Any

from point_estimation.display import Shown, Table
from point_estimation.records import Record

from . import __version__
from .files import SCHEMA_VERSION, strict, write_text
from .findings import Findings
from .forecasting import Backtest
from .inference import Posterior, bounds
from .prior_draws import describe_priors
from .report.wording import statements


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Findings, Shown):
    """`answers` come from `forecast`. `posterior` is the textbook one of the first in `ranking`.

    `backtest` is None for a record too short to have one.
    """

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `bayes-srgm report --json` prints it."""
        content = {
            "schema_version": SCHEMA_VERSION,
            "record": describe_record(self.record),
            "version": __version__,
            "settings": {
                name: getattr(self, name) for name in ("mission", "horizon", "target", "level")
            },
            "answers": self.answers,
            "cautions": self.cautions,
            "forecast": {
                "weights": self.forecast.weights,
                "dispersion": bounds(self.forecast.dispersion, self.level),
                "drift": bounds(self.forecast.drift, self.level),
            },
            "ranking": self.ranking,
            "posterior": describe_posterior(self.posterior, self.sensitivity, self.level),
            "backtest": self.backtest and describe_backtest(self.backtest),
        }
        return dict(strict(content))

    def to_html(self, path: str | os.PathLike[str] | None = None, *, command: str = "") -> str:
        """The report as one page that needs no network, also written to `path` if one is given."""
        from .report.page import report_page

        page = report_page(self, command)
        if path is not None:
            write_text(path, page)
        return page

    def _table(self) -> Table:
        rows = [
            {"question": s.question, "answer": f"{s.answer}. {s.detail}"} for s in statements(self)
        ]
        return Table.of(rows, self.record.name)


def describe_record(record: Record) -> dict[str, Any]:
    return {
        "kind": record.kind,
        "n_failures": record.n_failures,
        "end": record.end,
        "name": record.name,
        "unit": record.unit or None,
        "start_date": record.origin,
        "end_date": record.date(record.end),
        "notes": record.notes,
    }


def describe_posterior(post: Posterior, sensitivity: Table, level: float) -> dict[str, Any]:
    return {
        "model": post.model,
        "method": post.method,
        "priors": describe_priors(post._target.objective),
        "log_evidence": post.log_evidence,
        "level": level,
        "summary": post.summary(level),
        "sensitivity": sensitivity,
        "diagnostics": post.diagnostics,
    }


def describe_backtest(result: Backtest) -> dict[str, Any]:
    return {"level": result.level, "summary": result.summary, "forecasts": result.forecasts}


def analyse(
    record: Record,
    *,
    mission: float | None = None,
    horizon: float | None = None,
    target: float = 0.9,
    level: float = 0.95,
) -> Analysis:
    """Answer the release questions, and gather the evidence for how far to trust the answers.

    The mission defaults to about half the mean time between failures, and the horizon to about a
    fifth of the record. `target` is the reliability wanted over one mission.
    """
    return Analysis._of(record, mission, horizon, target, level)
