"""Writing the files that follow from the code: python -m sigsim.manual.generate CHECKOUT"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sigsim.manual.api_page import PACKAGES, api_page
from sigsim.manual.formats_page import formats_page
from sigsim.manual.keys_page import keys_page
from sigsim.scenario.schema import scenario_schema

GENERATED: dict[str, Callable[[], str]] = {
    "sigsim/scenario.schema.json": scenario_schema,
    "docs/reference/keys.md": keys_page,
    "docs/reference/formats.md": formats_page,
    **{f"docs/reference/api-{package}.md": partial(api_page, package) for package in PACKAGES},
}

if __name__ == "__main__":
    for name, make in GENERATED.items():
        (Path(sys.argv[1]) / name).write_text(make(), "utf-8")
