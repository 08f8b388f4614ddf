"""The finished rounds of a folder's runs, so that a run can go on where another ended.

A round is stored under a fingerprint of all that its counts depend on. A changed scenario or recording
therefore finds nothing, and nothing is ever overwritten.
"""

import hashlib
import logging
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Self

from sigsim.errors import InputError
from sigsim.files import Recording
from sigsim.noise import Playback, Transmitter
from sigsim.noise.source import Foreign
from sigsim.saving.destination import move_aside
from sigsim.simulation.counting.counts import Counts
from sigsim.simulation.planning.plan import PROBE, Plan
from sigsim.simulation.workers.packing import pack, unpack
from sigsim.text import printable
from sigsim.versions import versions

NAME = "checkpoint.sqlite"
FORMAT = 2
"""Version of checkpoint.sqlite, kept as its user_version."""
_SAVE_SECONDS = 0.5
_SCHEMA = """
CREATE TABLE IF NOT EXISTS seed (value INTEGER);
CREATE TABLE IF NOT EXISTS rounds (
    trial BLOB, number INTEGER, frames INTEGER, counts BLOB, PRIMARY KEY (trial, number, frames)
) WITHOUT ROWID;
"""
_FROM_FORMAT_1 = """
ALTER TABLE rounds ADD COLUMN audit BLOB;
ALTER TABLE rounds ADD COLUMN release TEXT NOT NULL DEFAULT '0.1.0';
"""


def fingerprint(plan: Plan) -> str | None:
    """None for a plan with a user's own Python object, whose behaviour cannot be known to be the same."""
    sources = []
    for source in plan.sources:
        model = source.model
        described: object = model
        if isinstance(model, Playback):
            if not isinstance(model.recording, Recording):
                return None
            described = model.recording.digest, model.recording.frequency
        elif isinstance(model, Transmitter):
            described = model, model.emission.digest
        if not all(
            map(_is_built_in, filter(None, [model, source.placement and source.placement.field.propagation]))
        ):
            return None
        sources.append((source.name, described, source.level.scale, source.placement, source.synthesised))
    schedule = {key: value for key, value in vars(plan.schedule).items() if key != "most_frames"}
    method = plan.victim.settings, plan.estimator is None, plan.steady is None, schedule
    text = repr(
        (
            versions()["sigsim"],
            plan.link_text,
            plan.band.centre,
            plan.receiver_noise,
            plan.seed,
            plan.key,
            method,
            sources,
        )
    )
    return None if plan.link_text is None else hashlib.blake2b(text.encode()).hexdigest()


def _is_built_in(thing: object) -> bool:
    return type(thing).__module__.startswith(("sigsim.noise.", "aggregation.")) and not isinstance(
        thing, Foreign
    )


class _NotACheckpoint(Exception):
    """The file has the name, and is something else."""


def _recognise(database: sqlite3.Connection, path: Path) -> None:
    """Only reads. A later format may have more tables, and a start that was cut short has none."""
    try:
        names = {row[0] for row in database.execute("SELECT name FROM sqlite_master")}
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
            raise _NotACheckpoint from None
        raise
    if not names and path.stat().st_size != 1:  # SQLite takes a file of one byte for an empty one
        return
    columns = {row[1] for row in database.execute("PRAGMA table_info(rounds)")}
    if "seed" not in names or not columns >= {"trial", "number", "frames", "counts"}:
        raise _NotACheckpoint


class Checkpoint:
    """The file `checkpoint.sqlite` in a folder, locked until it is closed. `fresh` empties it first.

    Any other file of that name moves to `earlier/`.
    """

    def __init__(self, folder: str | PathLike[str], *, fresh: bool = False) -> None:
        self.path, self._saved = Path(folder) / NAME, time.monotonic()
        self.reused = 0
        """Rounds that were taken from the file."""
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            try:
                self._open(fresh)
            except _NotACheckpoint:
                self._start_anew("is no checkpoint of sigsim")
            except sqlite3.DatabaseError as error:
                if not fresh or isinstance(error, sqlite3.OperationalError):
                    raise
                self._start_anew("is damaged")

    def _start_anew(self, why: str) -> None:
        files = [self.path.with_name(NAME + end) for end in ("", "-journal", "-wal", "-shm")]
        move_aside(self.path.parent, [file for file in files if file.exists()], why)
        self._open(fresh=False)

    def _open(self, fresh: bool) -> None:
        self._database = database = sqlite3.connect(self.path, timeout=1.0)
        try:
            _recognise(database, self.path)
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.executescript("BEGIN EXCLUSIVE; COMMIT;")
            found = database.execute("PRAGMA user_version").fetchone()[0]
            if found > FORMAT and not fresh:
                raise InputError(
                    f"{self.path}: has format {found}; this release reads {FORMAT}. Upgrade sigsim."
                )
            emptied = "DROP TABLE IF EXISTS seed; DROP TABLE IF EXISTS rounds;" * fresh
            upgrade = _FROM_FORMAT_1 * (fresh or found < 2)
            database.executescript(
                f"BEGIN; {emptied} {_SCHEMA} {upgrade} PRAGMA user_version = {FORMAT}; COMMIT;"
            )
            self._say_if_outdated()
        except BaseException:
            database.close()
            raise

    def _say_if_outdated(self) -> None:
        rounds = dict(self._database.execute("SELECT release, COUNT(*) FROM rounds GROUP BY release"))
        if rounds and versions()["sigsim"] not in rounds:
            logging.getLogger("sigsim").warning(
                f"{printable(str(self.path))}: its {sum(rounds.values())} rounds are from sigsim {', '.join(rounds)}, "
                "and this release cannot continue them. They are kept, and the run counts anew."
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            if "locked" in str(error):
                raise InputError(
                    f"{self.path.parent}: another run is using this folder. Wait, or give another --out."
                ) from None
            reason = error.strerror if isinstance(error, OSError) else error
            raise InputError(
                f"{self.path}: cannot be written ({reason}). Free some space and repeat the command, which goes "
                "on from what is stored, or give another --out."
            ) from None
        except (sqlite3.DatabaseError, zlib.error):
            raise InputError(
                f"{self.path}: is damaged. Give --fresh to start again; results are kept."
            ) from None

    def seed(self, drawn: int) -> int:
        """The seed of this folder's scenarios that have none."""
        with self._explained(), self._database:
            self._database.execute(
                "INSERT INTO seed SELECT ? WHERE NOT EXISTS (SELECT * FROM seed)", (drawn,)
            )
            return self._database.execute("SELECT value FROM seed").fetchone()[0]

    @staticmethod
    def trial_key(identity: str, plan: Plan, placement: int) -> bytes:
        text = f"{identity} {placement} {plan.placements if placement == PROBE else ''}"
        return hashlib.blake2b(text.encode(), digest_size=16).digest()

    def load(self, trial: bytes, number: int, frames: int) -> Counts | None:
        with self._explained():
            query = "SELECT counts, audit FROM rounds WHERE trial = ? AND number = ? AND frames = ?"
            row = self._database.execute(query, (trial, number, frames)).fetchone()
            self.reused += row is not None
            return row and unpack(*row)

    def store(self, trial: bytes, number: int, frames: int, counts: Counts) -> None:
        with self._explained():
            self._database.execute(
                "INSERT OR IGNORE INTO rounds VALUES (?, ?, ?, ?, ?, ?)",
                (trial, number, frames, *pack(counts), versions()["sigsim"]),
            )
        if time.monotonic() > self._saved + _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        with self._explained():
            self._database.commit()
        self._saved = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        with suppress(sqlite3.Error):  # what cannot be saved is only counted again
            self._database.commit()
        self._database.close()
