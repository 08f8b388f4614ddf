"""The chunks of a WAV file, whose stated sizes a recorder may have left unfinished."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sigsim.files.recordings.recording import file_size

WRAP = 1 << 32
_DESCRIPTIONS = (b"fmt ", b"ds64", b"auxi", b"kiwi")
_TAG_CHUNKS = re.compile(rb"LIST|id3 |ID3 |auxi|cue |bext|JUNK|PEAK|iXML")
_MOST_BYTES = 1 << 16


class Chunks(NamedTuple):
    described: dict[bytes, bytes]
    """The start of each chunk that describes the samples."""
    extents: list[tuple[int, int]]
    """Offset and length of every data chunk."""
    stated: int | None = None
    """The last one's stated length, if that is wrong. Its extent may then end within a sample."""
    missing: int = 0
    """Bytes by which the file is shorter than its first size says."""
    padding: int = 0
    """Bytes after the last chunk."""


class _Chunk(NamedTuple):
    name: bytes
    offset: int
    length: int

    @property
    def end(self) -> int:
        return self.offset + self.length + self.length % 2


def read_chunks(path: Path) -> Chunks:
    size = file_size(path)
    described: dict[bytes, bytes] = {}
    extents: list[tuple[int, int]] = []
    with path.open("rb") as file:
        riff, riff_length, wave = struct.unpack("<4sI4s", file.read(12))
        if riff not in (b"RIFF", b"RF64", b"BW64") or wave != b"WAVE":
            raise ValueError("no little-endian WAV header")
        missing = 0 if _is_placeholder(riff_length) else max(riff_length + 8 - size, 0)
        end = 12
        for chunk in _chain(file, end, size, described):
            if chunk.name == b"data":
                extents.append((chunk.offset, chunk.length))
            if chunk.offset + chunk.length > size:
                break
            if chunk.name in _DESCRIPTIONS:
                described[chunk.name] = file.read(min(chunk.length, _MOST_BYTES))
            end = chunk.end
        if not extents:
            raise ValueError("no data chunk")
        offset, stated = extents[-1]
        if offset + stated > size:
            is_unclosed = _is_placeholder(stated) or (len(extents) > 1 and not missing)
            if not is_unclosed:
                raise ValueError(f"{size} of {offset + stated} bytes")
        elif _is_trailer(file, end, size):
            return Chunks(described, extents, missing=missing, padding=max(size - end, 0))
        elif len(extents) > 1:
            raise ValueError(f"no whole chunk at byte {end}")
        extents[-1] = offset, _end_of_samples(file, offset, stated, size) - offset
        return Chunks(described, extents, stated)


def _chain(file: BinaryIO, at: int, size: int, described: dict[bytes, bytes]) -> Iterator[_Chunk]:
    """Chunks, for as long as one follows another. The file stands at the content of each."""
    while at + 8 <= size:
        file.seek(at)
        name, length = struct.unpack("<4sI", file.read(8))
        if not re.fullmatch(b"[ -~]{4}", name):
            return
        if name == b"data" and length == WRAP - 1 and b"ds64" in described:
            length = struct.unpack_from("<QQ", described[b"ds64"])[1]
        yield (chunk := _Chunk(name, at + 8, length))
        at = chunk.end


def _is_placeholder(length: int) -> bool:
    """A program that cannot seek back states about the most that 31, 32, 63 or 64 bits hold."""
    return any(abs(length - (1 << bits)) <= _MOST_BYTES for bits in (31, 32, 63, 64))


def _is_trailer(file: BinaryIO, at: int, size: int) -> bool:
    """Whether what is left from here is nothing, padding, or a player's tag, as opposed to samples."""
    file.seek(min(at, size))
    rest = file.read(4096)
    if rest.startswith((b"ID3\2", b"ID3\3", b"ID3\4", b"APETAGEX", b"kiwi")) or _TAG_CHUNKS.match(rest):
        return True
    is_id3v1 = rest.startswith(b"TAG") and len(rest) == 128
    is_text = re.fullmatch(rb"[\t\r\n -z]*\0*", rest) is not None
    # Zeros are silence, unless they are few or fill the file's last sector.
    is_silence = len(rest) >= 512 and not any(rest) and size % 512
    return is_id3v1 or (is_text and len(rest) < 4096 and not is_silence)


def _end_of_samples(file: BinaryIO, offset: int, stated: int, size: int) -> int:
    """The end of the file, or the start of the tags that close it."""
    start = max(offset, size - _MOST_BYTES)
    file.seek(start)
    tail = file.read(size - start)
    end = len(tail)
    for tag in reversed(list(_TAG_CHUNKS.finditer(tail))):
        length = int.from_bytes(tail[tag.end() : tag.end() + 4], "little")
        if end - (tag.end() + 4 + length) in (0, length % 2):
            end = tag.start()
    # Past 4 GB the size may have wrapped round, and then still tells where any other chunks begin.
    beyond = (size - offset - stated) % WRAP
    if size - offset - stated >= WRAP and beyond < _MOST_BYTES:
        return size - beyond
    return start + end
