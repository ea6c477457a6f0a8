import numpy as np
import pytest
from scipy import stats

import bayes_srgm as bs
import point_estimation as pe
from tests import textbook
from tests.conftest import quietly

TIMES = bs.load_dataset("sys17")
COUNTS = bs.load_dataset("tandem-1")


@pytest.mark.parametrize("model", pe.MODELS)
@pytest.mark.parametrize("record", [TIMES, COUNTS], ids=["times", "counts"])
def test_it_is_the_textbooks_over_a_grid_of_parameters(record, model):
    record = textbook.on_unit_time(record)
    (first, value), *rest = textbook.EXAMPLES[model].items()
    omegas, firsts = np.array([[50.0], [120]]), value * np.array([1, 1.1, 1.3])
    truth = [
        [
            textbook.log_likelihood(record, model, {"omega": a, first: b, **dict(rest)})
            for b in firsts
        ]
        for a in omegas[:, 0]
    ]
    found = pe.log_likelihood(record, model, omega=omegas, **{first: firsts}, **dict(rest))
    assert found == pytest.approx(np.array(truth))


@quietly
@pytest.mark.slow
@pytest.mark.parametrize("model", [*pe.MODELS, *pe.OTHER_MODELS])
def test_it_is_a_fits_own_at_the_estimates(model):
    n_compared = 0
    for record in TIMES, COUNTS, *map(bs.load_dataset, ("sys1", "sys3", "tandem-4")):
        [row] = pe.rank_models(record, [model], criteria=["log_likelihood"])
        is_a_point = row["params"] and np.isfinite([*row["params"].values()]).all()
        if is_a_point and row["params"].get("psi") != -1:  # which is a limit of iss-wide
            found = pe.log_likelihood(record, model, **row["params"])
            assert found == pytest.approx(row["log_likelihood"], abs=1e-6)
            n_compared += 1
    assert n_compared


@quietly
def test_it_takes_covariates_and_windows():
    fit = pe.fit(COUNTS, "gm", covariates=["cpu_hours"])
    assert pe.log_likelihood(COUNTS, "gm", **fit.params) == pytest.approx(fit.log_likelihood)
    record = pe.FailureTimes([3, 4, 9], 10, windows=[(2, 10)])
    truth = 3 * np.log(20 * 0.1) - 0.1 * 16 - 20 * (np.exp(-0.2) - np.exp(-1))
    assert pe.log_likelihood(record, "go", omega=20, beta=0.1) == pytest.approx(truth)


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("go", {"omega": [50, 0, -1, np.inf, np.nan], "beta": 1e-5}),
        ("iss", {"omega": 50, "b": 1e-5, "psi": [0, -0.5]}),
        ("quadratic", {"omega": 50, "alpha": 1e-5, "beta": [-1e-11, -1e-10], "gamma": 1e-16}),
        ("jelinski-moranda", {"phi": 1e-5, "N": [40, 37]}),
        ("moranda-geometric", {"D": 1e-3, "k": [1, 1.01, 0]}),
        ("cf1-2", {"omega": 50, "r1": 1e-5, "r2": [2e-5, 5e-6, -1], "odds1": 1}),
    ],
)
def test_it_is_minus_infinity_outside_a_parameters_range(model, params):
    inside, *outside = pe.log_likelihood(TIMES, model, **params)
    assert np.isfinite(inside)
    assert set(outside) == {-np.inf}
    last = {name: np.ravel(x)[-1] for name, x in params.items()}
    assert pe.log_likelihood(TIMES, model, **last) == -np.inf


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"omega": 50}, "also give beta"),
        ({"omega": 50, "b": 1}, "Unknown parameter"),
        ({"omega": [1, 2], "beta": [1, 2, 3]}, "broadcast"),
        ({"omega": "many", "beta": 1}, "as numbers"),
    ],
)
def test_bad_parameters_are_refused(params, words):
    with pytest.raises(pe.InputError, match=words):
        pe.log_likelihood(TIMES, "go", **params)


def test_a_formulas_scale_goes_by_its_own_name_and_in_the_records_unit():
    model = pe.model(lambda t, a, c: a * t**c, name="duane")
    means = np.diff(17 * np.arange(21) ** 0.6)
    truth = stats.poisson.logpmf(COUNTS.counts, means).sum()
    assert pe.log_likelihood(COUNTS, model, a=17, c=[0.6, -1]) == pytest.approx([truth, -np.inf])


def test_a_hazard_with_a_narrow_peak_is_integrated_as_finely_as_it_needs():
    class Peak(pe.HazardModel):
        name = "peak"
        parameters = (pe.Parameter("b", per_time=1), pe.Parameter("sharpness"))

        def hazard(self, t, b, sharpness):
            return b * (1 + sharpness / (1 + (sharpness * (b * t - 1)) ** 2))

    t = np.arange(21)
    means = 110 * np.diff(-np.exp(-0.1 * t - np.arctan(60 * (0.1 * t - 1)) - np.arctan(60)))
    found = pe.log_likelihood(COUNTS, Peak(), omega=110, b=0.1, sharpness=60)
    assert found == pytest.approx(stats.poisson.logpmf(COUNTS.counts, means).sum(), abs=1e-3)
