"""Filling and searching arrays, which a bytecode loop would take too long over."""

from gyroless_fw.compat import micropython, ptr16, ptr32


@micropython.viper
def fill_halfwords(words: ptr16, count: int, value: int) -> object:
    while count:
        count -= 1
        words[count] = value


@micropython.viper
def fill_words(words: ptr32, count: int, value: int) -> object:
    while count:
        count -= 1
        words[count] = value


@micropython.viper
def copy_longs(source: ptr32, target: ptr32, count: int) -> object:
    while count:
        count -= 1
        target[count] = source[count]


@micropython.viper
def set_bits(words: ptr32, first: int, end: int, bits: int) -> object:
    while first < end:
        words[first] |= bits
        first += 1


@micropython.viper
def find_bits(words: ptr32, at: int, end: int, bits: int) -> int:
    """Walk from `at` towards `end` to the first word that has any of the bits, or else to `end`."""
    step = 1 if end > at else -1
    while at != end and not words[at] & bits:
        at += step
    return at


@micropython.viper
def count_bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count
