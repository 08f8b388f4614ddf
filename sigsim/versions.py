"""The releases that a result was made with."""

import platform
from functools import cache


def own_version() -> str:
    from importlib import metadata

    try:
        return metadata.version("sigsim")
    except metadata.PackageNotFoundError:
        return "not installed"


@cache
def versions() -> dict[str, str]:
    import numba
    import numpy
    import scipy

    libraries = {library.__name__: library.__version__ for library in (numpy, scipy, numba)}
    return {"sigsim": own_version(), "python": platform.python_version()} | libraries
