"""Paces the loop, and fills the history with aligned blocks."""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr32
from gyroless_fw.link import wire
from gyroless_fw.sampling.track import Track

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.history import History
    from gyroless_fw.interfaces import Clock, Sensor
    from gyroless_fw.plan import Plan
    from gyroless_fw.sampling.grid import Grid

# Turns that each sensor gets to have its clock timed before it is given up.
_MAX_LOCK_ROUNDS = const(10)


class Sampler:
    def __init__(self, plan: "Plan", sensors: "list[Sensor]", clock: "Clock", grid: "Grid") -> None:
        self._clock = clock
        self._grid = grid
        self._tracks = [
            Track(sensor, wires["taps"], plan.block_samples)
            for sensor, wires in zip(sensors, plan.settings["sensors"])
        ]
        self._turn = 0
        # A FIFO can fill only if the loop is this late, even when its chip runs fast.
        spare_samples = min(sensor.capacity for sensor in sensors) * 3 // 4 - plan.block_samples
        self._slack_us = spare_samples * grid.period_us

    def acquire(self) -> None:
        """Skip to the present and lock onto every sensor's clock. No samples come out meanwhile."""
        locked = False
        while not locked:
            while self._grid.late_us() > 0:
                self._grid.advance()
            for track in self._tracks:
                track.fit.unlock()
                if not track.cause:
                    track.drain()
            locked = self._lock()

    def collect(self) -> bool:
        """Wait for the next block and drain the FIFOs. Return False if the loop fell behind and lost samples."""
        if self._grid.wait() > 2 * self._slack_us:
            return False
        for track in self._tracks:
            if not track.cause and not track.drain():
                if self._grid.late_us() > self._slack_us:
                    return False
                track.cause = wire.CAUSE_CLOCK
        return True

    def fill(self, history: "History", ledger: "Ledger") -> None:
        """Make the collected samples the history's newest block, and report sensors that have failed."""
        slot = history.open_block()
        _fill(history.faults, slot * history.block_samples, history.block_samples, ledger.failed)
        for track in self._tracks:
            if not track.cause:
                track.align(history, slot)
        self._advance()
        for track in self._tracks:
            if track.cause and track.channel_mask & ~ledger.failed:
                # A slipped clock may have been wrong since it was last timed, a round ago.
                blocks = len(self._tracks) + 1 if track.cause == wire.CAUSE_CLOCK else 1
                ledger.condemn(track.channel_mask, track.cause, blocks * history.block_samples)

    def _lock(self) -> bool:
        """Time arrivals until every clock is known. Return False if the loop fell behind first."""
        for _ in range(_MAX_LOCK_ROUNDS * len(self._tracks)):
            if not self.collect():
                return False
            self._advance()
            unlocked = 0
            for track in self._tracks:
                unlocked += not (track.cause or track.fit.locked)
            if not unlocked:
                return True
        for track in self._tracks:
            if not (track.cause or track.fit.locked):
                track.cause = wire.CAUSE_SILENT
        return True

    def _advance(self) -> None:
        self._grid.advance()
        for track in self._tracks:
            track.fit.advance()
        self._turn = (self._turn + 1) % len(self._tracks)
        track = self._tracks[self._turn]
        if not track.cause and track.fit.needs_arrivals:
            track.time_arrival(self._grid, self._clock)


@micropython.viper
def _fill(words: ptr32, first: int, count: int, value: int) -> object:
    for word in range(first, first + count):
        words[word] = value
