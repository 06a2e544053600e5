"""Print pip constraints that pin each dependency to the oldest version that is allowed."""

import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in chain(project["dependencies"], *project["optional-dependencies"].values()):
    if ">=" in requirement:
        print(requirement.replace(">=", "=="))
# Matplotlib 3.10 calls names that later versions of its parser warn of.
print("pyparsing<3.2")
