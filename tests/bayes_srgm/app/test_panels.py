"""What the workers make of the fields, without a browser."""

import json

import pytest

from bayes_srgm.app import panels
from bayes_srgm.app.fields import page_in_own_words
from bayes_srgm.app.uploads import Upload


def test_a_flag_in_a_page_becomes_its_field_and_users_text_stays_text():
    style = '<style>p { color: var(--end) }</style><p title="--end">'
    page = f"{style}Give --end DATE for &lt;b&gt; and &#39;--end&#39;.</p>"
    assert page_in_own_words(page) == (
        f"{style}Give \u201cEnd of observation\u201d for &lt;b&gt; and &#x27;--end&#x27;.</p>"
    )


def test_a_target_is_asked_only_if_the_visitor_gave_one():
    for typed, is_asked in ((" ", False), ("99%", True)):
        asked = panels.Visit({"source": "sys17", "target": typed}).analysis.asked
        assert ("target" in asked.given) == is_asked


def test_demo_is_the_bundled_one_whatever_the_servers_folder_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo").write_text("time\n1\n2\n5\n")
    stored = json.loads(panels.produce("stored", {"source": "demo"}))
    assert stored["record"]["scope"]["release"] == "2.0"


@pytest.mark.parametrize(
    ("source", "field", "text", "message"),
    [
        ("demo", "previous", "[1, 2]", "Previous report: 'mine' is not a stored report"),
        ("demo", "previous", "", "JSON download"),
        ("demo", "release_dates", "", "File of release dates: "),
        ("demo", "release_dates", "a,b,c\n1,2,3\n", "version and released"),
        ("demo", "release_dates", "version,released\n7.7,2025-01-01\n", "7.7"),
        ("demo", "release_dates", "version,released\n2.0,soon\n", "soon"),
        ("sys17", "release_dates", "version,released\n2.0,2025-01-01\n", "no releases"),
    ],
)
def test_a_wrong_attachment_is_refused_without_the_servers_path(
    tmp_path, source, field, text, message
):
    path = tmp_path / "0"
    path.write_text(text)
    panel = panels.produce("answers", {"source": source, field: Upload("mine", str(path))})
    assert panel.refused
    assert message in panel.html
    assert tmp_path.name not in panel.html
