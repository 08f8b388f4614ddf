"""The channels of the standards, by name. Their tables are second-hand: docs/models/channels.md has the sources."""

import math

from links.channels.multipath import Channel

# fmt: off
# 3GPP TR 38.901, tables 7.7.2-1 to 5: delays over the rms delay spread, and powers in dB.
_SCALED = {
    "tdl-a": (
        (0, 0.3819, 0.4025, 0.5868, 0.461, 0.5375, 0.6708, 0.575, 0.7618, 1.5375, 1.8978, 2.2242, 2.1718,
         2.4942, 2.5119, 3.0582, 4.081, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586),
        (-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2, -10.8, -11.3,
         -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7),
    ),
    "tdl-b": (
        (0, 0.1072, 0.2155, 0.2095, 0.287, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.57, 0.5283, 1.1021,
         1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279, 4.7834),
        (0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5, -1.9, -7.6, -12.2,
         -9.8, -11.4, -14.9, -9.2, -11.3),
    ),
    "tdl-c": (
        (0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656, 0.6584, 0.7935, 0.8213, 0.9336, 1.2285,
         1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523),
        (-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8, -8.7, -13.2,
         -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8),
    ),
    "tdl-d": (
        (0, 0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525),
        (-0.2, -13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7),
    ),
    "tdl-e": (
        (0, 0, 0.5133, 0.544, 0.563, 0.544, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524, 12.0034,
         20.6519),
        (-0.03, -22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2, -29.8,
         -29.2),
    ),
}
# 3GPP TS 38.101-4, annex B.2: delays in ns, and powers in dB.
_SIMPLIFIED = {
    "tdla30": (
        (0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
        (-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11, -16.2, -16.6, -26.2),
    ),
    "tdlb100": (
        (0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480),
        (0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1),
    ),
    "tdlc300": (
        (0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
        (-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16),
    ),
}
# ETSI EN 300 744, table B.1: amplitudes, delays in µs, and phase lags in radians.
_TELEVISION = (
    (0.057662, 0.176809, 0.407163, 0.303585, 0.258782, 0.061831, 0.15034, 0.051534, 0.185074, 0.400967,
     0.295723, 0.350825, 0.262909, 0.225894, 0.170996, 0.149723, 0.24014, 0.116587, 0.221155, 0.25973),
    (1.003019, 5.422091, 0.51865, 2.751772, 0.602895, 1.016585, 0.143556, 0.153832, 3.324866, 1.93557,
     0.429948, 3.228872, 0.848831, 0.073883, 0.203952, 0.194207, 0.92445, 1.38132, 0.640512, 1.368671),
    (4.855121, 3.419109, 5.86447, 2.215894, 3.758058, 5.430202, 3.952093, 1.093586, 5.775198, 0.154459,
     5.928383, 3.053023, 0.628578, 2.128544, 1.099463, 3.462951, 3.664773, 2.833799, 3.33429, 0.393889),
)
# fmt: on
_IN_SIGHT = ("tdl-d", "tdl-e")  # their first entry is the steady part of the second
_DIRECT_SHIFT = 0.7
_F1_FACTOR = 10.0  # the direct ray's power over that of all echoes

PROFILES = (*_SCALED, *_SIMPLIFIED, "dvb-f1", "dvb-p1")


def channel_profile(profile: str, delay_spread: float | None = None, doppler: float | None = None) -> Channel:
    """One of `PROFILES`. TDL-A to E need their rms `delay_spread` (s). DVB-T's two are fixed, and take no `doppler`.

    Formula: a `Channel` with the table's taps. For TDL-A to E, a delay is the table's times `delay_spread`.

    Source: 3GPP TR 38.901, tables 7.7.2-1 to 5; TS 38.101-4, annex B.2; ETSI EN 300 744, table B.1. All are
    second-hand.

    >>> max(channel_profile("tdla30").delays)
    2.9e-07
    """
    if profile not in PROFILES:
        raise ValueError(f"profile must be one of {', '.join(PROFILES)}, not {profile!r}")
    if (delay_spread is None) == (profile in _SCALED):
        raise ValueError(f"delay_spread must be given for {', '.join(_SCALED)}, and for no other profile")
    if profile.startswith("dvb"):
        return _television(profile == "dvb-f1", doppler)
    delays, gains = (_SCALED | _SIMPLIFIED)[profile]
    seconds = tuple(delay / 1e9 if delay_spread is None else delay * delay_spread for delay in delays)
    if profile not in _IN_SIGHT:
        return Channel(seconds, tuple(map(float, gains)), doppler=doppler)
    steady, scattered = (10 ** (gain / 10) for gain in gains[:2])
    joined = (10 * math.log10(steady + scattered), *map(float, gains[2:]))
    return Channel(seconds[1:], joined, rice=steady / scattered, doppler=doppler, direct_shift=_DIRECT_SHIFT)


def _television(with_direct_ray: bool, doppler: float | None) -> Channel:
    paths = list(zip(*_TELEVISION, strict=True))
    if with_direct_ray:
        paths.insert(0, (math.sqrt(_F1_FACTOR) * math.hypot(*_TELEVISION[0]), 0.0, 0.0))
    return Channel(
        tuple(delay / 1e6 for _, delay, _ in paths),
        tuple(20 * math.log10(amplitude) for amplitude, _, _ in paths),
        fading=False,
        phases=tuple(-lag for _, _, lag in paths),
        doppler=doppler or None,
    )
