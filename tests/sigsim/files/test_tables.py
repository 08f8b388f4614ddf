import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sigsim.errors import InputError
from sigsim.files.tables.apd_table import read_apd
from sigsim.files.tables.rows import read_rows
from sigsim.files.tables.traces import looks_like_traces, read_traces
from sigsim.limits.line_file import write_limit_line
from tests.twins import db, shared_file

STACKED = (
    "Type;X;\nx-Unit;Hz;\ny-Unit;dBµV;\nRBW;9,000000;kHz\nTrace 1:;\nDetector;RMS;\nValues;2;\n30000000;40,5;\n"
    "50000000;41;\nTrace 2:\nTrace Mode;BLANK;\nTrace 3:\nDetector;QUASIPEAK;\nValues;2;\n30000000;1;\n50000000;2;\n"
)
APD = "Level (dBm),Probability\n-90,1\n-80,0.25\n-70,0.001\n"


def save(folder, text, encoding="utf-8"):
    (path := folder / "table.csv").write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("name", "count", "powers", "unit", "detectors", "bandwidth"),
    [
        ("ESRP7_test_2.DAT", 13268, [6.025, -5.364, 0.066], "dBµV", ["peak", "average", "quasi-peak"], 9e3),
        ("N9038A_AllTraces.csv", 1001, [16.918, 12.890, 15.193, 32.437], "dBµV", ["peak"] * 4, 120e3),
        ("E4411DATA.CSV", 401, [7.086], None, [None], 100e3),
        ("Tek_30M-300M.csv", 801, [41.456], "dBµV/m", ["peak"], 120e3),
    ],
)
def test_instrument_files(name, count, powers, unit, detectors, bandwidth):
    traces = read_traces(shared_file(f"recordings/spectrum/{name}"))
    assert [db(np.mean(10 ** (t.levels_db / 10))) for t in traces] == pytest.approx(powers, abs=1e-3)
    assert [t.detector for t in traces] == detectors
    assert {(t.frequencies.size, t.unit, t.bandwidth, t.notes) for t in traces} == {
        (count, unit, bandwidth, ())
    }


def test_measured_apds():
    path = shared_file("recordings/apd/nist_sea_3550MHz_apd.csv")
    table = read_apd(path, channel=16)
    assert (table.channels, table.unit, table.levels_db.size, table.shares[0]) == (17, "dBm", 151 - 11, 1)
    assert not looks_like_traces(path)


@pytest.mark.parametrize(
    "text",
    [
        STACKED,
        "Site 3\n\nFrequenz [MHz];Pegel [dB(µV)]\n50;41\n30;40,5\n",
        "Level\tFrequency\ndBuV\tkHz\n40.5\t30000\n41\t50000\n",
        "# Frequency (GHz) Level (dBuV)\n0,03 40,5\n0,05 41,0\n",
        "30 MHz,40.5 dBuV\n0.05 GHz,41 dBuV\n",
        'No.,freq_Hz,level_dBuV,Margin (dB)\n1,"30,000,000",40.5,3\n2,"50,000,000",41,2\n',
        "sep=;\nf/Hz;U/dBµV\n30.000.000;40,5\n50.000.000;41\nEnd of data\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_trace_layouts(tmp_path, text, encoding):
    trace = read_traces(path := save(tmp_path, text, encoding))[0]
    assert (list(trace.frequencies), list(trace.levels_db), trace.unit) == ([30e6, 50e6], [40.5, 41], "dBµV")
    assert looks_like_traces(path)


def test_stacked_traces_and_limit_lines(tmp_path):
    found = [(t.name, t.detector, t.bandwidth) for t in read_traces(save(tmp_path, STACKED))]
    assert found == [("Trace 1", "rms", 9e3), ("Trace 3", "quasi-peak", 9e3)]
    steps = [{"start": f, "stop": f + 1e6, "level": v, "service": "FM 1"} for f, v in ((1e6, 40), (2e6, 30))]
    write_limit_line(tmp_path / "line.csv", steps, "dBµV/m")
    (line,) = read_traces(tmp_path / "line.csv")
    assert (list(line.levels_db), line.unit) == ([40, 40, 30, 30], "dBµV/m")


@pytest.mark.parametrize(
    "text",
    [
        APD + "-60,nan\n",
        "Time exceeded (%);Level (dBm)\n0,1;-70\n25;-80\n100;-90\n",
        "Level (dBm),CDF\n-90,0\n-80,0.75\n-70,0.999\n",
        "Power (pW),APD\n0,100%\n1,100%\n10,25%\n100,0.1%\n",
        "Unit: dBW\n-120 1\n-110 0.25\n-100 1e-3\n",
    ],
)
def test_apd_layouts(tmp_path, text):
    table = read_apd(path := save(tmp_path, "RBW: 1 MHz\n" + text))
    assert [*table.levels_db, *table.shares] == pytest.approx([-90, -80, -70, 1, 0.25, 0.001])
    assert (table.unit, table.bandwidth, looks_like_traces(path)) == ("dBm", 1e6, False)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in (["Title"], [None, "Level (dBm)", "APD"], [None, -90, 0.4], [None, -80.125, 0.01]):
        sheet.append(row)
    sheet["C3"].number_format = sheet["C4"].number_format = "0%"
    book.save(path := tmp_path / "a.xlsx")
    table = read_apd(path)
    assert [*table.levels_db, *table.shares] == [-90, -80.125, 0.4, 0.01]
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding", bytes(65 << 20))
    with pytest.raises(InputError, match="at most"):
        read_rows(path)


def test_one_column_with_decimal_commas(tmp_path):
    assert read_rows(save(tmp_path, "Gain\n-1,5\n2\n0,25\n")) == [["Gain"], ["-1,5"], ["2"], ["0,25"]]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_traces, STACKED.removesuffix("50000000;2;\n"), "truncated"),
        (read_traces, STACKED[: STACKED.index("Detector;Q")], "truncated"),
        (read_traces, "MHz,dBm\n1,2\n2,3\n3", "truncated"),
        (read_traces, "MHz,dBm\n1,2\n2,nan\n3,4\n", "row 2 has NaN"),
        (read_traces, "MHz,dBm\n1,2\n2,2\nx,3\n3,4\n4,4\n", "not numbers"),
        (read_traces, "30,40\n50,41\n", "--frequency-unit"),
        (read_traces, "MHz;dBm\n1,000;2\n2,000;3\n", "thousands"),
        (read_apd, APD.replace("0.25", ""), "NaN"),
        (read_apd, APD.replace("-90", "about -90"), "not numbers"),
        (read_apd, APD + "-60,0.5\n", "no distribution"),
        (read_apd, "dBm,P\n-90,0.1\n-80,0.01\n", "--probability"),
    ],
)
def test_refusals(tmp_path, read, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(save(tmp_path, text))


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([STACKED, APD]),
    st.integers(0, 200),
    st.integers(0, 40),
    st.text('0.,;-e"\n\t #%\0µ', max_size=5),
)
def test_damage_gives_no_traceback(tmp_path_factory, text, at, length, patch):
    at %= len(text)
    path = save(tmp_path_factory.getbasetemp(), text[:at] + patch + text[at + length :])
    for read in (read_rows, read_traces, read_apd, looks_like_traces):
        try:
            found = read(path)
        except InputError as error:
            assert path.name in str(error)
            continue
        if read is read_traces:
            assert all(trace.frequencies.shape == trace.levels_db.shape for trace in found)
        if read is read_apd:
            assert ((found.shares >= 0) & (found.shares <= 1)).all()
