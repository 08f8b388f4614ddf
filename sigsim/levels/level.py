"""What a stated level comes to."""

from dataclasses import dataclass

from sigsim.levels.calibration import Calibration

PER_DECADE = "dB a decade"


@dataclass(frozen=True)
class Line:
    """A line of a link budget: a level or a result in its own unit, or a step in dB."""

    name: str
    value: float | None
    unit: str = "dB"


@dataclass(frozen=True)
class Level:
    """A source's level, however it was stated. With a placement it is one emitter's at the protection distance."""

    scale: float
    """Factor on the power of the model's samples."""
    calibration: Calibration
    nominal_db: float = 0.0
    """The stated level over the signal's, as the limit model counts it: a reading is taken to the link's bandwidth."""
    lines: tuple[Line, ...] = ()
    """The steps from an absolute level to the power in the channel."""
    notes: tuple[str, ...] = ()
    limit: float | None = None
    """For a source at a named limit, the line that binds, as a `Quantity`."""

    @property
    def power(self) -> float:
        """Mean power at the decision point, over the signal's."""
        return self.scale * self.calibration.power


@dataclass(frozen=True)
class SignalLevel:
    """The signal against the receiver's own noise."""

    receiver_noise: float
    """Power at the decision point, over the signal's."""
    dbm: float | None = None
    """The signal at the receiver's input, where the scenario has absolute levels."""
    sections: tuple[tuple[str, tuple[Line, ...]], ...] = ()
    """The budget of both, by heading."""
    notes: tuple[str, ...] = ()
