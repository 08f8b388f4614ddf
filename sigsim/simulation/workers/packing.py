"""A round's counts as bytes."""

import zlib

import numpy as np

from sigsim.simulation.counting.counts import Counts, Rate, Tally

_SOUND = -1


def _deflated(head: list[int], tallies: list[Tally]) -> bytes:
    values = [*head, *(value for tally in tallies for value in vars(tally).values())]
    return zlib.compress(np.array(values, "<f8").tobytes(), 1)


def _tallies(values: np.ndarray) -> list[Tally]:
    return [Tally(int(row[0]), int(row[1]), *row[2:]) for row in values.reshape(-1, 7).tolist()]


def _halves(rates: tuple[Rate, ...]) -> list[Tally]:
    return [tally for rate in rates for tally in (rate.by_block, rate.by_pass)]


def _rates(tallies: list[Tally]) -> tuple[Rate, ...]:
    return tuple(map(Rate, tallies[::2], tallies[1::2]))


def pack(counts: Counts) -> tuple[bytes, bytes]:
    """The counts and their audit, each as deflated little-endian float64: some numbers, then seven for each tally."""
    head = [
        counts.symbols,
        counts.symbol_errors,
        counts.missed,
        counts.false,
        counts.worst,
        len(counts.bursts),
    ]
    tallies = [
        *_halves((counts.errors, counts.raw, counts.packets, counts.beyond)),
        counts.surplus,
        *counts.energies,
    ]
    if counts.audio.size:  # which has no bursts, so their number can say that two more rates follow
        head[-1] = _SOUND
        tallies += _halves((counts.audio, counts.weighted))
    return _deflated([*head, *counts.bursts], tallies), _deflated(
        [counts.clean, counts.invented], _halves(counts.levels)
    )


def unpack(blob: bytes, audit: bytes | None) -> Counts:
    """A round of format 1 has no audit."""
    values = np.frombuffer(zlib.decompress(blob), "<f8")
    checked = np.frombuffer(zlib.decompress(audit), "<f8") if audit else np.zeros(2)
    end = 6 + max(int(values[5]), 0)
    symbols, symbol_errors, missed, false, worst, _, *bursts = map(int, values[:end])
    tallies = _tallies(values[end:])
    audio = weighted = Rate()
    if values[5] == _SOUND:
        (audio, weighted), tallies = _rates(tallies[-4:]), tallies[:-4]
    errors, raw, packets, beyond = _rates(tallies[:8])
    return Counts(
        errors=errors,
        raw=raw,
        packets=packets,
        symbols=symbols,
        symbol_errors=symbol_errors,
        beyond=beyond,
        surplus=tallies[8],
        energies=tuple(tallies[9:]),
        missed=missed,
        false=false,
        worst=worst,
        bursts=tuple(bursts),
        clean=int(checked[0]),
        invented=int(checked[1]),
        levels=_rates(_tallies(checked[2:])),
        audio=audio,
        weighted=weighted,
    )
