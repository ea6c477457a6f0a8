import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm import plots
from bayes_srgm.decision.bands import forecast_bands, model_band
from tests.conftest import quietly


@quietly
@pytest.mark.parametrize("name", ["sys17", "sys1g", "dated"])
def test_every_plot_draws_on_the_axis_it_is_given_and_fits_its_figure(name, tracker):
    record = bs.read(tracker) if name == "dated" else bs.load_dataset(name)
    post, fit, ahead = (
        bs.posterior(record, "weibull"),
        pe.fit(record, "weibull"),
        bs.forecast(record),
    )
    subjects = dict.fromkeys(plots.__all__, (post, fit))
    subjects |= {
        "trend_test": record,
        "running_average": record,
        "duane": record,
        "algorithm_path": fit,
        "algorithm_trace": fit,
    }
    subjects |= {
        "remaining_faults": ahead,
        "failures_per_period": ahead,
        "chance_of_passing": ahead,
        "prior_and_posterior": post,
        "backtest_intervals": bs.backtest(record),
    }
    subjects["release_cost"] = fit.best_release(
        test_fix=1, field_fix=9, delay=5 / record.end, life=record.end
    )
    subjects |= dict.fromkeys(("u_plot", "y_plot"), bs.prequential(pe.fit(bs.load_dataset("sys3"))))
    subjects["demonstration_chart"] = pe.demonstrate(record, record.end / 30)
    subjects["joint_contours"] = bs.compare_methods(record, methods=["vb1"])
    subjects["growth_quotient"] = pe.fit_hypergeometric(*bs.load_test_series("ohba-19")[:2])
    truth = {"omega": 100, "beta": 0.01}
    subjects["study_coverage"] = bs.simulation_study("go", truth, 150, methods=["wald"], records=20)
    subjects["alone_and_pooled"] = bs.hierarchical(
        {"all": record, "half": record.until(record.end / 2)}
    )
    for plot, subject in subjects.items():
        figure, ax = plt.subplots(figsize=(5.2, 3.3), layout="constrained")
        assert getattr(plots, plot)(subject, ax=ax) is ax
        figure.canvas.draw()
        assert ax.has_data()
        for label in (ax.xaxis.label, ax.yaxis.label):
            assert label.get_text()
            assert all(
                figure.bbox.padded(1).contains(*corner)
                for corner in label.get_window_extent().corners()
            ), plot
        plt.close(figure)


def test_a_unit_with_dollar_signs_is_not_read_as_mathematics():
    ax = plots.cumulative_failures(bs.FailureTimes([1, 2], unit=r"$5 & \up$"))
    ax.figure.canvas.draw()
    assert (ax.get_xlabel(), ax.xaxis.label.get_parse_math()) == (r"Time ($5 & \up$)", False)
    plt.close("all")


def test_the_bands_agree_with_the_exact_intervals():
    record = bs.load_dataset("sys1")
    post, ahead = bs.posterior(record), bs.forecast(record)
    band, fan = model_band(post, "reliability", until=2000), forecast_bands(ahead, 20_000, [0.9])[0]
    assert (band.lower[-1], band.upper[-1]) == pytest.approx(
        post.reliability(2000).interval(), abs=0.015
    )
    assert np.array([fan.lower[-1], fan.upper[-1]]) - 136 == pytest.approx(
        ahead.failures(20_000).interval(0.9), abs=1
    )
