"""How this package's loops are compiled."""

from numba import njit

kernel = njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
inline = njit(inline="always", fastmath=True, error_model="numpy")
