"""Damage to files, and the bounds within which their readers must stay."""

import re
import struct
import time
import tracemalloc
from contextlib import contextmanager

import numpy as np

MOST_BYTES = 48 << 20
WORDS = [
    *(struct.pack(order + "I", n) for order in "<>" for n in (0, 1, 0x7FFFFFFF, 0xFFFFFFFF, 0x10000000)),
    *(struct.pack(order + "d", x) for order in "<>" for x in (np.nan, np.inf, -1.0, 1e300, 5e-324)),
    *(bytes([byte]) for byte in b'\0\xff\n\t ,;:="(){}[]#-.e'),
]
NUMBERS = b"0 -1 1e999 nan 1e-320 1e308 4294967296 99999999999999999999 0.5 null [] true".split()


def damaged(raw, others, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        at = chance.randrange(min(len(raw), chance.choice([48, 300, 1 << 20])) + 1)
        match chance.randrange(7):
            case 0:
                raw = raw[:at]
            case 1:
                other = chance.choice([raw, *others])
                raw = raw[:at] + other[chance.randrange(len(other) + 1) :]
            case 2:
                raw = raw[:at] + raw[at + chance.randrange(1, 40) :]
            case 3:
                raw = raw[:at] + chance.randbytes(1) + raw[at + 1 :]
            case 4:
                word, at = chance.choice(WORDS), at - at % chance.choice([1, 4])
                raw = raw[:at] + word + raw[at + len(word) :]
            case 5:
                raw = raw[:at] + chance.choice(WORDS) * chance.choice([1, 1, 30, 3000]) + raw[at:]
            case 6:
                raw = raw[:at] + re.sub(rb"\d[\d.e+-]*", chance.choice(NUMBERS), raw[at:], count=1)
    return raw


@contextmanager
def bounded(seconds=2.0):
    tracemalloc.start()
    started = time.process_time()
    try:
        yield
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < MOST_BYTES
        assert time.process_time() - started < seconds
