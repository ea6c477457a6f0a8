"""Set up an environment and run a task, on any system: python tools/run.py report, quick or test.

It needs only the standard library. VENV names another folder for the environment than .venv.
"""

import os
import shlex
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ACCURACY = (
    "forecast_accuracy",
    "calibration",
    "quadrature_accuracy",
    "default_priors",
    "workflow",
    "criteria",
    "pooled_accuracy",
)
# For each task: the extras that it needs, and the commands of the environment that it runs.
TASKS = {
    "report": ("", ["python -m bayes_srgm report sys17"]),
    "quick": ("quick", ["python -m pytest -n auto -m 'not slow'"]),
    "test": ("test", ["python -m pytest -n auto --whole"]),
    "lint": ("test,lint", ["ruff check .", "ruff format --check .", "mypy", "lint-imports"]),
    "docs": ("docs", ["sphinx-build --quiet --fail-on-warning --fresh-env -c docs . build/site"]),
    "pictures": ("", ["python -m tools.pictures"]),
    "serve": ("app", ["python -m bayes_srgm serve"]),
    "bench": ("bench", ["python -m benchmarks"]),
    "mutants": ("test,mutants", ["python -m tools.mutants"]),
    "redmine": ("", ["python -m tools.redmine"]),
    "gitea": ("", ["python -m tools.gitea"]),
    "accuracy": ("bench", [f"python -m benchmarks.{name}" for name in ACCURACY]),
}


def main(task: str) -> int:
    extras, commands = TASKS[task]
    home = ROOT / os.environ.get("VENV", ".venv")
    programs = home / ("Scripts" if os.name == "nt" else "bin")
    mark = home / f"has-{extras or 'core'}"
    if not (home / "pyvenv.cfg").exists():
        venv.create(home, with_pip=True, symlinks=os.name != "nt")
    if not mark.exists() or mark.stat().st_mtime < (ROOT / "pyproject.toml").stat().st_mtime:
        project = f".[{extras}]" if extras else "."
        install = [programs / "python", "-m", "pip", "install", "--quiet", "--editable", project]
        if status := subprocess.call(install, cwd=ROOT):
            return status
        mark.touch()
    for program, *words in map(shlex.split, commands):
        if status := subprocess.call([programs / program, *words], cwd=ROOT):
            return status
    return 0


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bayes-srgm needs Python 3.11 or later.")
    if len(sys.argv) != 2 or sys.argv[1] not in TASKS:
        sys.exit(f"Name one task: {', '.join(TASKS)}.")
    sys.exit(main(sys.argv[1]))
