"""The OFDM receivers that are given nothing but samples."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.coded import Coded
from links.modems.link import Piloted, Trained, guard_time
from links.receivers.estimation import from_training
from links.receivers.estimation.from_decisions import Weighed, weigh
from links.receivers.estimation.from_pilots import Estimate, estimate
from links.receivers.front_end import FrontEnd
from links.receivers.soft import soft_bits
from links.receivers.tuner import Tuner

STRETCH = 32
"""The fewest OFDM symbols that share their estimates of the Doppler width, the delays and the carriers' noise."""
TUNER = Tuner(1e-3, FrontEnd(adc_range_db=15.0, adc_bits=10))
HOLDING_TUNER = Tuner(math.inf, TUNER.front_end)
"""That of a packet or a slot, through which a receiver keeps its gain."""


@dataclass(frozen=True)
class RealReceiver:
    """For a link with a `Piloted` modem, whose own frame is one period of the pilots."""

    coded: Coded
    tuner: Tuner = TUNER

    def equalise(self, samples: NDArray, neighbours: NDArray | None = None) -> Weighed:
        """The data cells of one frame of the code, from its samples with one of the modem's frames more at each end."""
        modem = self.coded.modem
        assert isinstance(modem, Piloted)
        pilots, periods = modem.pilots, self.coded.modem_frames
        cells = modem.cells(self.tuner.apply(samples, self.coded.modem.sample_rate, neighbours))
        count, period, parts = max(periods * pilots.period // STRETCH, 1), pilots.period, []
        for number in range(count):
            first, last = (period * (n * periods // count) for n in (number, number + 1))
            own = cells[first : last + 2 * period]
            parts.append(
                weigh(own, estimate(own, pilots), pilots.data_carriers, self.coded.modem.constellation)
            )
        return Weighed(
            np.concatenate([part.symbols[period:-period].ravel() for part in parts]),
            np.concatenate([part.noise[period:-period].ravel() for part in parts]),
        )

    def decode(self, cells: Weighed) -> Bits:
        """Of whole frames. Shape (frames, data_bits)."""
        return self.coded.decode(soft_bits(self.coded.modem.constellation, *cells))


@dataclass(frozen=True)
class TrainedReceiver(RealReceiver):
    """For a link with a `Trained` modem."""

    tuner: Tuner = HOLDING_TUNER

    def equalise(self, samples: NDArray, neighbours: NDArray | None = None) -> Weighed:
        """The data cells of any number of frames, each from its own samples."""
        link = modem = self.coded.modem
        assert isinstance(modem, Trained)
        training, size, rate = modem.training, link.frame_samples, link.sample_rate
        tuned = [
            self.tuner.apply(
                samples[n : n + size], rate, None if neighbours is None else neighbours[:, n : n + size]
            )
            for n in range(0, samples.size, size)
        ]
        cells = modem.cells(np.concatenate(tuned)).reshape(-1, *training.references.shape)
        found = from_training.estimate(cells, training, guard_time(link) * rate / link.decision_samples)
        parts = [
            weigh(
                own[training.data_rows],
                Estimate(gains, np.full(len(gains), noise), carrier_noise),
                training.data_carriers[None],
                link.constellation,
                finds_rows=True,
            )
            for own, gains, noise, carrier_noise in zip(cells, *found, strict=True)
        ]
        return Weighed(*(np.concatenate(own).ravel() for own in zip(*parts, strict=True)))
