"""What must be true of any fit or posterior. Each check raises if it is not."""

import pickle
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from point_estimation import Fit, simulate
from point_estimation.common import Distribution, InputError
from point_estimation.fitting.planning import curve_outlook, ensemble_of
from point_estimation.fitting.result import maximum_of
from point_estimation.records import FailureCounts, FailureTimes, Record

from .. import plots
from ..inference.posteriors import Posterior, solution_of
from ..inference.problems import posterior
from ..reading.datasets import load_dataset

# The records on which a model is checked. They are short, and show clear growth.


_SECONDS_PER_HOUR = 3600
_MINUTES_PER_HOUR = 60
_PERIODS = 16


def failure_times() -> FailureTimes:
    """Musa's System 17, in hours."""
    musa = load_dataset("sys17")
    times = musa.cumulative()[0] / _SECONDS_PER_HOUR
    return FailureTimes(times, musa.end / _SECONDS_PER_HOUR, unit="hours")


def counts() -> FailureCounts:
    return failure_times().grouped(_PERIODS)


def with_covariates() -> Record:
    """The counts, with an effort that is higher in every other period."""
    return replace(counts(), covariates={"effort": 1.0 + np.arange(_PERIODS) % 2})


def with_windows() -> Record:
    """The failure times, less a stretch that nobody observed, and with a second system late on."""
    whole = failure_times()
    stop, start, second = whole.end * np.array([0.2, 0.25, 0.8])
    seen = whole.times[(whole.times <= stop) | (whole.times > start)]
    return replace(whole, times=seen, windows=((0, stop), (start, whole.end), (second, whole.end)))


RECORDS = {
    "times": failure_times,
    "counts": counts,
    "covariates": with_covariates,
    "windows": with_windows,
}


def in_minutes(record: Record) -> Record:
    """One of these records in another unit."""
    scale = _MINUTES_PER_HOUR
    windows = record.windows
    if windows:
        windows = tuple((scale * start, scale * stop) for start, stop in windows)
    if isinstance(record, FailureCounts):
        return replace(record, ends=scale * record.ends, unit="minutes", windows=windows)
    times = scale * record.times
    return replace(record, times=times, end=scale * record.end, unit="minutes", windows=windows)


Checks = dict[str, Callable[[], Any]]
# Each question, with its arguments and the most that its answer can be.
_QUESTIONS: dict[str, tuple[tuple[Any, ...], float]] = {
    "failures": (("10h",), np.inf),
    "reliability": (("2h",), 1),
    "mtbf": ((), np.inf),
    "remaining_faults": ((), np.inf),
    "time_to_failure": ((2,), np.inf),
    "time_to_reliability": ((0.9, "2h"), np.inf),
    "time_to_mtbf": (("30h",), np.inf),
}
# Two answers agree if they differ by less than this share. Short chains differ by more.
_AGREEMENT = 0.02


def _require(holds: Any, what: str) -> None:
    if not holds:
        raise AssertionError(what)


def _median(answer: Distribution | float) -> float:
    return answer.median() if isinstance(answer, Distribution) else answer


def checks_of_the_past(result: Fit | Posterior, make: Callable[[Record], Any]) -> Checks:
    """The checks that see the record itself. `make` gives the same kind of result for another."""
    checks: Checks = {
        "pickling": partial(_pickles, result),
        "change of unit": partial(_is_free_of_units, result, make),
        "display": result._repr_html_,
        **_plot_checks(result, [plots.cumulative_failures, plots.failure_intensity]),
    }
    model, _ = ensemble_of(result)[0]
    if model.covariate_names:
        checks["plans"] = partial(_follows_a_plan, result)
    if isinstance(result, Posterior):
        return checks | {"export": partial(_exports, result)}
    return checks | {
        "stages": result.stages,
        "simulate": partial(_can_be_simulated, result),
        "rate and mean value agree": partial(_rate_is_the_slope, result),
        **_plot_checks(result, [plots.algorithm_path, plots.algorithm_trace]),
    }


def checks_of_the_future(result: Fit | Posterior) -> Checks:
    """The checks that see only what is believed of the parameters."""
    drawn = [plots.times_between_failures, plots.reliability, plots.reliability_growth]
    checks: Checks = {
        **{name: partial(_answers, result, name) for name in _QUESTIONS},
        "best_release": partial(_has_a_cheapest_release, result),
        "counts grow": partial(_counts_grow, result),
        **_plot_checks(result, drawn),
    }
    if isinstance(result, Fit):
        return checks
    return checks | {
        "curves": partial(_has_curves, result),
        "as_prior": partial(_serves_as_a_prior, result),
        **_plot_checks(result, [plots.prior_and_posterior, plots.remaining_faults]),
    }


def _answers(result: Fit | Posterior, question: str) -> None:
    arguments, most = _QUESTIONS[question]
    answer = getattr(result, question)(*arguments)
    median = _median(answer)
    _require(0 <= median <= most, f"its answer is {median}")
    if isinstance(answer, Distribution):
        twin = pickle.loads(pickle.dumps(answer))
        _require(np.isinf(median) or twin.cdf(median) > 0.5 - 1e-3, "its median is not its own")


def _has_a_cheapest_release(result: Fit | Posterior) -> None:
    best = result.best_release(test_fix=1, field_fix=20, delay=0.5, life="100h")
    _require(0 <= best.expected_cost <= best.cost_now < np.inf, f"it costs {best.expected_cost}")


def _counts_grow(result: Fit | Posterior) -> None:
    counts = [_median(result.failures(horizon)) for horizon in ("1h", "10h", "100h")]
    if curve_outlook(result).has_total:
        counts.append(_median(result.remaining_faults()) * (1 + 1e-6))
    _require(counts == sorted(counts), f"ever longer horizons have {counts} failures")


def _follows_a_plan(result: Fit | Posterior) -> None:
    best = result.allocate(2)
    _require(0 <= best.plan["effort"] <= 2 and best.expected >= 0, f"its best plan is {best}")
    _require(_median(result.budget_for(0.01)) >= 0, "it has no budget")
    _require(_median(result.failures("10h", {"effort": 1})) >= 0, "it has no planned failures")


def _pickles(result: Fit | Posterior) -> None:
    twin = pickle.loads(pickle.dumps(result))
    _require(_median(twin.mtbf()) == _median(result.mtbf()), "its copy has another MTBF")


def _is_free_of_units(result: Fit | Posterior, make: Callable[[Record], Any]) -> None:
    if not ensemble_of(result)[0][0].is_free_of_units:
        raise InputError("Its formula is taken in the record's unit of time.")
    other = make(in_minutes(result.record))
    hours = _median(result.reliability("2h"))
    minutes = _median(other.reliability("2h"))
    allowed = _AGREEMENT
    if "ess" in getattr(result, "diagnostics", ()):  # rounding sends a chain down another path
        allowed += np.ptp(other.reliability("2h").interval())
    _require(abs(hours - minutes) <= allowed, f"{hours} in hours becomes {minutes} in minutes")


def _plot_checks(result: Fit | Posterior, drawn: Iterable[Callable[..., Any]]) -> Checks:
    def draws(plot: Callable[..., Any]) -> None:
        _require(plot(result, ax=Figure().add_subplot()).has_data(), "nothing was drawn")

    return {f"plots.{plot.__name__}": partial(draws, plot) for plot in drawn}


def _can_be_simulated(fit: Fit) -> None:
    """At the maximum of the likelihood, a record should have about as many failures as this one."""
    record = fit.record
    model = maximum_of(fit).objective.model
    layout: dict[str, Any] = {"end": record.end}
    if model.is_by_period:
        layout = {"ends": record.cumulative()[0]}
    n = simulate(model, fit.params, **layout, seed=0).n_failures
    _require(record.n_failures / 3 < n < 3 * record.n_failures, f"it gives {n} failures")


def _rate_is_the_slope(fit: Fit) -> None:
    times = fit.record.end * np.array([0.11, 0.42, 0.77])
    step = 1e-5 * fit.record.end
    slopes = (fit.mean_value(times + step) - fit.mean_value(times - step)) / (2 * step)
    rates = fit.intensity(times)
    agree = np.allclose(slopes, rates, rtol=_AGREEMENT, atol=1e-6)
    _require(agree, f"its rates are {rates}, and the slopes of its mean value {slopes}")


def _exports(post: Posterior) -> None:
    data = post.to_inference_data(draws=20, chains=2, mission="2h", horizon="10h")
    for group in ("posterior", "log_prior", "log_likelihood", "posterior_predictive", "prior"):
        for name, values in data[group].data_vars.items():
            _require(not np.isnan(values).any(), f"{name} has a NaN in the group {group}")


def _has_curves(post: Posterior) -> None:
    curves = post.curves([post.record.end / 2, post.record.end])
    for name, values in curves.data_vars.items():
        _require((values.diff("bound") >= 0).all(), f"the bounds of {name} are out of order")


def _serves_as_a_prior(post: Posterior) -> None:
    model = solution_of(post).model
    method = "quadrature" if post.method == "gibbs" else post.method
    again = posterior(post.record, model, method=method, prior=post.as_prior())
    _require(not np.isnan(again.reliability("2h").median()), "its posterior has a NaN")
