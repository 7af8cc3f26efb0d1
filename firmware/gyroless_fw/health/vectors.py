"""Lengths and distances of short integer vectors, without overflow."""

from gyroless_fw.compat import const, micropython, ptr32

_ZERO = const(1 << 29)


@micropython.viper
def distance(first: ptr32, second: ptr32, mask: int) -> int:
    """The Euclidean distance over the places named in `mask`, twelve at most, to 13 bits."""
    shift = 0
    total = 0
    place = 0
    while mask:
        if mask & 1:
            part = first[place] - second[place]
            if part < 0:
                part = 0 - part
            while part >> shift > 0x1FFF:
                shift += 1
                total >>= 2
            part >>= shift
            total += part * part
        mask >>= 1
        place += 1
    root = 0
    bit = 0x4000
    while bit:
        if (root + bit) * (root + bit) <= total:
            root += bit
        bit >>= 1
    return root << shift


@micropython.viper
def length(words: ptr32, at: int, count: int) -> int:
    """The length of a vector whose parts are stored plus the motion's zero, to 13 bits."""
    shift = 0
    total = 0
    end = at + count
    while at < end:
        part = words[at] - _ZERO
        if part < 0:
            part = 0 - part
        while part >> shift > 0x1FFF:
            shift += 1
            total >>= 2
        part >>= shift
        total += part * part
        at += 1
    root = 0
    bit = 0x4000
    while bit:
        if (root + bit) * (root + bit) <= total:
            root += bit
        bit >>= 1
    return root << shift
