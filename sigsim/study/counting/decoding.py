"""From received symbols to the errors that a code leaves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.soft import mixture_soft_bits, soft_bits
from sigsim.noise._maths import kernel
from sigsim.study.inputs.reception import is_multicarrier
from sigsim.study.planning.plan import Plan
from sigsim.study.planning.theory import noise_mixture

BURST_GAP = 16
"""So many right bits in a row end an error burst."""
_BURST_BINS = 32
_MOST_STATES = 8
_LEAST_ROWS = 8


class Decoded(NamedTuple):
    bit_errors: int
    packet_errors: int
    missed: int
    false: int
    worst: int
    """The most bit errors in one packet."""
    bursts: NDArray[np.int64]
    """Entry n counts the bursts of 2ⁿ to 2ⁿ⁺¹ − 1 bits."""


class Decoder:
    def __init__(self, plan: Plan, mean_power: float) -> None:
        assert plan.coded
        self.plan, self.coded, self.mean_power = plan, plan.coded, mean_power
        self.mixture = None
        if (
            plan.reception.metric == "class-a"
            and not is_multicarrier(plan.link)
            and (mixture := noise_mixture(plan))
        ):
            likeliest = np.argsort(-mixture[1])[:_MOST_STATES]
            self.mixture = mixture[0][likeliest], mixture[1][likeliest]

    def noise_powers(self, interference: NDArray[np.complex64]) -> Any:
        """What the metric knows of the noise's power on each symbol. An ideal receiver measures it exactly."""
        plan, link = self.plan, self.plan.link
        if not plan.reception.knows_noise or self.mixture:
            return self.mean_power
        powers, row = np.abs(interference) ** 2, getattr(link, "row_symbols", 1)
        if plan.reception.metric == "class-a":  # an impulse loads all subcarriers of its OFDM symbol alike
            measured = np.repeat(powers.reshape(-1, row).mean(axis=1), row)
        else:
            frequencies, columns = plan.carriers
            span = plan.frame_symbols if plan.frame_symbols >= _LEAST_ROWS * row else powers.size
            cells = (
                np.arange(powers.size // span)[:, None] * frequencies.size + np.resize(columns, span)
            ).ravel()
            measured = (np.bincount(cells, powers) / np.maximum(np.bincount(cells), 1))[cells]
        return measured + plan.gaussian_power + 1e-6 * self.mean_power

    def count(
        self, sent: NDArray, received: NDArray, noise: Any, gains: NDArray | None, waveform: NDArray | None
    ) -> Decoded:
        modem, code, missed, false = self.coded.modem, self.coded.code, 0, 0
        if hasattr(modem, "acquire"):
            bits, missed, false = modem.acquire(waveform)
        elif hasattr(code, "decode_symbols"):
            bits = code.decode_symbols(received.reshape(len(sent), -1))
        elif self.mixture:
            bits = self.coded.decode(
                mixture_soft_bits(
                    modem.constellation, received, *self.mixture, 1.0 if gains is None else gains
                )
            )
        else:
            soft = soft_bits(modem.constellation, received, noise if gains is None else noise / gains)
            bits = self.coded.decode(
                np.copysign(np.float32(3), soft) if self.plan.reception.metric == "hard" else soft
            )
        wrong = np.packbits((bits ^ sent).reshape(-1, self.coded.packet_bits), axis=1)
        bursts = np.zeros(_BURST_BINS, np.int64)
        bit_errors, lost, worst = _inspect(wrong, self.coded.correctable_bytes, bursts)
        return Decoded(bit_errors, lost, missed, false, worst, bursts)


@kernel
def _inspect(wrong: NDArray, correctable: int, bursts: NDArray) -> tuple[int, int, int]:
    """Bit errors, lost packets and the worst packet's errors, from a row of packed bits for each packet."""
    total = lost = worst = 0
    for row in wrong:
        errors = bytes_hit = 0
        first = last = -BURST_GAP - 1
        for place in range(row.size):
            if row[place]:
                bytes_hit += 1
                for bit in range(8 * place, 8 * place + 8):
                    if row[place] >> (7 - bit % 8) & 1:
                        if bit - last > BURST_GAP:
                            bursts[int(np.log2(last - first + 1.5))] += errors > 0
                            first = bit
                        errors, last = errors + 1, bit
        bursts[int(np.log2(last - first + 1.5))] += errors > 0
        total, lost, worst = total + errors, lost + (bytes_hit > correctable), max(worst, errors)
    return total, lost, worst
