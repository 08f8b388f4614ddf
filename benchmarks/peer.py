"""16-QAM in Gaussian noise on one core, by a peer that may live in another interpreter.

`python peer.py gnuradio|sionna BITS NOISE_POWER` prints the seconds taken, without imports and set-up, and
the BER.
"""

import math
import os
import sys
import time

BLOCK = 1 << 15


def gnuradio(bits, noise_power):
    """The labels and their comparison are NumPy's, which is faster at them than a block for each."""
    import numpy as np
    from gnuradio import analog, blocks, digital, gr

    axis = np.array([-3, -1, 3, 1]) / math.sqrt(10)
    points, pitch = (axis[:, None] + 1j * axis).ravel().tolist(), 2 / math.sqrt(10)
    qam = digital.constellation_rect(
        points, [], 4, 4, 4, pitch, pitch, digital.constellation.NO_NORMALIZATION
    )
    began = time.perf_counter()
    sent = np.random.default_rng(1).integers(0, 16, bits // 4, np.uint8)
    seconds = time.perf_counter() - began
    graph, adder, sink = gr.top_block(), blocks.add_cc(), blocks.vector_sink_b(1, sent.size)
    chain = (
        blocks.vector_source_b(sent.tolist()),
        digital.chunks_to_symbols_bc(points),
        adder,
        digital.constellation_decoder_cb(qam.base()),
        sink,
    )
    graph.connect(*chain)
    # Not fastnoise_source_c, which only picks from a small pool of samples.
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, math.sqrt(noise_power), 1)
    graph.connect(noise, (adder, 1))
    began = time.perf_counter()
    graph.run()
    seconds += time.perf_counter() - began
    decided = np.array(sink.data(), np.uint8)
    began = time.perf_counter()
    errors = np.count_nonzero(np.unpackbits(decided ^ sent))
    return seconds + time.perf_counter() - began, errors / bits


def sionna(bits, noise_power):
    """Sionna 2, on PyTorch, without compilation. Max-log decisions are those of the nearest point."""
    import torch
    from sionna import phy

    torch.set_num_threads(1)
    phy.config.device, phy.config.seed = "cpu", 1
    source, mapper, channel = phy.mapping.BinarySource(), phy.mapping.Mapper("qam", 4), phy.channel.AWGN()
    demapper, power = phy.mapping.Demapper("maxlog", "qam", 4, hard_out=True), torch.tensor(noise_power)

    def errors():
        sent = source([1, BLOCK])
        return int(torch.count_nonzero(demapper(channel(mapper(sent), power), power) != sent))

    with torch.no_grad():
        errors()
        began = time.perf_counter()
        total = sum(errors() for _ in range(bits // BLOCK))
    return time.perf_counter() - began, total / bits


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # GNU Radio gives every block a thread
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    peer = {"gnuradio": gnuradio, "sionna": sionna}[sys.argv[1]]
    print(*min(peer(int(sys.argv[2]), float(sys.argv[3])) for _ in range(3)))
