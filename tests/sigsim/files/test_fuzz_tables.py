"""A cut, spliced or mutated table gives a result or an InputError, in bounded time and memory."""

import random
import warnings
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import sigsim
from sigsim.files.tables.patterns import read_values
from tests.fuzzing import bounded, damaged
from tests.sigsim.files.test_tables import STACKED
from tests.workbooks import WRITERS, ods_content, write_workbook

CASES = Path(__file__).parents[2] / "cases" / "files"
SHEETS = {
    "H": [["MHz", "QP (dBuV/m)"], [30, 20], [100, 22.5], [900, 25]],
    "APD": [["dBm", "P"], [-9, "90%"], [0, "1%"]],
}


def as_trace(path):
    found = sigsim.comply(
        path, "cispr32-b", detector="peak", unit="dBuV/m" if "conducted" not in path.name else None
    )
    assert np.isfinite(found.summary()["margin_db"])


def as_limit(path):
    assert np.isfinite(
        sigsim.comply(CASES / "conducted.csv", sigsim.limit_named(str(path))).summary()["margin_db"]
    )


def as_correction(path):
    found = sigsim.comply(CASES / "flat_trace.csv", "cispr32-b", antenna_factor=path, frequency_unit="MHz")
    assert np.isfinite(found.summary()["margin_db"])


def as_services(path):
    from sigsim.limits.study import _read_services

    assert _read_services(path)[0]


def as_losses(path):
    from sigsim.keys.path import LossesTable

    assert np.isfinite(LossesTable(kind="table", path=path).build(1e8, Path())(10.0))


READERS = {
    as_trace: "anritsu.spa fieldfox_sa.csv wsm.csv pyqtgraph.csv rtl_power.csv final_results.csv trace_gbk.csv "
    "stacked.csv rows-conducted.csv a.xlsx a.xls a.ods content.ods",
    as_limit: "limit_japanese.csv ranges.csv",
    as_correction: "af_log.csv cable_ena.csv",
    sigsim.read_apd: "apd.csv",
    as_services: "services_german.csv services_hash.csv",
    as_losses: "losses.csv",
    partial(read_values, by_angle=True): "pattern_uneven.csv pattern_row.csv",
}
MADE = {
    "stacked.csv": STACKED.replace("RMS", "PEAK"),
    "rows-conducted.csv": "Det,MHz,Level,Unit,RBW (kHz),Line\nQP,1,50,dBuV,9,N\nAV,1,40,dBuV,9,N\nQP,2,41,dBuV,9,L1\n",
    "ranges.csv": "Interpolation,Linear\nStart (MHz),Stop (MHz),QP start (dBuV),QP stop (dBuV)\n0.1,1,60,50\n4,9,55,\n",
    "losses.csv": "distance (m),loss (dB)\n1,20\n10,40.5\n5000,100\n",
    "content.ods": ods_content(SHEETS),
}


def original(name, folder):
    if name in MADE:
        return MADE[name].encode()
    if name.startswith("a.") and name[1:] in WRITERS:
        return write_workbook(folder / name, SHEETS).read_bytes()
    lines = (CASES / name).read_bytes().splitlines(keepends=True)
    return b"".join(lines if len(lines) < 30 or name == "wsm.csv" else lines[:16] + lines[-3:])


def put(path, raw):
    """The XML of content.ods is damaged inside a whole archive."""
    if path.name == "content.ods":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("content.xml", raw)
    else:
        path.write_bytes(raw)
    return path


def is_read(read, path):
    with bounded(), warnings.catch_warnings(action="error"):
        try:
            read(path)
        except sigsim.InputError:
            return False
    return True


def fuzz(folder, seeds):
    samples = [
        (read, name, original(name, folder)) for read, names in READERS.items() for name in names.split()
    ]
    for read, name, raw in samples:  # Also imports the libraries, before anything is timed.
        read(put(folder / name, raw))
    outcomes = []
    for seed in seeds:
        for read, name, raw in samples:
            spoilt = damaged(raw, [own for _, _, own in samples], random.Random(f"{name} {seed}"))
            try:
                outcomes.append(is_read(read, put(folder / name, spoilt)))
            except Exception as error:
                error.add_note(f"{name}, seed {seed}: {spoilt[:400]!r}")
                raise
    return np.mean(outcomes)


@pytest.mark.slow
def test_damage(tmp_path):
    assert 0.1 < fuzz(tmp_path, range(12)) < 0.7  # Both outcomes are reached.


@pytest.mark.slow
def test_more_damage(tmp_path):
    assert 0.1 < fuzz(tmp_path, range(12, 90)) < 0.7


@pytest.mark.parametrize(
    "change",
    [
        (
            "<table:table-row><table:table-cell office",
            '<table:table-row table:number-rows-repeated="999999999"><table:table-cell office',
        ),
        ('office:value="20"', 'office:value="20" table:number-columns-repeated="999999999"'),
    ],
)
def test_a_small_workbook_that_claims_much_is_refused(tmp_path, change):
    with pytest.raises(sigsim.InputError, match="at most"), bounded():
        sigsim.read_traces(put(tmp_path / "content.ods", ods_content(SHEETS).replace(*change, 1).encode()))
