"""sigsim new"""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from sigsim.cli.common import Force, Json, print_json, print_lines, print_table
from sigsim.errors import InputError
from sigsim.scenario.templates import companions, template, templates


def _names() -> list[str]:
    return list(templates())


def new(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[TEMPLATE]", help="Leave out to list them.", autocompletion=_names),
    ] = None,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: TEMPLATE.toml.")] = None,
    force: Force = False,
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
    _write(file, text, force)
    beside = []
    for own, content in companions(text).items():
        if os.path.lexists(path := file.parent / own):
            beside.append(f"It reads {path}, which was there already and is left as it is.")
        else:
            _write(path, content, False)
            beside.append(f"Wrote {path}, which it reads.")
    if as_json:
        print_json({"template": name.lower(), "file": str(file)})
    else:
        verb = name.lower() if f"For 'sigsim {name.lower()}'" in text else "run"
        print_lines([f"Wrote {file}. Run it with: sigsim {verb} {shlex.quote(str(file))}", *beside])


def _write(file: Path, text: str, force: bool) -> None:
    """A scenario is the user's from the start, so no manifest lists it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    if force and os.path.lexists(file):
        from sigsim.saving.atomic import write_text
        from sigsim.saving.destination import Destination

        Destination(file.parent, "new").check([file.name])
        write_text(file, text)
        return
    try:
        with file.open("x", encoding="utf-8") as opened:
            opened.write(text)
    except FileExistsError:
        raise InputError(
            f"{file} exists already. Name another file, or give --force to replace it."
        ) from None
