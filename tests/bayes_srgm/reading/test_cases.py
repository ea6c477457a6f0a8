"""Invented files, each with one kind of trouble. A case passes if it meets any entry of
`accept`."""

import json
import re
from pathlib import Path

import pytest

from tests.conftest import ROOT

FOLDER = ROOT / "tests/cases"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def meets(wanted, status, out, errors):
    if "refused" in wanted:
        return status == 2 and re.search(wanted["refused"], errors, re.IGNORECASE)
    if status or not re.search(wanted.get("says", ""), errors + out, re.IGNORECASE):
        return False
    record = json.loads(out)["record"]
    names = wanted.keys() & {"n_failures", "end"}
    return all(record[name] == pytest.approx(wanted[name], abs=1e-3) for name in names)


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join([case["file"], *case["args"]]))
def test_a_file_gives_its_record_or_names_its_trouble(case, run):
    status, out, errors = run(case["command"], FOLDER / case["file"], *case["args"], "--json")
    assert any(meets(wanted, status, out, errors) for wanted in case["accept"]), errors + out[:200]
    assert all(
        path.suffix == ".html" or b"<!doctype" not in path.read_bytes()[:20]
        for path in Path().iterdir()
    )
