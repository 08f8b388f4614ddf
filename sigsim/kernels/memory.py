"""Keeping the allocator from slowing the kernels."""

import numpy as np

_RESERVE = 31 << 20


def keep_freed_memory() -> None:
    """Free one large array, after which glibc reuses freed blocks rather than asking the kernel anew.

    Fresh pages for every block would cost more than the arithmetic on them.
    """
    np.empty(_RESERVE, np.uint8)
