"""Prints pip constraints that hold each dependency at the oldest release that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
REQUIREMENTS = [
    *PROJECT["dependencies"],
    *(one for extra in PROJECT["optional-dependencies"].values() for one in extra),
]
FLOORS = dict(found.groups() for one in REQUIREMENTS if (found := re.match(r"([\w.-]+)>=([\d.]+)", one)))

if __name__ == "__main__":
    print(*(f"{name}=={version}" for name, version in FLOORS.items()), sep="\n")
