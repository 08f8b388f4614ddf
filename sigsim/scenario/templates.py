"""The starter scenarios."""

from importlib import resources

from sigsim.errors import InputError, suggest


def templates() -> dict[str, str]:
    """The text of each, by name. Its first line is a comment that says what it shows."""
    files = sorted(resources.files("sigsim").joinpath("templates").iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".toml"): file.read_text("utf-8")
        for file in files
        if file.name.endswith(".toml")
    }


def template(name: str) -> str:
    """The text of a commented starter scenario. `sigsim new` also writes any file that it names."""
    known = templates()
    if name.lower() not in known:
        raise InputError(f"there is no template {name!r}. {suggest(name, known)}")
    return known[name.lower()]


def companions(text: str) -> dict[str, str]:
    """The files that a template names, with the text of each."""
    files = resources.files("sigsim").joinpath("templates").iterdir()
    return {file.name: file.read_text("utf-8") for file in files if f'path = "{file.name}"' in text}
