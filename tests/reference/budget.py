"""From the levels that a scenario states to Es/N0 and SIR.

Absolute levels are text in dBm, dBµV/m or dBµA. All else is a bare number in its base unit.
"""

import numpy as np

from tests.reference.maths import Estimate, db, from_db

KT0_DBM = db(1.380649e-23 * 290) + 30
AMBIENT = {"city": (76.8, 27.7), "residential": (72.5, 27.7), "rural": (67.2, 27.7)}


def number(level):
    return float(str(level).split()[0])


def limit_lines(name, frequency):
    """The measuring distance, and by detector the field (dBµV/m)."""
    if name == "cispr32-b-radiated" and 30e6 <= frequency <= 1e9:
        return 10.0, {"quasi-peak": 30.0 if frequency <= 230e6 else 37.0}
    assert name == "fcc15-b-radiated" and frequency > 1e9
    return 3.0, {"average": 2 * db(500), "peak": 2 * db(5000)}


def _isotropic_db(frequency):
    """From dBµV/m to dBm: the power density E²/Z₀ over an aperture of λ²/4π."""
    return -120 + db((299_792_458 / frequency) ** 2 / (4 * np.pi) / 376.730) + 30


def _antenna_db(scenario):
    """From dBµV/m to dBm, before the cable."""
    receiver = scenario["receiver"]
    if "antenna_factor" in receiver:
        return -receiver["antenna_factor"] - 120 - db(50) + 30
    return _isotropic_db(scenario["link"]["frequency"]) + receiver.get("antenna_gain", 0)


def _arriving_dbm(table, scenario):
    """At the receiver's input, over free space."""
    if "power" in table:
        return number(table["power"])
    distance = table["placement"]["protection_distance"] if "placement" in table else table.get("distance")
    if "radiated_power" in table:
        field = db(30 * from_db(number(table["radiated_power"]) - 30) / distance**2) + 120
    elif "current" in table:
        field = number(table["current"]) + 2 * db(60 / distance)
    else:
        field = number(table["field_strength"])
        if "measuring_distance" in table:
            field += 2 * db(table["measuring_distance"] / distance)
    cable = scenario["receiver"].get("cable_loss", 0)
    return field - table.get("wall_loss", 0) + _antenna_db(scenario) - cable


def _thermal_dbm(scenario, modem):
    return KT0_DBM + db(modem.bandwidth) + scenario["receiver"]["noise_figure"]


def _ambient_dbm(table, scenario, modem):
    """The receiver's own noise already holds an antenna at 290 K. Only an antenna's loss counts as its gain."""
    frequency, receiver = scenario["link"]["frequency"], scenario["receiver"]
    c, d = AMBIENT[table["environment"]]
    gain = _antenna_db(scenario) - _isotropic_db(frequency)
    gain = gain if "antenna_factor" in receiver else min(gain, 0)
    excess = db(from_db(c - d * np.log10(frequency / 1e6)) - 1)
    return KT0_DBM + db(modem.bandwidth) + excess + gain - receiver.get("cable_loss", 0)


def esn0_db(scenario, link):
    """Of a cell, which for a link that spreads its symbols is a sample."""
    signal, modem = scenario["signal"], link.modem
    if "esn0" in signal:
        return signal["esn0"] - db(link.spreading)
    if "ebn0" in signal:
        return signal["ebn0"] + db(link.mapping.width * link.code.rate / link.spreading)
    if "cnr" in signal:
        return signal["cnr"] + db(modem.occupied / modem.bandwidth)
    return _arriving_dbm(signal, scenario) - _thermal_dbm(scenario, modem)


def sir_db(scenario, link, emitters):
    """Against one emitter. The error is that of a random source's reading."""
    (table,), modem = scenario["noise"].values(), link.modem
    if "sir" in table:
        return Estimate(table["sir"])
    signal_dbm = esn0_db(scenario, link) + _thermal_dbm(scenario, modem)
    if table["kind"] == "ambient":
        return Estimate(signal_dbm - _ambient_dbm(table, scenario, modem))

    # A waveform of 1 mW, times `scale`, has this power in a decision, in the signal's measure.
    in_channel = db(emitters.power.value * modem.bandwidth / modem.rate)
    if "limit" in table:
        distance, lines = limit_lines(table["limit"], scenario["link"]["frequency"])
        stated = {
            name: table | {"field_strength": field + table["over_limit"], "measuring_distance": distance}
            for name, field in lines.items()
        }
    elif "detector" in table:
        stated = {table["detector"]: table}
    else:
        emission = emitters.source.emission
        scale = _arriving_dbm(table, scenario) - (db(emission) if emission else in_channel)
        return Estimate(signal_dbm - scale - in_channel)
    readings = emitters.readings(tuple(stated))
    scale, error = min(
        (_arriving_dbm(stated[name], scenario) - reading, error)
        for name, (reading, error) in readings.items()
    )
    return Estimate(signal_dbm - scale - in_channel, error)
