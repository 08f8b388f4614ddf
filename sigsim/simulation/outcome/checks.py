"""Comparisons of what was counted with what theory allows.

A check fails only beyond about four standard errors, so that a long sweep does not fail by chance.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sigsim.simulation.counting.counts import Tally

CONFIDENCE = 1 - 1e-4
_LEAST_PLACEMENTS = 20


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Literal["pass", "fail", "inconclusive"]
    detail: str


def worst_verdicts(checks: list[Check]) -> dict[str, str]:
    """By name, as several sources can each have a check of one name."""
    ordered = sorted(
        checks, key=lambda check: (check.name, ("pass", "inconclusive", "fail").index(check.verdict))
    )
    return {check.name: check.verdict for check in ordered}


def apd_bound(
    ber: float, ser: float | None, apd: float, bits_per_symbol: int, *, applies: bool = True
) -> Check:
    """BER ≤ SER ≤ APD(h). It holds decision by decision, so there is no sampling error to allow for."""
    figures = f"BER {ber:.3g}, {'' if ser is None else f'SER {ser:.3g}, '}APD(h) {apd:.3g}."
    ser = ber if ser is None else ser
    if not applies:
        return Check(
            "apd-bound", "inconclusive", f"{figures} It holds only for a linear receiver without echoes."
        )
    if not ber <= ser * (1 + 1e-12) or not ser <= apd * (1 + 1e-12) + 1e-30:
        return Check("apd-bound", "fail", f"{figures} They must rise in that order.")
    if not apd:
        return Check("apd-bound", "inconclusive", "The noise never reached h, and there were no errors.")
    ratio = ber / (apd / bits_per_symbol)
    return Check(
        "apd-bound", "pass", f"{figures} BER is {ratio:.2g} times the estimate APD(h)/k, which is no bound."
    )


def closed_form(ber: float, low: float, high: float, theory: float) -> Check:
    """`low` and `high` bound the counted BER with `CONFIDENCE`."""
    figures = f"Found {ber:.4g}, exact {theory:.4g}."
    if not low <= theory <= high:
        return Check("closed-form", "fail", f"{figures} The count allows only {low:.3g} to {high:.3g}.")
    if high > 10 * low:
        return Check("closed-form", "inconclusive", f"{figures} Too few errors to compare.")
    return Check("closed-form", "pass", figures)


def audio_closed_form(snr_db: float, low_db: float, high_db: float, theory_db: float, holds: bool) -> Check:
    """The ends bound the measured SNR with `CONFIDENCE`."""
    figures = f"Found {snr_db:.2f} dB, and m²·C/N is {theory_db:.2f} dB."
    if not holds:
        return Check("closed-form", "inconclusive", f"{figures} That holds only well above the threshold.")
    return Check("closed-form", "pass" if low_db - 0.1 <= theory_db <= high_db + 0.1 else "fail", figures)


def steady_carrier(ber: float, approximation: float, surplus: Tally, one_error: float) -> Check:
    """`surplus` pairs the two, unit by unit. `one_error` is the BER that a single error makes."""
    figures = (
        f"Counted {ber:.4g}, approximation {approximation:.4g}. It takes the interference at each decision "
        "as a carrier of that amplitude, and holds where the carrier's phase is uniform."
    )
    deviation = math.sqrt(max(surplus.variance / surplus.size**2, approximation * one_error))
    reach = -float(special.stdtrit(max(surplus.freedom, 1.0), (1 - CONFIDENCE) / 2))
    tolerance = reach * deviation + 8 * one_error + 0.02 * approximation  # the last is the table's accuracy
    if abs(ber - approximation) > tolerance:
        return Check("steady-carrier", "fail", figures)
    if tolerance > approximation:
        return Check("steady-carrier", "inconclusive", f"{figures} Too few errors to compare.")
    return Check("steady-carrier", "pass", figures)


def placement_power(
    source: str, powers_db: NDArray, theory: tuple[float, float], measuring_db: float, model_db: float
) -> Check:
    """The measured powers' mean and deviation against the exact law's.

    `measuring_db` is at most the error of each power, and `model_db` that of the reference emitter's.
    """
    name, count, (mean, deviation) = "placement-power", powers_db.size, theory
    if count < _LEAST_PLACEMENTS:
        return Check(
            name, "inconclusive", f"{source}: needs {_LEAST_PLACEMENTS} placements that hold an emitter."
        )
    found = np.array([powers_db.mean(), powers_db.std(ddof=1)])
    figures = f"{source}: measured {found[0]:.2f} ± {found[1]:.2f} dB, exact {mean:.2f} ± {deviation:.2f} dB."
    # A sparse field's kurtosis in dB is 5.4, and a small sample tends to show less.
    kurtosis = max(float(np.mean((powers_db - found[0]) ** 4)) / max(found[1], 1e-9) ** 4, 6.0)
    sampling = 4 * deviation / math.sqrt(count) * np.array([1, math.sqrt(kurtosis - 1) / 2])
    excess = np.abs(found - theory) - sampling - 0.1 - 4 * model_db
    if (excess <= 0).all():
        return Check(name, "pass", figures)
    bias = measuring_db**2 / 4 + 4 * measuring_db / math.sqrt(count)
    if (excess <= [bias, math.hypot(deviation, 1.5 * measuring_db) - deviation]).all():
        return Check(
            name, "inconclusive", f"{figures} Each placement is too short to measure; raise its bits."
        )
    return Check(name, "fail", figures)
