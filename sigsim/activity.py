"""Saying what is being done, for a display of progress."""

import logging
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
LOGGER = logging.getLogger("sigsim.activity")


def status(text: str) -> None:
    """How the work stands, to be shown beside its share."""
    LOGGER.info("%s", text, extra={"is_status": True})


def announced(what: str, items: Iterable[T], count: int) -> Iterator[T]:
    """The items, each logged at the level INFO as it is taken up."""
    for number, item in enumerate(items, 1):
        LOGGER.info("%s point %d of %d", what, number, count)
        yield item
