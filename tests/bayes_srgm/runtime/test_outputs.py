"""No command replaces an input, or a file that it did not write."""

import csv
import json
import os
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import bayes_srgm as bs
from bayes_srgm.runtime.outputs import Output, replacing
from tests.bayes_srgm.verdicts.exports import END, joined, stream, write
from tests.conftest import ROOT, quietly

WRITERS = {
    "report sys17": ("a.html", "a.HTM", "a.md", "a.json", "a.pdf"),
    "gate sys17 --at-most 500": ("a.json",),
    "posterior sys17": ("a.nc",),
    "demonstrate sys17 --mtbf 100": ("a.png", "a.svg", "a.pdf"),
}
UNREAD = (
    ("report", "a.html"),
    ("gate --at-most 5", "a.md"),
    ("posterior", "a.nc"),
    ("compare", "a.svg"),
    ("demonstrate --mtbf 5", "a.pdf"),
    ("learn", "a.json"),
)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    def fail_midway():
        with replacing(tmp_path / "a.json", Output.REPORT) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    before = shutil.copy(ROOT / "tests/stored/report-1.json", tmp_path / "a.json").read_text()
    with pytest.raises(KeyboardInterrupt):
        fail_midway()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.json": before}


@quietly
@pytest.mark.parametrize(("command", "name"), [(x, y) for x in WRITERS for y in WRITERS[x]])
def test_a_command_replaces_an_empty_file_and_then_its_own(run, command, name):
    Path(name).touch()
    assert run(*command.split(), "-o", name)[0] == 0
    os.utime(name, (0, 0))
    assert run(*command.split(), "-o", name)[0] == 0
    assert os.path.getmtime(name) > 0


@pytest.mark.parametrize(("command", "name"), UNREAD)
def test_another_file_or_ending_is_refused_before_the_source_is_read(run, command, name):
    Path(name).write_text("mine")
    for output, cause in ((name, "it exists"), ("a.csv", "its ending"), (f"no/{name}", "folder")):
        status, _, errors = run(*command.split(), "missing", "-o", output)
        assert (status, cause in errors) == (2, True), errors
    assert contents() == {Path(name): b"mine"}


@pytest.mark.parametrize("name", ["a.png", "a.svg", "a.pdf"])
def test_a_figure_of_the_users_own_is_kept(run, name):
    Figure().savefig(name)
    before = contents()
    assert run("compare", "sys17", "-o", name)[0] == 2
    assert contents() == before


@pytest.mark.parametrize("stored", sorted((ROOT / "tests/stored").glob("*.[jn]*")), ids=str)
def test_each_stored_file_is_of_its_own_kind_alone(stored):
    name = stored.name.split("-")[0]
    kind = "DRAWS" if name in ("forecast", "hierarchy", "posterior") else name.upper()
    kinds = [x.name for x in Output if stored.suffix in x.patterns and x.is_at(stored)]
    assert kinds == [kind]


@quietly
@pytest.mark.parametrize("flag", ["--previous", "--history", "--release-dates", "--learnt"])
def test_an_input_is_kept_under_any_name_though_it_is_a_report(run, flag):
    shutil.copy(ROOT / "tests/stored/report-1.json", "last.json")
    os.link("last.json", "same.json")
    status, _, errors = run("report", "sys17", flag, "last.json", "-o", "same.json")
    assert (status, "an input of this run" in errors) == (2, True)


def test_a_fetch_keeps_other_files_even_when_fresh(run):
    for name in ("a.json", "b.json.partial"):
        Path(name).write_text("mine")
    before = contents()
    for name in ("a.json", "b.json"):
        words = ("http://127.0.0.1:9/a/b", "--tracker", "gitea", "--fresh", "-o", name)
        assert "it exists" in run("fetch", *words)[2]
    assert contents() == before


@quietly
def test_python_follows_the_same_rule(tmp_path):
    analysis = bs.analyse(bs.load_dataset("sys17"))
    (tmp_path / "a.html").write_text("<!doctype html><p>Mine")
    for name in ("a.html", "a.csv"):
        with pytest.raises(bs.InputError, match="Cannot write"):
            analysis.write(tmp_path / name)


def test_a_gate_with_nothing_to_forecast_leaves_no_earlier_ready(run):
    assert run("gate", "sys17", "--at-most", 500, "-o", "a.json")[0] == 0
    Path("none.csv").write_text("week,failures\n1,0\n2,0\n")
    assert run("gate", "none.csv", "--at-most", 500, "-o", "a.json")[0] == 1
    assert not Path("a.json").exists()


@pytest.mark.parametrize("name", ["index.html", "index.csv", "sys27.json", "sys27.html"])
def test_a_batch_writes_nothing_if_it_would_replace_a_file_of_the_users(run, name):
    Path(name).write_text("mine")
    assert run("batch", "sys17", "sys27", "-o", ".")[0] == 2
    assert contents() == {Path(name): b"mine"}


def test_a_batch_keeps_its_own_input(run):
    write(stream(1, -100, 0), "index.csv")
    before = contents()
    assert "an input of this run" in run("batch", "index.csv", "-o", ".")[2]
    assert contents() == before


@quietly
def test_a_pattern_that_finds_the_last_runs_index_does_not_stop_the_next(run):
    Path("a.csv").write_text("time\n" + "\n".join(map(str, bs.load_dataset("sys17").times)))
    assert [run("batch", "*.csv", "-o", ".", "--no-pages")[0] for _ in range(2)] == [0, 0]


@quietly
def test_no_page_outlives_its_verdict_and_a_page_links_to_its_index(run):
    run("batch", "sys17", "-o", ".", "--at-most", 500)
    assert '<a href="index.html">' in Path("sys17.html").read_text()
    run("batch", "sys17", "-o", ".", "--at-most", 0, "--no-pages")
    assert json.loads(Path("sys17.json").read_text())["gate"]["at_most"] == 0
    assert not Path("sys17.html").exists()


@quietly
def test_names_in_any_script_name_their_files_and_open_in_excel(run):
    names = ["支付", "Оплата", "भुगतान", "界" * 150]
    write(joined(*(stream(0.5, -100, 0, seed=k, Part=x) for k, x in enumerate(names))))
    run("batch", "bugs.csv", "--by", "Part", "-o", "out", "--no-pages", "--end", END, "--jobs", 1)
    stems = {path.stem.removeprefix("bugs-csv-Part-") for path in Path("out").glob("*.json")}
    assert stems == {*names[:3], "界" * 66}
    text = Path("out/index.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff")
    rows = csv.DictReader(text[1:].splitlines())
    assert {row["name"].split(" = ")[1] for row in rows} == set(names)
