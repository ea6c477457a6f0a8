from types import SimpleNamespace

import numpy as np
import pytest

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.decision.cautions import cautions_of
from bayes_srgm.decision.questions import ask
from bayes_srgm.report.formats.page import as_html
from point_estimation.records import Doubt, Note
from tests.bayes_srgm.made_up import dated, undated


def cautions(record, *, burst=False, one_off=None, share=False, settings=None, **said):
    """The cautions of a forecast that has nothing to beware of, apart from what is given."""
    usual = {"kind": "campaign", "trend": "falling", "basis": "record"}
    predictive = SimpleNamespace(
        trend=SimpleNamespace(is_burst=burst),
        posterior=SimpleNamespace(
            record=record,
            course=None,
            weight_of_course=0.0,
            calendar=SimpleNamespace(one_off=one_off),
            hyperparameters=SimpleNamespace(notes=()),
        ),
        is_share=share,
    )
    forecast = SimpleNamespace(record=record, _predictive=predictive, **usual | said)
    notes = cautions_of(forecast, ask(record, **settings or {}))
    return [(note.code, note.severity, str(note)) for note in notes]


@pytest.mark.parametrize(
    ("record", "given"),
    [
        (dated(), {}),
        (dated(np.repeat(np.arange(1.0, 9), [3, 3, 3, 3, 2, 2, 2, 2])), {}),
        (dated(), {"settings": {"horizon": 100, "costs": (1, 2, 3)}}),
        (dated(released=5), {"kind": "release"}),
        (dated(), {"kind": "release", "trend": "gone quiet"}),
        (dated(bugs=pe.Bugs(np.arange(1, 100, 2.0))), {}),
    ],
)
def test_a_sound_record_has_no_caution(record, given):
    assert cautions(record, **given) == []


@pytest.mark.parametrize(
    ("record", "given", "code", "text"),
    [
        (
            undated(),
            {"burst": True},
            "burst",
            "The record ends in a burst of failures, and the forecast allows for it to go on. "
            "See whether it does before you ship.",
        ),
        (
            dated(),
            {"kind": "release"},
            "no-release-date",
            "No release date is known, so the forecast allows for a release yet to come, and the "
            "bugs that it brings. Give the date, past or planned, with --released.",
        ),
        (
            dated(),
            {"one_off": (49.5, 1200.0)},
            "one-off",
            "The bugs of 19 Feb 2024 stand far above those around them, so the forecast takes "
            "1,200 of them for a one-off. If they were an import, give --unobserved 2024-02-19.",
        ),
        (
            dated(np.arange(1.0, 20)),
            {},
            "too-short",
            "The record has fewer than 20 bugs, so the forecast leans on how other projects went. "
            "Ask again when there are more.",
        ),
        (
            dated(np.repeat(np.arange(1.0, 8), 5)),
            {},
            "too-short",
            "The record has fewer than 8 distinct times, so the forecast leans on how other "
            "projects went. Ask again when there are more.",
        ),
        *(
            (
                dated(),
                {"settings": settings},
                "far-ahead",
                "The question looks further ahead than the record looks back, so other projects "
                "decide much of the answer. Ask about a shorter time too.",
            )
            for settings in ({"horizon": 101}, {"mission": 101})
        ),
        (
            undated(released=500),
            {},
            "release-unused",
            "The time of release is not used, because the record has no dates. To use it, give a "
            "record with dates.",
        ),
        (
            undated(windows=[(0, 1000), (5, 9)]),
            {},
            "several-systems",
            "Several systems were observed, but the answers are for one. Set any limit for one "
            "system too.",
        ),
    ],
)
def test_each_caution_says_what_to_do(record, given, code, text):
    assert cautions(record, **given) == [(code, "caution", text)]


def test_what_does_not_bear_on_the_verdict_is_a_remark():
    given = {"share": True, "basis": "typical", "kind": "release"}
    found = cautions(dated([5], released=9), settings={"costs": (1, 2, 3)}, **given)
    assert [x[:2] for x in found] == [
        ("share", "remark"),
        ("unbounded", "remark"),
        ("cost-of-delay", "remark"),
    ]
    assert "number of bugs: any upper figure" in found[1][2]
    assert "number of faults: any upper figure" in cautions(undated(), basis="typical")[0][2]


def test_a_doubt_comes_first_and_keeps_its_code():
    notes = [Note.caution("a", "it is odd."), Doubt("b", "it is cut.")]
    found = bs.analyse(dated(notes=notes)).cautions
    assert [(x.code, x.severity, x) for x in found[:2]] == [
        ("b", "doubt", "It is cut."),
        ("a", "caution", "It is odd."),
    ]


def test_a_short_record_is_called_short_on_the_page():
    analysis = bs.analyse(bs.FailureTimes([1, 3, 4, 9], 20))
    assert analysis.cautions[0].code == "too-short"
    assert analysis.cautions[0] in as_html(analysis)
