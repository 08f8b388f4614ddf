"""Time-domain simulation of radio links among real kinds of noise.

The names below, with those that `links` and `aggregation` export, are the public interface. They are
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sigsim.errors import InputError as InputError
    from sigsim.files import Recording as Recording
    from sigsim.files import open_recording as open_recording
    from sigsim.files.apd_table import read_apd as read_apd
    from sigsim.files.traces import read_traces as read_traces
    from sigsim.measure.receiver import read_detectors as read_detectors
    from sigsim.measure.scan import scan as scan
    from sigsim.noise import AlphaStable as AlphaStable
    from sigsim.noise import Band as Band
    from sigsim.noise import BernoulliGaussian as BernoulliGaussian
    from sigsim.noise import Carrier as Carrier
    from sigsim.noise import ClassA as ClassA
    from sigsim.noise import Clock as Clock
    from sigsim.noise import Gaussian as Gaussian
    from sigsim.noise import MarkovMiddleton as MarkovMiddleton
    from sigsim.noise import Oven as Oven
    from sigsim.noise import Playback as Playback
    from sigsim.noise import Pulses as Pulses
    from sigsim.noise import Source as Source
    from sigsim.noise.tabulated import Tabulated as Tabulated
    from sigsim.report.folder import save as save
    from sigsim.report.folder import write_report as write_report
    from sigsim.study.compliance import comply as comply
    from sigsim.study.conversion import convert as convert
    from sigsim.study.export import SummedNoise as SummedNoise
    from sigsim.study.export import write_noise as write_noise
    from sigsim.study.inputs.scenario import Scenario as Scenario
    from sigsim.study.limit_study import derive_limits as derive_limits
    from sigsim.study.measurement import analyse as analyse
    from sigsim.study.preview import dry_run as dry_run
    from sigsim.study.results import Results as Results
    from sigsim.study.runner import Interrupted as Interrupted
    from sigsim.study.runner import run as run
    from sigsim.study.solving.harm import compare_detectors as compare_detectors
    from sigsim.study.solving.solver import Solution as Solution
    from sigsim.study.solving.solver import solve as solve
    from sigsim.study.speed import bench as bench
    from sigsim.study.speed import profiled as profiled
    from sigsim.study.templates import template as template

_NAMES = {
    "errors": "InputError",
    "files": "Recording open_recording",
    "files.apd_table": "read_apd",
    "files.traces": "read_traces",
    "measure.receiver": "read_detectors",
    "measure.scan": "scan",
    "noise": "AlphaStable Band BernoulliGaussian Carrier ClassA Clock Gaussian MarkovMiddleton Oven Playback Pulses Source",
    "noise.tabulated": "Tabulated",
    "report.folder": "save write_report",
    "study.compliance": "comply",
    "study.conversion": "convert",
    "study.export": "SummedNoise write_noise",
    "study.solving.harm": "compare_detectors",
    "study.limit_study": "derive_limits",
    "study.measurement": "analyse",
    "study.preview": "dry_run",
    "study.results": "Results",
    "study.runner": "Interrupted run",
    "study.inputs.scenario": "Scenario",
    "study.solving.solver": "Solution solve",
    "study.speed": "bench profiled",
    "study.templates": "template",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'sigsim' has no attribute {name!r}")
    return getattr(import_module(f"sigsim.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
