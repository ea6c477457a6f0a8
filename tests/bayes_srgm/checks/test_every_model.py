"""Every model passes the one suite of checks, and the suite notices a model that is wrong."""

import re

import numpy as np
import pytest

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.models.gamma_family import GoelOkumoto

# A refusal must be one of these, so that no fault hides behind an InputError.
REASONS = re.compile(
    "covers go, dss|has no total number|models the gaps|is for counts per period|so no stages"
    "|Covariates go with"
    "|is no bathtub|jumps in tau|sets no limit|finite estimates|must be a finite number, not inf"
)


def unexpected(table):
    refused = (row for row in table if row["outcome"] == "refused")
    return [row for row in refused if not REASONS.search(row["reason"])]


@pytest.mark.slow
@pytest.mark.parametrize("model", [x for x in pe.MODELS + pe.OTHER_MODELS if x != "cf1"])
def test_a_registered_model_passes(model):
    table = bs.check_model(model)
    assert unexpected(table) == []
    assert sum(row["outcome"] == "passed" for row in table) > 75


@pytest.mark.slow
def test_a_phase_type_model_passes():
    """Its quadrature and its sampler take minutes here, and have tests of their own."""
    assert unexpected(bs.check_model("cf1-2", methods=["laplace"])) == []


class Rayleigh(pe.HazardModel):
    name = "rayleigh"
    parameters = (pe.Parameter("b", per_time=2),)

    def hazard(self, t, b):
        return b * t


class WrongIntegral(Rayleigh):
    def cumulative_hazard(self, t, b):
        return b * t**2


class Short(Rayleigh):
    def cumulative_hazard(self, t, b):
        return np.where(t < 1.05, b * t**2 / 2, np.nan)


class WrongRate(GoelOkumoto):
    def log_rate(self, t, *y):
        return super().log_rate(t, *y) + 0.5


class Blind(GoelOkumoto):
    def log_mass(self, lower, upper, *y):
        return super().log_mass(lower, upper, *y) + np.where(upper > 1.05, np.nan, 0)


@pytest.mark.parametrize(
    ("model", "reason"), [(WrongIntegral, "not its hazard's integral"), (Short, "at late times")]
)
def test_a_wrong_formula_is_refused_at_once(model, reason):
    with pytest.raises(pe.InputError, match=reason):
        model()


def test_an_authors_own_model_is_checked_in_one_call():
    assert unexpected(bs.check_model(Rayleigh())) == []


@pytest.mark.parametrize(
    ("model", "check"), [(WrongRate, "rate and mean value agree"), (Blind, "fit: failures")]
)
def test_a_wrong_model_fails(model, check):
    with pytest.raises(AssertionError, match=check):
        bs.check_model(model(), methods=[])


def test_a_model_that_does_not_pickle_fails():
    class Local(Rayleigh):
        pass

    with pytest.raises(AssertionError, match="pickling"):
        bs.check_model(Local(), methods=[])


def test_an_unknown_name_is_refused():
    with pytest.raises(bs.InputError, match="weibull"):
        bs.check_model("weibul")
    with pytest.raises(bs.InputError, match="laplace"):
        bs.check_model("go", methods=["laplas"])
