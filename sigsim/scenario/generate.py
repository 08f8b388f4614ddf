"""Writing the files that follow from the registries: python -m sigsim.scenario.generate CHECKOUT"""

import sys
from pathlib import Path

from sigsim.scenario.catalogue import catalogue
from sigsim.scenario.schema import scenario_schema

GENERATED = {"sigsim/scenario.schema.json": scenario_schema, "docs/catalogue.md": catalogue}

if __name__ == "__main__":
    for name, make in GENERATED.items():
        (Path(sys.argv[1]) / name).write_text(make(), "utf-8")
