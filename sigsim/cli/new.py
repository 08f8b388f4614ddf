"""sigsim new"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sigsim.cli.common import Json, print_json, print_lines, print_table
from sigsim.errors import InputError
from sigsim.scenario.templates import template, templates


def new(
    name: Annotated[str | None, typer.Argument(metavar="[TEMPLATE]", help="Leave out to list them.")] = None,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: TEMPLATE.toml.")] = None,
    as_json: Json = False,
) -> None:
    """Write a commented starter scenario."""
    if name is None:
        listed = {name: text.partition("\n")[0].removeprefix("# ") for name, text in templates().items()}
        if as_json:
            print_json({"templates": listed})
        else:
            print_table("", ["Template", "Shows"], list(listed.items()), "<<")
            print_lines(["", "Write one with: sigsim new TEMPLATE [FILE]"])
        return
    text, file = template(name), file or Path(f"{name.lower()}.toml")
    if file.exists():
        raise InputError(f"{file} exists already. Name another file, or remove it first.")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, "utf-8")
    if as_json:
        print_json({"template": name.lower(), "file": str(file)})
    else:
        verb = name.lower() if f"For 'sigsim {name.lower()}'" in text else "run"
        print_lines([f"Wrote {file}. Run it with: sigsim {verb} {shlex.quote(str(file))}"])
