"""One function for each command: read, call the library, print."""

import io
import math
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import point_estimation as pe
from point_estimation import Gamma
from point_estimation.common import InputError, Table, check_number, table_of
from point_estimation.questions.questions import default_horizon, default_mission
from point_estimation.records import Record, check_length

from ..forecasting import backtesting, learning
from ..inference import problems
from ..inference.posteriors import Posterior
from ..inference.uncertain import bounds
from ..options import by_attribute
from ..reading.datasets import SERIES_CREDITS, list_datasets, load_test_series, read_series
from ..report.formats.data import describe_backtest, describe_posterior, describe_record
from ..report.pictures import picture
from ..report.wording.detail import ranking_table, reasons
from ..report.wording.phrases import record_line
from ..runtime.optional import load_extra
from ..runtime.outputs import PLOT_INCHES, Output, check_output, write_output
from ..studies.comparison import compare_methods, comparison_table, describe_comparison
from .catalogue import PAST_RELEASES
from .inputs import given, opened, record_of, with_history
from .terminal import remark, say, show, show_json

# The values of --prior, --fixed and --plan.


# For each form of a prior: what builds it, and how many numbers it may take.
_FORMS: dict[str, tuple[Callable[..., Gamma], tuple[int, ...]]] = {
    "gamma": (Gamma, (2,)),
    "mean": (Gamma.from_mean, (2,)),
    "interval": (Gamma.from_interval, (2, 3)),
}


def _pairs(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in pairs:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, not {text!r}.")
        pairs[name] = value
    return pairs


def parse_fixed(texts: Iterable[str] | None) -> dict[str, float]:
    return {
        name: check_number(f"--fixed {name}", value)
        for name, value in _pairs("--fixed", texts).items()
    }


def parse_priors(texts: Iterable[str] | None) -> dict[str, Gamma | str]:
    return {name: _prior(name, text) for name, text in _pairs("--prior", texts).items()}


def _prior(name: str, text: str) -> Gamma | str:
    if "(" in text:  # as a report prints it, which the library reads
        return text
    form, _, rest = text.partition(":")
    numbers = rest.split(",")
    build, sizes = _FORMS.get(form.lower(), (Gamma, ()))
    if len(numbers) not in sizes:
        raise InputError(
            f"Cannot read the prior {text!r}. "
            f"Write {name}=gamma:SHAPE,RATE, {name}=mean:MEAN,SD "
            f"or {name}=interval:LOW,HIGH,LEVEL."
        )
    return build(*(check_number(f"--prior {name}", x) for x in numbers))


def parse_plan(texts: Iterable[str] | None) -> dict[str, list[float] | float] | None:
    """Each covariate's values in the periods ahead. One value stands for every period."""
    plan: dict[str, list[float] | float] = {}
    for name, text in _pairs("--plan", texts).items():
        values = [check_number(f"--plan {name}", x) for x in text.split(",")]
        plan[name] = values if len(values) > 1 else values[0]
    return plan or None


_HIGHEST_PORT = 65535


def describe(args: Namespace) -> None:
    record = record_of(args)
    if args.json:
        show_json({"record": describe_record(record)})
        return
    say(f"{record.name}: {record_line(record)}", bold=True)
    kind = "failure times" if record.kind == "times" else "counts per interval"
    say(f"Kind: {kind}")
    say(f"Unit: {record.unit or 'not stated; --unit names it'}")
    for label, t in (("Start", 0.0), ("End", record.end)):
        line = f"{label}: {t:.12g}"
        if moment := record.date(t):
            line += f" ({moment:%Y-%m-%d %H:%M %Z})"
        say(line)
    for note in record.notes:
        say(note)


def fit(args: Namespace) -> None:
    record = record_of(args)
    ranking = pe.rank_models(
        record,
        args.model or pe.MODELS,
        criteria=args.criterion,
        estimator=args.estimator,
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
    if not opened(args, record, content):
        return
    show(ranking_table(ranking))
    _show_estimates(ranking)
    for reason in reasons(ranking):
        say("", reason)
    if not math.isnan(trend.statistic):
        say()
        say(f"Laplace trend test: {trend.statistic:.2f}, p = {trend.p_value:.3g} toward growth.")


def _show_estimates(ranking: Table) -> None:
    say("", "Estimates", bold=True)
    for row in ranking:
        if not row["params"]:
            continue
        label = row["model"]
        if row.get("covariates"):
            label += f" with {row['covariates']}"
        estimates = ", ".join(f"{name} = {value:.6g}" for name, value in row["params"].items())
        say(f"{label}: {estimates.replace('nan', 'undetermined')}")


def _problem(args: Namespace) -> dict[str, Any]:
    """The arguments that `posterior` and `compare_methods` share."""
    if args.seed < 0:
        raise InputError("--seed must be 0 or more.")
    return {
        "prior": parse_priors(args.prior),
        "fixed": parse_fixed(args.fixed),
        "n_max": args.n_max,
        "seed": args.seed,
    }


def posterior(args: Namespace) -> None:
    if args.output:
        check_output(args.output, Output.DRAWS, args.inputs)
    record = record_of(args)
    default_model = "gm" if args.covariate or args.link else "go"
    post = problems.posterior(
        record,
        args.model or default_model,
        method=args.method,
        covariates=args.covariate,
        link=args.link,
        **_problem(args),
    )
    level = args.level
    mission, horizon = _mission_and_horizon(args, record)
    sensitivity = post.sensitivity(mission, level)
    reliability = bounds(post.reliability(mission), level)
    mtbf = bounds(post.mtbf(), level)
    failures = bounds(post.failures(horizon, parse_plan(args.plan)), level)
    summary = post.summary(level)
    content = describe_posterior(post, summary, sensitivity, level) | {
        "reliability": {"mission": mission, **reliability},
        "mtbf": mtbf,
        "next_failures": {"horizon": horizon, **failures},
    }
    split = None if args.budget is None else post.allocate(args.budget)
    if split:
        content["allocation"] = {"plan": split.plan, **bounds(split.failures, level)}
    if args.output:
        _write_draws(args, post, mission, horizon)
    if opened(args, record, {"posterior": content}):
        show(summary)
        say()
        rows: list[dict[str, Any]] = [
            {"quantity": "reliability", "over": mission, **reliability},
            {"quantity": "mtbf", "over": None, **mtbf},
            {"quantity": "next_failures", "over": horizon, **failures},
        ]
        show(Table.of(rows, "Ahead"))
        if split:
            show(table_of(split))
    if from_prior := [row["quantity"] for row in sensitivity if row["from_prior"]]:
        remark(f"Warning: the prior, more than the data, sets {', '.join(from_prior)}.")


def _mission_and_horizon(args: Namespace, record: Record) -> tuple[float, float]:
    if args.mission is None:
        mission = default_mission(record)
    else:
        mission = check_length(record, "The mission", args.mission, or_zero=True)
    if args.horizon is None:
        horizon = default_horizon(record)
    else:
        horizon = check_length(record, "The horizon", args.horizon, or_zero=True)
    return mission, horizon


def _write_draws(args: Namespace, post: Posterior, mission: float, horizon: float) -> None:
    data = post.to_inference_data(seed=args.seed, mission=mission or None, horizon=horizon or None)
    tree = data.to_datatree() if hasattr(data, "to_datatree") else data
    content = io.BytesIO()  # HDF5 crashes the process if a write to the disk fails
    tree.to_netcdf(content, engine="h5netcdf")
    write_output(args.output, Output.DRAWS, content.getvalue())
    remark(f"Wrote {args.output}")


def _plot_writer(args: Namespace) -> Callable[[str, Any], None]:
    """A function that writes a named plot to any output, which is checked at once."""
    if output := args.output:
        check_output(output, Output.PLOT, args.inputs)

    def write(name: str, subject: Any) -> None:
        if not output:
            return
        from .. import plots

        plot = getattr(plots, name)
        kind = Path(output).suffix[1:].lower() or "png"
        drawn = picture(lambda ax: plot(subject, ax), kind, PLOT_INCHES)
        write_output(output, Output.PLOT, drawn)
        remark(f"Wrote {output}")

    return write


def demonstrate(args: Namespace) -> int:
    write_plot = _plot_writer(args)
    record = record_of(args)
    result = pe.demonstrate(
        record,
        args.mtbf,
        ratio=args.ratio,
        supplier_risk=args.supplier_risk,
        customer_risk=args.customer_risk,
    )
    write_plot("demonstration_chart", result)
    table = table_of(result)
    if opened(args, record, {"demonstration": {"mtbf": result.mtbf, **table[0]}}):
        show(table)
    return 0 if result.decision == "accept" else 1


def compare(args: Namespace) -> None:
    write_plot = _plot_writer(args)
    record = record_of(args)
    study = compare_methods(
        record,
        args.model or "go",
        mission=args.mission and check_length(record, "The mission", args.mission),
        level=args.level,
        **_problem(args),
    )
    write_plot("joint_contours", study)
    if opened(args, record, {"comparison": describe_comparison(study)}):
        show(comparison_table(study))
    if study.attrs["left_out"]:
        remark(f"Note: {study.attrs['left_out']}")


def backtest(args: Namespace) -> None:
    result = backtesting.backtest(
        **with_history(args),
        models=args.model or ["go"],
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
    if args.source in SERIES_CREDITS and not os.path.isfile(args.source):
        new, detected = load_test_series(args.source)[:2]
    else:
        new, detected = read_series(args.source, args.sheet)
    result = pe.fit_hypergeometric(new, detected)
    n_repeats = detected.sum() - new.sum()
    interval = None
    if n_repeats > 1:  # or else the posterior is improper
        interval = bounds(result.posterior(), args.level)
    figures = {
        "total_faults": result.total_faults,
        "log_likelihood": result.log_likelihood,
        "status": result.status,
        "case": result.case,
        "least_squares": result.least_squares(),
        "level": args.level,
        "posterior": interval,
    }
    if args.json:
        record = {"kind": "counts", "n_failures": int(new.sum()), "end": float(new.size)}
        show_json({"record": record, "hypergeometric": figures})
        return
    show(table_of(result))
    say("", f"Least squares: {figures['least_squares']:.2f}")
    if interval is None:
        say("With under two repeat detections, the data do not bound the total.")
    else:
        say(
            f"Under a flat prior: median {interval['median']:g}, {100 * args.level:g}% "
            f"credible interval {interval['lower']:g} to {interval['upper']:g}"
        )


def learn(args: Namespace) -> None:
    check_output(args.output, Output.LEARNT, args.inputs)
    options = given(args, by_attribute(PAST_RELEASES))
    learnt, n_series = learning.learn(args.folder, fresh=args.fresh, jobs=args.jobs, **options)
    write_output(args.output, Output.LEARNT, learnt.text())
    rows = [{"part": x, "series": n_series.get(x, "none: as shipped")} for x in learnt.regimes]
    show(Table.of(rows, "What each part was learnt from"))
    remark(f"Wrote {args.output}. Use it with --learnt {args.output}")


def datasets(args: Namespace) -> None:
    if args.json:
        show_json({"datasets": list_datasets(), "test_series": list(SERIES_CREDITS)})
        return
    show(list_datasets())
    series = ", ".join(f"{name} ({credit})" for name, credit in SERIES_CREDITS.items())
    say("", f"For `bayes-srgm hypergeometric`: {series}")


def serve(args: Namespace) -> None:
    shiny = load_extra("shiny", "app", "The interactive tool")
    if not 1 <= args.port <= _HIGHEST_PORT:
        raise InputError(f"--port must be from 1 to {_HIGHEST_PORT}, not {args.port}.")
    from ..app import build_app

    # The server repeats a SIGTERM once it has stopped. A plain exit then lets Python free the
    # workers' locks, which the signal's own action would leave behind.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        shiny.run_app(build_app(), host=args.host, port=args.port)
    finally:
        signal.signal(signal.SIGTERM, before)
