"""The modulations, rates and transport-block sizes of 3GPP TS 38.214, section 5.1.3."""

import math

# fmt: off
# By table and by bits a symbol: the code rates times 1024, in the order of the MCS.
_RATES: dict[int, dict[int, tuple[float, ...]]] = {
    1: {2: (120, 157, 193, 251, 308, 379, 449, 526, 602, 679),
        4: (340, 378, 434, 490, 553, 616, 658),
        6: (438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948)},
    2: {2: (120, 193, 308, 449, 602),
        4: (378, 434, 490, 553, 616, 658),
        6: (466, 517, 567, 616, 666, 719, 772, 822, 873),
        8: (682.5, 711, 754, 797, 841, 885, 916.5, 948)},
    3: {2: (30, 40, 50, 64, 78, 99, 120, 157, 193, 251, 308, 379, 449, 526, 602),
        4: (340, 378, 434, 490, 553, 616),
        6: (438, 466, 517, 567, 616, 666, 719, 772)},
    4: {2: (120, 193, 449),
        4: (378, 490, 616),
        6: (466, 517, 567, 616, 666, 719, 772, 822, 873),
        8: (682.5, 711, 754, 797, 841, 885, 916.5, 948),
        10: (805.5, 853, 900.5, 948)},
}
_SMALL_SIZES = (
    24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168, 176, 184, 192, 208,
    224, 240, 256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480, 504, 528, 552, 576, 608, 640,
    672, 704, 736, 768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352,
    1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536, 2600,
    2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824,
)
# fmt: on
SCHEMES = {
    table: [(width, rate / 1024) for width, rates in own.items() for rate in rates]
    for table, own in _RATES.items()
}
"""By table and MCS: bits a symbol, and the code rate."""


def transport_block_size(resource_blocks: int, data_cells: int, width: int, rate: float) -> int:
    """In bits, for so many data cells in each resource block.

    >>> transport_block_size(52, 126, *SCHEMES[1][4])
    3904
    """
    carried = min(data_cells, 156) * resource_blocks * rate * width
    if carried <= 3824:
        step = 2 ** max(3, math.floor(math.log2(carried)) - 6)
        return next(size for size in _SMALL_SIZES if size >= carried // step * step)
    step = 2 ** (math.floor(math.log2(carried - 24)) - 5)
    total = max(3840, step * math.floor((carried - 24) / step + 0.5)) + 24
    blocks = math.ceil(total / 3816) if rate <= 0.25 else math.ceil(total / 8424) if total > 8448 else 1
    return 8 * blocks * math.ceil(total / (8 * blocks)) - 24
