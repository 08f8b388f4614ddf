"""The page of the formats of recordings, made from their registry."""

from sigsim.files.recordings.registry import REGISTRY
from sigsim.manual import markdown


def formats_page() -> str:
    rows = [
        (f"`{own.name}`", " ".join(own.suffixes), "yes" if own.write else "no", own.holds)
        for own in REGISTRY.values()
    ]
    blocks = [
        "See [recordings](recordings.md) for how they are recognised, and what the units mean.",
        markdown.table(("Format", "Suffixes", "Written", "Holds"), rows),
    ]
    return markdown.page("Formats of recordings", "the registry of formats", blocks)
