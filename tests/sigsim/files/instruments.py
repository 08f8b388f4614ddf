"""Files as instruments and programs write them, made from known samples."""

import json
import struct
import zlib

import numpy as np


def tone(count=600, amplitude=0.25, cycles=0.0731):
    return amplitude * np.exp(2j * np.pi * cycles * np.arange(count))


def whole_numbers(samples, dtype, bits=None):
    bits = bits or 8 * np.dtype(dtype).itemsize
    return np.rint(np.asarray(samples, complex).view(float) * 2 ** (bits - 1)).astype(dtype).tobytes()


def chunk(name, content, length=None):
    return name + struct.pack("<I", len(content) if length is None else length) + content


def wav_format(rate=48000, channels=2, bits=16, frame=None, code=1):
    true = channels * bits // 8
    return chunk(b"fmt ", struct.pack("<HHIIHH", code, channels, rate, rate * true, frame or true, bits))


def wav(*chunks, length=None, mark=b"RIFF"):
    return chunk(mark, b"WAVE" + b"".join(chunks), length)


def sdriq(samples, rate, frequency, bits):
    head = struct.pack("<IQQII", rate, frequency, 1_700_000_000_000, bits, 0)
    return (
        head + struct.pack("<I", zlib.crc32(head)) + whole_numbers(samples, f"<i{2 + bits // 24 * 2}", bits)
    )


def gnuradio_header(length, rate, frequency=None):
    def dictionary(entries):
        keyed = (
            b"\x09\x07\x02" + struct.pack(">H", len(key)) + key.encode() + own for key, own in entries.items()
        )
        return b"".join(keyed) + b"\x06"

    extra = dictionary({} if frequency is None else {"rx_freq": struct.pack(">bd", 4, frequency)})
    entries = {
        "version": struct.pack(">bi", 3, 0),
        "rx_rate": struct.pack(">bd", 4, rate),
        "rx_time": struct.pack(">bIbQbd", 12, 2, 11, 0, 4, 0),
        "size": struct.pack(">bi", 3, 8),
        "type": struct.pack(">bi", 3, 5),
        "cplx": b"\0",
        "bytes": struct.pack(">bQ", 11, length),
        "strt": struct.pack(">bQ", 11, 149 + len(extra)),
    }
    return dictionary(entries) + extra


def multi_segment_wv(segments, clocks, mode="UNCHANGED"):
    counts = [own.size for own in segments]
    tags = {
        "TYPE": "SMU-MWV,0",
        "CLOCK": max(clocks),
        "MWV_SEGMENT_CLOCK": ",".join(map(str, clocks)),
        "MWV_SEGMENT_CLOCK_MODE": mode,
        "MWV_SEGMENT_START": ",".join(map(str, np.cumsum([0, *counts[:-1]]))),
        "MWV_SEGMENT_LENGTH": ",".join(map(str, counts)),
        "SAMPLES": sum(counts),
    }
    raw = whole_numbers(np.concatenate(segments), "<i2")
    head = "".join(f"{{{key}: {value}}}" for key, value in tags.items()) + f"{{WAVEFORM-{len(raw) + 1}:#"
    return head.encode() + raw + b"}"


def sigmf(folder, raw, head, captures):
    (folder / "x.sigmf-data").write_bytes(raw)
    (path := folder / "x.sigmf-meta").write_text(json.dumps({"global": head, "captures": captures}))
    return path


def mat_7_3(path, variables):
    """As MATLAB saves it: transposed, compressed, with classes, after a block of text."""
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, value in variables.items():
            is_text = isinstance(value, str)
            values = np.array([list(map(ord, value))], "u2") if is_text else np.atleast_2d(value)
            if values.dtype.kind == "c":
                values = np.ascontiguousarray(values, complex).view([("real", "f8"), ("imag", "f8")])
            options = {"compression": "gzip"} if values.size > 20 else {}
            dataset = file.create_dataset(name, data=values.T, **options)
            dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def rows(*columns, separator=",", form="{:.7g}"):
    return "".join(separator.join(map(form.format, row)) + "\n" for row in zip(*columns, strict=True))
