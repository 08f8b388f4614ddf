"""The sources that are made from their keys alone."""

from sigsim.noise import alpha_stable, carrier, class_a, clock, converter, gaussian, mixtures, oven, pulses
from sigsim.noise.source import Model

SOURCES: dict[str, type[Model]] = {
    "gaussian": gaussian.Gaussian,
    "class-a": class_a.ClassA,
    "bernoulli-gaussian": mixtures.BernoulliGaussian,
    "markov-middleton": mixtures.MarkovMiddleton,
    "alpha-stable": alpha_stable.AlphaStable,
    "oven": oven.Oven,
    "clock": clock.Clock,
    "carrier": carrier.Carrier,
    "pulses": pulses.Pulses,
    "converter": converter.Converter,
}
"""By the name that a scenario gives as `kind`. The class's declared keys are the kind's."""
