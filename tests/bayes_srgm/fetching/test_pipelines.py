"""The steps of the GitHub Action and the GitLab template, run as their runners would run them."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from bayes_srgm.cli import pipeline
from tests.conftest import ROOT

from .stand_ins import TOKEN, GitHub, GitLab

yaml = pytest.importorskip("yaml")

ACTION = yaml.safe_load((ROOT / "action.yml").read_text())
STEPS = {step.get("id"): step for step in ACTION["runs"]["steps"]}
IN_2024 = 'accept = "old-data"\n'  # the stand-ins' clocks stand there
JOB = yaml.safe_load((ROOT / "ci/gitlab.yml").read_text())[".bayes-srgm-gate"]
EXAMPLES = re.findall(r"^```yaml\n(.*?)^```", (ROOT / "docs/ci.md").read_text(), re.M | re.S)
# The installs are real, but take the libraries from the tests' environment and not from an index.
OFFLINE = {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": sysconfig.get_path("purelib"),
    "PIP_NO_INDEX": "1",
    "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one the wrong way round
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
}


def bash(script, folder, variables):
    words = ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script]
    environment = OFFLINE | {"HOME": str(folder), "TMPDIR": str(folder)} | variables
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


def assignments(path):
    return dict(line.split("=", 1) for line in path.read_text().splitlines())


def step(name, folder, context):
    """Gives the process, and the step's outputs."""

    def filled(text):
        return re.sub(r"\$\{\{ (.*?) \}\}", lambda found: context[found[1]], text)

    outputs = folder / "outputs.txt"
    outputs.write_text("")
    variables = {key: filled(value) for key, value in STEPS[name]["env"].items()} | {
        "RUNNER_TEMP": str(folder),
        "GITHUB_ACTION_PATH": str(ROOT),
        "GITHUB_OUTPUT": str(outputs),
        "GITHUB_STEP_SUMMARY": str(folder / "summary.md"),
    }
    return bash(STEPS[name]["run"], folder, variables), assignments(outputs)


def needing_libraries(python, path):
    """A program that starts Python only if LD_LIBRARY_PATH begins with the lib beside its bin."""
    path.parent.mkdir(exist_ok=True)
    found = f'[ "${{LD_LIBRARY_PATH%%:*}}" = "{path.parents[1]}/lib" ]'
    path.write_text(f'#!/bin/sh\n{found} && exec "{python}" "$@"\n')
    path.chmod(0o755)
    return str(path)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The outputs of the install, with a Python that lies elsewhere than where it was built."""
    folder = tmp_path_factory.mktemp("runner")
    moved = needing_libraries(sys.executable, folder / "bin/python")
    done, outputs = step("install", folder, {"steps.python.outputs.python-path": moved})
    assert done.returncode == 0, done.stderr
    return outputs | {"python": needing_libraries(outputs["python"], folder / "bin/installed")}


def test_each_use_of_the_action_has_its_own_name_for_the_artifact(installed, tmp_path):
    python = tmp_path / "bayes-srgm/bin/python"  # it installs nothing
    python.parent.mkdir(parents=True)
    python.symlink_to(shutil.which("true"))
    _, again = step("install", tmp_path, {"steps.python.outputs.python-path": str(python)})
    assert re.fullmatch(r"-\d+", again["suffix"])
    assert again["suffix"] != installed["suffix"]
    default = ACTION["inputs"]["artifact"]["default"]
    name = ACTION["runs"]["steps"][-1]["with"]["name"]
    assert f"inputs.artifact == '{default}' && steps.install.outputs.suffix" in name


def test_the_action_gives_each_verdict_and_takes_no_input_for_shell_text(
    installed, serve, tmp_path
):
    server = serve(GitHub)
    server.private = True
    (tmp_path / "bayes-srgm.toml").write_text(f'{IN_2024}at-most = 900\nwhere = ["labels=core"]\n')
    (tmp_path / "numpy.py").write_text("raise SystemExit('the checkout was imported')")

    def action(**inputs):
        given = {name: x.get("default", "") for name, x in ACTION["inputs"].items()}
        given |= {"token": TOKEN} | {name.replace("_", "-"): x for name, x in inputs.items()}
        context = {f"inputs.{name}": value for name, value in given.items()} | {
            **{f"steps.install.outputs.{name}": value for name, value in installed.items()},
            "github.server_url": server.site,
            "github.repository": "acme/app",
        }
        for name in "summary.md", given["report"]:
            (tmp_path / name).unlink(missing_ok=True)
        done, outputs = step("gate", tmp_path, context)
        summary = (tmp_path / "summary.md").read_text()
        assert TOKEN not in done.stdout + done.stderr + summary
        return done.returncode, outputs["verdict"], outputs["chance"], summary + done.stderr

    status, verdict, chance, said = action()
    assert (status, verdict, float(chance) > 0.9, "Ready" in said) == (0, "ready", True, True)
    assert "labels=core" in (tmp_path / "reliability-report.html").read_text()
    status, verdict, chance, said = action(at_most="0", release="1.1")
    assert (status, verdict, float(chance) < 0.9, "Not ready" in said) == (
        1,
        "not-ready",
        True,
        True,
    )
    assert action(at_most="0", fail_if_not_ready="false")[:2] == (0, "not-ready")
    assert action(query="is:open")[:3] == (1, "not-known", "")
    status, verdict, _, said = action(token="stale", fail_if_not_ready="false")
    assert (status, verdict, "refused the token" in said) == (2, "error", True)
    assert not (tmp_path / "reliability-report.html").exists()
    assert action(token="")[:2] == (2, "error")
    assert action(fail_if_not_ready="no")[:2] == (2, "error")
    odd = "$(touch made) `touch made`\"; touch made; ' --help"
    status, _, _, said = action(release=odd)
    assert (status, "touch made" in said, (tmp_path / "made").exists()) == (2, True, False)


def test_no_script_of_the_action_has_an_expression_in_it():
    assert [x for x in STEPS.values() if "${{" in x.get("run", "")] == []
    for name, output in ACTION["outputs"].items():
        assert output["value"] == f"${{{{ steps.gate.outputs.{name} }}}}"


def test_the_gitlab_job_gives_each_verdict(serve, tmp_path):
    server = serve(GitLab)
    for bug in server.bugs[::2]:
        bug.private = True
    source = tmp_path / "source"
    project = tmp_path / "project"
    listed = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT)
    for name in listed.decode().splitlines():
        if (ROOT / name).is_file() and not name.startswith(("tests/", "notebooks/")):
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
    commit = "git init -qb main; git add -A; git -c user.name=t -c user.email=t@t commit -qm t"
    assert bash(commit, source, {}).returncode == 0
    project.mkdir()
    (project / "bayes-srgm.toml").write_text(f"{IN_2024}at-most = 900\n")

    def job(**more):
        variables = JOB["variables"] | {
            "BAYES_SRGM_REPOSITORY": source.as_uri(),
            "CI_SERVER_URL": server.site,
            "CI_PROJECT_URL": f"{server.site}/acme/tools/app",
            "GITLAB_TOKEN": TOKEN,
        }
        done = bash("\n".join(JOB["script"]), project, variables | more)
        outputs = assignments(project / JOB["artifacts"]["reports"]["dotenv"])
        return done.returncode, outputs["RELIABILITY_VERDICT"], done.stdout + done.stderr

    status, verdict, said = job()
    assert (status, verdict, "has 200 issues" in said) == (0, "ready", True)
    for path in JOB["artifacts"]["paths"]:
        assert "Ready" in (project / JOB["variables"].get(path[1:], path)).read_text()
    assert job(GITLAB_TOKEN="")[:2] == (2, "error")
    assert job(BAYES_SRGM_AT_MOST="0")[:2] == (1, "not-ready")
    status, verdict, said = job(GITLAB_TOKEN="stale", BAYES_SRGM_FAIL_IF_NOT_READY="false")
    assert (status, verdict, "refused the token" in said) == (2, "error", True)


def test_the_manuals_gitlab_job_extends_the_template():
    example = yaml.safe_load(EXAMPLES[1])
    assert (ROOT / example["include"][0]["file"]).is_file()
    assert example["reliability"]["extends"] == ".bayes-srgm-gate"


def test_actionlint_passes_the_manuals_workflow_and_catches_a_wrong_input(tmp_path):
    program = shutil.which("actionlint")
    if program is None:
        assert not os.environ.get("REQUIRE_ACTIONLINT")
        pytest.skip("actionlint is not installed")
    workflow = tmp_path / ".github/workflows/gate.yml"
    workflow.parent.mkdir(parents=True)
    (tmp_path / ".git").mkdir()
    shutil.copy(ROOT / "action.yml", tmp_path)
    local = re.sub(r"OWNER/bayes-srgm@\S+", "./", EXAMPLES[0])  # so its inputs are checked too
    for text, status in ((local, 0), (local.replace("fail-if-not-ready", "fail"), 1)):
        workflow.write_text(text)
        done = subprocess.run([program], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr


def test_the_project_that_the_settings_fetch_is_the_one_judged(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BAYES_SRGM_PROJECT_URL", "https://x.example/o/r")
    Path("bayes-srgm.toml").write_text('url = "https://x.example/browse/AB"')
    assert pipeline._words() == ["gate", "https://x.example/browse/AB"]


def test_a_release_that_is_ready_only_today_fails_the_job(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("bayes-srgm.toml").write_text('source = "demo"\nat-most = 13')
    inputs = {"FAIL_IF_NOT_READY": "true", "OUTPUTS": "outputs", "SUMMARY": "summary.md"}
    for name, value in inputs.items():
        monkeypatch.setenv(f"BAYES_SRGM_{name}", value)
    assert pipeline.main() == 1
    summary = Path("summary.md").read_text()
    assert ("**Not ready.**" in summary, "More answers" in summary) == (True, False)
    outputs = assignments(Path("outputs"))
    assert outputs["verdict"] == "not-ready"
    assert 0.8 < float(outputs["chance"]) < 0.9
