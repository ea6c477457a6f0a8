"""The kinds of record, as blocks of one set of regimes, so that one filter weighs them all.

A record is of one release, of an ongoing product with all its releases, or of a test campaign.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from point_estimation.common import Array

from .bins import CAMPAIGN_STEP, WEEK
from .course import Course
from .regimes import DRIFT_SCALE, NEVER, NUMPY, Moves, Regimes, blank_regimes, moves

KINDS = ("release", "product", "campaign")
# What was learnt from other projects is too sure of a dated one. So each path has a drift of its
# own beside the regime's, with these standard deviations for each step.
_OWN_DRIFT = {"release": 0.06, "product": 0.02, "campaign": 0.1}
# No corpus holds a release that is as calm as a Poisson process, nor one that keeps rising after
# its day. But one that does must be believed. So on each side of its day a release has three more
# regimes, with fixed parameters by the week: steady, rising slowly, and rising fast.
_CALM_DRIFT = np.array([0, 0.03, 0.1])
_CALM_SIGMA = np.array([0.005, 0.03, 0.06])
_CALM_SIZE = np.array([1e4, 1e3, 1e3])
# Their rate carries on, all but unchanged, through a switch or the release.
_CALM_LOG_JUMP_VARIANCE = -6.0
_CALM_LOG_LANDING_VARIANCE = -5.0
_CALM_LOG_ODDS_KEPT = 6.0
# The probability of each at the start, and of each on a release from a learnt regime.
_CALM_AT_START = np.array([0.02, 0.005, 0.005])
_CALM_ON_RELEASE = 0.005
# Weekly rates of switching: into each from a learnt regime, out of each, and between two.
_INTO_CALM = 2e-4
_OUT_OF_CALM = np.array([4e-3, 0.04, 0.08])
_BETWEEN_CALM = np.array([3e-4, 0.02, 0.05])
# The weekly rate at which a calm stream is released and stays calm. It is released and turns into
# a usual release at the same rate.
_CALM_RELEASING = 1e-3
# The weekly rate at which a release leaves its product's course for a learnt regime.
_OFF_COURSE = 0.005
# The log of its weekly size on that course: if the product is not calm, and if it is.
_LOG_SIZES_ON_COURSE = (2.0, 5.5)
# A product or a campaign is released only when a known date forces it. So its rates of release
# are a release's own times e to this power, which is too rare to happen unforced.
_LOG_HAND_OVER = -12.0


@dataclass(frozen=True)
class Kinds:
    """The regimes of every kind of record, side by side. Each array has a value for each regime.

    Attributes:
        names: its kind.
        prior: its prior probability in the first bin.
        step: the length of time that its drift, noise and rates of switching are for.
        own_drift: the standard deviation of a project's own drift from the regime's.
        course: what the product's earlier releases predict. The last regime follows it, if any.
    """

    regimes: Regimes
    names: Array
    prior: Array
    step: Array
    own_drift: Array
    course: Course | None

    def moves(self, steps: Array, marks: Array, covariates: Array, ages: Array) -> Moves:
        """The moves into some bins. `ages` has their edges, after the start of the bin before."""
        found = moves(NUMPY, self.regimes, steps, marks, covariates)
        if self.course is None:
            return found
        return self.course.steered(found, self.regimes["out"] > 0, ages, marks)


def combined(
    learnt: Mapping[str, Regimes],
    priors: Mapping[str, float],
    length: float,
    course: Course | None = None,
) -> Kinds:
    """The kinds with a prior probability, for a record of this `length`."""
    names = [kind for kind in KINDS if priors.get(kind)]
    blocks = [_with_calm(learnt[x]) if x == "release" else learnt[x] for x in names]
    prior = np.concatenate(
        [priors[x] * start_weights(b) for x, b in zip(names, blocks, strict=True)]
    )
    if course:
        names.append("release")
        blocks.append(_following(course))
        prior = np.append(prior, 0)
    regimes = _stacked(blocks)
    kinds = np.repeat(names, [block["out"].size for block in blocks])
    if "release" in names:
        _let_other_kinds_be_released(regimes, kinds, _most_lasting(learnt["release"]))
    if course:
        after = np.flatnonzero(learnt["release"]["out"])
        regimes["switch"][-1, after] = np.log(_OFF_COURSE / after.size)
    step = np.where(kinds == "campaign", CAMPAIGN_STEP * length, WEEK)
    own_drifts = _own_drifts(kinds, learnt["release"]["out"].size)
    return Kinds(regimes, kinds, prior, step, own_drifts, course)


def _following(course: Course) -> Regimes:
    """The regime that follows a course. Its moves are the course's own."""
    regime = blank_regimes(1)
    regime["out"][:] = 1
    regime["log_size"][:] = np.interp(course.calm, [0, 1], _LOG_SIZES_ON_COURSE)
    return regime


def _let_other_kinds_be_released(regimes: Regimes, kinds: Array, usual: int) -> None:
    """Let a product or a campaign be released into the same regimes as `usual`, with its jumps."""
    is_out = regimes["out"] > 0
    releasing = np.ix_(kinds != "release", is_out)
    regimes["switch"][releasing] = regimes["switch"][usual, is_out] + _LOG_HAND_OVER
    regimes["jump"][releasing] = regimes["jump"][usual, is_out]


def _own_drifts(kinds: Array, n_learnt: int) -> Array:
    """A release's regimes come first: `n_learnt` learnt ones, and then the calm ones."""
    is_dated = "release" in kinds  # any dated record may be a release, and no undated one
    if not is_dated:
        return np.zeros(kinds.size)
    is_calm = (kinds == "release") & (np.arange(kinds.size) >= n_learnt)
    return np.where(is_calm, 0, [_OWN_DRIFT[kind] for kind in kinds])


def start_weights(regimes: Regimes) -> Array:
    """The probability of each regime in the first bin, when nothing has been released."""
    return np.asarray(softmax(regimes["start"] + NEVER * regimes["out"]))


def _most_lasting(release: Regimes) -> int:
    """Of the regimes before the release, the one that is left most slowly."""
    rates = np.exp(release["switch"]) * (1 - np.eye(release["out"].size))
    return int(np.where(release["out"] > 0, np.inf, rates.sum(axis=1)).argmin())


def _stacked(blocks: list[Regimes]) -> dict[str, Array]:
    """The blocks' regimes side by side, with no switch from one block to another."""
    ends = np.cumsum([block["out"].size for block in blocks])
    whole = blank_regimes(ends[-1])
    for block, end in zip(blocks, ends, strict=True):
        own = slice(end - block["out"].size, end)
        for name, values in block.items():
            whole[name][(own, own) if name in ("switch", "jump") else (..., own)] = values
    return whole


def _calm() -> dict[str, Array]:
    """The three calm regimes before the release, and then the three after it."""
    calm = blank_regimes(2 * _CALM_DRIFT.size)
    calm["out"] = np.repeat([0.0, 1.0], _CALM_DRIFT.size)
    calm["drift"] = np.tile(_CALM_DRIFT / DRIFT_SCALE, 2)
    calm["log_sigma"] = np.log(np.tile(_CALM_SIGMA, 2))
    calm["log_size"] = np.log(np.tile(_CALM_SIZE, 2))
    calm["log_jump_variance"][:] = _CALM_LOG_JUMP_VARIANCE
    calm["log_landing_variance"][0] = _CALM_LOG_LANDING_VARIANCE
    calm["keep"][0] = _CALM_LOG_ODDS_KEPT
    return calm


def _with_calm(release: Regimes) -> Regimes:
    """A release's learnt regimes and the calm ones, with the switches between the two sets."""
    regimes = _stacked([release, _calm()])
    out = regimes["out"] > 0
    learnt = np.arange(out.size) < release["out"].size
    before = learnt & ~out
    after = learnt & out
    calm_before = ~learnt & ~out
    calm_after = ~learnt & out

    rates = np.exp(regimes["switch"])
    for own, calm in ((before, calm_before), (after, calm_after)):
        rates[np.ix_(own, calm)] = _INTO_CALM
        rates[np.ix_(calm, own)] = _OUT_OF_CALM[:, None] / own.sum()
        rates[np.ix_(calm, calm)] = _BETWEEN_CALM[:, None]
    releasing = rates[np.ix_(before, after)].sum(axis=1, keepdims=True)
    rates[np.ix_(before, calm_after)] = _CALM_ON_RELEASE * releasing
    usual = _most_lasting(release)
    rates[np.ix_(calm_before, after)] = _CALM_RELEASING * softmax(regimes["switch"][usual, after])
    rates[calm_before, calm_after] = _CALM_RELEASING
    regimes["switch"] = np.log(rates)
    regimes["jump"][np.ix_(calm_before, after)] = regimes["jump"][usual, after]
    regimes["start"][calm_before] = np.log(_CALM_AT_START * np.exp(regimes["start"][before]).sum())
    return regimes
