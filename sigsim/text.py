"""Text as people save and type it."""

import codecs
import os
import re
import unicodedata
from itertools import islice
from pathlib import Path

from sigsim.code_pages import CHINESE, WESTERN, CodePage, is_chinese_by_chance, likeliest
from sigsim.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAYS = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—﹣", "-"))


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text, with its line ends as \\n."""
    return decode(read_bytes(path, most_bytes))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, as asking for all that is allowed would reserve that much memory.
            pieces = iter(lambda: file.read(1 << 20), b"")
            raw = b"".join(islice(pieces, (most_bytes >> 20) + 1))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible name of a file. Check the path.") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: larger than the {most_bytes >> 20} MB that such a file may have.")
    return raw


def locate(folder: Path, name: str | Path) -> Path:
    """The file that a scenario names, even with the separators of Windows."""
    if re.search(r"[\x00-\x1f]", str(name)):
        raise InputError(
            f"the path {str(name)[:200]!r} holds a control character. Write / for \\, or use single quotes."
        )
    exists = os.path.exists(folder / name)  # noqa: PTH110, as Path.exists raises on a name that is too long
    return folder / (name if exists else re.sub(r"[\\¥]", "/", str(name)))


def decode(raw: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32 with or without a mark, or a legacy code page."""
    return decode_noting(raw)[0]


def decode_noting(raw: bytes) -> tuple[str, list[str]]:
    """The text, and a note if its code page is a guess that changes its letters."""
    text, page = _decode(raw)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if page is None or page is WESTERN:
        return text, []
    return text, [f"The file's text is read as {page.name}. If its names look wrong, save it as UTF-8."]


def _decode(raw: bytes) -> tuple[str, CodePage | None]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace").lstrip("\ufeff"), None
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 5:
        return raw.decode("utf-16-be" if even > odd else "utf-16-le", "replace"), None
    try:
        if not is_chinese_by_chance(text := raw.decode("utf-8")):
            return text, None
        return raw.decode(CHINESE.codec, "replace"), CHINESE
    except UnicodeDecodeError:
        pass
    text = raw.decode("utf-8", "surrogateescape")
    strays = sum(map(text.count, _STRAYS))
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * strays:  # UTF-8 with a few pasted letters
        return text.translate(str.maketrans(_STRAYS)), None
    page = likeliest(raw)
    return raw.decode(page.codec, "replace"), page


def plain(text: str) -> str:
    """Text with full-width forms, superscripts, odd spaces and dashes made ordinary.

    >>> plain("−３ dB")
    '-3 dB'
    """
    return unicodedata.normalize("NFKC", text).translate(_DASHES).replace("\u200b", "").strip()


def printable(text: str) -> str:
    """Text without the control characters that would steer a terminal."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)
