"""Resamples one channel onto the fixed step."""

from gyroless_fw.compat import const, micropython, ptr16, ptr32

_RAW_STRIDE = const(12)


@micropython.viper
def align_block(
    ring: ptr16,
    position: int,
    step: int,
    first: int,
    count: int,
    taps: ptr16,
    raw: ptr16,
    faults: ptr32,
    means: ptr32,
) -> object:
    """Interpolate a sensor's channels linearly, mark clipped samples, and store the block's means.

    `taps` holds the number of channels, then for each its axis, its column and its rail in counts.
    """
    start = position
    mean_scale = 256 // count
    for tap in range(taps[0]):
        axis = taps[tap * 3 + 1]
        column = taps[tap * 3 + 2]
        lowest = 32769 - taps[tap * 3 + 3]
        highest = 32767 + taps[tap * 3 + 3]
        position = start
        total = 0
        word = first * _RAW_STRIDE + column
        end = word + count * _RAW_STRIDE
        while word < end:
            before = ring[(position >> 20 & 255) * 3 + axis]
            after = ring[((position >> 20) + 1 & 255) * 3 + axis]
            fraction = position >> 6 & 0x3FFF
            if not fraction:
                after = before
            if (before - lowest | highest - before | after - lowest | highest - after) < 0:
                faults[word // _RAW_STRIDE] |= 0x1000 << column
            before += (after - before) * fraction + 0x2000 >> 14
            raw[word] = before
            total += before
            position += step
            word += _RAW_STRIDE
        means[column] = total * mean_scale
