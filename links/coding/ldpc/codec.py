"""Words of a quasi-cyclic code, shortened, punctured or repeated to fill a frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits, decoder, encoder
from links.coding.ldpc import _layers
from links.coding.ldpc.graphs import Graph, nr_graph, wifi_graph
from links.kernels.lanes import WIDTH
from links.keys import whole

ITERATIONS = 20
SCALE, DAMPING = 0.85, 0.4
_EDGE_SECONDS = 4e-9  # for a vector's worth of checks, in one iteration


class QuasiCyclic:
    """A `Code` whose frame is one or more words of a graph.

    Word n takes `counts[n]` data bits, and its others are 0. It sends its bits `places[n]`, in that order. `flips` is
    added to all that is sent.

    The decoder is layered min-sum in float32, and stops at a zero syndrome. If `corrected`, it scales the checks'
    messages, and damps a bit's message whose sign has changed. No step depends on the soft values' scale.
    """

    def __init__(
        self,
        graph: Graph,
        counts: Sequence[int],
        places: Sequence[NDArray],
        flips: Bits | None = None,
        iterations: int = ITERATIONS,
        corrected: bool = True,
    ) -> None:
        iterations = whole("iterations", iterations, 1, 10_000)
        sent = np.concatenate(places)
        self.graph = graph = graph.reaching(int(sent.max()))
        self.data_bits, self.coded_bits = sum(counts), sent.size
        self.rate = self.data_bits / self.coded_bits
        self._counts, self._starts = np.array(counts), np.cumsum([0, *map(len, places)])
        self._flips = np.zeros(sent.size, np.uint8) if flips is None else flips
        self._senses = 1 - 2 * self._flips.astype(np.float32)
        self._rule = _layers.Rule(
            iterations, *np.array([SCALE, DAMPING] if corrected else [1, 1], np.float32)
        )
        self._steps, (column, bit) = graph.encoding_steps(), np.divmod(sent, graph.lifting)
        self._sent = (column * (2 * graph.lifting + _layers.BYTES) + bit).astype(np.uint32)
        self._layers, kept = _arranged(graph)
        self._places, self._data_places = kept[sent], kept[: graph.data_bits]

    @property
    def decode_seconds(self) -> float:
        vectors = self._counts.size * self._layers.columns.size * -(-self.graph.lifting // WIDTH)
        return vectors * self._rule.iterations * _EDGE_SECONDS

    @encoder
    def encode(self, bits: Bits) -> Bits:
        """Shape (..., data_bits) to (..., coded_bits)."""
        out = np.empty((len(bits), self.coded_bits), np.uint8)
        _layers.encode(bits, self._counts, self._steps, self.graph.lifting, self._starts, self._sent, out)
        out ^= self._flips
        return out

    @decoder
    def decode(self, soft: NDArray[np.float32]) -> Bits:
        """From ln(P(0)/P(1)) of each bit, at any scale. Shape (..., coded_bits) to (..., data_bits)."""
        out = np.empty((len(soft), self.data_bits), np.uint8)
        plan = self._senses, self._starts, self._places, self._counts, self._data_places, self._layers
        _layers.decode(soft, *plan, self._rule, out)
        return out


def _arranged(graph: Graph) -> tuple[_layers.Layers, NDArray[np.uint32]]:
    """The decoder's tables, and where it keeps each bit of a word between two iterations."""
    lifting, edges = graph.lifting, [edge for row in graph.rows for edge in row]
    stride, latest, turns = (-(-lifting // WIDTH) + 1) * WIDTH, dict(edges), []
    final = np.array([latest[column] for column in range(len(latest))])
    for column, shift in edges:
        turns.append((shift - latest[column]) % lifting)
        latest[column] = shift
    columns, shifts = np.array(edges).T
    starts = np.cumsum([0, *map(len, graph.rows)])
    layers = _layers.Layers(
        lifting, starts, columns * stride, np.array(turns), (shifts - final[columns]) % lifting
    )
    kept = stride * np.arange(final.size)[:, None] + (np.arange(lifting) - final[:, None]) % lifting
    return layers, kept.ravel().astype(np.uint32)


def nr_ldpc(
    base_graph: int, lifting: int, iterations: int = ITERATIONS, corrected: bool = True
) -> QuasiCyclic:
    """The code of 3GPP TS 38.212 before rate matching. As there, the first 2·lifting data bits are not sent.

    Formula: H·c = 0, where each entry of the base graph becomes an identity of the size `lifting`, shifted in
    a circle. The decoder is layered min-sum.

    Source: 3GPP TS 38.212, tables 5.3.2-1 to 3, at second hand.

    >>> code = nr_ldpc(2, 52)
    >>> code.data_bits, code.coded_bits
    (520, 2600)
    """
    graph = nr_graph(base_graph, lifting)
    sent = np.arange(2 * graph.lifting, graph.length)
    return QuasiCyclic(graph, [graph.data_bits], [sent], None, iterations, corrected)


def wifi_ldpc(length: int, rate: str, iterations: int = ITERATIONS, corrected: bool = True) -> QuasiCyclic:
    """One of the twelve codes of IEEE 802.11n, ac and ax. The data come first.

    Formula: H·c = 0, where each entry of the prototype matrix becomes an identity of the size length/24,
    shifted in a circle. The decoder is layered min-sum.

    Source: the standard's prototype matrices, from two public copies that agree.

    >>> code = wifi_ldpc(648, "5/6")
    >>> code.data_bits, code.coded_bits
    (540, 648)
    """
    graph = wifi_graph(length, rate)
    return QuasiCyclic(graph, [graph.data_bits], [np.arange(graph.length)], None, iterations, corrected)
