"""Systematic terms that take a limit from the victim's conditions to those of the test."""

import math

from aggregation.limit_model import Term

SLOPES = {"noise": 10.0, "impulsive": 20.0, "narrowband": 0.0}
"""How a reading grows with the bandwidth, in dB a decade."""


def distance_term(protection_distance: float, measuring_distance: float, coefficient: float = 1.0) -> Term:
    """For a test at another distance (m), on a site where the field falls as distance^−coefficient.

    Formula: 20·coefficient·log₁₀(protection distance/measuring distance).

    Source: the power law of `Field`.

    >>> round(distance_term(10, 3).value_db, 2)
    10.46
    """
    if min(protection_distance, measuring_distance, coefficient) <= 0:
        raise ValueError("distances and their coefficient must be above 0")
    value_db = 20 * coefficient * math.log10(protection_distance / measuring_distance)
    return Term(f"Measured at {measuring_distance:g} m, not {protection_distance:g} m", value_db)


def bandwidth_term(signal_bandwidth: float, measuring_bandwidth: float, spectrum: str = "noise") -> Term:
    """For a test in another bandwidth (Hz) than the victim's. `spectrum` is a key of `SLOPES`.

    Formula: s·log₁₀(measuring bandwidth/signal bandwidth), where s is 10 for noise, 20 for impulses and 0 for
    a narrow line.

    Source: the textbook laws of those three spectra.

    >>> round(bandwidth_term(1.2e6, 120e3).value_db, 1)
    -10.0
    """
    if min(signal_bandwidth, measuring_bandwidth) <= 0 or spectrum not in SLOPES:
        raise ValueError(f"bandwidths must be above 0, and the spectrum one of {', '.join(SLOPES)}")
    name = f"Measured in {measuring_bandwidth / 1e3:g} kHz, not {signal_bandwidth / 1e3:g} kHz ({spectrum})"
    return Term(name, SLOPES[spectrum] * math.log10(measuring_bandwidth / signal_bandwidth))


def polarisation_term(loss_db: float) -> Term:
    """For a victim whose antenna takes so much less of the field than the test's polarisation does.

    Formula: the limit rises by `loss_db`.

    Source: the textbook definition of a polarisation loss, whose value is yours.

    >>> polarisation_term(3.0).value_db
    3.0
    """
    return Term("Polarisation loss", loss_db)


def conducted_term(coupling_db: float) -> Term:
    """From a field (dBµV/m) to a terminal voltage (dBµV): the voltage over the field that it causes.

    Formula: the limit in dBµV is that in dBµV/m plus `coupling_db`.

    Source: the textbook definition of a coupling factor, whose value is yours.

    >>> conducted_term(30.0).value_db
    30.0
    """
    return Term("Radiated to conducted", coupling_db)
