"""Frames of random data as the bits that are sent, and what decoding leaves wrong.

`draw` returns the data and the bits that are sent. `wrong` returns the wrong bits, a row for each packet.
Scramblers are left out where they only make random data random again.
"""

import numpy as np

from tests.reference import ldpc, viterbi


def _random_bits(rng, *shape):
    return rng.integers(0, 2, shape, np.uint8)


class Uncoded:
    rate, correctable_bytes, has_packets = 1.0, 0, False

    def __init__(self, sent_bits):
        self.data_bits = self.sent_bits = sent_bits

    def draw(self, rng, frames):
        bits = _random_bits(rng, frames, self.sent_bits)
        return bits, bits

    def wrong(self, data, soft, received):
        return (soft < 0) != data


class Packets:
    """A packet after `lead` bits that do not count, closed by a tail. `order` is that of the coded bits."""

    correctable_bytes, has_packets = 0, True

    def __init__(self, data_bits, rate, steps, order, sent_bits, lead=0):
        self.data_bits, self.rate, self.steps = data_bits, rate, steps
        self.order, self.sent_bits = order, sent_bits
        self.data = slice(lead, lead + data_bits)

    def draw(self, rng, frames):
        bits = _random_bits(rng, frames, self.steps + 6)
        bits[:, self.data.stop : self.data.stop + 6] = bits[:, self.steps :] = 0
        sent = _random_bits(rng, frames, self.sent_bits)
        sent[:, : self.order.size] = viterbi.encode(bits)[:, self.order]
        return bits[:, self.data], sent

    def wrong(self, data, soft, received):
        stream = np.zeros((len(soft), 2 * self.steps))
        stream[:, self.order] = soft[:, : self.order.size]
        return viterbi.decode(stream[:, : 2 * (self.data.stop + 6)])[:, self.data] != data


class Transport:
    """Packets of 204 bytes through the byte interleaver and the code, both as circles."""

    correctable_bytes, has_packets = 8, True

    def __init__(self, steps, order):
        self.steps, self.order, self.sent_bits, self.rate = steps, order, order.size, steps / order.size
        self.data_bits = steps // (8 * 204) * 8 * 204
        places = np.arange(self.data_bits // 8)
        self.sent_at = (places + places % 12 * 17 * 12) % places.size

    def draw(self, rng, frames):
        bits = _random_bits(rng, frames, self.steps)
        return bits, viterbi.encode(bits)[:, self.order]

    def wrong(self, data, soft, received):
        stream = np.zeros((len(soft), 2 * self.steps))
        stream[:, self.order] = soft
        wrong = (viterbi.decode(stream, circle=True) != data)[:, : self.data_bits]
        return wrong.reshape(len(soft), -1, 8)[:, self.sent_at].reshape(-1, 8 * 204)


class Differential:
    """802.11b: a reference symbol, then Gray-labelled changes of phase, then the descrambler."""

    rate, correctable_bytes, has_packets = 1.0, 0, True

    def __init__(self, data_bits, mapping):
        self.data_bits, self.sent_bits, self.mapping = data_bits, data_bits + mapping.width, mapping

    def _changes(self, cells):
        angles = np.angle(cells[:, 1:] * cells[:, :-1].conj())
        if self.mapping.width == 1:
            return np.abs(angles) > np.pi / 2
        quarters = np.rint(angles / (np.pi / 2)).astype(int) % 4
        return np.array([[0, 0], [0, 1], [1, 1], [1, 0]], bool)[quarters].reshape(len(cells), -1)

    def draw(self, rng, frames):
        """Random phases have random changes, which stand for the scrambled data."""
        sent = _random_bits(rng, frames, self.sent_bits)
        return self._changes(self.mapping.cells(sent).reshape(frames, -1)), sent

    def wrong(self, data, soft, received):
        wrong = np.pad(self._changes(received) != data, ((0, 0), (7, 0)))
        return wrong[:, 7:] ^ wrong[:, 3:-4] ^ wrong[:, :-7]


class Words:
    """LDPC words. Each has a count of data bits, and the places of its sent bits. `counted` picks from all their data.

    Code and decoder are symmetric, so the word of zeros under a random scrambler stands for any.
    """

    correctable_bytes, has_packets = 0, True

    def __init__(self, graph, words, counted, rate, sent_bits):
        self.graph, self.words, self.counted, self.rate, self.sent_bits = (
            graph,
            words,
            counted,
            rate,
            sent_bits,
        )
        self.data_bits, self.tables = counted.size, ldpc.checks(graph)

    def draw(self, rng, frames):
        sent = _random_bits(rng, frames, self.sent_bits)
        return (sent, _random_bits(rng, frames, self.data_bits)), sent

    def wrong(self, data, soft, received):
        (scrambler, coins), first, found = data, 0, []
        for count, places in self.words:
            span, word = slice(first, first := first + places.size), np.zeros((self.graph.length, len(soft)))
            np.add.at(word, places, (soft[:, span] * (1 - 2.0 * scrambler[:, span])).T)
            word[count : self.graph.data_bits] = 1e30
            found.append(ldpc.beliefs(self.tables, word.T)[:, :count])
        believed = np.hstack(found)[:, self.counted]
        return np.where(believed == 0, coins, believed < 0)
