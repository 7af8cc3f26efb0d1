"""Filling arrays, which a bytecode loop would take too long over."""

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
def set_bits(words: ptr32, first: int, end: int, bits: int) -> object:
    while first < end:
        words[first] |= bits
        first += 1
