"""SPI through the RP2040's registers, once `machine.SPI` has set the bus up: its calls cost too much."""

from array import array

import machine

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.hal.spi import BURST_BYTES, SpiDevice
from gyroless_fw.thumb.spi_rp2040 import exchange, read_bursts

if TYPE_CHECKING:
    from typing import Any

    from gyroless_fw.interfaces import Clock

_SPI_ADDRESSES = (0x4003C000, 0x40040000)
_SIO_ADDRESS = 0xD0000000
# What emptying the receive FIFO takes at least, and what each turn of the delay loop adds.
_DRAIN_CYCLES = 60
_DELAY_CYCLES = 3


class Rp2040SpiDevice(SpiDevice):
    def __init__(self, bus: "Any", peripheral: int, select: "Any", cs_pin: int, clock: "Clock") -> None:
        # As thumb.spi_rp2040 lays them out.
        self.handle = array("I", (_SPI_ADDRESSES[peripheral], _SIO_ADDRESS, 1 << cs_pin, 0, 0))
        self.exchange = exchange
        self.read_bursts = read_bursts

    def prepare_bursts(self, command: int, most: int, gap_ns: int) -> bytearray:
        gap_cycles = gap_ns * (machine.freq() // 1000) // 1_000_000
        self.handle[3] = command
        self.handle[4] = max(1, (gap_cycles - _DRAIN_CYCLES) // _DELAY_CYCLES + 1)
        return bytearray(most * BURST_BYTES)
