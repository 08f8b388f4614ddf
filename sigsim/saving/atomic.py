"""Writing files so that a failure leaves the old ones whole."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from sigsim.errors import InputError
from sigsim.saving.signals import before_ending, undisturbed

Staged = dict[Path, Path]
"""By the path that a file is to have, the hidden one that it has until then."""

_staged: ContextVar[Staged | None] = ContextVar("staged", default=None)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}. Free space or choose another place."
        ) from None


def _hidden_beside(path: Path) -> Path:
    return path.parent / f".{uuid.uuid4().hex}.partial"


def put_in_place(staged: Staged, aside: Mapping[Path, Path] | None = None) -> None:
    """Move old files `aside`, and give the staged ones their names. If a step fails, all are undone."""
    replaced = []
    with undisturbed():
        with ExitStack() as undo:
            for path, place in (aside or {}).items():
                with explained(place):
                    place.parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(path, place)
                undo.callback(shutil.move, place, path)
            for path, partial in staged.items():
                with explained(path):
                    if len(staged) > 1 and (path.is_file() or path.is_symlink()):
                        replaced.append(path.replace(_hidden_beside(path)))
                        undo.callback(replaced[-1].replace, path)
                    partial.replace(path)
                undo.callback(path.replace, partial)
            undo.pop_all()
        for old in replaced:
            with suppress(OSError):
                old.unlink()


@contextmanager
def together(finish: Callable[[Staged], None] = put_in_place) -> Iterator[None]:
    """The files written in the block stay hidden until its end, when `finish` gets them all."""
    staged: Staged = {}

    def clean_up() -> None:
        for partial in staged.values():
            with suppress(OSError):
                partial.unlink()

    with before_ending(clean_up):
        token = _staged.set(staged)
        try:
            yield
            finish(staged)
        finally:
            _staged.reset(token)
            clean_up()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` once it, and all written `together` with it, are complete."""
    if (staged := _staged.get()) is None:
        with together(), replacing(path) as file:
            yield file
        return
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with staged.setdefault(path, _hidden_beside(path)).open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as file:
        file.write(text.encode(encoding, "replace"))
