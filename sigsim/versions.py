"""The releases that a result was made with."""

import platform
from functools import cache
from importlib import metadata


@cache
def versions() -> dict[str, str]:
    import numba
    import numpy
    import scipy

    try:
        own = metadata.version("sigsim")
    except metadata.PackageNotFoundError:
        own = "not installed"
    libraries = {library.__name__: library.__version__ for library in (numpy, scipy, numba)}
    return {"sigsim": own, "python": platform.python_version()} | libraries
