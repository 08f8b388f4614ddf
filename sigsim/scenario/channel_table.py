"""The [channel] table, and whether a link can take it."""

import dataclasses
import math
from typing import Annotated, Any, NamedTuple, Self

from pydantic import model_validator

from links import Channel, Coded, channel_profile
from links.channels.profiles import PROFILES
from links.modems.link import AnyLink, Multicarrier, Piloted, guard_time
from links.modems.sampled import SampledLink
from sigsim import units
from sigsim.keys.tables import Decibels, KeyedError, Table, Time, one_of, within

_EQUALISER_SAMPLES = 1024
_MOST_TAPS = 256
# The most Doppler cycles in an OFDM symbol, in a single carrier's symbol, and in the block of its equaliser.
_PER_FFT, _PER_SYMBOL, _PER_BLOCK = 0.5, 0.1, 0.05


class FittedChannel(NamedTuple):
    channel: Channel
    fade_frames: int
    spreads: bool


class ChannelTable(Table):
    profile: Annotated[str, one_of(*PROFILES)] | None = None
    """A standard's taps, in place of `fading`, `k_factor`, `delays`, `gains` and `phases`."""
    delay_spread: Annotated[float, within(units.TIME, 1e-12, 1e-2)] | None = None
    """The rms value, for `tdl-a` to `tdl-e`."""
    fading: Annotated[str, one_of("none", "rayleigh", "rice")] | None = None
    """`none` makes the taps fixed. By default `rice` with `k_factor`, `none` with `phases`, and else `rayleigh`."""
    k_factor: Annotated[float, within(units.DECIBELS, -60, 50)] | None = None
    """Rice: the first tap's steady power over its scattered one."""
    delays: tuple[Time, ...] = (0.0,)
    """Of the taps; by default there is one. They need not be whole samples."""
    gains: tuple[Decibels, ...] | None = None
    """Of the taps; by default equal."""
    phases: tuple[Annotated[float, within(units.ANGLE, -3600, 3600)], ...] | None = None
    """Of fixed taps at the centre frequency. A tap is multiplied by exp(+jφ)."""
    coherence_time: Time | None = None
    """Without Doppler, how long a fade lasts. By default one frame, which is a packet or else a symbol."""
    doppler: Annotated[float, within(units.FREQUENCY, 0, 1e9)] | None = None
    """The greatest Doppler shift."""
    speed: Annotated[float, within(units.SPEED, 0, 1e5)] | None = None
    """Instead, the receiver's speed. It needs `link.frequency`."""

    def implied(self) -> dict[str, Any]:
        if self.profile:
            return {"delays": None}
        fading = "rice" if self.k_factor is not None else "rayleigh" if self.phases is None else "none"
        return {"fading": fading, "gains": (0.0,) * len(self.delays)}

    def build(self) -> Channel:
        """Without its Doppler shift, which may need the link's frequency."""
        if self.profile:
            return self._named(self.profile)
        self.only_with(False, "delay_spread", 'scales a profile. Add one, such as "tdl-a", or remove it.')
        fading = self.effective()["fading"]
        if (fading == "rice") != (self.k_factor is not None):
            raise KeyedError("k_factor", 'goes with fading = "rice". Give both, or neither.')
        gains = self.effective()["gains"]
        if len(gains) != len(self.delays) or not 0 < len(gains) <= _MOST_TAPS:
            raise KeyedError("gains", f"needs one value for each of the delays, 1 to {_MOST_TAPS}.")
        self.only_with(fading == "none", "phases", 'are for fixed taps. Remove them, or set fading = "none".')
        if self.phases is not None and len(self.phases) != len(self.delays):
            raise KeyedError("phases", f"needs one value for each of the delays, so {len(self.delays)}.")
        rice = 0.0 if self.k_factor is None else units.from_db(self.k_factor)
        delays = tuple(float(delay - min(self.delays)) for delay in self.delays)
        phases = tuple(map(math.radians, self.phases or ()))
        return Channel(delays, tuple(map(float, gains)), fading != "none", rice, phases=phases)

    def _named(self, profile: str) -> Channel:
        if "delays" in self.model_fields_set:
            raise KeyedError("delays", "the profile has its own taps. Remove one of the two.")
        self.only_with(False, "gains phases k_factor", "the profile has its own taps. Remove one of the two.")
        try:
            channel = channel_profile(profile, self.delay_spread and float(self.delay_spread))
        except ValueError:
            needed = f'is needed by {profile}. Add its rms value, as in delay_spread = "100 ns".'
            own = f"{profile} has delays of its own. Remove it, or use one of tdl-a to tdl-e."
            raise KeyedError("delay_spread", own if self.delay_spread else needed) from None
        fading = "none" if not channel.fading else "rice" if channel.rice else "rayleigh"
        self.only_with(self.fading == fading, "fading", f'that of {profile} is "{fading}". Remove it.')
        return channel

    @model_validator(mode="after")
    def _possible(self) -> Self:
        fades = self.build().fading
        self.only_with(self.doppler is None, "speed", "replaces doppler. Remove one.")
        if not fades and (self.doppler or self.speed):
            remedy = "moves only taps that fade, and these are fixed. Remove it, or use a fading channel."
            raise KeyedError(self._motion, remedy)
        still = self.doppler is None and self.speed is None
        self.only_with(still, "coherence_time", f"follows from {self._motion}. Remove one.")
        return self

    @property
    def _motion(self) -> str:
        return "doppler" if self.speed is None else "speed"

    def fitted(self, link: AnyLink, coded: Coded | None, frequency: float | None) -> FittedChannel:
        """Its complaints name the whole key."""
        channel, delays_key = self.build(), f"channel.{self._delays_key}"
        # A receiver without an equaliser takes its echoes as they come.
        spreads = max(channel.delays) > guard_time(link) * (1 + 1e-9) and not isinstance(link, SampledLink)
        frames = self._fade_frames(link, coded)
        if is_equalised := spreads and not isinstance(link, Multicarrier):
            least = max(_EQUALISER_SAMPLES if not coded else 0, 8 * max(channel.delays) * link.sample_rate)
            frames = max(frames, math.ceil(least / link.frame_samples))
        if max(channel.delays) * link.sample_rate > max(4096, link.frame_samples):
            raise KeyedError(delays_key, "the echoes may span 4096 samples, or one frame. Check their unit.")
        if channel.fading and (doppler := self._doppler(frequency)) is not None:
            self._check_doppler(doppler, link, frames if is_equalised else 0)
            channel = dataclasses.replace(channel, doppler=doppler)
        try:
            return FittedChannel(channel.normalised(link), frames, spreads)
        except ValueError:
            raise KeyedError(
                delays_key, "the echoes cancel the whole signal. Change a delay or a gain."
            ) from None

    @property
    def _delays_key(self) -> str:
        return "delay_spread" if self.delay_spread else "profile" if self.profile else "delays"

    def refuse_echoes(self, problem: str) -> KeyedError:
        return KeyedError(f"channel.{self._delays_key}", problem)

    def _fade_frames(self, link: AnyLink, coded: Coded | None) -> int:
        frames = coded.modem_frames if coded else 1
        if self.coherence_time is None:
            return frames
        unit = frames if isinstance(link, Piloted) else 1  # no receiver could follow a jump within its frame
        frame_time = unit * link.frame_samples / link.sample_rate
        if self.coherence_time < frame_time * 0.999:
            shortest = units.engineering(frame_time, "s")
            raise KeyedError(
                "channel.coherence_time",
                f"a fade lasts at least one frame of this link, {shortest}. For faster fading, give doppler.",
            )
        return unit * round(self.coherence_time / frame_time)

    def _doppler(self, frequency: float | None) -> float | None:
        if self.speed is None:
            return None if self.doppler is None else float(self.doppler)
        if not frequency:
            raise KeyedError(
                "link.frequency", "is needed to turn channel.speed into a Doppler shift. Add it."
            )
        return float(self.speed * frequency / units.SPEED_OF_LIGHT)

    def _check_doppler(self, doppler: float, link: AnyLink, equalised_frames: int) -> None:
        if equalised_frames:
            most = _PER_BLOCK * link.sample_rate / (equalised_frames * link.frame_samples)
            reason = "a single carrier's equaliser takes the echoes as still within its block"
        elif isinstance(link, Multicarrier):
            most, reason = (
                _PER_FFT * link.sample_rate / link.decision_samples,
                "that is half the subcarriers' spacing",
            )
        else:
            most, reason = _PER_SYMBOL * link.sample_rate / link.decision_samples, "a symbol has one gain"
        if doppler > most:
            found, limit = (units.engineering(float(f"{own:.3g}"), "Hz") for own in (doppler, most))
            raise KeyedError(
                f"channel.{self._motion}", f"a shift of {found} is too fast. Keep it below {limit}: {reason}."
            )
