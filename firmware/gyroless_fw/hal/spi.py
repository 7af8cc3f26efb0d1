"""One chip on an SPI bus, through `machine.SPI`. Works on any port."""

from gyroless_fw.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from gyroless_fw.interfaces import Clock

BURST_BYTES = 8


class SpiDevice:
    def __init__(self, bus: "Any", peripheral: int, select: "Any", cs_pin: int, clock: "Clock") -> None:
        self._bus = bus
        self._select = select
        self._clock = clock
        self._request = bytearray(2)
        self._reply = bytearray(2)
        self._burst_request = bytearray(BURST_BYTES)
        self._burst_replies: list[memoryview] = []
        self.bursts = bytearray()

    def exchange(self, command: int, value: int) -> int:
        """Send two bytes, and return the byte that came back during the second."""
        self._request[0] = command
        self._request[1] = value
        self._select(0)
        self._bus.write_readinto(self._request, self._reply)
        self._select(1)
        return self._reply[1]

    def reserve_bursts(self, count: int) -> None:
        self.bursts = bytearray(count * BURST_BYTES)
        view = memoryview(self.bursts)
        self._burst_replies = [
            view[start : start + BURST_BYTES] for start in range(0, len(view), BURST_BYTES)
        ]

    def read_bursts(self, command: int, count: int, gap_us: int) -> object:
        """Fill `bursts` with `count` transfers, the chip deselected for at least `gap_us` after each."""
        self._burst_request[0] = command
        for burst in range(count):
            self._select(0)
            self._bus.write_readinto(self._burst_request, self._burst_replies[burst])
            self._select(1)
            self._clock.sleep_us(gap_us)
