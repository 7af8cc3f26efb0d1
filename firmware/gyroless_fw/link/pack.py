"""Packs a block of the history into a frame's words."""

from gyroless_fw.compat import const, micropython, ptr16, ptr32

_MOTION_STRIDE = const(9)
_MOTION_ZERO = const(1 << 29)


@micropython.viper
def pack_vector(motion: ptr32, word: int, at: int, frame: ptr16, count: int) -> int:
    """Store one vector's samples as 16-bit values that share a shift, and return the shift."""
    first = word
    end = word + count * _MOTION_STRIDE
    zero = _MOTION_ZERO
    bits = 0
    while word < end:
        x = motion[word] - zero
        y = motion[word + 1] - zero
        z = motion[word + 2] - zero
        bits |= x ^ x >> 31 | y ^ y >> 31 | z ^ z >> 31
        word += _MOTION_STRIDE
    shift = 0
    while bits + (1 << shift >> 1) >> shift > 0x7FFF:
        shift += 1
    zero -= 1 << shift >> 1
    word = first
    while word < end:
        frame[at] = motion[word] - zero >> shift & 0xFFFF
        frame[at + 1] = motion[word + 1] - zero >> shift & 0xFFFF
        frame[at + 2] = motion[word + 2] - zero >> shift & 0xFFFF
        word += _MOTION_STRIDE
        at += 3
    return shift


@micropython.viper
def copy_rows(word: int, at: int, source: ptr16, frame: ptr16, rows: int, width: int, stride: int) -> object:
    for _ in range(rows):
        end = at + width
        while at < end:
            frame[at] = source[word]
            word += 1
            at += 1
        word += stride - width
