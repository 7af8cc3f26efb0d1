"""SPI through the RP2040's registers, once `machine.SPI` has set the bus up. Its calls cost more than the wire."""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr8, ptr32
from gyroless_fw.hal.spi import SpiDevice

if TYPE_CHECKING:
    from typing import Any

# Viper takes an address wherever it expects a buffer.
_SPI_ADDRESSES: "Any" = (0x4003C000, 0x40040000)
_SIO_ADDRESS: "Any" = 0xD0000000
_TIMER_ADDRESS: "Any" = 0x40054000

# Word offsets.
_SSPDR = const(2)
_SSPSR = const(3)
_GPIO_OUT_SET = const(5)
_GPIO_OUT_CLR = const(6)
_TIMERAWL = const(10)

_BUSY = const(0x10)


class Rp2040SpiDevice(SpiDevice):
    def exchange(self, command: int, value: int) -> int:
        return _exchange(_SPI_ADDRESSES[self._peripheral], _SIO_ADDRESS, self._cs_pin, command, value)

    def reserve_bursts(self, count: int) -> None:
        self.bursts = bytearray(count * 8)

    def read_bursts(self, command: int, count: int, gap_us: int) -> None:
        spi = _SPI_ADDRESSES[self._peripheral]
        _read_bursts(spi, self.bursts, count, _SIO_ADDRESS, _TIMER_ADDRESS, self._cs_pin, command, gap_us)


@micropython.viper
def _exchange(spi: ptr32, sio: ptr32, cs_pin: int, command: int, value: int) -> int:
    sio[_GPIO_OUT_CLR] = 1 << cs_pin
    spi[_SSPDR] = command
    spi[_SSPDR] = value
    while spi[_SSPSR] & _BUSY:
        pass
    sio[_GPIO_OUT_SET] = 1 << cs_pin
    value = spi[_SSPDR]
    value = spi[_SSPDR]
    return value


@micropython.viper
def _read_bursts(
    spi: ptr32, bursts: ptr8, count: int, sio: ptr32, timer: ptr32, cs_pin: int, command: int, gap_us: int
) -> object:
    """A burst is eight bytes, which is just what each of the peripheral's FIFOs holds."""
    select = 1 << cs_pin
    at = 0
    while at < count * 8:
        sio[_GPIO_OUT_CLR] = select
        spi[_SSPDR] = command
        sent = 1
        while sent < 8:
            spi[_SSPDR] = 0
            sent += 1
        end = at + 8
        while at < end:
            if spi[_SSPSR] & 4:  # a byte has arrived
                bursts[at] = spi[_SSPDR]
                at += 1
        while spi[_SSPSR] & _BUSY:
            pass
        sio[_GPIO_OUT_SET] = select
        # One tick more than the gap, since the first may come at once.
        start_us = timer[_TIMERAWL]
        while timer[_TIMERAWL] - start_us <= gap_us:
            pass
