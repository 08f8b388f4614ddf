"""Short ways to state a scenario and to judge a count."""

import math

import sigsim

QPSK = {"modulation": "qpsk", "symbol_rate": "1 MHz", "rolloff": 0.25, "frequency": "2450 MHz"}
OFDM = {"kind": "ofdm", "modulation": "16qam", "fft_size": 64, "subcarriers": 52, "frequency": "2450 MHz"}
OVEN = {"kind": "oven", "frequency": "2428 MHz", "deviation": "30 MHz", "threshold": 0.4}
LAMP = {"kind": "class-a", "index": 0.01, "gamma": 0.1}


def tables(link, ebn0=None, bits=1e6, seed=1, run=None, **sources):
    """A scenario that runs for exactly so many bits."""
    scenario = {"seed": seed, "link": link, "noise": sources}
    scenario["run"] = {"min_errors": 1e15, "max_bits": bits} | (run or {})
    return scenario if ebn0 is None else scenario | {"signal": {"ebn0": ebn0}}


def simulate(*arguments, **keywords):
    results = sigsim.run(tables(*arguments, **keywords), view=False)
    assert not results.failed, results.points[0].checks
    return results.points[0]


def error_of(point):
    """The standard error that a point's interval implies."""
    return (point.ber_high - point.ber_low) / 3.92


def assert_agree(point, expected, other_error=0.0, resolution=0.05):
    """Within four standard errors, which must themselves be small enough to mean something."""
    error = math.hypot(error_of(point), other_error)
    assert error < resolution * expected
    assert abs(point.ber - expected) < 4 * error
