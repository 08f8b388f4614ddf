"""Noticing bytes that are not the kind of samples that a file's name or header says."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings.recording import GIVE_FORMAT, Store

_LARGEST = 1e12  # 240 dB, which leaves room for the counts of any converter.
_LARGEST_IMPULSE = 1e18  # Rare samples of heavy-tailed noise may be larger, until their squares overflow.
_SMALLEST = 1e-25
_PROBE = 1 << 12


@dataclass(frozen=True)
class Bounded:
    """Samples that are refused, as they are read, if no instrument could have measured them."""

    path: Path
    store: Store

    @property
    def count(self) -> int:
        return self.store.count

    @property
    def is_complex(self) -> bool:
        return self.store.is_complex

    def read(self, start: int, count: int) -> NDArray:
        samples = self.store.read(start, count)
        parts = np.ascontiguousarray(samples).view(np.float32)
        peak = max(parts.max(initial=0), -parts.min(initial=0))
        # A filter's tail may decay to nothing, but a file does not start with one.
        is_faint = 0 < peak < _SMALLEST and start == 0 and count >= min(self.count, _PROBE)
        is_huge = peak > _LARGEST and (peak > _LARGEST_IMPULSE or np.mean(np.abs(parts) > _LARGEST) > 0.01)
        if (is_huge and peak < np.inf) or is_faint:
            worst = start + int(np.abs(parts).argmax()) // (1 + self.is_complex)
            raise InputError(
                f"{self.path}: sample {worst} has a level of {20 * np.log10(peak):.0f} dB, which is no "
                f"measurement. The file is damaged, has headers among its samples, or is of another type. {GIVE_FORMAT}."
            )
        return samples


def check_raw(path: Path, kind: str, head: bytes) -> tuple[str, ...]:
    """Refuse a headerless file that starts like something else. Returns warnings, where that is less sure."""
    if head.count(b"\n") > 3 and re.fullmatch(rb"[\t\r\n -~]{64,}", head):
        raise InputError(f"{path}: holds text, not {kind} samples. {GIVE_FORMAT} as csv.")
    if kind != "cf32" and _looks_like_floats(head):
        raise InputError(f"{path}: holds floating-point numbers, not {kind} samples. {GIVE_FORMAT} as cf32.")
    if kind in ("cs8", "cu8") and len(head) >= 256:
        powers = {
            "cs8": np.mean(np.frombuffer(head, "i1").astype(float) ** 2),
            "cu8": np.mean((np.frombuffer(head, "u1") - 127.5) ** 2),
        }
        other = "cu8" if kind == "cs8" else "cs8"
        if powers[kind] > 10 * powers[other]:
            return (f"Warning: read as {kind}, its first samples are all near full scale. Is it {other}?",)
    return ()


def _looks_like_floats(head: bytes) -> bool:
    """Floats have exponents in a narrow range above evenly spread low bits. Whole-number samples never do."""
    words = np.frombuffer(head, "<u4", len(head) // 4)
    exponents = (words >> 23 & 0xFF).astype(int) - 127
    ordinary = (exponents > -40) & (exponents < 16)
    vanishing = (exponents <= -40) & ((exponents > -70) | (words << 1 == 0))  # The zeros of a computed sine.
    if ordinary.sum() < 64 or ordinary.mean() < 0.75 or not (ordinary | vanishing).all():
        return False
    has_both_signs = 0.1 < np.mean(words[ordinary] >> 31) < 0.9
    return bool(has_both_signs and np.unique(words[ordinary] >> 13 & 7).size > 4)
