"""A recording's scale, unit and form, however its file states them."""

import struct

import numpy as np
import pytest
from scipy.io import savemat

from sigsim import InputError, open_recording
from sigsim.files.recordings.wav import header
from sigsim.files.tables.traces import looks_like_traces

TONE = np.sin(2 * np.pi * 0.2 * np.arange(200) + 0.3)
COUNTS = np.rint(100 * TONE).astype(int)


@pytest.fixture
def opened(tmp_path):
    def found(head, rows, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_text(head + "".join(f"{row}\n" for row in rows), encoding)
        return open_recording(tmp_path / "a.csv", **options)

    return found


@pytest.mark.parametrize(
    ("head", "zero"),
    [
        ("YInc,0.01\nYOrg,0\nY Units,Volt\nData\n", 0),
        ("YMULT,0.01\nYOFF,28\nYZERO,-1\nYUNIT,V\nData\n", 128),
        ("Scale factor,0.01\nUnit,V\nData\n", 0),
        ("Scale: 10\nVoltage unit: mV\nCH1\n", 0),
        ("Volts per count,0.01\nCH1 (counts)\n", 0),
        ("LSB,10 mV\nCH1 (V)\n", 0),
        ("mV/LSB,10\nCH1\n", 0),
    ],
)
def test_counts_are_scaled(opened, head, zero):
    found = opened(head, COUNTS + zero, sample_rate=1e6)
    assert found.unit == "V" and found.read() == pytest.approx(TONE, abs=0.006)


@pytest.mark.parametrize(
    ("head", "values"),
    [
        ("Counts per volt,100\nCH1\n", COUNTS),
        ("Gain,0.01\nUnit,V\nCH1\n", COUNTS),
        ("Scale,0.01\nOffset,5\nUnit,V\nCH1\n", COUNTS),
        ("Scale factor,0.01\nUnit,V\nCH1\n", TONE),
    ],
)
def test_an_unclear_scale_is_refused(opened, head, values):
    with pytest.raises(InputError, match="unclear whether or how"):
        opened(head, values, sample_rate=1e6)


def test_volts_are_not_scaled_again(opened):
    for head in ("YInc,0.01\n", "Scale,500 mV/div\n", "Vertical Scale,0.5\nProbe,10\n"):
        assert opened(head + "CH1 (V)\n", TONE, sample_rate=1e6).read() == pytest.approx(TONE, abs=1e-6)


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("Time unit,us\nVoltage unit,mV\nTime,CH1\n", "utf-8"),
        ("us,Time unit\nmV,Voltage unit\nTime,CH1\n", "utf-8"),
        ("Время (мкс),Напряжение (мВ)\n", "cp1251"),
        ("시간 (마이크로초),전압 (밀리볼트)\n", "utf-8"),
    ],
)
def test_units(opened, head, encoding):
    found = opened(head, (f"{n},{1000 * v:.3f}" for n, v in enumerate(TONE)), encoding)
    assert (found.unit, found.sample_rate) == ("V", pytest.approx(1e6))
    assert found.read() == pytest.approx(TONE, abs=1e-5)


def test_a_scale_in_a_mat_file(tmp_path):
    for more in ({"scale": 0.01, "unit": "V"}, {"volts_per_count": 0.01}, {"ScaleFactor": 10, "Units": "mV"}):
        savemat(tmp_path / "a.mat", {"data": COUNTS.astype("i2"), "fs": 1e6} | more)
        found = open_recording(tmp_path / "a.mat")
        assert found.unit == "V" and found.read() == pytest.approx(TONE, abs=0.006)


@pytest.mark.parametrize("head", ["", "U (V)\n", "Sample rate;1500 kHz\nU (V)\n", "Напряжение, В\n"])
def test_one_column_with_decimal_commas(opened, head):
    found = opened(head, (f"{v:.5f}".replace(".", ",") for v in TONE), sample_rate=1e6)
    assert found.read() == pytest.approx(TONE, abs=1e-5)


def test_commas_between_whole_numbers(opened):
    assert opened("", (f"{n},{-n}" for n in COUNTS), sample_rate=1e6).read() == pytest.approx(
        COUNTS * (1 - 1j)
    )
    assert opened("", (f"{n + 128},{128 - n}" for n in COUNTS), sample_rate=1e6).read()[0] == 158 + 98j
    with pytest.raises(InputError, match="decimal commas or separators"):
        opened("", (f"{n},5" for n in COUNTS), sample_rate=1e6)


def test_magnitude_and_phase(opened):
    angles = np.arange(40) % 6 - 2.5
    for unit, size in (("deg", 180 / np.pi), ("rad", 1)):
        found = opened(
            f"Phase ({unit}),Magnitude (mV)\n", (f"{a * size},100" for a in angles), sample_rate=1e6
        )
        assert found.unit == "V" and found.read() == pytest.approx(0.1 * np.exp(1j * angles), abs=1e-6)
    with pytest.raises(InputError, match="phase has no unit"):
        opened("Magnitude,Phase\n", (f"1,{a}" for a in angles), sample_rate=1e6)


def test_an_unreadable_waveform_is_not_called_a_trace(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Aika,Jännite\n" + "".join(f"{n},{v}\n" for n, v in enumerate(TONE)), "utf-8"
    )
    with pytest.raises(InputError, match="Head a waveform's columns"):
        looks_like_traces(tmp_path / "a.csv")


def test_silence_after_a_stale_size(tmp_path):
    path = tmp_path / "a.wav"
    start = header(path, 100, 1e6, None) + struct.pack("<hh", 900, -900) * 100
    for zeros, count, said in ((800, 300, "1200 follow"), (1024 - len(start), 100, "taken as padding")):
        path.write_bytes(start + bytes(zeros))
        assert open_recording(path).count == count and said in str(open_recording(path).notes)


@pytest.mark.parametrize(
    ("name", "frequency"),
    [
        ("a_1Msps_50Hz_mains", None),
        ("pwm_20kHz_1Msps", None),
        ("inverter_150kHz_1Msps", None),
        ("a_1Msps_2MHz_span", None),
        ("a_1Msps_433MHz_bw_200kHz", 433e6),
        ("a_fc_77.5kHz_1Msps", 77.5e3),
        ("SDRSharp_20200101_120000Z_77500Hz_IQ", 77.5e3),
    ],
)
def test_a_frequency_in_a_name_may_be_the_signals_own(tmp_path, name, frequency):
    (path := tmp_path / f"{name}.cs16").write_bytes(COUNTS.astype("<i2").tobytes())
    assert open_recording(path, sample_rate=1e6).frequency == frequency
