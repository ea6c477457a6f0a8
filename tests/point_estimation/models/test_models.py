import numpy as np
import pytest
from scipy import stats

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.calculus.autodiff import derivatives, seeded, value_of, weighted_sum
from point_estimation.fitting.result import maximum_of
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.observations import observe
from point_estimation.likelihood.terms import log_shape
from point_estimation.models import get_model
from point_estimation.questions.poisson import END
from tests import textbook
from tests.conftest import quietly

pytestmark = quietly
every_model = pytest.mark.parametrize("model", pe.MODELS)


def simulated(model, kind, seed=0):
    params = {"omega": 90, **textbook.EXAMPLES[model]}
    if kind == "times":
        return pe.simulate(model, params, 1, seed=seed)
    return pe.simulate(model, params, ends=np.linspace(0, 1, 16)[1:] ** 1.3, seed=seed)


@every_model
@pytest.mark.parametrize("kind", ["times", "counts"])
def test_the_likelihood_and_the_curves_are_the_textbook_ones(model, kind):
    record, params = simulated(model, kind), {"omega": 80, **textbook.EXAMPLES[model]}
    fit, t = pe.fit(record, model, fixed=params), np.array([0.01, 0.4, 1, 1.7])
    curve = textbook.CURVES[model](t, **textbook.EXAMPLES[model])
    assert fit.log_likelihood == pytest.approx(textbook.log_likelihood(record, model, params))
    assert fit.mean_value(t) == pytest.approx(80 * curve[0])
    assert fit.intensity(t) == pytest.approx(80 * np.exp(curve[2]))
    assert fit.reliability(0.7) == pytest.approx(np.exp(-80 * (curve[0][3] - curve[0][2])))
    if get_model(model).finite:
        inner, y = get_model(model), maximum_of(fit).diagnosis.y
        assert np.exp(inner.log_scale(*y) + inner.log_tail(END, *y)) == pytest.approx(curve[1][2])


@every_model
@pytest.mark.parametrize("kind", ["times", "counts"])
@pytest.mark.parametrize("steepness", [1, 9])
def test_derivatives_agree_with_finite_differences(model, kind, steepness):
    inner, record = get_model(model), simulated(model, kind)
    priors = {"omega": pe.Gamma(2, 0.01)} | {name: pe.Gamma(2, 1) for name in inner.names[:1]}
    theta = {p.name: textbook.EXAMPLES[model][p.name] for p in inner.parameters}
    theta[inner.names[0]] *= steepness
    for objective in (Objective(inner, observe(record), given, {}) for given in ({}, priors)):
        with np.errstate(all="ignore"):
            x, axes = np.array(objective.space.locate(theta)), objective.axes

            def slopes(at, objective=objective, axes=axes):
                return derivatives(objective.reduced(seeded(at, axes)), axes)

            grad, hess = slopes(x)
            for k, step in enumerate(1e-5 * np.eye(x.size)):
                rise = objective.reduced(x + step) - objective.reduced(x - step)
                assert grad[k] == pytest.approx(rise / 2e-5, rel=1e-5, abs=1e-5)
                bend = (slopes(x + step)[0] - slopes(x - step)[0]) / 2e-5
                assert hess[k] == pytest.approx(bend, rel=1e-4, abs=1e-4)


@every_model
@pytest.mark.parametrize("kind", ["times", "counts"])
def test_changing_the_time_unit_changes_no_answer(model, kind):
    record = simulated(model, kind, seed=3)
    base = pe.fit(record, model)
    for unit in (1e-6, 1e9):
        if kind == "times":
            moved, shift = (
                pe.FailureTimes(record.times * unit, unit),
                record.n_failures * np.log(unit),
            )
        else:
            moved, shift = pe.FailureCounts(record.ends * unit, record.counts), 0
        fit = pe.fit(moved, model)
        assert fit.status == base.status
        assert fit.log_likelihood + shift == pytest.approx(base.log_likelihood, abs=1e-7)
        assert fit.reliability(0.05 * unit) == pytest.approx(base.reliability(0.05), rel=1e-5)
        if fit.status == "converged":
            assert textbook.log_likelihood(moved, model, fit.params) == pytest.approx(
                fit.log_likelihood
            )


NESTED = {
    "go": [
        "gamma",
        "weibull",
        "iss",
        "pareto",
        "gompertz",
        "truncated-normal",
        "truncated-gumbel",
        "quadratic-direct",
    ],
    "dss": ["gamma"],
    "weibull": ["bathtub", "lee", "lai-direct"],
    "quadratic-direct": ["quadratic", "hjorth"],
    "pareto": ["hjorth"],
    "gompertz": ["lee"],
    "musa-okumoto": ["pareto"],
    "power-law": ["weibull", "gamma", "lognormal", "loglogistic", "frechet"],
}


@every_model
def test_a_model_fits_at_least_as_well_as_one_nested_in_it(model):
    record = simulated(model, ("times", "counts")[len(model) % 2], seed=5)
    best = {name: pe.fit(record, name).log_likelihood for name in pe.MODELS}
    assert [
        (small, big)
        for small in NESTED
        for big in NESTED[small]
        if not best[big] > best[small] - 1e-6
    ] == []


@every_model
def test_simulated_times_follow_the_model(model):
    shapes = textbook.EXAMPLES[model]
    record = pe.simulate(model, {"omega": 3000, **shapes}, 1, seed=2)
    whole = textbook.CURVES[model](np.ones(1), **shapes)[0][0]
    assert abs(record.n_failures - 3000 * whole) < 4 * np.sqrt(3000 * whole)
    assert (
        stats.kstest(textbook.CURVES[model](record.times, **shapes)[0] / whole, "uniform").pvalue
        > 1e-3
    )


@pytest.mark.parametrize(
    "ends", [None, np.linspace(0, 1, 4001)[1:], np.linspace(0, 1, 4001)[1:] ** 1.2]
)
def test_a_compressed_record_has_the_same_likelihood(ends):
    params = {"omega": 20_000, **textbook.EXAMPLES["bathtub"]}
    seen = observe(pe.simulate("bathtub", params, 1 if ends is None else None, ends=ends, seed=1))
    short, y = seen.compressed(4), np.array([1.2, -0.3, 1.0])
    assert short.points.size < seen.points.size / 3
    assert log_shape(get_model("bathtub"), short, y) == pytest.approx(
        log_shape(get_model("bathtub"), seen, y), abs=1e-3
    )


class MyWeibull(pe.HazardModel):
    name = "mine"
    parameters = (
        pe.Parameter("b", per_time=lambda p: p["c"], typical=1.5),
        pe.Parameter("c", spread=0.8),
    )

    def hazard(self, t, b, c):
        return b * c * t ** (c - 1)


@pytest.mark.parametrize("name", ["sys1", "sys17g"])
def test_a_model_defined_by_its_hazard_gives_what_its_built_in_twin_does(name):
    record = bs.load_dataset(name)
    assert pe.fit(record, MyWeibull()).params == pytest.approx(
        pe.fit(record, "weibull").params, rel=1e-4
    )
    mine, built_in = bs.posterior(record, MyWeibull()), bs.posterior(record, "weibull")
    assert mine["omega"].interval() == pytest.approx(built_in["omega"].interval(), rel=1e-3)
    assert mine.reliability(5).mean() == pytest.approx(built_in.reliability(5).mean(), rel=1e-4)
    assert mine.log_evidence == pytest.approx(built_in.log_evidence, abs=1e-4)


def test_a_custom_model_is_unbounded_where_its_twin_is():
    fit = pe.fit(bs.load_dataset("ss2g"), MyWeibull())
    assert (fit.status, fit.log_likelihood) == ("unbounded", pytest.approx(-476.6234, abs=1e-3))


def test_a_custom_model_with_a_wrong_unit_is_refused():
    class Wrong(MyWeibull):
        parameters = (pe.Parameter("b", per_time=1), pe.Parameter("c"))

    with pytest.raises(ValueError, match="per_time"):
        Wrong()


@pytest.mark.parametrize("model", [*pe.MODELS, "iss-wide"])
def test_each_quicker_sum_is_the_sum_of_its_terms(model):
    inner, rng = get_model(model), np.random.default_rng(0)
    edges, weights = np.geomspace(1e-4, 1, 9), np.arange(1.0, 9)
    lower, upper = edges[:-1], edges[1:]
    axes, (low, high) = range(len(inner.box)), np.transpose(inner.box)
    for size in np.repeat([0.003, 0.3, 3, 45, 190], 4):
        point = (size * rng.random(low.size)).clip(low + 1e-3, np.where(high < 20, high / 3, high))
        y = seeded(point, axes)
        with np.errstate(all="ignore"):
            pairs = [
                (inner.log_found_by_end(*y), inner.log_found(END, *y)),
                (
                    inner.summed_log_rates(upper, weights, *y),
                    weighted_sum(inner.log_rate(upper, *y), weights),
                ),
                (
                    inner.summed_log_masses(lower, upper, weights, *y),
                    weighted_sum(inner.log_mass(lower, upper, *y), weights),
                ),
            ]
        for pair in (pair for pair in pairs if pair[0] is not None):
            quick, plain = (
                np.hstack([value_of(x), *map(np.ravel, derivatives(x, axes))]) for x in pair
            )
            if np.isfinite(plain).all():
                assert quick == pytest.approx(plain, abs=1e-7 * (1 + np.abs(plain).max()))
