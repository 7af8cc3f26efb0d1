"""One sensor's samples on their way from its FIFO to the fixed step."""

from array import array

from gyroless_fw.compat import TYPE_CHECKING, const, zeros
from gyroless_fw.link import wire
from gyroless_fw.sampling.align import align_block
from gyroless_fw.sampling.clock_fit import ClockFit

if TYPE_CHECKING:
    from gyroless_fw.history import History
    from gyroless_fw.interfaces import Clock, Sensor
    from gyroless_fw.sampling.grid import Grid

_RING_SAMPLES = const(256)


class Track:
    def __init__(self, sensor: "Sensor", taps: "list[list[int]]", block_samples: int) -> None:
        self.sensor = sensor
        self.fit = ClockFit(sensor.shares_clock, block_samples)
        self.channel_mask = sum(1 << tap[1] for tap in taps)
        self._taps = array("H", [len(taps)] + [number for tap in taps for number in tap])
        self._ring = zeros("H", _RING_SAMPLES * 3)
        self._head = 0
        # Why the sensor has failed, or 0.
        self.cause = sensor.start()

    def drain(self) -> bool:
        """Read all that is waiting. Return False if the FIFO was full, and so may have lost samples."""
        count = self.sensor.waiting()
        if count < 0 or not self.sensor.read(count, self._ring, self._head):
            self.cause = wire.CAUSE_BUS
            return True
        self._head = (self._head + count) % _RING_SAMPLES
        return count < self.sensor.capacity

    def align(self, history: "History", slot: int) -> None:
        fit = self.fit
        if not fit.covers_block(self._head):
            self.cause = wire.CAUSE_SILENT
            return
        count = history.block_samples
        means = history.means[slot]
        align_block(
            self._ring,
            fit.position,
            fit.step,
            slot * count,
            count,
            self._taps,
            history.raw,
            history.faults,
            means,
        )

    def time_arrival(self, grid: "Grid", clock: "Clock") -> None:
        """Poll until the next sample arrives. This needs no data-ready wire, and takes one period at most."""
        sensor = self.sensor
        earlier = first = clock.ticks_us()
        before = count = sensor.waiting()
        began = clock.ticks_us()
        while count >= 0 and clock.ticks_diff(earlier, first) < 2 * grid.period_us:
            count = sensor.waiting()
            ended = clock.ticks_us()
            if count > before:
                # It came between the middles of two polls. If they were interrupted, that says too little.
                sharp = count == before + 1 and clock.ticks_diff(ended, earlier) < grid.period_us // 2
                if sharp and not self.fit.observe(self._head + before, grid.periods_q10(began)):
                    self.cause = wire.CAUSE_CLOCK
                return
            earlier = began
            began = ended
