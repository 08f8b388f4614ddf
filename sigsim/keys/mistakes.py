"""Bad input at a key, and several such mistakes as one error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sigsim.errors import InputError

MOST_MISTAKES = 20


class KeyedError(InputError):
    """Bad input at a key below the table that is being checked. A key that starts with / is whole.

    `text` replaces the message, once that also names a case or a point of the sweep.
    """

    def __init__(self, key: str, problem: str, text: str | None = None, case: str | None = None) -> None:
        super().__init__(text or f"{key.removeprefix('/')}: {problem}")
        self.key, self.problem, self.case = key, problem, case

    def below(self, table: str) -> "KeyedError":
        if self.key.startswith("/") or not table:
            return self
        return KeyedError(f"{table}.{self.key}" if self.key else table, self.problem)

    def reworded(self, text: str, case: str | None = None) -> "KeyedError":
        return KeyedError(self.key, self.problem, text, case or self.case)

    def __reduce__(self) -> tuple[Any, ...]:
        return KeyedError, (self.key, self.problem, str(self), self.case)


class Mistakes(KeyedError):
    """Several, a line each. Its key and problem are those of the first."""

    def __init__(self, listed: Sequence[KeyedError]) -> None:
        super().__init__(listed[0].key, listed[0].problem, "\n".join(map(str, listed)))
        self.listed = list(listed)

    def below(self, table: str) -> "Mistakes":
        return Mistakes([own.below(table) for own in self.listed])


def each(error: InputError) -> list[KeyedError]:
    """The mistakes that an error tells of. One about a whole table has an empty key."""
    if isinstance(error, Mistakes):
        return error.listed
    return [error if isinstance(error, KeyedError) else KeyedError("", str(error), str(error))]


def as_one(listed: Sequence[KeyedError]) -> InputError:
    if len(listed) > 1:
        return Mistakes(listed)
    return listed[0] if listed[0].key else InputError(str(listed[0]))


@contextmanager
def rewording(change: Callable[[KeyedError], KeyedError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise as_one([change(own) for own in each(error)]) from None


class Collector:
    """Lets independent checks all run. A mistake that several of them meet is listed once."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], KeyedError] = {}

    @property
    def listed(self) -> list[KeyedError]:
        return list(self._found.values())

    def add(self, error: InputError) -> None:
        for own in each(error):
            self._found.setdefault((own.key, own.problem), own)

    def restate(self, mistake: KeyedError) -> None:
        """If it is listed, take this wording, as the listed one names where it happened to be met first."""
        if (mistake.key, mistake.problem) in self._found:
            self._found[mistake.key, mistake.problem] = mistake

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def refuse(self) -> None:
        """Raise them all, if there are any."""
        if self._found:
            raise as_one(self.listed)
