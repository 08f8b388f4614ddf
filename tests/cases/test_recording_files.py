"""Instruments' recordings that were once misread or refused, and others of each kind."""

import json
import pickle
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from sigsim import InputError, open_recording
from sigsim.files.recordings.file_names import from_name
from sigsim.files.recordings.recording import NotARecording
from tests.sigsim.files import instruments as made
from tests.sigsim.files.instruments import chunk, rows, wav, wav_format, whole_numbers

FILES = Path(__file__).parent / "files"
X = made.tone()
N = np.arange(X.size)
PCM = whole_numbers(X, "<i2")
TAGS = chunk(b"LIST", b"INFOISFT\4\0\0\0abc\0")

# Arguments: samples, rate, frequency, unit, mean power, and words of a note.
READ = {
    "instek_fast_counts.csv": (500, 1e6, None, "V", -16.96, "counts"),
    "block_align_2.wav": (2000, 1e6, None, "FS", -20, "16 bits"),
    "size_stale_last_block.wav": (2000, 1e6, None, "FS", -20, "8000 follow"),
    "auxi_wraps_5800000000Hz.wav": (2000, 1e6, 5.8e9, "FS", -20, "32 bits"),
    "sdrangel_two_rates.sigmf-meta --capture 1": (1000, 250e3, 433e6, "FS", -20, ""),
    "sdrangel_24_bit.sigmf-meta": (2000, 1e6, 433e6, "FS", -20, "24 bits"),
    "vsa_iq.csv": (500, 1e6, 433e6, "V", -20, "as peak"),
    "vsa_iq_no_y_row.csv": (500, 1e6, 433e6, "V", -20, "as peak"),
    "vsa_no_time_row.csv": (500, 1e6, 433e6, "V", -20, "as peak"),
    "awg_y1_y2.csv": (500, 1e6, None, "FS", -20, "I and Q"),
    "gnuradio_inline_headers.cfile --rate 1MHz": (2000, 1e6, None, "FS", -20, "4 segments"),
    "time_microseconds.csv": (500, 2e6, None, "V", -3.01, ""),
    "real_low_tone.csv": (2000, 100e6, None, "V", 0, "Warning: 97% of the power"),
    "tek_settings_beside.csv": (500, 1e6, None, "V", -3.01, ""),
    "rounded_times.csv --rate 50MHz": (500, 50e6, None, "V", -3.01, "rounded"),
    "rounded_times.csv": (500, 50e6, None, "V", -3.01, "rounded"),
    "owon_time_interval.csv": (500, 1e6, None, "V", -3.01, ""),
    "unclosed_sizes_zero.wav": (2000, 1e6, None, "FS", -20, "killed"),
    "size_wrapped.wav": (2000, 1e6, None, "FS", -20, "4 GB"),
    "hackrf_riff_size_plus_16.wav": (2000, 1e6, None, "FS", -20.01, ""),
    "sox_stream_sizes.wav": (2000, 1e6, None, "FS", -20, "pipe"),
    "pico_v4.mat": (500, 1e6, None, "FS", -3.01, ""),
    "v73.mat": (500, 1e6, None, "FS", -3.01, ""),
    "2023-08-05_08-02-00_1000000SPS_2274000000Hz.s16": (2000, 1e6, 2274e6, "FS", -20, "name"),
    "sigdigger_20240101_120000Z_1000000_433920000_float32_iq.raw": (2000, 1e6, 433.92e6, "FS", -20, "name"),
    "name-f4.339200e+08-s1.000000e+06-t20240101120000.cfile": (2000, 1e6, 433.92e6, "FS", -20, "name"),
    "BBD_0001.C16": (2000, 500e3, 433.92e6, "FS", -20, "BBD_0001.TXT"),
    "rec.sdriq": (2000, 1e6, 433.92e6, "FS", -20, ""),
    "tek_rsa.csv": (1000, 1e6, 915e6, "V", -10, "as peak"),
    "first_capture_late.sigmf-meta --capture 0": (400, 1e6, 100e6, "FS", -20, "200 samples before"),
    "g001_250k.cu8": (1000, 250e3, None, "FS", -19.93, "name"),
    "cap_433_92MHz_2_4Msps.cs16 --rate 2.4MHz": (2000, 2.4e6, None, "FS", -20, "ambiguous"),
}
REFUSED = {
    "sdrangel_two_rates.sigmf-meta": "different sample rates. Give --capture",
    "sdrangel_cut.sigmf-meta": "2000 of the 4000 samples",
    "oven_2450MHz_3m.cs16": "ambiguous at '3m'. Give --rate",
    "cap_433_92MHz_2_4Msps.cs16": "ambiguous at '433_92MHz' and '2_4Msps'",
    "two_clocks.wv": "different sample rates. Give --capture",
    "vsa_spectrum.mat": "its axis is frequency",
    "gnuradio_inline_headers.cfile --format cf32 --rate 1MHz": "headers among its samples",
}


def measure(cli, arguments):
    name, *options = arguments.split()
    result = cli("measure", FILES / name, *options, "--json")
    return result.exit_code, json.loads(result.stdout)


@pytest.mark.parametrize("arguments", READ)
def test_a_case_is_read(cli, arguments):
    *exact, power_db, note = READ[arguments]
    status, found = measure(cli, arguments)
    assert status == 0, found
    assert [found[key] for key in ("samples", "sample_rate", "frequency", "unit")] == exact
    assert found["mean_power_db"] == pytest.approx(power_db, abs=0.011)
    assert note in " ".join(found["notes"])
    if note == "as peak":
        assert found["rms_db"] == pytest.approx(power_db - 3.01, abs=0.07)


@pytest.mark.parametrize("arguments", REFUSED)
def test_a_case_is_refused(cli, arguments):
    status, found = measure(cli, arguments)
    assert status == 2
    assert REFUSED[arguments] in found["error"]
    assert arguments.split(".")[0] in found["error"]


def test_each_segment_has_its_clock(cli):
    found = [measure(cli, f"two_clocks.wv --capture {capture}")[1] for capture in (0, 1)]
    assert [(own["samples"], own["sample_rate"]) for own in found] == [(500, 1e6), (500, 2e6)]


def test_the_advice_on_lost_power_works_and_white_noise_gets_none(cli):
    _, tuned = measure(cli, "real_low_tone.csv --bandwidth 1.5MHz")
    assert tuned["rms_db"] == pytest.approx(0, abs=0.3)
    np.save("white.npy", np.random.default_rng(1).normal(size=20_000))
    assert "Warning" not in cli("measure", "white.npy", "--rate", "1MHz", "--json").stdout


@pytest.fixture
def opened(tmp_path):
    def write_and_open(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return open_recording(tmp_path / name, **options)

    return write_and_open


def assert_read(recording, samples, rate, frequency=None, unit="FS", tolerance=1e-4):
    assert (recording.sample_rate, recording.frequency, recording.unit) == (
        pytest.approx(rate),
        frequency,
        unit,
    )
    np.testing.assert_allclose(recording.read(), samples, atol=tolerance * np.abs(samples).max() * 4)


@pytest.mark.parametrize("tail", [b"", b"\x81", TAGS], ids=["whole", "part of a sample", "tags"])
@pytest.mark.parametrize("stated", [0, 36, 1001, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_an_unfinished_wav(opened, stated, tail):
    content = wav(wav_format(), chunk(b"data", PCM, stated), tail, length=min(stated + 36, 0xFFFFFFFF))
    assert_read(recording := opened("x.wav", content), X, 48000)
    assert "killed" in recording.notes[-1]


@pytest.mark.parametrize(
    "tail", [TAGS, TAGS[:-3], b"TAG" + b"\xe9" * 125, bytes(468), b"ID3\3" + b"\xff" * 5000]
)
def test_what_follows_a_whole_wav_is_not_samples(opened, tail):
    assert_read(opened("x.wav", wav(wav_format(), chunk(b"data", PCM)) + tail), X, 48000)


def test_an_unfinished_rf64(opened):
    chunks = chunk(b"ds64", bytes(28)), wav_format(), chunk(b"data", PCM, 0xFFFFFFFF)
    assert_read(opened("x.wav", wav(*chunks, length=0xFFFFFFFF, mark=b"RF64")), X, 48000)


def test_a_wav_past_4_gb(tmp_path):
    with (tmp_path / "x.wav").open("wb") as file:  # sparse
        file.write(wav(wav_format(), chunk(b"data", b"", len(PCM)), length=36 + len(PCM)))
        file.seek(1 << 32, 1)
        file.write(PCM + chunk(b"own ", b"abcd"))
    recording = open_recording(tmp_path / "x.wav")
    assert recording.count == (1 << 30) + X.size
    np.testing.assert_allclose(recording.read(1 << 30), X, atol=1e-4)
    (tmp_path / "x.wav").unlink()


def test_a_cut_wav_is_refused_or_gets_a_warning(opened):
    with pytest.raises(InputError, match="cut short"):
        opened("x.wav", wav(wav_format(), chunk(b"data", PCM))[:-400])
    blocks = wav(wav_format(), *[chunk(b"data", PCM)] * 3)
    assert "may be cut short" in opened("x.wav", blocks[: -len(PCM) - 8]).notes[-1]


@pytest.mark.parametrize(("bits", "frame"), [(32, 4), (32, 2), (16, 8), (16, 1)])
def test_the_bits_outweigh_a_wrong_block_size(opened, bits, frame):
    content = wav(wav_format(bits=bits, frame=frame), chunk(b"data", whole_numbers(X, f"<i{bits // 8}")))
    assert_read(opened("x.wav", content), X, 48000)


def test_a_frequency_past_32_bits(opened):
    auxi = chunk(b"auxi", struct.pack("<32xI", 10_489_550_123 % 2**32))
    content = wav(wav_format(), auxi, chunk(b"data", PCM))
    assert opened("HDSDR_20240101_120000Z_10489550kHz_RF.wav", content).frequency == 10_489_550_123
    assert "its name says" in opened("x_5.8GHz.wav", content).notes[-1]


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        ("lamp_433.92MHz_2.4Msps.cs16", 2.4e6, 433.92e6),
        ("lamp_433.92MHz_250k.cu8", 250e3, 433.92e6),
        ("run_007_868MHz_1024ksps.cu8", 1024e3, 868e6),
        ("2024-03-01_10-20-30_250ksps.cs8", 250e3, None),
        ("baseband_145800000Hz_12-30-00_01-02-2024.wav", None, 145.8e6),
        ("g017_1024k.cu8", 1024e3, None),
        ("g017_868.3M.cu8", None, 868.3e6),
        ("HackRF-20240101_120000-433_92MHz-2MSps-2MHz.complex16s", 2e6, 433.92e6),
        ("sigdigger_250000_145000000_float32_iq.raw", 250e3, 145e6),
        ("a-f2.45e+09-s2e+07-t20240101.cfile", 20e6, 2.45e9),
        ("lamp_100MHz_10m.cs16", None, 100e6),
        ("LAMP_100MHZ_10M.CS16", None, 100e6),
        ("lamp_100MHz_1.5m_2Msps.cs16", 2e6, 100e6),
        ("lamp_10m_250k.cu8", None, None),
        ("lamp_3M_20Msps.cs16", 20e6, None),
        ("lamp_100MHz_120k.cs16", None, 100e6),
        ("lamp_100MHz_1MHz.cs16", None, None),
        ("lamp_bw_5MHz_20Msps.cs16", 20e6, None),
        ("lamp_100MHz_10ms.cs16", None, 100e6),
        ("lamp_30-300MHz.cs16", None, None),
        ("lamp_868_3M_1024k.cu8", 1024e3, None),
        ("lamp_2_45GHz_0_5Msps.cs16", None, None),
        ("wifi_5G_20Msps.cs16", 20e6, None),
        ("am_1000k.cu8", None, None),
    ],
)
def test_a_name_is_used_only_where_it_is_plain(name, rate, frequency):
    assert from_name(name)[:2] == (rate, frequency)


def test_a_suffix_that_may_mean_real_samples_needs_more(opened):
    assert_read(opened("a_6000000SPS_1700000000Hz.f32", X.astype("<c8").tobytes()), X, 6e6, 1.7e9)
    with pytest.raises(InputError, match="--format"):
        opened("speech.s16", PCM, sample_rate=8e3)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("x.cf32", PCM, "no measurement|NaN"),
        ("x.cf32", whole_numbers(np.abs(X.real) * (1 + 1j) / 10, "<i2"), "no measurement"),
        ("x.cf32", X.astype("<c16").tobytes(), "no measurement|NaN"),
        ("x.cf32", X.astype(">c8").tobytes(), "no measurement|NaN"),
        (
            "x.wav",
            wav(wav_format(bits=32, code=3), chunk(b"data", (X * 1e30).astype("<c8").tobytes())),
            "588 dB",
        ),
        ("x.cs16", X.astype("<c8").tobytes(), "floating-point"),
        ("x.cu8", X.astype("<c8").tobytes(), "floating-point"),
        ("x.cs8", b"0.1,0.2\n" * 100, "text"),
    ],
    ids=range(8),
)
def test_data_that_cannot_be_what_its_name_says(opened, name, content, words):
    with pytest.raises(InputError, match=words):
        opened(name, content, sample_rate=1e6).read()


@pytest.mark.parametrize("spread", [0, 0.02, 0.1])
def test_loud_symbols_are_not_taken_for_floats(opened, spread):
    random = np.random.default_rng(2)
    symbols = (random.choice([-0.5, 0.5], 2000) + spread * random.normal(size=2000)).view(complex)
    assert_read(opened("x.cs16", whole_numbers(symbols, "<i2"), sample_rate=1), symbols, 1)


def test_a_rare_impulse_may_be_huge_but_not_every_sample(opened):
    impulsive = np.r_[X, 1e14].astype("<c8")
    assert_read(opened("x.cf32", impulsive.tobytes(), sample_rate=1), impulsive, 1)
    with pytest.raises(InputError, match="268 dB"):
        opened("x.cf32", (X * 1e14).astype("<c8").tobytes(), sample_rate=1).read()


def test_unsigned_bytes_named_as_signed(opened):
    raw = np.rint(X.view(float) * 127.5 + 127.5).astype("u1").tobytes()
    assert "Is it cu8?" in opened("x.cs8", raw, sample_rate=1).notes[0]
    assert not opened("x.cu8", raw, sample_rate=1).notes


def test_a_sidecar_is_read_by_label_and_changes_the_digest(opened, tmp_path):
    digests = set()
    for rate in (250_000, 2_000_000):
        (tmp_path / "A.txt").write_text(
            f"center_frequency=868000000\r\nlatitude=1.5\r\nsample_rate={rate}\r\n"
        )
        assert_read(recording := opened("A.C8", whole_numbers(X, "i1")), X, rate, 868e6, tolerance=0.01)
        digests.add(recording.digest)
    assert len(digests) == 2


@pytest.mark.parametrize("bits", [16, 24])
def test_sdriq(opened, bits):
    content = made.sdriq(X, 384_000, 10_368_000_000, bits)
    assert_read(opened("x.sdriq", content), X, 384e3, 10.368e9)
    with pytest.raises(InputError, match="checksum"):
        opened("x.sdriq", b"\1" + content[1:])


def test_gnuradio_segments(opened, tmp_path):
    raw = X.astype("<c8").tobytes()
    first, second = made.gnuradio_header(800, 2e6, 915e6), made.gnuradio_header(len(raw) - 800, 2e6)
    assert_read(opened("x.dat", first + raw[:800] + second + raw[800:]), X, 2e6, 915e6)
    assert_read(
        opened("x.dat", first + raw[:800] + made.gnuradio_header(0, 2e6) + raw[800:] + b"\1"), X, 2e6, 915e6
    )
    (tmp_path / "y.dat.hdr").write_bytes(first + made.gnuradio_header(len(raw) - 800, 5e5, 868e6))
    assert_read(opened("y.dat", raw, capture=1), X[100:], 5e5, 868e6)
    with pytest.raises(InputError, match="--capture"):
        opened("y.dat", raw)
    with pytest.raises(InputError, match="cut short"):
        opened("x.dat", first + raw[:400])


def test_wv_segments(opened):
    segments, clocks = [X[:100], X[100:250], X[250:]], [1e6, 3e6, 2e6]
    assert_read(opened("x.wv", made.multi_segment_wv(segments, clocks), capture=2), X[250:], 2e6)
    assert_read(opened("x.wv", made.multi_segment_wv(segments, [2e6] * 3)), X, 2e6)
    assert_read(opened("x.wv", made.multi_segment_wv(segments, clocks, "HIGHEST")), X, 3e6)


def test_sigmf_captures_state_their_start_length_and_rate(tmp_path):
    head = {"core:datatype": "ci16_le", "core:sample_rate": 1e6, "core:offset": 1000}
    captures = [{"core:sample_start": 1050, "core:length": 200, "sdrangel:sample_rate": 48000}]
    assert_read(open_recording(made.sigmf(tmp_path, PCM, head, captures)), X[50:250], 48000)


def save(path, version, variables):
    if version == "7.3":
        made.mat_7_3(path, variables)
    else:
        savemat(path, variables, format="4" if version == "4" else "5", do_compression=version == "7")
    return path


@pytest.mark.parametrize("version", ["4", "6", "7", "7.3"])
def test_every_version_of_mat_file(tmp_path, version):
    def read(channel=0, **variables):
        recording = open_recording(save(tmp_path / "x.mat", version, variables), channel=channel)
        return pickle.loads(pickle.dumps(recording))

    analyser = {"XDelta": 1e-7, "InputCenter": 2.4e9, "XUnit": "Sec", "YUnit": "mV"}
    assert_read(recording := read(Y=1e3 * X[:, None], **analyser), X, 1e7, 2.4e9, "V")
    np.testing.assert_allclose(recording.read(590, 5), X[590:595], atol=1e-6)
    assert recording.rms_scale == pytest.approx(0.5**0.5)
    assert_read(read(Y=X.real, InputZoom=0, **analyser), X.real / 1e3, 1e7, None, "V")
    assert_read(read(x=np.c_[X.real, X.imag], t=N / 8e3), X, 8e3)
    assert_read(read(x=np.array([X.real, X.imag]), fs=10), X, 10)
    assert_read(read(2, x=np.c_[N, -N, 2 * N].astype("i2"), fs=10), 2 * N, 10)
    assert_read(read(1, A=X.real, B=X.imag, Tinterval=8e-9, Length=600), X.imag, 125e6)
    assert_read(read(x=X, t=(20 + N / 1e6).astype("f4")), X, 1e6)
    for variables, words in (
        ({"A": X.real, "Tinterval": 1e-6, "Length": 700}, "600 of 700"),
        ({"Y": X, "XDelta": 1e3, "XUnit": "Hz"}, "spectrum"),
        ({"Y": X, "XDelta": 1e3, "XDomain": 1}, "spectrum"),
        ({"Y": X, "XDelta": 1, "XUnit": "sym"}, "not in seconds"),
        ({"Y": X.real, "XDelta": 1e-6, "YUnit": "dBm"}, "levels in dBm"),
    ):
        with pytest.raises(InputError, match=words):
            read(**variables)


def test_a_big_endian_mat_file_of_version_4(opened):
    def variable(name, values):
        return struct.pack(">5I", 1000, len(values), 1, 0, 3) + name + np.array(values, ">f8").tobytes()

    assert_read(opened("x.mat", variable(b"fs\0", [5e3]) + variable(b"xx\0", X.real)), X.real, 5e3)


def test_a_gap_in_a_long_time_vector(tmp_path):
    times = np.arange(600_001) / 1e6
    savemat(tmp_path / "x.mat", {"x": np.ones(600_000, "f4"), "t": times[:-1]})
    assert open_recording(tmp_path / "x.mat").sample_rate == 1e6
    savemat(tmp_path / "x.mat", {"x": np.ones(600_000, "f4"), "t": np.delete(times, 400_000)})
    with pytest.raises(InputError, match="uneven at sample 400"):
        open_recording(tmp_path / "x.mat")


@pytest.mark.parametrize(
    ("time", "seconds", "value", "volts"),
    [
        ("Time (nanoseconds)", 1e-9, "Voltage (microvolts)", 1e-6),
        ("Time [µs]", 1e-6, "V (mV)", 1e-3),
        ("time_usec", 1e-6, "ch1_millivolt", 1e-3),
        ("TimeMs", 1e-3, "U/kV", 1e3),
        ("Zeit in Millisekunden", 1e-3, "Spannung (Volt)", 1),
        ("milliseconds", 1e-3, "CH1V", 1),
        ("時間(マイクロ秒)", 1e-6, "電圧(mV)", 1e-3),
        ("Time (min)", 60, "Voltage", 1),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_units_in_headings(opened, time, seconds, value, volts, order):
    text = ",".join([time, value][::order]) + "\n" + rows(*[N / 4, X.real][::order])
    assert_read(opened("x.csv", text), X.real * volts, 4 / seconds, unit="V")


@pytest.mark.parametrize(
    ("head", "columns", "rate", "unit"),
    [
        ("Time,A\n(us),(V)\n", [N / 2], 2e6, "V"),
        ("Horizontal Units,ms\nTime,A\n", [N / 2], 2e3, "FS"),
        ("Index,Time (s),A (V)\n", [N, N / 2e6], 2e6, "V"),
        ("Time (s),E (V/m)\n", [N / 2e6], 2e6, "FS"),
        ("Vertical Units,V\nTime (s),A (counts)\n", [N / 2e6], 2e6, "FS"),
        ("Sample rate,2.5G\nA\n", [], 2.5e9, "FS"),
        ("Sampling period: 4 microseconds\nA\n", [], 250e3, "FS"),
        ("Time interval :,20.0nS\nindex,CH1_Voltage(V)\n", [N + 1], 50e6, "V"),
        ("Sample rate,1 MSa/s\nSample,A\n", [4 * N], 250e3, "FS"),
        ("CH1V,t0 =-1e-3, tInc = 2e-9,\n", [], 5e8, "V"),
    ],
)
def test_units_in_settings(opened, head, columns, rate, unit):
    assert_read(opened("x.csv", head + rows(*columns, X.real)), X.real, rate, unit=unit)


@pytest.mark.parametrize("place", [0, 3, 100])
@pytest.mark.parametrize("spoilt", ["n/a", "#DIV/0!", "(0.5)"])
@pytest.mark.parametrize("head", ["Time (ms),U (mV)", "fs=1e6\nY1,Y2", "fs=1e6\nU (mV)"])
def test_a_spoilt_sample_does_not_turn_the_first_ones_into_a_preamble(opened, head, spoilt, place):
    lines = (rows(N / 1e4, X.real) if "," in head else rows(X.real)).split()
    lines[place] = re.sub("[^,]+$", spoilt, lines[place])
    with pytest.raises(InputError, match=f"sample {place} reads"):
        opened("x.csv", "\n".join([head, *lines]))


def test_a_channel_may_be_named_like_a_setting(opened):
    assert_read(opened("x.csv", "Clock (mV),Time (us)\n" + rows(X.real, N)), X.real / 1e3, 1e6, unit="V")


@pytest.mark.parametrize("shares", [[90, 90, 50, 1], [99, 90, 50, 1]])
def test_a_share_of_time_is_no_time_axis(opened, shares):
    with pytest.raises(NotARecording):
        opened("x.csv", "Level (uV),Time exceeded (%)\n" + rows([5, 10, 20, 30], shares))


def test_values_before_their_labels(opened):
    text = "1.00uS,Time interval\nCH1_Voltage(mV),index\n" + rows(X.real, N)
    assert_read(opened("x.csv", text), X.real / 1e3, 1e6, unit="V")


def test_headings_between_spaces(opened):
    text = "Time (ms) CH1 (mV)\n" + rows(N / 2, 1e3 * X.real, separator=" ")
    assert_read(opened("x.txt", text), X.real, 2e3, unit="V")


@pytest.mark.parametrize(
    ("head", "columns", "words"),
    [
        ("Time (ticks),A\n", [5 * N], "'ticks', which is no known unit"),
        ("Sample rate,1 furlong\nA\n", [], "unknown unit"),
        ("Sample rate: 48,000\nA\n", [], "ambiguous"),
        ("Sample rate,1e6\nSample rate,2e6\nA\n", [], "stated twice"),
        ("Sample rate,1e6\nSample interval,1e-3\nA\n", [], "both a rate"),
        ("Memory Length,600\nSampling Period,1e-6\nWaveform Data,\n", [], "whole counts"),
        ("XDelta,1000\nXUnit,Hz\nInputCenter,1e9\nY\n", [X.imag], "spectrum|analyser's trace"),
    ],
)
def test_settings_that_cannot_be_honoured(cli, head, columns, words):
    Path("x.csv").write_text(head + rows(*columns, X.real))
    result = cli("measure", "x.csv", "--json")
    assert result.exit_code == 2
    assert re.search(words, json.loads(result.stdout)["error"])


VSA = [
    "InputZoom,TRUE",
    "InputCenter,2.4e9",
    "XDelta,5e-8",
    "XUnit,Sec",
    "YUnit,V",
    "TimeString,Tue May 7",
    "IQ,no",
]
RSA = [
    "SamplingFrequency,2e7",
    "NumberSamples,600",
    "Frequency,2.4e9",
    "Time,12:00:00",
    "AcquisitionBandwidth,1e7",
]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("preamble", [VSA, RSA], ids=["vsa", "rsa"])
def test_an_analysers_settings_in_any_order(opened, preamble, separator):
    for turn in range(len(preamble)):
        text = "\n".join(preamble[turn:] + preamble[:turn]) + "\n" + rows(X.real, X.imag)
        assert_read(recording := opened("x.csv", text.replace(",", separator)), X, 2e7, 2.4e9, "V")
        assert recording.rms_scale == pytest.approx(0.5**0.5)


@pytest.mark.parametrize("mode", ["Fast", "Detail"])
def test_each_instek_channel_has_its_scale(opened, mode):
    counts, scales = np.rint(400 * X.real), (0.5, 0.02)
    preamble = [
        f"Vertical Scale,{scales[0]},Vertical Scale,{scales[1]},",
        *(f"{row},{row}," for row in ("Sampling Period,2e-3", "Vertical Units,V", "Memory Length,600")),
        *(f"{row},{row}," for row in ("Time,01-Jan-24 10:00:00", f"Mode,{mode}", "Waveform Data,")),
    ]
    volts = [counts * scale / 25 for scale in scales]
    fast, detail = rows(counts, counts, separator=",,"), rows(N / 500, volts[0], N / 500, volts[1])
    for channel in (0, 1):
        text = "\n".join(preamble) + "\n" + (fast if mode == "Fast" else detail)
        assert_read(recording := opened("x.csv", text, channel=channel), volts[channel], 500, unit="V")
        assert recording.channels == 2


def test_counts_of_an_unknown_size_are_not_volts(opened):
    head = "Vertical Units,V\nVertical Scale,{}\nSample Interval,1e-6\n"
    assert_read(opened("x.csv", head.format(50) + rows(N % 200)), N % 200, 1e6, unit="V")
    with pytest.raises(InputError, match="counts of an unknown size"):
        opened("x.csv", head.format(0.1) + rows(N % 200))


def test_a_generators_markers_are_no_channels(opened):
    text = "SampleRate = 7.2 GHz\nY2,Y1,SyncMarker1\n" + rows(X.imag, X.real, N < 9, form="{:.6f}")
    assert_read(opened("x.csv", text), X, 7.2e9)
    assert opened("x.csv", "Time,Y1,Y2\n" + rows(N / 1e6, X.real, X.imag)).channels == 2


@pytest.mark.parametrize("layout", ["{0},{1}", "{1},,{0}", "{0},{1},,{0},{1}"])
def test_settings_beside_the_samples(opened, layout):
    side = ['"Sample Interval",4e-3,s', ",,", "Vertical Units,mV,", '"Record Length",600,"Points"']
    samples = rows(N / 250, 1e3 * X.real).split()
    lines = [layout.format(*pair) for pair in zip(side + [",,"] * X.size, samples, strict=False)]
    assert_read(opened("x.csv", "\n".join(lines), channel=layout.count("{1}") - 1), X.real, 250, unit="V")
    with pytest.raises(InputError, match="590 of 600"):
        opened("x.csv", "\n".join(lines[:590]))


@pytest.mark.parametrize(
    ("start", "rate", "form"),
    [
        (0, 48e3, "{:.4f}"),
        (0, 2.5e6, "{:.6f}"),
        (-0.0312, 125e6, "{:.6e}"),
        (0, 3e6, "{:.3g}"),
        (0.00995, 8e6, "{:g}"),
    ],
)
def test_rounded_times(opened, start, rate, form):
    def text(places):
        return "Time,V\n" + "".join(f"{form.format(start + n / rate)},{n % 3}\n" for n in places)

    assert opened("x.csv", text(range(3000))).sample_rate == rate
    with pytest.raises(InputError, match="uneven"):
        opened("x.csv", text([*range(1000), *range(1040, 3000)]), sample_rate=rate)


@pytest.mark.parametrize("places", [np.delete(N, 300), np.insert(N, 300, 300), np.delete(N, [150, 300, 450])])
@pytest.mark.parametrize("head", ["", "Sample rate,1e6\n"])
def test_a_lost_or_repeated_sample_is_not_taken_for_rounding(opened, places, head):
    with pytest.raises(InputError, match="uneven"):
        opened("x.csv", head + "Time,V\n" + rows(places / 1e6, places % 3))


def test_times_too_coarse_for_a_rate_need_one(opened):
    text = "Time,V\n" + rows(np.round(N / 6e5, 3), X.real)
    with pytest.raises(InputError, match=r"too coarsely.*--rate"):
        opened("x.csv", text)
    assert_read(opened("x.csv", text, sample_rate=6e5), X.real, 6e5, unit="V")
