"""The values of each dimension, and a row of them as a scenario whose levels are yet to be set.

Sources are scaled to the link's sample rate, and the mains run fast wherever a true cycle would take too many
samples. Within each dimension, the values that are cheaper to simulate come first.
"""

import zlib
from typing import NamedTuple

import numpy as np

from tests.reference import standards
from tests.reference.maths import filtered, gaussian, turn
from tests.reference.modems import flat


class Row(NamedTuple):
    link: str
    source: str
    level: str = "sir"
    signal: str = "esn0"
    placement: str = "unplaced"
    channel: str = "clear"
    receiver: str = "plain"

    @property
    def name(self):
        return ",".join(self)

    @property
    def seed(self):
        return zlib.crc32(self.name.encode())

    def pick(self, *options):
        """One of some variants, always the same for a row."""
        return options[zlib.crc32(f"{options}{self.name}".encode()) // 7 % len(options)]


def _is_slow(row):
    """Whether the link is narrow enough for the true mains."""
    return row.source == "gated" and row.level != "two-lines" and row.link not in standards.PRESETS


def _frequency(row):
    if row.level == "two-lines":
        return 2441.3e6
    if row.source == "ambient":
        return 47.3e6
    return 7.13e6 if _is_slow(row) and row.level != "limit" else 203.7e6


def _one_carrier(row, modulation):
    rate = 34.3e3 if _is_slow(row) else 1.37e6
    return {"modulation": modulation, "symbol_rate": rate, "rolloff": row.pick(0.22, 0.35)}


def _ofdm(row, modulation):
    size, used, prefix = row.pick((64, 52, 16), (128, 101, 13), (32, 32, 7))
    return {
        "kind": "ofdm",
        "modulation": modulation,
        "sample_rate": 57.7e3 if _is_slow(row) else 2.31e6,
        "fft_size": size,
        "subcarriers": used,
        "cyclic_prefix": prefix,
    }


def _code(row):
    return {"code_rate": row.pick("1/2", "3/4"), "packet_bytes": 60}


LINKS = {
    "qam": lambda row: _one_carrier(row, row.pick("16qam", "64qam")),
    "psk": lambda row: _one_carrier(row, row.pick("bpsk", "qpsk", "8psk")),
    "ofdm": lambda row: _ofdm(row, row.pick("qpsk", "16qam")),
    "coded-ofdm": lambda row: _ofdm(row, row.pick("qpsk", "16qam")) | _code(row) | {"interleaver": "block"},
    "coded": lambda row: _one_carrier(row, row.pick("qpsk", "16qam")) | _code(row),
    "802.11a": lambda row: {
        "preset": row.pick("802.11a", "802.11g"),
        "data_rate": row.pick(9e6, 12e6, 24e6, 36e6, 48e6),
        "packet_bytes": 113,
    },
    "802.11b": lambda row: {"preset": "802.11b", "data_rate": row.pick(1e6, 2e6), "packet_bytes": 37},
    "802.11ax": lambda row: {"preset": "802.11ax", "mcs": row.pick(0, 2, 3, 7), "packet_bytes": 271},
    "nr": lambda row: {
        "preset": "nr",
        "mcs": row.pick(5, 12, 18),
        "resource_blocks": 7,
        "subcarrier_spacing": row.pick(15e3, 30e3),
    },
    "dvb-t": lambda row: {
        "preset": "dvb-t",
        "mode": "2k",
        "modulation": "16qam",
        "code_rate": row.pick("1/2", "2/3"),
        "guard_interval": "1/32",
    },
    "isdb-t": lambda row: {
        "preset": "isdb-t",
        "mode": 1,
        "modulation": "64qam",
        "code_rate": "3/4",
        "guard_interval": "1/16",
        "time_interleaving": 0,
    },
    "802.15.4": lambda row: {"preset": "802.15.4", "packet_bytes": row.pick(11, 37)},
    "lora": lambda row: {
        "preset": "lora",
        "spreading_factor": row.pick(7, 8),
        "channel_width": 1.625e6,
        "packet_bytes": 9,
        "code_rate": row.pick("4/5", "4/7"),
    },
    "am": lambda row: {"preset": "am", "modulation_depth": row.pick(0.45, 0.7), "audio_bandwidth": 19e3},
    "dab+": lambda row: {"preset": "dab+", "protection": row.pick("3-A", "4-B"), "data_rate": 64e3},
}


def _slower(rate):
    """A factor on the cycles of sources beside a link that is only as wide as its sound."""
    return 1 if rate > 1e5 else 1 / 32


def _oven(centre, rate, supply):
    """It sweeps from below the channel to within it."""
    mains = 400 * _slower(rate) if rate < 5e6 else 1600
    return {
        "kind": "oven",
        "supply": supply,
        "frequency": centre - 1.3 * rate,
        "deviation": 1.6 * rate,
        "threshold": 0.37,
        "mains": mains,
        "switching": 53 * mains,
    }


def _clock(row, centre, rate):
    """One harmonic, whose sweep crosses the channel's edge."""
    line = centre + 0.23 * rate
    return {
        "kind": "clock",
        "frequency": line / round(centre / 40e6),
        "spread": 0.31 * rate / line,
        "modulation_rate": 31.7e3 * _slower(rate),
    }


def _gated(row, centre, rate):
    faster = 1 if rate < 1e5 else 40 if rate < 5e6 else 160
    # 97 beats so slowly with the gate that the few packets of a placement cannot show its power.
    pulses = 317 if row.link in standards.PRESETS and row.placement != "unplaced" else row.pick(97, 317)
    return {"kind": "pulses", "rate": pulses * faster, "mains": 50 * faster, "conduction": 0.3}


SOURCES = {
    "gaussian": lambda row, centre, rate: {"kind": "gaussian"},
    "ambient": lambda row, centre, rate: {"kind": "ambient", "environment": row.pick("city", "residential")},
    "class-a": lambda row, centre, rate: {"kind": "class-a", "index": 0.023, "gamma": 0.07},
    "bursts": lambda row, centre, rate: {
        "kind": "class-a",
        "index": 0.031,
        "gamma": 0.05,
        "duration": row.pick(0.6, 5.3) / rate,
    },
    "bernoulli": lambda row, centre, rate: {
        "kind": "bernoulli-gaussian",
        "probability": 0.017,
        "gamma": 0.13,
    },
    "markov": lambda row, centre, rate: {
        "kind": "markov-middleton",
        "index": 0.06,
        "gamma": 0.04,
        "persistence": 0.83,
    },
    "alpha-stable": lambda row, centre, rate: {"kind": "alpha-stable", "alpha": 1.55},
    "apd": lambda row, centre, rate: {"kind": "apd", "path": "apd.csv"},
    "carrier": lambda row, centre, rate: {"kind": "carrier", "frequency": centre + 0.1371 * rate},
    "clock": _clock,
    "pulses": lambda row, centre, rate: {
        "kind": "pulses",
        "rate": 17.31e3 * _slower(rate),
        "width": 0.61 / centre,
        "rise_time": 0.2 / centre,
    },
    "gated": _gated,
    "oven": lambda row, centre, rate: _oven(centre, rate, "transformer"),
    "inverter": lambda row, centre, rate: _oven(centre, rate, row.pick("inverter-1", "inverter-2")),
    "recording": lambda row, centre, rate: {
        "kind": "recording",
        "path": "capture.npy",
        "sample_rate": 1.47 * rate,
        "frequency": centre + 0.19 * rate,
    },
    "converter": lambda row, centre, rate: {
        "kind": "converter",
        "frequency": 5.31e3 if rate > 1e5 else 2.1e3,
        "duty": 0.43,
        "rise_time": 0.37 / centre,
        "ringing": centre + 0.2 * rate,
        "decay": 0.8 / rate,
        "overshoot": 0.3,
    },
    "spectrum": lambda row, centre, rate: {"kind": "spectrum", "path": "scan.csv", "bandwidth": rate / 97},
    "transmitter": lambda row, centre, rate: {
        "kind": "transmitter",
        "link": {"modulation": "qpsk", "symbol_rate": 0.57 * rate, "rolloff": 0.3},
        "frequency": centre + 0.27 * rate,
        "duty_cycle": 0.4,
        "burst_length": 400 / (0.57 * rate),
    },
}


def _detector(row):
    return "quasi-peak" if row.source == "gated" else row.pick("quasi-peak", "average", "rms", "peak")


# Each gives keys of the source, and of the receiver. The first key is the one that sets the level.
LEVELS = {
    "sir": lambda row: ({"sir": 0.0}, {}),
    "power": lambda row: ({"power": "0 dBm"}, {}),
    "gain": lambda row: ({"field_strength": "0 dBuV/m"}, {"antenna_gain": -3.7}),
    "factor": lambda row: ({"field_strength": "0 dBuV/m"}, {"antenna_factor": 19.3}),
    "elsewhere": lambda row: ({"field_strength": "0 dBuV/m", "measuring_distance": 3, "distance": 17.0}, {}),
    "radiated": lambda row: ({"radiated_power": "0 dBm", "distance": 23.0, "wall_loss": 4.3}, {}),
    "current": lambda row: ({"current": "0 dBuA", "distance": 13.0}, {}),
    "reading": lambda row: ({"field_strength": "0 dBuV/m", "detector": _detector(row)}, {}),
    "limit": lambda row: ({"over_limit": 0.0, "limit": "cispr32-b-radiated", "distance": 7.0}, {}),
    "two-lines": lambda row: ({"over_limit": 0.0, "limit": "fcc15-b-radiated", "distance": 7.0}, {}),
}

SIGNALS = {
    "esn0": {"esn0": 0.0},
    "ebn0": {"ebn0": 0.0},
    "cnr": {"cnr": 0.0},
    "power": {"power": "0 dBm"},
    "field": {"field_strength": "0 dBuV/m"},
}


def _ring(emitters, outer):
    inner = 8.0
    return {
        "density": emitters / (np.pi * (outer**2 - inner**2)),
        "protection_distance": inner,
        "outer_radius": outer,
    }


def _spread(source, rate):
    key, width = {
        "class-a": ("index", 0.7 * source.get("index", 0)),
        "clock": ("spread", 0.85 * source.get("spread", 0)),
        "pulses": ("rate", 0.43 * source.get("rate", 0)),
        "converter": ("frequency", 0.43 * source.get("frequency", 0)),
    }.get(source["kind"], ("frequency", 0.27 * rate))
    return {key: width}


# A fixed count in a thin ring scatters little, so that few placements give a sharp mean.
_THIN = _ring(3, 11.0) | {"count": "fixed", "propagation_coefficient": 1.5}
_COUNTED = {"emitters": 3} | {key: _THIN[key] for key in _THIN.keys() - {"density", "count"}}
PLACEMENTS = {
    "unplaced": lambda row, source, rate: None,
    "ring": lambda row, source, rate: row.pick(_THIN, _COUNTED),
    "mains": lambda row, source, rate: _THIN | {"timing": "mains", "mains_phases": row.pick(1, 3)},
    "spread": lambda row, source, rate: _THIN | {"spread": _spread(source, rate)},
    "default-law": lambda row, source, rate: _ring(4, 15.0),
}


def _short_fades(row, link):
    """Several to a packet, and a whole number of them."""
    frames = link.modem_frames
    length = 2 if link.modem.multicarrier else 24
    if frames > 1:
        length = max(n for n in range(1, max(frames // 4, 1) + 1) if frames % n == 0)
    return {"fading": "rayleigh", "coherence_time": length * link.modem.frame_samples / link.modem.rate}


def _echoes(link, samples, gains):
    return {"delays": [delay / link.modem.rate for delay in samples], "gains": gains}


# Delays are in samples, and within every prefix. The first fixed echo is so short that it adds in phase.
CHANNELS = {
    "clear": lambda row, link: None,
    "echoes": lambda row, link: {"fading": "none"} | _echoes(link, [0, 0.3, 2.5], [0, -5, -8]),
    "short-fades": _short_fades,
    "rice": lambda row, link: {"fading": "rice", "k_factor": 8.3},
    "fading-echoes": lambda row, link: (
        {"fading": "rayleigh"} | _echoes(link, [0, 1.4, 3.7, 5.2], [0, -1, -2, -4])
    ),
    "rayleigh": lambda row, link: {"fading": "rayleigh"},
}

RECEIVERS = {
    "plain": {},
    "zero-forcing": {"equaliser": "zero-forcing"},
    "hard": {"metric": "hard"},
    "class-a": {"metric": "class-a"},
    "subcarrier": {"metric": "subcarrier"},
    "waveform": {},
    "clip": {"clip": 6.7},
    "blank": {"blank": 11.3},
}


def link_table(row):
    return LINKS[row.link](row) | {"frequency": _frequency(row)}


def source_table(row, rate=1e6):
    return SOURCES[row.source](row, _frequency(row), rate)


def _write_apd(path, centre, rate):
    path.write_text("Level (dBm),Time exceeded (%)\n-97,90\n-88,35\n-82,6\n-73,1.5\n-67,0.2\n-64,0.01\n")


def _write_scan(path, centre, rate):
    offsets = np.linspace(-1.5, 1.5, 601)
    levels = -80 - np.where(offsets > 0, 40, 15) * offsets**2 / (1 + 2 * offsets**2)
    np.savetxt(
        path,
        np.c_[centre + rate * offsets, levels],
        "%.12g",
        ",",
        header="Frequency (Hz),Level (dBm)",
        comments="",
    )


def _write_capture(path, centre, rate):
    """Bursts of noise over a weak floor, and a tone that comes and goes."""
    rng, n = np.random.default_rng(5), np.arange(30_000)
    bursts = np.repeat(rng.random(n.size // 40) < 0.12, 40)
    samples = gaussian(rng, n.size) * (0.2 + bursts) + 0.3 * turn(-0.21 * n) * np.sin(np.pi * n / 1500)
    samples *= np.clip(np.minimum(n, n.size - n) / 50 - 1, 0, 1)
    np.save(path, filtered(samples, 1.0, lambda f: flat(f, 0.35, 0.45)).astype(np.complex64))


def draft(row, folder, link_keys=None):
    """The row's scenario. Any file that it needs is written to the folder."""
    table = link_table(row) | (link_keys or {})
    link = standards.build(table)
    level, antenna = LEVELS[row.level](row)
    source = source_table(row, link.modem.rate)
    if placement := PLACEMENTS[row.placement](row, source, link.modem.rate):
        level = {key: value for key, value in level.items() if key != "distance"} | {"placement": placement}
    if "path" in source:
        write = {"apd": _write_apd, "recording": _write_capture, "spectrum": _write_scan}[source["kind"]]
        write(folder / source["path"], table["frequency"], link.modem.rate)
        source["path"] = str(folder / source["path"])
    scenario = {
        "seed": row.seed,
        "link": table,
        "signal": SIGNALS[row.signal],
        "receiver": {"noise_figure": 6.3, "cable_loss": 1.4}
        | (antenna or {"antenna_gain": 2.15})
        | RECEIVERS[row.receiver],
        "noise": {"it": source if row.source == "ambient" else level | source},
        "run": {"waveform": row.receiver == "waveform"},
    }
    channel = CHANNELS[row.channel](row, link)
    return scenario | ({"channel": channel} if channel else {})


def raised(table, step_db):
    """A [signal] or a source, with its level so much higher."""
    key, level = next(iter(table.items()))
    if isinstance(level, str):
        value, unit = level.split()
        return table | {key: f"{float(value) + step_db:.4f} {unit}"}
    return table | {key: round(float(level + step_db), 4)}
