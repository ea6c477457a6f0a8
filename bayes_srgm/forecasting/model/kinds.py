"""The kinds of record, as blocks of one set of regimes, so that one filter weighs them all.

A record is of one release, of an ongoing product with all its releases, or of a test campaign.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from point_estimation.common import Array

from .bins import CAMPAIGN_STEP, WEEK
from .regimes import DRIFT_SCALE, NEVER, Regimes, blank_regimes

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
# The probability of each at the start, and of each on a release from a learnt regime.
_CALM_AT_START = np.array([0.02, 0.005, 0.005])
_CALM_ON_RELEASE = 0.005
# Weekly rates of switching: into each from a learnt regime, out of each, and between two.
_INTO_CALM = 2e-4
_OUT_OF_CALM = np.array([4e-3, 0.04, 0.08])
_BETWEEN_CALM = np.array([3e-4, 0.02, 0.05])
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
    """

    regimes: Regimes
    names: Array
    prior: Array
    step: Array
    own_drift: Array


def combined(learnt: Mapping[str, Regimes], priors: Mapping[str, float], length: float) -> Kinds:
    """The kinds with a prior probability, for a record of this `length`."""
    names = [kind for kind in KINDS if priors.get(kind)]
    blocks = [_with_calm(learnt[x]) if x == "release" else learnt[x] for x in names]
    regimes = _stacked(blocks)
    kinds = np.repeat(names, [block["out"].size for block in blocks])
    if "release" in names:
        # Any other kind is released as a release's most lasting regime is.
        usual = _most_lasting(learnt["release"])
        rows = np.ix_(kinds != "release", regimes["out"] > 0)
        regimes["switch"][rows] = regimes["switch"][usual, regimes["out"] > 0] + _LOG_HAND_OVER
        regimes["jump"][rows] = regimes["jump"][usual, regimes["out"] > 0]
    prior = np.concatenate(
        [priors[x] * start_weights(b) for x, b in zip(names, blocks, strict=True)]
    )
    step = np.where(kinds == "campaign", CAMPAIGN_STEP * length, WEEK)
    own_drift = np.zeros(kinds.size)
    if "release" in names:  # every dated record may be one
        own_drift = np.array([_OWN_DRIFT[kind] for kind in kinds])
        calm = slice(learnt["release"]["out"].size, blocks[0]["out"].size)
        own_drift[calm] = 0
    return Kinds(regimes, kinds, prior, step, own_drift)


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
    # The rate carries on, all but unchanged, through a switch or the release.
    calm["log_jump_variance"][:] = -6
    calm["log_landing_variance"][0] = -5
    calm["keep"][0] = 6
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
    # A calm stream that is released is as likely to go on as to turn into a usual release.
    usual = _most_lasting(release)
    rates[np.ix_(calm_before, after)] = (
        _OUT_OF_CALM[0] / 4 * softmax(regimes["switch"][usual, after])
    )
    rates[calm_before, calm_after] = _OUT_OF_CALM[0] / 4
    regimes["switch"] = np.log(rates)
    regimes["jump"][np.ix_(calm_before, after)] = regimes["jump"][usual, after]
    regimes["start"][calm_before] = np.log(_CALM_AT_START * np.exp(regimes["start"][before]).sum())
    return regimes
