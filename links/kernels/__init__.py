"""Compiled numerics that the parts of a link share."""

from links.kernels.compiling import bare_kernel, compiler, inline, kernel

__all__ = ["bare_kernel", "compiler", "inline", "kernel"]
