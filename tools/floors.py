"""Print each requirement of the product at the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
# The other extras are tools for development, which may have any version.
optional = (line for name in ("app", "dask", "learn", "numba") for line in extras[name])
for requirement in (*project["dependencies"], *optional):
    print(requirement.replace(">=", "=="))
