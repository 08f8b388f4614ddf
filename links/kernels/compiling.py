"""How loops are compiled, and how their cache knows that it is stale."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import caching
from numba.core.runtime import rtsys

_IMPORT = re.compile(rb"^from ((?:links|sigsim|aggregation)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _file_of(module: str) -> Path | None:
    package, *below = module.split(".")
    if (loaded := sys.modules.get(package)) is None or not loaded.__file__:
        return None
    stem = Path(loaded.__file__).parent.joinpath(*below)
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def _read(module: str) -> tuple[bytes, tuple[str, ...]]:
    """The digest of a module's source, and what it may import from this project."""
    if (path := _file_of(module)) is None:
        return b"", ()
    source, imported = path.read_bytes(), []
    for parent, names in _IMPORT.findall(source):
        imported.append(parent.decode())
        if _is_package(parent.decode()):
            imported += [f"{parent.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names)]
    return hashlib.sha256(source).digest(), tuple(imported)


@cache
def _is_package(module: str) -> bool:
    return (path := _file_of(module)) is not None and path.name == "__init__.py"


@cache
def source_stamp(module: str) -> bytes:
    """A digest of a module and of all that it imports from this project, however indirectly."""
    reached, waiting = set(), [module]
    while waiting:
        if (own := waiting.pop()) not in reached:
            reached.add(own)
            waiting += _read(own)[1]
    return hashlib.sha256(b"".join(_read(own)[0] for own in sorted(reached))).digest()


class _Files(caching.IndexDataCacheFile):
    """numba lists a file before it writes it, under a number that two processes can both pick."""

    def save(self, key: Any, data: Any) -> None:
        name = self._data_name(int.from_bytes(hashlib.sha256(repr(key[:2]).encode()).digest()[:6]))
        self._save_data(name, data)
        self._save_index(self._load_index() | {key: name})


class _Cache(caching.FunctionCache):
    """numba watches only a kernel's own file, but compiles in the callees and constants of other files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), source_stamp(function.__module__)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without first loading all that numba needs only to compile."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


class _LateCache(caching.NullCache):
    """Looks for its folder only when its kernel is first called."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        self._function, self._allocates = function, allocates

    @cached_property
    def _found(self) -> Any:
        try:
            return _Cache(self._function)
        except RuntimeError:
            return caching.NullCache()

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._allocates:
            rtsys.initialize(context)
        return self._found.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._found.save_overload(signature, compiled)


def compiler(**options: bool) -> Callable[[Callable[..., Any]], Any]:
    """Kernels are cached beside the source, or in the user's cache folder. With neither, they compile every time."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
        compiled._cache = _LateCache(function, options.get("_nrt", True))
        return compiled

    return decorate


kernel = compiler(fastmath=True)
bare_kernel = compiler(fastmath=True, _nrt=False)
"""One that makes no array and returns none. It counts no references, so it compiles faster and slices for free."""
inline = njit(inline="always", fastmath=True, error_model="numpy")
