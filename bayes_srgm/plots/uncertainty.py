"""Distributions: remaining faults, prior against posterior, the methods, and the back-test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from point_estimation.common import Array, InputError, quiet, unknown

from ..decision.charts.chances import remaining_chart
from ..decision.charts.description import COLOURS, INK
from ..decision.charts.selection import backtest_chart
from ..forecasting.answers import Forecast
from ..forecasting.backtesting import Backtest
from ..inference.averages import Average
from ..inference.pooling.hierarchy import Hierarchy, headline, headline_name
from ..inference.posteriors import Posterior, solution_of
from ..inference.uncertain import bounds
from ..studies.measures import check_study
from .drawing import STYLES, axis_or_new, draw_chart, finish

_MARKERS = "osD^v<>P"
_MOST_NAMES = 25
_PRIOR_DRAWS = 100_000
# A posterior's density is drawn in this many bins. The prior's is a histogram of draws, so each of
# its bins joins several.
_DENSITY_BINS = 140
_BINS_JOINED = 4
# Joint draws are counted in this many bins each way, and smoothed by a Gaussian of this many bins.
_CONTOUR_BINS = 80
_SMOOTHING = 2.5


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
    """A parameter's prior and posterior densities: of its log if positive, as priors are wide.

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
    solution = solution_of(post)
    quantity = solution.marginal(name) if name in post.names else post[name]
    objective = solution.outcome.joint.objective
    prior = solution.prior_draws(_PRIOR_DRAWS, np.random.default_rng(0))
    ax = axis_or_new(ax)
    draws = objective.model.to_published(prior.in_record_units(objective))[name]
    low, high = quantity.ppf([0.001, 0.999])
    is_log = low > 0 and draws.min() >= 0

    def to_scale(x: Any) -> Any:
        return np.log10(x) if is_log else x

    def from_scale(u: Array) -> Array:
        return 10**u if is_log else u

    prior_range = to_scale(np.quantile(draws, [0.05, 0.95]))
    edges = _density_edges(to_scale(low), to_scale(high), prior_range)
    step = edges[1] - edges[0]
    coarse = edges[::_BINS_JOINED]
    counts, _ = np.histogram(to_scale(draws), coarse)
    prior_density = counts / draws.size / (_BINS_JOINED * step)
    density = np.diff(quantity.cdf(from_scale(edges))) / step
    ax.plot(from_scale(_middles(coarse)), prior_density, "--", color=COLOURS[1], label="prior")
    ax.plot(from_scale(_middles(edges)), density, color=COLOURS[0], label="posterior")
    if is_log:
        _use_log_scale(ax, decades=edges[-1] - edges[0])
    ax.set_ylim(bottom=0)
    return finish(ax, name, "Density per decade" if is_log else "Density")


def _middles(edges: Array) -> Array:
    return np.asarray((edges[..., 1:] + edges[..., :-1]) / 2)


def _density_edges(low: float, high: float, prior_range: Array) -> Array:
    """Bins over the posterior's range, widened toward the prior's by up to three widths a side."""
    reach = 3 * (high - low)
    left = np.clip(prior_range[0], low - reach, low)
    right = np.clip(prior_range[1], high, high + reach)
    return np.asarray(np.linspace(left, right, _DENSITY_BINS + 1))


def _use_log_scale(ax: Axes, decades: float) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_minor_formatter("")
    if decades < 1.5:  # too few powers of ten to label
        is_narrow = decades < 0.7
        ax.xaxis.set_major_locator(MaxNLocator(6) if is_narrow else LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")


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
    if not against:
        against = others[0] if others else scale
    if against not in (scale, *others):
        raise unknown("parameter", against, others)
    ax = axis_or_new(ax)
    pairs = draws.sel(parameter=[scale, against]).values
    lows, highs = np.quantile(pairs, [0.01, 0.97], axis=2)
    low = lows.min(axis=0)
    high = highs.max(axis=0)
    width = high - low
    edges = np.linspace(low - 0.2 * width, high + 0.3 * width, _CONTOUR_BINS + 1).T
    x, y = _middles(edges)
    for k, method in enumerate(draws["posterior_method"].values):
        first, second = pairs[k]
        shares = np.histogram2d(first, second, edges)[0] / first.size
        density = gaussian_filter(shares, _SMOOTHING)
        levels = _levels_holding(density, [0.9, 0.5])
        if k == 0:  # quadrature, by which the others are graded
            colour = INK
            style = STYLES[0]
        else:
            broken = STYLES[1:]
            colour = COLOURS[k - 1]
            style = broken[(k - 1) % len(broken)]
        ax.contour(x, y, density.T, levels, colors=colour, linestyles=[style], linewidths=1.3)
        ax.plot([], [], color=colour, ls=style, label=str(method))
    return finish(ax, scale, against)


def _levels_holding(density: Array, probabilities: list[float]) -> Array:
    """The heights that bound the highest-density regions with these probabilities, in order."""
    ranked = np.sort(density.ravel())[::-1]
    places = np.searchsorted(ranked.cumsum(), probabilities).clip(0, ranked.size - 1)
    return np.unique(ranked[places])


@quiet
def alone_and_pooled(pooled: Hierarchy, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Each record's remaining faults, by itself and with the others. With no total, its MTBF.

    Args:
        pooled: the result of `hierarchical`.
        level: the probability that an interval holds, between 0 and 1.
        ax: the matplotlib axis to draw on; by default a new one.

    Example:
        >>> records = {name: bs.load_dataset(name) for name in ("sys2", "sys3", "sys4")}
        >>> bs.plots.alone_and_pooled(bs.hierarchical(records))
        <Axes: ...>
    """
    if not isinstance(pooled, Hierarchy):
        raise InputError("Give the result of bs.hierarchical.")
    alone = {k: pooled.alone(k) for k, post in pooled.items() if post.record.n_failures}
    places = {name: k for k, name in enumerate(pooled)}
    ax = axis_or_new(ax)
    for k, (label, posteriors) in enumerate({"alone": alone, "pooled": pooled}.items()):
        rows = [list(bounds(headline(post), level).values()) for post in posteriors.values()]
        median, lower, upper = np.reshape(rows, (-1, 3)).T
        y = np.array([places[name] for name in posteriors]) + 0.3 * (k - 0.5)
        style: dict[str, Any] = {"color": COLOURS[1 - k], "marker": _MARKERS[1 - k], "ls": ""}
        ax.errorbar(median, y, xerr=[median - lower, upper - median], label=label, **style)
    if has_total := headline_name(pooled) == "remaining_faults":
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)  # a count may be 0
        ax.set_xlim(left=0)
    else:
        ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:,g}")
    what = "Remaining faults" if has_total else "MTBF, in each record's unit"
    finish(ax, f"{what}: median and {100 * level:g}% interval", "Record")
    named = list(pooled)[:: len(pooled) // _MOST_NAMES + 1]
    ax.set_yticks([places[name] for name in named], map(str, named), parse_math=False)
    ax.set_ylim(len(pooled) - 0.5, -0.5)
    return ax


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
        percent = 100 * own["coverage"].values
        two_errors = 200 * own["coverage_error"].values  # also in percent
        errors = [two_errors, np.minimum(two_errors, 100 - percent)]
        ax.errorbar(places + shift, percent, errors, ls="", label=estimator, **style)
    level = 100 * study.attrs["level"]
    ax.axhline(level, color=INK, lw=0.8)
    finish(ax, "Quantity", f"Coverage of {level:g}% intervals (%)")
    labels = [name.replace("_", "\n") for name in study["quantity"].values]
    ax.set_xticks(places, labels, parse_math=False)
    ax.set_xticks(places[1:] - 0.5, minor=True)
    ax.grid(visible=False, axis="x")
    ax.grid(axis="x", which="minor", alpha=0.4)
    return ax
