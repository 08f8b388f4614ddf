"""sigsim schema"""

from importlib import resources


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    print(resources.files("sigsim").joinpath("scenario.schema.json").read_text("utf-8"), end="")
