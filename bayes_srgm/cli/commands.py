"""One function for each command: read, call the library, print."""

import os
import signal
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import point_estimation as pe
from point_estimation.common import InputError, Table, table_of
from point_estimation.questions import default_horizon, default_mission
from point_estimation.records import check_length

from .. import forecasting, inference, studies
from ..decision import (
    describe_backtest,
    describe_posterior,
    describe_record,
)
from ..reading import (
    SERIES_CREDITS,
    list_datasets,
    load_test_series,
    read_series,
)
from ..report import picture, ranking_table, reasons, record_line
from ..runtime import load_extra, replacing, write_text
from .assignments import parse_fixed, parse_plan, parse_priors
from .inputs import opened, record_of, with_history
from .terminal import remark, say, show, show_json


def describe(args: Namespace) -> None:
    record = record_of(args)
    if args.json:
        show_json({"record": describe_record(record)})
        return
    say(f"{record.name}: {record_line(record)}", bold=True)
    say(f"Kind: {'failure times' if record.kind == 'times' else 'counts per interval'}")
    say(f"Unit: {record.unit or 'not stated; --unit names it'}")
    for label, t in (("Start", 0.0), ("End", record.end)):
        moment = record.date(t)
        say(f"{label}: {t:.12g}" + (f" ({moment:%Y-%m-%d %H:%M %Z})" if moment else ""))
    for note in record.notes:
        say(note)


def fit(args: Namespace) -> None:
    record = record_of(args)
    ranking = pe.rank_models(
        record,
        args.model or pe.MODELS,
        algorithm=args.algorithm,
        holdout=args.holdout,
        covariates=args.covariate,
    )
    if all(row["status"] == "failed" for row in ranking):
        raise InputError(ranking[0]["message"])
    trend = pe.laplace_trend(record)
    content = {
        "algorithm": args.algorithm,
        "ranking": ranking,
        "trend": {"statistic": trend.statistic, "p_value": trend.p_value},
    }
    if opened(args, record, content):
        show(ranking_table(ranking))
        say("\nEstimates", bold=True)
        for row in filter(lambda row: row["params"], ranking):
            label = " with ".join(filter(None, (row["model"], row.get("covariates"))))
            say(
                f"{label}: "
                + ", ".join(f"{k} = {x:.6g}" for k, x in row["params"].items()).replace(
                    "nan", "undetermined"
                )
            )
        for reason in reasons(ranking):
            say(f"\n{reason}")
        if trend.statistic == trend.statistic:
            say(
                f"\nLaplace trend test: {trend.statistic:.2f}, "
                f"p = {trend.p_value:.3g} toward growth."
            )


def _problem(args: Namespace) -> dict[str, Any]:
    if args.seed < 0:
        raise InputError("--seed must be 0 or more.")
    return {
        "prior": parse_priors(args.prior),
        "fixed": parse_fixed(args.fixed),
        "n_max": args.n_max,
        "seed": args.seed,
    }


def posterior(args: Namespace) -> None:
    record = record_of(args)
    post = inference.posterior(
        record,
        args.model or ("gm" if args.covariate or args.link else "go"),
        method=args.method,
        covariates=args.covariate,
        link=args.link,
        **_problem(args),
    )
    mission = (
        default_mission(record)
        if args.mission is None
        else check_length(record, "The mission", args.mission, or_zero=True)
    )
    horizon = (
        default_horizon(record)
        if args.horizon is None
        else check_length(record, "The horizon", args.horizon, or_zero=True)
    )
    sensitivity = post.sensitivity(mission, args.level)
    ahead = {
        "reliability": {
            "mission": mission,
            **inference.bounds(post.reliability(mission), args.level),
        },
        "mtbf": inference.bounds(post.mtbf(), args.level),
        "next_failures": {
            "horizon": horizon,
            **inference.bounds(post.failures(horizon, parse_plan(args.plan)), args.level),
        },
    }
    content = describe_posterior(post, post.summary(args.level), sensitivity, args.level) | ahead
    split = None if args.budget is None else post.allocate(args.budget)
    if split:
        content["allocation"] = {"plan": split.plan, **inference.bounds(split.failures, args.level)}
    if args.output:
        with replacing(args.output) as draft:
            data = post.to_inference_data(
                seed=args.seed, mission=mission or None, horizon=horizon or None
            )
            data.to_netcdf(str(draft), engine="h5netcdf")
        remark(f"Wrote {args.output}")
    if opened(args, record, {"posterior": content}):
        show(post.summary(args.level))
        say()
        rows = [
            {"quantity": name, "over": x.pop("mission", x.get("horizon")), **x}
            for name, x in ahead.items()
        ]
        show(Table.of([{k: v for k, v in row.items() if k != "horizon"} for row in rows], "Ahead"))
        if split:
            show(table_of(split))
    if swayed := [row["quantity"] for row in sensitivity if row["from_prior"]]:
        remark(f"Warning: the prior, more than the data, sets {', '.join(swayed)}.")


def _drawer(output: str | None) -> Callable[[str, Any], None]:
    """The file's name is checked before any work is done."""
    kind = Path(output or "plot.png").suffix[1:].lower()
    if kind not in ("png", "svg", "pdf"):
        raise InputError("The plot's file name must end in .png, .svg or .pdf.")

    def draw(plot: str, subject: Any) -> None:
        if output:
            from .. import plots

            with replacing(output) as draft:
                draft.write_bytes(
                    picture(lambda ax: getattr(plots, plot)(subject, ax), kind, (6.4, 4.4))
                )
            remark(f"Wrote {output}")

    return draw


def demonstrate(args: Namespace) -> int:
    draw, record = _drawer(args.output), record_of(args)
    result = pe.demonstrate(
        record,
        args.mtbf,
        ratio=args.ratio,
        supplier_risk=args.supplier_risk,
        customer_risk=args.customer_risk,
    )
    draw("demonstration_chart", result)
    if opened(args, record, {"demonstration": {"mtbf": result.mtbf, **table_of(result)[0]}}):
        show(table_of(result))
    return int(result.decision != "accept")


def compare(args: Namespace) -> None:
    draw = _drawer(args.output)
    record = record_of(args)
    study = studies.compare_methods(
        record,
        args.model or "go",
        mission=args.mission and check_length(record, "The mission", args.mission),
        level=args.level,
        **_problem(args),
    )
    draw("joint_contours", study)
    if opened(args, record, {"comparison": studies.describe_comparison(study)}):
        show(studies.comparison_table(study))
    if study.attrs["left_out"]:
        remark(f"Note: {study.attrs['left_out']}")


def backtest(args: Namespace) -> None:
    result = forecasting.backtest(
        **with_history(args),
        horizon=args.share,
        level=args.level,
        jobs=args.jobs,
        scheduler=args.scheduler,
    )
    if opened(args, result.record, {"backtest": describe_backtest(result)}):
        show(result.summary)
        say()
        show(result.forecasts)


def hypergeometric(args: Namespace) -> None:
    bundled = args.source in SERIES_CREDITS and not os.path.isfile(args.source)
    new, detected = (
        load_test_series(args.source)[:2] if bundled else read_series(args.source, args.sheet)
    )
    result = pe.fit_hypergeometric(new, detected)
    proper = detected.sum() - new.sum() > 1
    interval = inference.bounds(result.posterior(), args.level) if proper else None
    figures = {
        name: getattr(result, name) for name in ("total_faults", "log_likelihood", "status", "case")
    }
    figures |= {"least_squares": result.least_squares(), "level": args.level, "posterior": interval}
    if args.json:
        record = {"kind": "counts", "n_failures": int(new.sum()), "end": float(new.size)}
        show_json({"record": record, "hypergeometric": figures})
        return
    show(table_of(result))
    say(f"\nLeast squares: {figures['least_squares']:.2f}")
    if interval is None:
        say("With under two repeat detections, the data do not bound the total.")
    else:
        say(
            f"Under a flat prior: median {interval['median']:g}, {100 * args.level:g}% "
            f"credible interval {interval['lower']:g} to {interval['upper']:g}"
        )


def learn(args: Namespace) -> None:
    figures, taught = forecasting.learn(args.folder, fresh=args.fresh, jobs=args.jobs)
    write_text(args.output, figures.text())
    rows = [{"part": x, "series": taught.get(x, "none: as shipped")} for x in figures.regimes]
    if not forecasting.has_gradients():
        remark("Only a few figures of each part were learnt. For all: pip install '.[learn]'")
    show(Table.of(rows, "What each part was learnt from"))
    remark(f"Wrote {args.output}. Use it with --learnt {args.output}")


def datasets(args: Namespace) -> None:
    if args.json:
        show_json({"datasets": list_datasets(), "test_series": list(SERIES_CREDITS)})
        return
    show(list_datasets())
    say(
        "\nFor `bayes-srgm hypergeometric`: "
        + ", ".join(f"{k} ({by})" for k, by in SERIES_CREDITS.items())
    )


def serve(args: Namespace) -> None:
    shiny = load_extra("shiny", "app", "The interactive tool")
    if not 0 < args.port < 65536:
        raise InputError(f"--port must be from 1 to 65535, not {args.port}.")
    from ..app import build_app

    # The server repeats a SIGTERM once it has stopped. A plain exit then lets Python free the
    # workers' locks, which the signal's own action would leave behind.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        shiny.run_app(build_app(), host=args.host, port=args.port)
    finally:
        signal.signal(signal.SIGTERM, before)
