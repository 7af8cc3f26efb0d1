"""One chip on an SPI bus, through `machine.SPI`. Works on any port."""

from gyroless_fw.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from gyroless_fw.interfaces import Clock

BURST_BYTES = 8


class SpiDevice:
    """Transfers are plain functions of `handle`, so that a port can supply assembler with no wrapper."""

    def __init__(self, bus: "Any", peripheral: int, select: "Any", cs_pin: int, clock: "Clock") -> None:
        self.handle: Any = self
        self.exchange: Callable[[Any, int, int], int] = SpiDevice._exchange
        self.read_bursts: Callable[[Any, bytearray, int], object] = SpiDevice._read_bursts
        self._bus = bus
        self._select = select
        self._clock = clock
        self._request = bytearray(2)
        self._reply = bytearray(2)

    def prepare_bursts(self, command: int, most: int, gap_ns: int) -> bytearray:
        """Return the buffer for bursts that start with `command`, each followed by `gap_ns` deselected."""
        self._burst_request = bytes([command]) + bytes(BURST_BYTES - 1)
        self._gap_us = -(-gap_ns // 1000)
        bursts = bytearray(most * BURST_BYTES)
        view = memoryview(bursts)
        self._burst_replies = [view[at : at + BURST_BYTES] for at in range(0, len(view), BURST_BYTES)]
        return bursts

    def _exchange(self, command: int, value: int) -> int:
        """Send two bytes, and return the byte that came back during the second."""
        self._request[0] = command
        self._request[1] = value
        self._select(0)
        self._bus.write_readinto(self._request, self._reply)
        self._select(1)
        return self._reply[1]

    def _read_bursts(self, bursts: bytearray, count: int) -> None:
        """Fill the prepared buffer with this many transfers."""
        for burst in range(count):
            self._select(0)
            self._bus.write_readinto(self._burst_request, self._burst_replies[burst])
            self._select(1)
            self._clock.sleep_us(self._gap_us)
