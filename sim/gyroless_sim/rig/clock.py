"""Virtual time. Sleeping and bus traffic advance it; the firmware's own work takes none."""

_TICKS_PERIOD = 1 << 30


class PowerOff(Exception):
    """Ends a run from inside the firmware's endless loop."""


class VirtualClock:
    """Stands in for the `time` module, with a board's 30-bit tick counter."""

    def __init__(self, first_tick: int, end_ns: "int | None") -> None:
        self.now_ns = 0
        self._first_tick = first_tick
        self._end_ns = end_ns
        self._power_off = PowerOff()

    def ticks_us(self) -> int:
        return (self._first_tick + self.now_ns // 1000) % _TICKS_PERIOD

    def sleep_us(self, duration_us: int) -> None:
        self.now_ns += duration_us * 1000
        if self._end_ns is not None and self.now_ns > self._end_ns:
            raise self._power_off
