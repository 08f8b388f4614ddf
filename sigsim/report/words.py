"""A scenario's keys as a reader would say them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sigsim.scenario.settings import COUNTED, RATIOS
from sigsim.units import quantity

_WORDS = {
    "ebn0": "Eb/N0",
    "esn0": "Es/N0",
    "cnr": "C/N",
    "blank": "blanking level",
    "clip": "clipping level",
    "gamma": "Gaussian ratio Γ",
    "index": "impulsive index A",
    "k_factor": "Rice factor",
    "loss_std": "deviation of the loss",
    "max_bits": "most bits",
    "min_errors": "fewest errors",
    "over_limit": "level over the limit",
    "on_probability": "chance of being on",
    "level_in": "basis of the level",
    "measured_at": "measuring frequency",
    "packet_bytes": "packet length in bytes",
    "preset": "standard",
    "rolloff": "roll-off",
    "doppler": "Doppler shift",
    "emitters": "number of emitters",
    "metric": "soft metric",
    "path": "file",
    "std": "deviation",
    **RATIOS,
    **COUNTED,
}
_CAPITALS = ("aclr", "adc", "agc", "dmrs", "fft", "mcs", "sir")
_NEED_A_TABLE = [
    "power",
    "field_strength",
    "frequency",
    "distance",
    "antenna_gain",
    "propagation",
    "kind",
    "profile",
    "building",
    "wall_loss",
    "height",
    "building_probability",
    "elevation",
    "probability",
    "method",
    "precision",
    "speed",
    "format",
    "ber",
    "per",
    "audio_snr",
    "weighted_snr",
    "c_over_i",
    "i_over_n",
    "c_over_n_plus_i",
]
_INNER = ("placement", "spread", "link", "propagation", "floors", "clusters", "building")
_STANDARDS = {"dvb-t": "DVB-T", "isdb-t": "ISDB-T", "nr": "5G NR", "dab+": "DAB+", "am": "AM", "lora": "LoRa"}


def _word(step: str) -> str:
    return _WORDS.get(step) or " ".join(own.upper() if own in _CAPITALS else own for own in step.split("_"))


def phrase(key: str, *, full: bool = False) -> str:
    """Within a sentence. A source's name stays as its user wrote it.

    >>> phrase("noise.ovens.sir"), phrase("noise.led_lamps.placement.spread.frequency"), phrase("signal.power")
    ('SIR of ovens', 'frequency spread of led_lamps', 'signal power')
    """
    head, *rest = key.split(".")
    if head != "noise" or not rest:
        needs_head = full or not rest or rest[-1] in _NEED_A_TABLE
        return " ".join(map(_word, [head] * needs_head + rest))
    end = next((n for n in range(1, len(rest)) if rest[n] in _INNER), max(len(rest) - 1, 1))
    name, steps = ".".join(rest[:end]), [step for step in rest[end:] if full or step != "placement"]
    if steps[:1] == ["spread"]:
        steps.reverse()
    return f"{' '.join(map(_word, steps))} of {name}" if steps else f"source {name}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def phrases(keys: Iterable[str]) -> dict[str, str]:
    """Longer where the short ones would not tell them apart."""
    short = {key: phrase(key) for key in keys}
    taken = list(short.values())
    return {key: phrase(key, full=taken.count(own) > 1) for key, own in short.items()}


def headings(keys: Iterable[str]) -> list[str]:
    return [capital(own) for own in phrases(keys).values()]


def with_unit(key: str, unit: str) -> str:
    return capital(phrase(key)) + f" ({unit})" * bool(unit)


def settings_text(labels: Mapping[str, Any], units: Mapping[str, str]) -> str:
    """
    >>> settings_text({"case": "near", "signal.ebn0": 4.0}, {"signal.ebn0": "dB"})
    'case = near, Eb/N0 = 4 dB'
    """
    names = phrases(units.keys() | labels.keys())
    return ", ".join(f"{names[key]} = {quantity(value, units.get(key, ''))}" for key, value in labels.items())


def service_text(service: str) -> str:
    """A limit line's name for a service, which holds the keys that were swept."""
    return re.sub(
        r"(^|, )((?:link|signal|noise|receiver|channel|target|run)\.[^=,]+) = ",
        lambda own: f"{own[1]}{phrase(own[2])} = ",
        service,
    )


def listed(items: Iterable[str], most: int = 5) -> str:
    own = list(dict.fromkeys(items))
    own[most:] = [f"{len(own) - most} more"] * (len(own) > most)
    return " and ".join(filter(None, [", ".join(own[:-1]), *own[-1:]]))


def stated(found: Any, point: Any) -> dict[str, Any]:
    """Every input of a point of a run or a solution."""
    return found.inputs | point.inputs | point.parameters


def links_text(found: Any) -> str:
    def of(inputs: dict[str, Any]) -> str:
        if preset := inputs.get("link.preset"):
            return _STANDARDS.get(preset, preset)
        name = str(inputs.get("link.modulation", "")).upper().replace("QAM", "-QAM")
        name = name.replace("PSK", "-PSK") if name[:1].isdigit() else name
        return name + " on OFDM" * (inputs.get("link.kind") == "ofdm") if name else "the link"

    return listed(of(stated(found, point)) for point in found.points)


def noise_text(found: Any) -> str:
    """As in "beside ovens and lamps"."""
    keys = (key for point in found.points for key in stated(found, point))
    names = [key[6:-5] for key in keys if key.startswith("noise.") and key.endswith(".kind")]
    names = [name for name in names if name.rpartition(".")[2] not in _INNER or "." not in name]
    return (
        f"beside {listed(names)}"
        if names
        else "in the receiver's own noise"
        if found.inputs
        else "in its noise"
    )
