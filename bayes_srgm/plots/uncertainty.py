"""Distributions: remaining faults, prior against posterior, the methods, and the back-test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from point_estimation.common import InputError, quiet, unknown

from ..decision import COLOURS, INK, backtest_chart, remaining_chart
from ..forecasting import Backtest, Forecast
from ..inference import Average, Posterior, draw_prior, solution_of
from ..studies import check_study
from .axes import STYLES, axis_or_new, finish
from .drawing import draw_chart

_MARKERS = "osD^v<>P"


def remaining_faults(
    source: Forecast | Posterior | Average, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """The distribution function, which a heavy tail cannot flatten as it would a histogram.

    Args:
        source: a forecast, a posterior or an average.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.remaining_faults(bs.posterior(record))
        <Axes: ...>
    """
    if not isinstance(source, Forecast | Posterior | Average):
        raise InputError("Give a forecast, a posterior or an average. A fit has only one number.")
    return draw_chart(remaining_chart(source.record, source.remaining_faults(), level), ax)


@quiet
def prior_and_posterior(post: Posterior, name: str | None = None, ax: Axes | None = None) -> Axes:
    """Both as densities: of the parameter's log where it is positive, since priors are wide.

    Args:
        post: a posterior with proper priors.
        name: the parameter to show; by default the first.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.prior_and_posterior(bs.posterior(record), "beta")
        <Axes: ...>
    """
    if not isinstance(post, Posterior):
        raise InputError("Give the posterior of one model, such as one of an average's posteriors.")
    name = name or post.names[0]
    quantity = solution_of(post).marginal(name) if name in post.names else post[name]
    objective = solution_of(post).outcome.joint.objective
    if not all(prior.proper for prior in post.prior.values()):
        raise InputError("An improper prior has no density to draw.")
    ax = axis_or_new(ax)
    prior = draw_prior(objective, 100_000, np.random.default_rng(0))
    draws = objective.model.to_published(prior.in_record_units(objective))[name]
    low, high = quantity.ppf([0.001, 0.999])
    logs = low > 0 and draws.min() >= 0
    to, back = (np.log10, lambda u: 10**u) if logs else (np.asarray, np.asarray)
    low, high, wide = to(low), to(high), to(np.quantile(draws, [0.05, 0.95]))
    reach = 3 * (high - low)
    edges = np.linspace(
        np.clip(wide[0], low - reach, low), np.clip(wide[1], high, high + reach), 141
    )
    x, step = back((edges[1:] + edges[:-1]) / 2), edges[1] - edges[0]
    coarse = edges[::4]
    heights = np.histogram(to(draws), coarse)[0] / draws.size / (4 * step)
    ax.plot(back((coarse[1:] + coarse[:-1]) / 2), heights, "--", color=COLOURS[1], label="prior")
    ax.plot(x, np.diff(quantity.cdf(back(edges))) / step, color=COLOURS[0], label="posterior")
    if logs:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter("")
        if edges[-1] - edges[0] < 1.5:  # too few powers of ten to label
            is_narrow = edges[-1] - edges[0] < 0.7
            ax.xaxis.set_major_locator(MaxNLocator(6) if is_narrow else LogLocator(subs=(1, 2, 5)))
            ax.xaxis.set_major_formatter("{x:g}")
    ax.set_ylim(bottom=0)
    return finish(ax, name, "Density per decade" if logs else "Density")


def joint_contours(comparison: Any, ax: Axes | None = None, *, against: str | None = None) -> Axes:
    """The regions that hold 50% and 90% of each method's draws.

    Args:
        comparison: the result of `compare_methods`.
        against: the parameter to draw against the first, which is omega; by default the second.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.joint_contours(bs.compare_methods(record, methods=["vb1"]))
        <Axes: ...>
    """
    from scipy.ndimage import gaussian_filter

    draws = comparison["draws"]
    scale, *others = map(str, draws["parameter"].values)
    against = against or [*others, scale][0]
    if against not in (scale, *others):
        raise unknown("parameter", against, others)
    ax = axis_or_new(ax)
    pairs = draws.sel(parameter=[scale, against]).values
    low, high = np.quantile(pairs, [0.01, 0.97], axis=2)
    low, high = low.min(axis=0), high.max(axis=0)
    edges = np.linspace(low - 0.2 * (high - low), high + 0.3 * (high - low), 81).T
    x, y = (edges[:, 1:] + edges[:, :-1]) / 2
    for k, (method, (first, second)) in enumerate(
        zip(draws["posterior_method"].values, pairs, strict=True)
    ):
        density = gaussian_filter(np.histogram2d(first, second, edges)[0] / first.size, 2.5)
        ranked = np.sort(density.ravel())[::-1]
        levels = np.unique(
            ranked[np.searchsorted(ranked.cumsum(), [0.9, 0.5]).clip(0, ranked.size - 1)]
        )
        colour, style = (INK, "-") if k == 0 else (COLOURS[k - 1], STYLES[1 + (k - 1) % 3])
        ax.contour(x, y, density.T, levels, colors=colour, linestyles=[style], linewidths=1.3)
        ax.plot([], [], color=colour, ls=style, label=str(method))
    return finish(ax, scale, against)


def backtest_intervals(result: Backtest, ax: Axes | None = None) -> Axes:
    """Each forecaster's interval at each cut, with the count that followed.

    Args:
        result: the result of `backtest`.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> record = bs.load_dataset("sys1")
        >>> bs.plots.backtest_intervals(bs.backtest(record))
        <Axes: ...>
    """
    return draw_chart(backtest_chart(result), ax)


def study_coverage(study: Any, ax: Axes | None = None) -> Axes:
    """How often each estimator's intervals held the truth, with two Monte Carlo errors each way.

    Args:
        study: the result of `simulation_study`.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> truth = {"omega": 100, "beta": 0.01}
        >>> bs.plots.study_coverage(bs.simulation_study("go", truth, 150, methods=["wald"]))
        <Axes: ...>
    """
    check_study(study)
    ax = axis_or_new(ax)
    estimators = study["estimator"].values.tolist()
    colours = (*COLOURS, INK, "0.55")
    places = np.arange(study.sizes["quantity"])
    for k, estimator in enumerate(estimators):
        own = study.sel(estimator=estimator)
        shift = 0.7 * ((k + 0.5) / len(estimators) - 0.5)
        style: dict[str, Any] = {
            "color": colours[k % len(colours)],
            "marker": _MARKERS[k % len(_MARKERS)],
        }
        reach = 200 * own["coverage_error"].values
        errors = [reach, np.minimum(reach, 100 - 100 * own["coverage"].values)]
        ax.errorbar(places + shift, 100 * own["coverage"], errors, ls="", label=estimator, **style)
    level = 100 * study.attrs["level"]
    ax.axhline(level, color=INK, lw=0.8)
    finish(ax, "Quantity", f"Coverage of {level:g}% intervals (%)")
    ax.set_xticks(
        places, [x.replace("_", "\n") for x in study["quantity"].values], parse_math=False
    )
    ax.set_xticks(places[1:] - 0.5, minor=True)
    ax.grid(visible=False, axis="x")
    ax.grid(axis="x", which="minor", alpha=0.4)
    return ax
