"""Time-domain simulation of radio links among real kinds of noise.

The names below, with those that `links` and `aggregation` export, are the public interface. They are
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sigsim.analysis import analyse as analyse
    from sigsim.errors import InputError as InputError
    from sigsim.files import Recording as Recording
    from sigsim.files import open_recording as open_recording
    from sigsim.files.recording_output import write_recording as write_recording
    from sigsim.files.tables.apd_table import read_apd as read_apd
    from sigsim.files.tables.traces import read_traces as read_traces
    from sigsim.limits.catalogue import limit_named as limit_named
    from sigsim.limits.compliance import comply as comply
    from sigsim.limits.conversion import convert as convert
    from sigsim.limits.study import derive_limits as derive_limits
    from sigsim.measure.receiver import read_detectors as read_detectors
    from sigsim.measure.scan import scan as scan
    from sigsim.noise import AlphaStable as AlphaStable
    from sigsim.noise import Band as Band
    from sigsim.noise import BernoulliGaussian as BernoulliGaussian
    from sigsim.noise import Carrier as Carrier
    from sigsim.noise import ClassA as ClassA
    from sigsim.noise import Clock as Clock
    from sigsim.noise import Converter as Converter
    from sigsim.noise import Gaussian as Gaussian
    from sigsim.noise import MarkovMiddleton as MarkovMiddleton
    from sigsim.noise import Oven as Oven
    from sigsim.noise import Playback as Playback
    from sigsim.noise import Pulses as Pulses
    from sigsim.noise import Source as Source
    from sigsim.noise import Transmitter as Transmitter
    from sigsim.noise.tabulated import Tabulated as Tabulated
    from sigsim.report.folder import save as save
    from sigsim.report.folder import write_report as write_report
    from sigsim.scenario.scenario import Scenario as Scenario
    from sigsim.scenario.templates import template as template
    from sigsim.simulation.export import SummedNoise as SummedNoise
    from sigsim.simulation.export import write_noise as write_noise
    from sigsim.simulation.outcome.results import Results as Results
    from sigsim.simulation.preview import dry_run as dry_run
    from sigsim.simulation.runner import Interrupted as Interrupted
    from sigsim.simulation.runner import run as run
    from sigsim.solving.harm import compare_detectors as compare_detectors
    from sigsim.solving.solution import Solution as Solution
    from sigsim.solving.solver import solve as solve
    from sigsim.speed import bench as bench
    from sigsim.speed import profiled as profiled

_NAMES = {
    "analysis": "analyse",
    "errors": "InputError",
    "files": "Recording open_recording",
    "files.recording_output": "write_recording",
    "files.tables.apd_table": "read_apd",
    "files.tables.traces": "read_traces",
    "limits.compliance": "comply",
    "limits.conversion": "convert",
    "limits.catalogue": "limit_named",
    "limits.study": "derive_limits",
    "measure.receiver": "read_detectors",
    "measure.scan": "scan",
    "noise": "AlphaStable Band BernoulliGaussian Carrier ClassA Clock Converter Gaussian MarkovMiddleton Oven "
    "Playback Pulses Source Transmitter",
    "noise.tabulated": "Tabulated",
    "report.folder": "save write_report",
    "scenario.scenario": "Scenario",
    "scenario.templates": "template",
    "simulation.export": "SummedNoise write_noise",
    "simulation.outcome.results": "Results",
    "simulation.preview": "dry_run",
    "simulation.runner": "Interrupted run",
    "speed": "bench profiled",
    "solving.harm": "compare_detectors",
    "solving.solution": "Solution",
    "solving.solver": "solve",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'sigsim' has no attribute {name!r}")
    return getattr(import_module(f"sigsim.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
