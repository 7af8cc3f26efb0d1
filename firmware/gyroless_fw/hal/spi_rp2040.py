"""SPI through the RP2040's registers, once `machine.SPI` has set the bus up, whose calls cost too much."""

from array import array

from gyroless_fw.compat import TYPE_CHECKING, const, micropython
from gyroless_fw.hal.spi import BURST_BYTES, SpiDevice

if TYPE_CHECKING:
    from typing import Any

    from gyroless_fw.interfaces import Clock

    # Viper's casts from an address or a buffer.
    ptr8: Any
    ptr32: Any

_SPI_ADDRESSES = (0x4003C000, 0x40040000)
_SIO_ADDRESS = const(0xD0000000)
_TIMER_ADDRESS = const(0x40054000)

# Word offsets.
_SSPDR = const(2)
_SSPSR = const(3)
_GPIO_OUT_SET = const(5)
_GPIO_OUT_CLR = const(6)
_TIMERAWL = const(10)

_BUSY = const(0x10)


class Rp2040SpiDevice(SpiDevice):
    def __init__(self, bus: "Any", peripheral: int, select: "Any", cs_pin: int, clock: "Clock") -> None:
        self._wires = array("I", (_SPI_ADDRESSES[peripheral], 1 << cs_pin, _SIO_ADDRESS, _TIMER_ADDRESS))

    def reserve_bursts(self, count: int) -> None:
        self.bursts = bytearray(count * BURST_BYTES)

    @micropython.viper
    def exchange(self, command: int, value: int) -> int:
        wires = ptr32(self._wires)
        spi = ptr32(wires[0])
        sio = ptr32(wires[2])
        sio[_GPIO_OUT_CLR] = wires[1]
        spi[_SSPDR] = command
        spi[_SSPDR] = value
        while spi[_SSPSR] & _BUSY:
            pass
        sio[_GPIO_OUT_SET] = wires[1]
        value = spi[_SSPDR]
        value = spi[_SSPDR]
        return value

    @micropython.viper
    def read_bursts(self, command: int, count: int, gap_us: int) -> object:
        """A burst is eight bytes, which is just what each of the peripheral's FIFOs holds."""
        wires = ptr32(self._wires)
        bursts = ptr8(self.bursts)
        spi = ptr32(wires[0])
        select = wires[1]
        sio = ptr32(wires[2])
        timer = ptr32(wires[3])
        at = 0
        while at < count * 8:
            sio[_GPIO_OUT_CLR] = select
            spi[_SSPDR] = command
            sent = 1
            while sent < 8:
                spi[_SSPDR] = 0
                sent += 1
            end = at + 7
            while at < end:
                if spi[_SSPSR] & 4:  # a byte has arrived
                    bursts[at] = spi[_SSPDR]
                    at += 1
            while spi[_SSPSR] & _BUSY:
                pass
            sio[_GPIO_OUT_SET] = select
            start_us = timer[_TIMERAWL]
            bursts[at] = spi[_SSPDR]
            at += 1
            # One tick more than the gap, since the first may come at once.
            while timer[_TIMERAWL] - start_us <= gap_us:
                pass
