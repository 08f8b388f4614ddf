"""Points that fill a range more evenly than random ones."""

import numpy as np

ROTATIONS = np.sqrt([1.25, 2, 3, 7, 11, 13, 17, 19, 23, 29, 31, 37]) % 1
ROTATIONS[0] += 0.5
"""Steps, in turns, whose multiples fill the circle evenly. The first is the golden section."""
