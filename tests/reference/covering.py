"""The covering set: every pair of values from two dimensions is in some row, unless no row may hold it."""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from tests.reference import scenarios
from tests.reference.scenarios import Row

DIMENSIONS = {
    "link": tuple(scenarios.LINKS),
    "source": tuple(scenarios.SOURCES),
    "level": tuple(scenarios.LEVELS),
    "signal": tuple(scenarios.SIGNALS),
    "placement": tuple(scenarios.PLACEMENTS),
    "channel": tuple(scenarios.CHANNELS),
    "receiver": tuple(scenarios.RECEIVERS),
}


class Never(NamedTuple):
    """No row has one of these values in each of these dimensions."""

    why: str
    values: dict


def _never(why, **values):
    return Never(why, {name: set(own) for name, own in values.items()})


def _but(dimension, *values):
    return set(DIMENSIONS[dimension]) - set(values)


_ONE_CARRIER = ("psk", "qam", "coded", "802.11b")
_PRESETS = ("802.11a", "802.11b", "802.11ax", "nr", "dvb-t", "isdb-t", "802.15.4", "lora", "am", "dab+")
_DIRECT = ("802.15.4", "lora", "am", "dab+")
_ECHOES = ("echoes", "fading-echoes")
_READINGS = ("reading", "limit", "two-lines")
_PLACED = _but("placement", "unplaced")
_OVENS = ("oven", "inverter")
_MIXTURES = ("gaussian", "ambient", "class-a", "bernoulli", "markov")
_CLASS_A = ("class-a", "bursts")

NEVER = (
    # The product refuses these.
    _never("Ambient noise has its own level", source=["ambient"], level=_but("level", "gain", "factor")),
    _never("Ambient noise has no emitters", source=["ambient"], placement=_PLACED),
    _never("Without a mean power there is no reading", source=["alpha-stable"], level=_READINGS),
    _never("Without a mean power there is no placement", source=["alpha-stable"], placement=_PLACED),
    _never("Only these follow the mains", placement=["mains"], source=_but("source", *_OVENS, "gated")),
    _never(
        "Only these have a key that can spread",
        placement=["spread"],
        source=_but(
            "source", *_CLASS_A, *_OVENS, "clock", "carrier", "pulses", "gated", "converter", "transmitter"
        ),
    ),
    _never(
        "A metric needs a code and a coherent receiver",
        receiver=["hard", "class-a", "subcarrier"],
        link=["psk", "qam", "ofdm", "802.11b", *_DIRECT],
    ),
    _never("This metric needs OFDM", receiver=["subcarrier"], link=["coded"]),
    _never(
        "On one carrier, this metric knows only mixtures",
        receiver=["class-a"],
        link=["coded"],
        source=_but("source", *_MIXTURES),
    ),
    _never("On one carrier, it knows no placement", receiver=["class-a"], link=["coded"], placement=_PLACED),
    _never(
        "Echoes on the waveform path need OFDM",
        receiver=["waveform", "blank", "clip"],
        link=_ONE_CARRIER,
        channel=_ECHOES,
    ),
    _never(
        "A fade lasts at least a frame, which is a preset's packet",
        channel=["short-fades"],
        link=_but("link", "psk", "qam", "ofdm", "coded", "coded-ofdm"),
    ),
    _never("Sound has no bits or symbols", link=["am"], signal=["esn0", "ebn0"]),
    _never(
        "Noise that is defined on the link's samples cannot be read in a wider band",
        link=["am"],
        source=["bernoulli", "markov", "apd"],
        level=_READINGS,
    ),
    # These mean nothing.
    _never("OFDM has no equaliser to choose", receiver=["zero-forcing"], link=_but("link", *_ONE_CARRIER)),
    _never(
        "Without echoes there is no equaliser", receiver=["zero-forcing"], channel=_but("channel", *_ECHOES)
    ),
    _never(
        "Near a multiple of the mains, a gated train's reading depends on how long it is watched",
        source=["gated"],
        placement=["spread"],
        level=_READINGS,
    ),
    # A closed form stands in for these pairs, in tests/sigsim/simulation/test_radio_victims.py.
    _never("Hundreds of fades of half a second each", link=["dab+"], channel=["rayleigh", "fading-echoes"]),
    # These would take too long, and cost no pair.
    _never(
        "The noise that is heard has no mean unless its peaks are cut",
        link=["am"],
        source=["alpha-stable"],
        receiver=["plain", "waveform"],
    ),
    _never(
        "The deepest fades hold most of the noise that is heard, and only steady noise lets that settle",
        link=["am"],
        channel=["rayleigh", "fading-echoes"],
        source=_but("source", "gaussian", "ambient", "spectrum"),
    ),
    _never("Half a second for each fade and placement", link=["dab+"], channel=["rice"], placement=_PLACED),
    _never(
        "Packets, each with one fade, scatter too much to be placed as well",
        link=_but("link", "psk", "qam", "ofdm"),
        channel=["rayleigh", "fading-echoes"],
        placement=_PLACED,
    ),
    _never(
        "Long frames need many placements where their number of emitters or their spectrum varies",
        link=["dvb-t", "isdb-t", "dab+"],
        placement=["spread", "default-law"],
        source=[*_OVENS, "clock", "recording"],
    ),
    _never(
        "Carriers of one frequency add as one phasor, so a placement's power shows only over many frames",
        source=["carrier"],
        placement=["ring", "default-law"],
        link=_PRESETS,
    ),
    _never("So do ovens that are alike and in step", source=["oven"], placement=["mains"], link=_PRESETS),
    _never("A dwell for each part of the spread", source=_CLASS_A, placement=["spread"], level=_READINGS),
    _never(
        "Fifty mains cycles for each emitter", source=["gated"], placement=["spread"], receiver=["subcarrier"]
    ),
)


def is_allowed(values):
    """Whether no rule forbids these values, by dimension. Some dimensions may be missing."""
    return not any(all(values.get(name) in own for name, own in rule.values.items()) for rule in NEVER)


@cache
def _can_complete(items):
    values = dict(items)
    if not is_allowed(values):
        return False
    name = next((name for name in DIMENSIONS if name not in values), None)
    return name is None or any(_can_complete(items | {(name, value)}) for value in DIMENSIONS[name])


def pairs_of(row):
    return set(combinations(row._asdict().items(), 2))


def _generate():
    """Each row starts from the first pair that is left, and then takes the values that cover the most others.

    A tie goes to the value that is listed first, which is the cheaper one.
    """
    largest_first = sorted(DIMENSIONS, key=lambda name: -len(DIMENSIONS[name]))
    left = {}
    for first, second in combinations(largest_first, 2):
        for a, b in product(DIMENSIONS[first], DIMENSIONS[second]):
            if _can_complete(pair := frozenset({(first, a), (second, b)})):
                left[pair] = None
    rows = []
    while left:
        chosen = next(iter(left))
        for name in (name for name in largest_first if name not in dict(chosen)):
            options = [(name, value) for value in DIMENSIONS[name] if _can_complete(chosen | {(name, value)})]
            scores = [sum(frozenset({option, other}) in left for other in chosen) for option in options]
            chosen |= {options[scores.index(max(scores))]}
        for pair in combinations(chosen, 2):
            left.pop(frozenset(pair), None)
        rows.append(Row(**dict(chosen)))
    return tuple(rows)


ROWS = _generate()
COVERED_KINDS = {scenarios.source_table(row)["kind"] for row in ROWS}
COVERED_PRESETS = {scenarios.link_table(row).get("preset") for row in ROWS} - {None}
