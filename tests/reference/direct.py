"""Links whose receivers know nothing of the channel. Each is its own mapping and its own code.

`rates(data, sent, samples)` gives the BER before decoding, that after it, and the PER.
"""

import numpy as np
from scipy import fft, signal

import links
from links.standards.dab import protection
from links.standards.ieee802154.modem import chip_table
from tests.reference import modems, viterbi
from tests.reference.maths import filtered, turn


class Samples(modems.Matched):
    """A modem whose cells are the receiver's samples, which is where the front end meets them."""

    def __init__(self, rate, rolloff, example):
        super().__init__(rate, rolloff)
        self.example, self.frame_samples, self.frame_cells = example, example.size, example.size

    def band(self):
        powers = np.abs(fft.fft(self.example)) ** 2
        return fft.fftfreq(powers.size, 1 / self.rate), powers / powers.sum()

    def transmit(self, loaded, delay, circles):
        return fft.ifft(fft.fft(loaded.ravel()) * turn(-fft.fftfreq(loaded.size, 1 / self.rate) * delay))[
            None
        ]


class Direct:
    rate, correctable_bytes, has_packets, modem_frames, spreading = 1.0, 0, True, 1, 1

    def example(self):
        return self.cells(self.draw(np.random.default_rng(0), 1)[1])

    def _raw(self, decided, sent):
        return np.bitwise_count(decided ^ sent).mean() / self.width


class Chips(Direct):
    """IEEE 802.15.4. The chips are the product's table."""

    width, spreading, start_db = 4, 32, 6.0

    def __init__(self, table):
        size = table["packet_bytes"]
        self.data_bits, self.head = 8 * size, [0] * 8 + [7, 10, size % 16, size // 16]
        self.sequences = (2.0 * chip_table() - 1) * 1j ** (np.arange(32) % 2)
        half_sine = np.pad(np.sin(np.pi * np.arange(32) / 32), 496)
        passed = filtered(half_sine, 32e6, lambda f: modems.root_raised_cosine(f, 2e6, 0.5), 16)
        self.pulse = passed.real[24:41]
        self.pulse /= np.sqrt(
            np.mean(np.abs(self.cells(np.random.default_rng(0).integers(0, 16, 20_000))) ** 2)
        )
        self.modem = Samples(2e6, 0.5, self.example())

    def draw(self, rng, frames):
        nibbles = rng.integers(0, 16, (frames, self.data_bits // 4))
        return nibbles, np.hstack([np.tile(self.head, (frames, 1)), nibbles])

    def cells(self, sent):
        return np.convolve(self.sequences[sent].ravel(), self.pulse, "same")

    def rates(self, data, sent, samples):
        chips = np.convolve(samples.ravel(), self.pulse, "same").reshape(*sent.shape, 32)
        decided = np.abs(chips @ self.sequences.conj().T).argmax(axis=2)
        lost = (decided != sent)[:, 8:].any(axis=1)
        return self._raw(decided[:, 8:], sent[:, 8:]), self._raw(decided[:, 12:], data), lost.mean()


class Chirps(Direct):
    """LoRa. The packet's coding is the product's."""

    def __init__(self, table):
        self.packet = links.lora(**{key: table[key] for key in table.keys() - {"preset", "frequency"}}).packet
        self.width, self.data_bits = table["spreading_factor"], 8 * table["packet_bytes"]
        self.spreading, self.rate = 2**self.width, 4 / int(table["code_rate"][-1])
        self.start_db = 20 - 3.0 * self.width
        self.modem = Samples(table["channel_width"], 0.1, self.example())

    def _chirps(self, shifts):
        n = np.arange(self.spreading)
        return turn(n**2 / (2 * n.size) + (np.asarray(shifts)[..., None] / n.size - 0.5) * n)

    def draw(self, rng, frames):
        payloads = rng.integers(0, 256, (frames, self.data_bits // 8), np.uint8)
        return payloads, self.packet.encode(payloads)

    def cells(self, sent):
        falling = np.resize(self._chirps(0).conj(), 9 * self.spreading // 4)
        preamble = np.r_[self._chirps([0] * 8 + [8, 16]).ravel(), falling]
        return np.concatenate([np.r_[preamble, self._chirps(row).ravel()] for row in sent])

    def rates(self, data, sent, samples):
        chirps = samples.reshape(len(sent), -1)[:, -sent.shape[1] * self.spreading :].reshape(*sent.shape, -1)
        decided = np.abs(fft.fft(chirps / self._chirps(0))).argmax(axis=2).astype(np.uint16)
        payloads, rejected = self.packet.decode(decided)
        lost = rejected | (payloads != data).any(axis=1)
        return self._raw(decided, sent), np.bitwise_count(payloads ^ data).mean() / 8, lost.mean()


class Envelope(Direct):
    """AM, without a window. Its rates are the noise that is heard, twice, and the tone, over an undisturbed tone."""

    width, has_packets, start_db = 1, False, 30.0

    def __init__(self, table):
        rate, self.depth = 2 * table["audio_bandwidth"], table["modulation_depth"]
        self.data_bits = 2 ** round(np.log2(rate / 4))
        self.cycles, self.lowest = (
            round(1e3 * self.data_bits / rate),
            int(np.ceil(20 * self.data_bits / rate)),
        )
        self.modem = Samples(rate, 0.1, self.example())

    def draw(self, rng, frames):
        return None, np.zeros((frames, 1))

    def cells(self, sent):
        return (
            1
            + self.depth * turn(self.cycles * np.arange(len(sent) * self.data_bits) / self.data_bits).real
            + 0j
        )

    def rates(self, data, sent, samples):
        envelopes = np.abs(signal.resample(samples.reshape(len(sent), -1), 4 * self.data_bits, axis=1))
        lines = np.abs(fft.rfft(envelopes / (envelopes.mean(axis=1, keepdims=True) + 1e-30))) ** 2
        lines = lines.mean(axis=0) / (2 * self.data_bits * self.depth) ** 2
        noise = lines[self.lowest : self.data_bits // 2].sum() - lines[self.cycles]
        return noise, noise, lines[self.cycles]


class Turns(Direct):
    """DAB+. The places of the coded bits are the product's tables, and random phases stand for the reference."""

    width, correctable_bytes, modem_frames, start_db = 2, 5, 5, 14.0
    _DELAYS = ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6), (0, 1, 4, 6), (0, 2, 3, 5, 6))

    def __init__(self, table):
        self.words = round(table["data_rate"] / 8e3)
        self.places = links.dab_plus(table["protection"], table["data_rate"]).code.places
        self.kept = protection.sent_places(table["protection"], 8 * self.words)
        self.data_bits = 20 * 192 * self.words
        self.rate = self.data_bits / self.places.size
        carriers = np.tile(np.r_[-768:0, 1:769], (76, 1))
        self.modem = modems.Ofdm(2.048e6, [608] + [504] * 76, carriers, np.zeros((77, 2048)))

    def draw(self, rng, frames):
        assert frames == 1
        bits, sent = rng.integers(0, 2, (20, 192 * self.words), np.uint8), rng.integers(0, 2, 5 * 76 * 3072)
        sent[self.places] = viterbi.encode(np.pad(bits, ((0, 0), (0, 6))), self._DELAYS)[:, self.kept]
        return bits, sent

    def cells(self, sent):
        return np.cumprod(((1.0 - 2 * sent) / np.sqrt(2)).view(complex).reshape(5, 76, 1536), axis=1)

    def rates(self, data, sent, samples):
        cells = self.modem.cells(samples).reshape(5, 76, 1536)
        soft = np.pad(cells[:, 1:] * cells[:, :-1].conj(), ((0, 0), (1, 0), (0, 0))).view(float)
        raw = np.mean(((soft < 0) != sent.reshape(soft.shape))[:, 1:])
        limit, stream = 1.5 * np.median(np.abs(soft)), np.zeros((20, 4 * (data.shape[1] + 6)))
        stream[:, self.kept] = np.clip(soft.ravel()[self.places], -limit, limit)
        wrong = viterbi.decode(stream, delays=self._DELAYS)[:, :-6] != data
        wrong_bytes = wrong.reshape(4, 120, self.words, 8).any(axis=3).sum(axis=1)
        return raw, wrong.mean(), np.mean(wrong_bytes > self.correctable_bytes)
