"""How fast this installation is, and where a run's time goes."""

import cProfile
import pstats
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from sigsim.scenario.scenario import Scenario
from sigsim.simulation.runner import run
from sigsim.simulation.workers.local import cores

T = TypeVar("T")
_SECONDS = 0.5
# A stage is the time within these functions, by file and name. None is called from another's.
_STAGES = {
    "Planning and calibration": ("planner.py:plan",),
    "Placing emitters": ("plan.py:place",),
    "Noise sources": ("scene.py:add_source",),
    "Merged weak emitters": ("scene.py:add_merged",),
    "Receiver's FFT or filter": ("ideal.py:decisions", "waveform.py:decisions"),
    "Data and encoding": ("ideal.py:data",),
    "Deciding and counting": ("constellation.py:count_errors", "constellation.py:compare"),
    "Soft values and decoding": ("decoders.py:decode", "scoring.py:packet_errors"),
    "Tables of expected errors": ("estimator.py:at",),
}
_QAM, _AT = {"modulation": "16qam"}, {"frequency": "2450 MHz"}
_OFDM = _QAM | _AT | {"kind": "ofdm", "fft_size": 64, "subcarriers": 52}
_LAMP, _OVEN = {"kind": "class-a", "index": 0.01, "gamma": 0.1, "sir": 20}, {"kind": "oven", "sir": 20}
_CASES: dict[str, tuple[dict, dict | None]] = {
    "16-QAM, Gaussian noise": (_QAM, None),
    "16-QAM, Class A": (_QAM, _LAMP),
    "16-QAM at 1 MHz, oven": (_QAM | _AT, _OVEN),
    "OFDM, Class A": (_OFDM, _LAMP),
    "OFDM, oven": (_OFDM, _OVEN),
    "OFDM, spread clock": (_OFDM, {"kind": "clock", "frequency": "49 MHz", "spread": 0.005, "sir": 20}),
    "OFDM, field of Class A": (_OFDM, _LAMP | {"placement": {"density": 1e-4}}),
    "802.11a at 54 Mbit/s": ({"preset": "802.11a", "data_rate": 54e6}, None),
    "DVB-T 8k": ({"preset": "dvb-t"}, None),
}


def profiled(job: Callable[[], T]) -> tuple[T, dict[str, float]]:
    """Run a job in this process, and return its result and the seconds of each stage."""
    profile = cProfile.Profile()
    result = profile.runcall(job)
    stats: Any = pstats.Stats(profile)
    times: dict[str, float] = {}
    for (file, _, name), (*_, total, _) in stats.stats.items():
        key = f"{Path(file).name}:{name}"
        times[key] = max(total, times.get(key, 0.0))
    stages = {stage: sum(times.get(key, 0.0) for key in keys) for stage, keys in _STAGES.items()}
    stages["Gaussian noise, channel and the rest"] = stats.total_tt - sum(stages.values())
    return result, {stage: seconds for stage, seconds in stages.items() if seconds}


def bench(*, progress: Callable[[float], None] | None = None) -> list[dict[str, Any]]:
    """Bits a second of whole runs, on one core and on all."""
    rows = []
    for done, (name, (link, source)) in enumerate(_CASES.items(), 1):
        tables = {"seed": 1, "link": link, "signal": {"ebn0": 12}, "noise": {"n": source} if source else {}}

        def speed(bits: float, workers: int, tables: dict = tables) -> float:
            placements = 4 * workers if "placement" in tables["noise"].get("n", {}) else 1
            scenario = Scenario(
                tables
                | {
                    "run": {
                        "min_errors": 1e18,
                        "max_bits": max(round(bits / placements), 10**5),
                        "placements": placements,
                    }
                }
            )
            began = time.perf_counter()
            return (run(scenario, workers=workers, view=False).points[0].bits or 0) / (
                time.perf_counter() - began
            )

        speed(1e5, 1)  # loads the kernels
        one = speed(speed(speed(1e6, 1) * _SECONDS / 2, 1) * _SECONDS, 1)
        rows.append(
            {"name": name, "one_core": one, "all_cores": speed(one * cores() * 2 * _SECONDS, cores())}
        )
        if progress:
            progress(done / len(_CASES))
    return rows
