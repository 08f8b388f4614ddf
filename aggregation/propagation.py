"""Fields against distance.

Each model is called with distances in metres, and returns the rms field in dB(V/m) of a source that
radiates 1 W EIRP. So any of them can be a `Field`'s `propagation`. `cautions` says where the distances
between two given ones leave the model's range.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

SPEED_OF_LIGHT = 299_792_458.0
_ONE_WATT_DB = 10 * math.log10(30)  # at 1 m in free space
Kind = Literal["electric", "magnetic"]


@runtime_checkable
class Propagation(Protocol):
    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]: ...

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        """Where the distances between these two (m) leave the model's range."""


def _field_db(over_distance: NDArray) -> NDArray[np.float64]:
    return _ONE_WATT_DB + 20 * np.log10(np.maximum(np.abs(over_distance), 1e-25))


@dataclass(frozen=True)
class _AtFrequency:
    frequency: float

    def __post_init__(self) -> None:
        if not 0 < self.frequency < math.inf:
            raise ValueError("frequency must be above 0")

    @property
    def wavelength(self) -> float:
        """In metres."""
        return SPEED_OF_LIGHT / self.frequency


def near_field_caution(name: str, frequency: float | None, nearest: float) -> list[str]:
    if not frequency or nearest >= (edge := SPEED_OF_LIGHT / frequency / math.pi):
        return []
    return [f"{name} holds in the far field, beyond about {edge:.3g} m, and is used at {nearest:.3g} m."]


@dataclass(frozen=True)
class PowerLaw:
    """Free space up to `reference` (m), and from there a field that falls as distance^−`coefficient`.

    Formula: E = √30/r · max(r/reference, 1)^(1 − coefficient), for 1 W EIRP.

    Source: Sugiura, "Use of Electromagnetic Energy and Resultant Noises", section 2.4, for free space. The
    coefficient is the x of `Field`.

    >>> round(float(PowerLaw()(10.0)) - 30 + 120, 2)  # 1 mW, in dBµV/m
    84.77
    """

    coefficient: float = 1.0
    reference: float = 1.0
    frequency: float | None = None
    """Serves only the caution about the near field."""

    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]:
        r = np.asarray(distance, float)
        return _field_db(1 / r) - 20 * (self.coefficient - 1) * np.log10(np.maximum(r / self.reference, 1))

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        return near_field_caution("A power law", self.frequency, nearest)


@dataclass(frozen=True)
class SmallDipole(_AtFrequency):
    """Broadside to a small electric or magnetic dipole, near and far. A magnetic `field` is given as 120π·H.

    Formula: E = √30·|1 + u + u²|/r for 1 W EIRP, with u = λ/(2πj·r). The other kind of field than the
    source's has no u².

    Source: Sugiura, "Use of Electromagnetic Energy and Resultant Noises", equations 1 to 3.

    >>> near, far = SmallDipole(100e3, "magnetic", "magnetic")([1.0, 10.0])
    >>> round(float(near - far))  # dB a decade
    60
    """

    source: Kind = "electric"
    field: Kind = "electric"

    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]:
        r = np.asarray(distance, float)
        near = self.wavelength / (2j * np.pi * r)
        return _field_db((1 + near + near**2 * (self.source == self.field)) / r)

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        return [f"A small dipole must be far smaller than the distance, here {nearest:.3g} m."] * (
            nearest < 1
        )


@dataclass(frozen=True)
class LongLine:
    """Beside an endless line the field falls as 1/distance. It has no EIRP, so only ratios count.

    Formula: E is in proportion to 1/r. `line_field` gives its size.

    Source: Sugiura, "Use of Electromagnetic Energy and Resultant Noises", equation 4.

    >>> round(float(LongLine()(1.0) - LongLine()(10.0)))
    20
    """

    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]:
        return _field_db(1 / np.asarray(distance, float))

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        return [f"A long line must be far longer than the distance, here {farthest:g} m."] * (farthest > 30)


def line_field(current_a: float, distance: float) -> float:
    """The equivalent field, 120π·H in V/m, at a distance (m) from a long line.

    Formula: E = 60·I/r.

    Source: Sugiura, "Use of Electromagnetic Energy and Resultant Noises", equation 4.

    >>> line_field(0.5, 10.0)
    3.0
    """
    return 60 * current_a / distance


@dataclass(frozen=True)
class HalfWaveDipole(_AtFrequency):
    """The electric field broadside to a thin half-wave dipole, which comes as if from its two ends.

    Formula: E = √30/√(r² + (λ/4)²), for 1 W EIRP.

    Source: the textbook field of a sinusoidal current. Compare the study of close-proximity fields in EMCC
    Report 39 (2024).

    >>> round(float(HalfWaveDipole(300e6)(0.25)), 1)  # dB(V/m), 3 dB below the far field's law
    23.8
    """

    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]:
        return _field_db(1 / np.hypot(np.asarray(distance, float), self.wavelength / 4))

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        return ["A half-wave dipole's feed and thickness matter within λ/20 of it."] * (
            nearest < self.wavelength / 20
        )


@dataclass(frozen=True)
class Ground(_AtFrequency):
    """The direct and the reflected wave between short dipoles over flat ground, metal by default.

    Distances are along the ground. `conductivity` is in S/m.

    Formula: E = √30·|1/r₁ + Γ·exp(−2πj·(r₂ − r₁)/λ)/r₂| for 1 W, with the two paths r₁ and r₂ and Fresnel's
    Γ. With vertical polarisation, each wave is also weighted by the squared cosine of its elevation.

    Source: the two-ray model. For its far field, Sugiura, "Use of Electromagnetic Energy and Resultant
    Noises", section 3.1.

    >>> near, far = Ground(100e6)([1e3, 1e4])
    >>> round(float(near - far))  # dB a decade
    40
    """

    source_height: float = 1.0
    receiver_height: float = 1.5
    polarisation: Literal["horizontal", "vertical"] = "horizontal"
    permittivity: float = 1.0
    conductivity: float = math.inf

    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]:
        along, rise = np.asarray(distance, float), self.source_height + self.receiver_height
        direct, bounced = np.hypot(along, self.receiver_height - self.source_height), np.hypot(along, rise)
        vertical = self.polarisation == "vertical"
        reflection: NDArray | float = 1.0 if vertical else -1.0
        if self.conductivity < math.inf:
            permittivity = self.permittivity - 60j * self.conductivity * self.wavelength
            sine, root = (
                rise / bounced * (permittivity if vertical else 1),
                np.sqrt(permittivity - (along / bounced) ** 2),
            )
            reflection = (sine - root) / (sine + root)
        detour = 4 * self.source_height * self.receiver_height / (direct + bounced)
        straight, echo = ((along / r) ** (2 * vertical) / r for r in (direct, bounced))
        return _field_db(straight + reflection * echo * np.exp(-2j * np.pi * detour / self.wavelength))

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        found = near_field_caution("The ground-reflection model", self.frequency, nearest)
        horizon = 4120 * (math.sqrt(self.source_height) + math.sqrt(self.receiver_height))
        if farthest > horizon:
            found.append(f"The ground is taken as flat, but the horizon lies at {horizon / 1e3:.3g} km.")
        low = self.source_height + self.receiver_height < self.wavelength
        if low and self.polarisation == "vertical" and self.conductivity < math.inf:
            found.append("The surface wave is left out, and so near the ground it would add to the field.")
        return found


@dataclass(frozen=True)
class LossTable(_AtFrequency):
    """Loss between isotropic antennas at rising distances, joined by straight lines in log distance.

    Beyond either end, it goes on as in free space.

    Formula: E = 10·log₁₀(30) + 20·log₁₀(4π/λ) − L(r) in dB(V/m), for 1 W EIRP and the loss L.

    Source: the table itself, and the textbook definition of path loss.

    >>> table = LossTable(100e6, distances=(10.0, 1000.0), losses_db=(40.0, 100.0))
    >>> round(float(table(10.0) - table(100.0)))
    30
    """

    distances: tuple[float, ...] = ()
    losses_db: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 2 <= len(self.distances) == len(self.losses_db) or (np.diff([0, *self.distances]) <= 0).any():
            raise ValueError("a loss table needs two or more rising distances above 0, each with a loss")

    def __call__(self, distance: ArrayLike) -> NDArray[np.float64]:
        logs, known = np.log10(np.asarray(distance, float)), np.log10(self.distances)
        loss_db = np.interp(logs, known, self.losses_db) + 20 * (logs - np.clip(logs, known[0], known[-1]))
        return _ONE_WATT_DB + 20 * math.log10(4 * math.pi / self.wavelength) - loss_db

    def cautions(self, nearest: float, farthest: float) -> list[str]:
        first, last = self.distances[0], self.distances[-1]
        outside = nearest < first or farthest > last
        return [
            f"The loss table spans {first:g} to {last:g} m, and goes on beyond that as in free space."
        ] * outside
