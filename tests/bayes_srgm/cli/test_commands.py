import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_srgm as bs
from bayes_srgm.runtime.optional import load_arviz
from tests.conftest import MUSA, ROOT


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("name", MUSA)
def test_the_report_works_on_each_of_musas_records(run, name):
    status, out, err = run("report", name)
    assert status == 0
    assert "Warning" not in err
    assert out.count("credible interval") >= 2
    text = re.sub(r'src="[^"]*"', "", Path("report.html").read_text())
    assert not re.search(r"\b(nan|inf|None)\b", out + text)
    if name in ("sys1g", "ss2", "sys17"):
        assert ("do not bound the total" in out) == (name != "sys17")


@pytest.mark.parametrize(
    "command", ["report", "describe", "fit", "posterior", "compare", "backtest"]
)
def test_json_is_one_strict_object_that_starts_with_the_record(run, command):
    status, out, _ = run(command, "sys17", "--json")
    content = strict(out)
    assert (status, list(content)[:2], content["schema_version"]) == (
        0,
        ["schema_version", "record"],
        2,
    )
    assert list(content["record"].items())[:3] == [
        ("kind", "times"),
        ("n_failures", 38),
        ("end", 282600.0),
    ]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("fit ss2 --model go --model iss", r"(?s)iss +converged.*go +unbounded"),
        (
            (
                "posterior sys17 --method vb2 --level 0.99 --prior "
                "omega=gamma:10,0.2 --prior beta=mean:1e-5,3.16227766e-6"
            ),
            "27.7274 +59.3798",
        ),
        ("compare sys17g --model weibull -o joint.svg", r"quadrature +laplace +gibbs\n"),
        ("backtest sys17g", "recent rate"),
        ("describe sys1 --until 88682", "End: 88682"),
        ("hypergeometric ohba-19", "353 to 384"),
        ("datasets", r"sys17g +counts +38 +64 +working days +John Musa"),
    ],
)
def test_each_command_prints_its_result(run, words, expected):
    status, out, _ = run(*words.split())
    assert status == 0
    assert re.search(expected, out)


def test_a_series_of_tests_and_standard_input_are_read(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO((ROOT / "data/series/tohma-111.csv").read_text()))
    assert strict(run("hypergeometric", "-", "--json")[1])["hypergeometric"]["total_faults"] == 484


def test_the_posterior_is_written_for_arviz(run):
    assert run("posterior", "sys17", "-o", "p.nc")[0] == 0
    assert load_arviz().from_netcdf("p.nc")["posterior"]["omega"].shape == (4, 1000)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time\n1\n-2", "report in.csv"),
        ("time\n1\nnan", "report in.csv"),
        ("time\n1\ninf", "report in.csv"),
        ("end,count\n1,2.5", "report in.csv"),
        ("time\n1\n5", "report in.csv --end 4"),
        ("", "report in.csv"),
        ("time\n1\n5", "report in.csv -o in.csv"),
        ("", "report missing.csv"),
        ("", "report sys17 --level 95"),
        ("", "report sys17 --mission nan"),
        ("", "report sys17 --horizon x"),
        ("", "report sys17 -o no/such/folder.html"),
        ("", "fit sys17 --model nope"),
        ("", "posterior sys17 --model nope -o report.html"),
        ("", "posterior sys17 --model weibull --method vb2"),
        ("", "posterior sys17 --prior omega=10"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_and_harms_no_file(run, tmp_path, content, words):
    Path("in.csv").write_text(content)
    Path("report.html").write_text("before")
    status, out, err = run(*words.split())
    assert (status, out, err.count("\n"), err[:7]) == (2, "", 1, "Error: ")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "in.csv": content,
        "report.html": "before",
    }


def test_a_users_text_stays_text_in_the_terminal(run, tracker):
    out = run(
        "describe", tracker, "--where", "Component=<b>x</b>,[red]\x1b[2J", "--end", "2024-12-31"
    )[1]
    assert tracker.name in out
    assert "<b>x</b> or [red]?[2J" in out
    assert "End: 306 (2025-01-01 00:00 UTC)" in out


def test_without_the_extra_serve_says_how_to_install_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    status, _, err = run("serve")
    assert status == 2
    assert "pip install '.[app]'" in err


def keys(value, path=""):
    if isinstance(value, dict):
        return {path} | {
            key for name, item in value.items() for key in keys(item, f"{path}.{name}")
        }
    return keys(value[0], path) if isinstance(value, list) and value else {path}


# The keys of schema 1 that the changelog names as replaced.
REPLACED = re.compile(
    r"\.forecast\.(weights|dispersion|drift)|\.answers\.growth\.verdict"
    r"|\.answers\.remaining_faults\.(bounded|median|lower|upper)"
)


def unreplaced(stored):
    return {key for key in keys(stored) if not REPLACED.match(key)}


def test_every_key_of_a_report_stored_in_schema_1_is_still_written_or_replaced():
    path = ROOT / "tests/stored/report-1.json"
    stored = json.loads(path.read_text())
    assert keys(stored) <= keys(bs.load(path).to_dict())
    assert unreplaced(stored) <= keys(bs.analyse(bs.load_dataset("sys17")).to_dict())


def test_a_stored_report_with_a_gate_opens_whole_and_serves_as_the_previous(run):
    path = ROOT / "tests/stored/report-1-with-gate.json"
    stored = json.loads(path.read_text())
    opened = bs.load(path).to_dict()
    assert opened == stored | {"schema_version": 2, "gate": opened["gate"]}
    old_gate = opened["gate"] | opened["gate"].get("from_now", {})
    assert old_gate.items() >= stored["gate"].items()
    today = json.loads(run("report", "demo", "--at-most", 20, "--previous", path, "--json")[1])
    assert unreplaced(stored) <= keys(today)
    assert today["changes"]["new_failures"] == 0


def test_a_report_stored_in_schema_2_opens_whole_and_serves_as_the_previous(run):
    path = ROOT / "tests/stored/report-2.json"
    stored = json.loads(path.read_text())
    assert stored["schema_version"] == 2
    assert bs.load(path).to_dict() == stored
    today = json.loads(run("report", "demo", "--at-most", 10, "--previous", path, "--json")[1])
    assert keys(stored) <= keys(today)
    assert today["changes"]["new_failures"] == 0


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import bayes_srgm.cli", "numpy"),
        ("import point_estimation", "bayes_srgm"),
        (
            "import bayes_srgm as bs; bs.posterior(bs.load_dataset('sys17'))['omega'].interval()",
            "scipy.stats",
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True, cwd=ROOT
    ).split()
    assert not {unwanted, "arviz", "xarray", "matplotlib", "pandas", "numba"} & set(loaded)


def test_every_public_name_exists():
    assert all(getattr(bs, name) is not None for name in bs.__all__)


@pytest.mark.parametrize("fault", [RuntimeError, MemoryError, BaseException])
def test_a_crash_cannot_be_taken_for_the_gates_verdict(run, monkeypatch, fault):
    def crash(*_, **__):
        raise fault("out of order")

    monkeypatch.setattr("bayes_srgm.cli.decisions.with_rules", crash)
    status, out, errors = run("gate", "sys17", "--at-most", 5)
    assert (status, out) == (3, "")
    assert "out of order" in errors
    assert "no verdict" in errors
