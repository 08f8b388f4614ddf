"""What users hand in, as the arrays that the kernels take. Lists and every numeric type will do."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_CERTAIN = 4096.0  # times a frame's greatest finite soft value, which no run of others outweighs


def numbers(values: ArrayLike, name: str, *, real: bool = False) -> NDArray:
    try:
        given = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be an array of numbers, whose rows have one length") from None
    if given.dtype.kind not in ("biuf" if real else "biufc"):
        raise ValueError(f"{name} must be {'real ' * real}numbers, not {given.dtype}")
    return given


def as_samples(values: ArrayLike, name: str) -> NDArray[np.complex64]:
    """Contiguous, with at least one axis, and without NaN."""
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(numbers(values, name), np.complex64)
    if np.isnan(samples.view(np.float32).max(initial=0)):
        raise ValueError(f"{name} must hold no NaN")
    return samples


def as_row(values: ArrayLike, name: str, multiple: int = 1) -> NDArray[np.complex64]:
    """One waveform, of whole frames of so many values."""
    samples = as_samples(values, name)
    if samples.size % multiple or (samples.ndim > 1 and multiple == 1 and samples.size > max(samples.shape)):
        whole = f" of a multiple of {multiple} values" * (multiple > 1)
        raise ValueError(f"{name} must be one row{whole}, not of the shape {samples.shape}")
    return samples.reshape(-1)


def as_bits(values: ArrayLike, name: str = "bits") -> NDArray[np.uint8]:
    given = np.atleast_1d(numbers(values, name, real=True))
    if given.max(initial=0) > 1 or (given.dtype.kind not in "bu" and ((given != 0) & (given != 1)).any()):
        raise ValueError(f"{name} must be 0 or 1")
    return np.ascontiguousarray(given, np.uint8)


def frames_of(values: NDArray, size: int, name: str) -> NDArray:
    """Shape (..., size) to (frames, size)."""
    if values.shape[-1:] != (size,):
        raise ValueError(f"{name} must have {size} values along the last axis, not the shape {values.shape}")
    return values.reshape(-1, size)


def as_soft(values: ArrayLike, size: int) -> NDArray[np.float32]:
    """Shape (..., size) to (frames, size), in finite float32. An infinite value comes to outweigh all others."""
    rows = frames_of(numbers(values, "soft", real=True), size, "soft")
    top = np.maximum(float(rows.max(initial=0)), -float(rows.min(initial=0)))
    if np.isnan(top):
        raise ValueError("soft must hold no NaN; 0 stands for a bit of which nothing is known")
    if top < np.inf and (rows.dtype.itemsize <= 4 or not top or 1e-30 < top < 1e30):
        return np.ascontiguousarray(rows, np.float32)
    is_certain, wide = np.isinf(rows), rows.astype(float)
    tops = np.abs(np.where(is_certain, 0, wide)).max(axis=1, keepdims=True)
    tops[tops == 0] = 1
    fitting = np.clip(tops, 1e-20, 1e20)
    return np.where(is_certain, np.sign(wide) * _CERTAIN * fitting, wide / tops * fitting).astype(np.float32)
