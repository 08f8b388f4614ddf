"""Rows by hand, each of which is sensitive to one thing that a generated row may only brush."""

from tests.reference.compare import Case
from tests.reference.scenarios import Row

_QPSK = {"modulation": "qpsk"}
_NEARLY_GAUSSIAN = {"noise": {"index": 1.0, "gamma": 1e6}}
_SHORT_PACKETS = {"data_rate": 6e6, "packet_bytes": 24}

NAMED = {
    "weak-stretches-in-a-packet": Case(
        Row("coded", "gaussian", channel="short-fades"),
        link=_QPSK | {"code_rate": "1/2", "packet_bytes": 250},
        esn0_db=60.0,
        tables={"channel": {"coherence_time": 34 / 1.37e6}},
        sir_db=24.0,
    ),
    "sir-of-gated-pulses": Case(
        Row("qam", "gated"),
        link={"modulation": "16qam", "symbol_rate": 104.76e3},
        tables={"noise": {"rate": 97}},
        esn0_db=35.0,
        sir_db=38.0,
    ),
    "reading-of-gated-pulses": Case(
        Row("psk", "gated", "reading"), link=_QPSK, tables={"noise": {"rate": 97}}
    ),
    "reading-with-a-spread": Case(
        Row("psk", "clock", "reading", placement="spread"),
        link=_QPSK | {"symbol_rate": 9.1e6},
        tables={"noise": {"detector": "rms"}},
    ),
    "worst-frequency-of-a-narrow-sweep": Case(
        Row("psk", "clock", "reading"), tables={"noise": {"detector": "average"}}
    ),
    "echo-that-adds-in-phase": Case(
        Row("psk", "gaussian", channel="echoes"), tables={"channel": {"delays": [0, 70e-9], "gains": [0, -1]}}
    ),
    "echo-between-samples-in-the-waveform": Case(
        Row("ofdm", "gaussian", channel="echoes", receiver="waveform"),
        link={
            "modulation": "16qam",
            "sample_rate": 20e6,
            "fft_size": 64,
            "subcarriers": 52,
            "cyclic_prefix": 16,
        },
        tables={"channel": {"delays": [0, 125e-9], "gains": [0, -3]}},
    ),
    "cnr-of-a-spread-signal": Case(Row("802.11b", "gaussian", "power", "cnr")),
    "ambient-with-an-antenna-factor": Case(Row("psk", "ambient", "factor", "field")),
    "faint-ambient-with-antenna-gain": Case(
        Row("psk", "ambient", signal="field"),
        link={"frequency": 171e6},
        tables={"noise": {"environment": "rural"}},
        sir_db=13.0,
    ),
    "placed-currents": Case(Row("psk", "gaussian", "current", placement="default-law")),
    "peak-line-binds": Case(Row("psk", "pulses", "two-lines")),
    "average-line-binds": Case(Row("psk", "carrier", "two-lines")),
    "subcarrier-metric-in-white-noise": Case(
        Row("802.11a", "class-a", receiver="subcarrier"),
        link=_SHORT_PACKETS,
        tables=_NEARLY_GAUSSIAN,
        esn0_db=40.0,
        sir_db=-1.5,
        blocks=250,
    ),
    "class-a-metric-in-white-noise": Case(
        Row("coded-ofdm", "class-a", receiver="class-a"),
        link=_QPSK | {"code_rate": "1/2", "fft_size": 8, "subcarriers": 6, "cyclic_prefix": 2},
        tables=_NEARLY_GAUSSIAN,
        esn0_db=40.0,
        blocks=60,
    ),
    "time-interleaver": Case(
        Row("isdb-t", "markov"),
        link={"modulation": "qpsk", "code_rate": "1/2", "time_interleaving": 4},
        tables={"noise": {"index": 0.1, "gamma": 0.5, "persistence": 0.998}},
        sir_db=2.0,
        blocks=16,
    ),
}
