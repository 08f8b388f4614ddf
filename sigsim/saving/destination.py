"""Deciding what becomes of the files that are in an output's way."""

import itertools
import logging
import os
import shutil
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sigsim.errors import InputError
from sigsim.saving import manifest
from sigsim.saving.atomic import Staged, explained, put_in_place, together, write_text
from sigsim.saving.manifest import Entry, mark_of
from sigsim.text import printable
from sigsim.units import engineering


@dataclass(frozen=True)
class Destination:
    """A folder that the command `by` writes to.

    The command's own unedited files are replaced, and its `inputs` never are. Any other file in the way moves to
    `earlier/`, unless `force` lets it be replaced.
    """

    folder: Path
    by: str
    inputs: Collection[Path] = ()
    force: bool = False

    def check(self, names: Iterable[str]) -> None:
        """Refuse names that cannot be written, even by force. `writing` does so too, but only after the work."""
        for path in (self.folder / name for name in names):
            with explained(path):
                if self._is_input(path):
                    raise InputError(
                        f"{path}: is an input of this command, and is never replaced. Give another --out."
                    )
                if path.exists() and not path.is_file():
                    raise InputError(f"{path}: is a folder or a device. Rename it, or give another --out.")
                if not (parent := _existing(path.parent)).is_dir():
                    raise InputError(f"{parent}: is not a folder. Rename it, or give another --out.")

    def check_free(self, names: Collection[str]) -> None:
        """Also refuse, unless by force, where a file would have to move."""
        self.check(names)
        real = replace(self, folder=Path(os.path.realpath(self.folder)))
        entries = manifest.read(real.folder) or {}
        for name in names:
            if not (
                self.force or _is_vacant(real.folder / name) or real._is_own(real.folder / name, entries)
            ):
                raise InputError(
                    f"{self.folder / name} exists already, and {real._whose(real.folder / name, entries)}. "
                    "Name another file, or give --force to replace it."
                )

    def check_space(self, name: str, size: int) -> None:
        """An old file of that name frees nothing, as it stays until the new one is whole."""
        with explained(self.folder / name):
            disk = shutil.disk_usage(_existing(self.folder))
        if disk.total and size > disk.free:  # some network drives state no size
            raise InputError(
                f"{self.folder / name}: needs {_bytes(size)}, and only {_bytes(disk.free)} of space is free there. "
                "Shorten the record, lower the rate or choose another disk."
            )

    def writing(self, *, keep_earlier: bool = False) -> AbstractContextManager[None]:
        """Whatever the block writes through `atomic` appears at its end, all or nothing, and joins the manifest.

        With `keep_earlier`, the command's own files move to `earlier/` as well.
        """
        return together(partial(self._finish, keep_earlier))

    def _finish(self, keep_earlier: bool, staged: Staged) -> None:
        self.check(map(self._name, staged))
        marks = {path: mark_of(hidden) or "" for path, hidden in staged.items()}
        with explained(self.folder), manifest.locked(self.folder):
            listed, listing = manifest.read(self.folder), self.folder / manifest.NAME
            entries = listed or {}
            own = self._own(entries) if keep_earlier else []
            others = [
                path
                for path in staged
                if not (self.force or _is_vacant(path) or self._is_own(path, entries))
                and (keep_earlier or mark_of(path) != marks[path])
            ]
            if listed is None and os.path.lexists(listing):
                self.check([manifest.NAME])
                others.append(listing)
            aside = _places(self.folder, [*own, *others])
            left = {
                name: entry
                for name, entry in entries.items()
                if self.folder / name not in aside and os.path.lexists(self.folder / name)
            }
            new = {self._name(path): Entry(self.by, mark) for path, mark in marks.items()}
            write_text(listing, manifest.as_text(left | new))
            put_in_place(staged, aside)
        if own:
            place = aside[own[0]].parents[self._name(own[0]).count("/")]
            _say(f"The earlier results in {self.folder} moved to {place}.")
        for path in others:
            _say(f"{path} {self._whose(path, entries)}, and moved to {aside[path]}.")

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _own(self, entries: dict[str, Entry]) -> list[Path]:
        paths = (self.folder / name for name in entries)
        return [path for path in paths if self._is_own(path, entries) and not self._is_input(path)]

    def _is_own(self, path: Path, entries: dict[str, Entry]) -> bool:
        entry = entries.get(self._name(path))
        return entry is not None and entry == (self.by, mark_of(path))

    def _whose(self, path: Path, entries: dict[str, Entry]) -> str:
        if (entry := entries.get(self._name(path))) is None:
            return "is not known to be sigsim's"
        return "has changed since sigsim wrote it" if entry.by == self.by else f"is the output of {entry.by}"

    def _is_input(self, path: Path) -> bool:
        return any(_is_same(path, own) for own in self.inputs)


def move_aside(folder: Path, paths: list[Path], why: str) -> None:
    """Move files of a folder to its `earlier/`, and say so."""
    aside = _places(folder, paths)
    put_in_place({}, aside)
    _say(f"{paths[0]} {why}, and moved to {aside[paths[0]]}.")


def _places(folder: Path, paths: list[Path]) -> dict[Path, Path]:
    """In the first of `earlier/1`, `earlier/2`… that is free. If `earlier` is a file, `earlier-2` stands in."""
    homes = (folder / ("earlier" + f"-{number}" * (number > 1)) for number in itertools.count(1))
    home = next(path for path in homes if path.is_dir() or not os.path.lexists(path))
    place = next(path for number in itertools.count(1) if not os.path.lexists(path := home / str(number)))
    return {path: place / path.relative_to(folder) for path in paths}


def _is_same(path: Path, other: Path) -> bool:
    """Links and letter case are the file system's to judge. `new/../x` is `x`, even before `new` is made."""
    path, other = Path(os.path.realpath(path)), Path(os.path.realpath(other))
    with suppress(OSError):
        return path.samefile(other)
    return path == other


def _is_vacant(path: Path) -> bool:
    """An empty file, as `mktemp` makes, holds nothing to lose."""
    return not path.is_symlink() and not (path.exists() and path.stat().st_size)


def _existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.parents) if os.path.lexists(path))


def _bytes(size: int) -> str:
    return engineering(float(f"{size:.3g}"), "B")


def _say(message: str) -> None:
    logging.getLogger("sigsim").warning(printable(message))
