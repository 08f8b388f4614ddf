"""Prints the lower bounds in pyproject.toml as pip constraints, one exact version a line."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    bound = re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", requirement)
    if not bound:
        raise SystemExit(f"{requirement!r} in pyproject.toml needs a lower bound")
    print(f"{bound[1]}=={bound[2]}")
