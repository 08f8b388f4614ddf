"""A link of your own: BPSK, spread over a sequence of chips.

A decision sums N chips, so Class A noise of index A on the chips is Class A of index N·A at the decision.
The BER is then a Poisson-weighted sum of Gaussian BERs.

Usage: python own_link.py
"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import links
import sigsim

INDEX, GAMMA, SIR_DB = 0.01, 0.1, 8.0


class DirectSequence:
    """Follows `links.Link`. A frame is one symbol, and the receiver takes one sample of each chip."""

    constellation = links.Constellation("bpsk")
    frame_symbols = 1
    oversampling = 1

    def __init__(self, chips: list[int], chip_rate: float) -> None:
        # Unit energy, so that white noise has the same power in a decision as in a chip.
        self.sequence = (np.array(chips) / np.sqrt(len(chips))).astype(np.complex64)
        self.frame_samples = self.decision_samples = len(chips)
        self.sample_rate = chip_rate
        self.bandwidth = chip_rate / len(chips)
        self.receive_filter = links.RootRaisedCosine(chip_rate, 0.25)

    def modulate(self, symbols: NDArray) -> NDArray[np.complex64]:
        return np.outer(symbols, self.sequence).astype(np.complex64).ravel()

    def receive(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return (samples.reshape(-1, self.frame_samples) * self.sequence).sum(axis=1)

    def demodulate(self, waveform: NDArray) -> NDArray[np.complex64]:
        return self.receive(np.asarray(waveform, np.complex64))


def exact_ber(index: float) -> float:
    impulses = np.arange(50)
    powers = 10 ** (-SIR_DB / 10) * (impulses / index + GAMMA) / (1 + GAMMA)
    return float(stats.poisson.pmf(impulses, index) @ stats.norm.sf(np.sqrt(2 / powers)))


def main() -> int:
    barker = [1, 1, 1, -1, -1, 1, -1]
    scenario = {
        "seed": 1,
        "link": {"model": DirectSequence(barker, chip_rate=1e6)},
        "noise": {"lamp": {"kind": "class-a", "index": INDEX, "gamma": GAMMA, "sir": SIR_DB}},
        "run": {"min_errors": 10_000, "waveform": True},
    }
    point = sigsim.run(scenario, workers=1, view=False).points[0]
    assert point.ber is not None and point.ber_low is not None and point.ber_high is not None  # it was run
    exact = exact_ber(len(barker) * INDEX)
    errors = abs(point.ber - exact) / ((point.ber_high - point.ber_low) / 3.92)
    print(f"Counted BER {point.ber:.3e}, 95 % interval {point.ber_low:.3e} to {point.ber_high:.3e}")
    print(f"Closed form {exact:.3e}, {errors:.1f} standard errors away")
    return 0 if errors < 4 else 1


if __name__ == "__main__":
    sys.exit(main())
