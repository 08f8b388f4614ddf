"""How loops are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiler(**options: bool) -> Callable[[Callable[..., Any]], Any]:
    """numba caches beside the source, or in the user's cache folder. With neither, it compiles every time."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(nogil=True, cache=True, error_model="numpy", **options)(function)
        except RuntimeError:
            return njit(nogil=True, error_model="numpy", **options)(function)

    return decorate


kernel = compiler(fastmath=True)
inline = njit(inline="always", fastmath=True, error_model="numpy")
