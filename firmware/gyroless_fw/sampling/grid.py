"""The fixed step: when each block of output samples falls on the processor's clock."""

from gyroless_fw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from gyroless_fw.interfaces import Clock
    from gyroless_fw.plan import Plan

# The most that stays a small integer on a board.
_COUNTER_MASK = const(0x3FFFFFFF)


class Grid:
    def __init__(self, plan: "Plan", clock: "Clock") -> None:
        timing = plan.settings["timing"]
        self._clock = clock
        self._block_us: int = timing["block_us"]
        self._block_fraction_q24: int = timing["block_fraction_q24"]
        self._due_us: int = timing["due_us"]
        self._period_scaled: int = timing["period_scaled"]
        self._period_shift: int = timing["period_shift"]
        self.period_us = self._period_scaled >> self._period_shift
        self.epoch_ticks = clock.ticks_us()
        # The next block's number, and the time of its first sample.
        self.block = 0
        self._first_ticks = self.epoch_ticks
        self._fraction_q24 = 0
        self.idle_us = 0

    def wait(self) -> int:
        """Sleep until the next block's samples exist. Return how late this call already was, in µs."""
        late_us = self.late_us()
        self.sleep(-late_us)
        return late_us

    def late_us(self) -> int:
        return self._clock.ticks_diff(self._clock.ticks_us(), self._first_ticks) - self._due_us

    def sleep(self, duration_us: int) -> None:
        if duration_us > 0:
            self.idle_us = (self.idle_us + duration_us) & _COUNTER_MASK
            self._clock.sleep_us(duration_us)

    def advance(self) -> None:
        fraction_q24 = self._fraction_q24 + self._block_fraction_q24
        self._fraction_q24 = fraction_q24 & 0xFFFFFF
        self._first_ticks = self._clock.ticks_add(self._first_ticks, self._block_us + (fraction_q24 >> 24))
        self.block = (self.block + 1) & _COUNTER_MASK

    def periods_q10(self, ticks: int) -> int:
        """How far a nearby time lies after the next block's first sample, in 1/1024 sample periods."""
        offset_us = self._clock.ticks_diff(ticks, self._first_ticks)
        return (offset_us << 10 + self._period_shift) // self._period_scaled
