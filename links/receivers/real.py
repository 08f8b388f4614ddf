"""The OFDM receiver that is given nothing but samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.coding.coded import Coded
from links.modems.link import Piloted
from links.receivers.estimation.from_decisions import Weighed, weigh
from links.receivers.estimation.from_pilots import estimate
from links.receivers.front_end import FrontEnd
from links.receivers.soft import soft_bits
from links.receivers.tuner import Tuner

STRETCH = 32
"""The fewest OFDM symbols that share their estimates of the Doppler width, the delays and the carriers' noise."""
TUNER = Tuner(1e-3, FrontEnd(adc_range_db=15.0, adc_bits=10))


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
