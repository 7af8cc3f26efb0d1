"""The usual CRC-32. `binascii.crc32` will not do: on a board, most of its results are allocated."""

from array import array

from gyroless_fw.compat import micropython, ptr16, ptr32


def crc_table() -> "array[int]":
    """What each byte value contributes from the last place in a word, then from the place before."""
    table = array("I", range(512))
    for byte in range(256):
        remainder = byte
        for bit in range(16):
            remainder = remainder >> 1 ^ (0xEDB88320 if remainder & 1 else 0)
            if bit == 7:
                table[byte] = remainder
        table[256 + byte] = remainder
    return table


@micropython.viper
def append_crc(crc: int, table: ptr32, at: int, words: ptr16, end: int) -> object:
    """Store after `words[at:end]` their CRC. Start `crc` at -1; it is an argument to keep it in a register."""
    while at < end:
        crc ^= words[at]
        crc = table[crc & 255 | 256] ^ table[crc >> 8 & 255] ^ crc >> 16 & 0xFFFF
        at += 1
    words[end] = crc & 0xFFFF ^ 0xFFFF
    words[end + 1] = crc >> 16 & 0xFFFF ^ 0xFFFF
