"""A sensor with no chip, and its own driver: 16 bits on the processor's clock, with no error or delay."""

from gyroless_fw.link import wire
from gyroless_sim.rig.tape import DEAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence

    from gyroless_sim.rig.clock import VirtualClock
    from gyroless_sim.rig.tape import Tape


class IdealSensor:
    capacity = 160
    shares_clock = True

    def __init__(self, tape: "Tape", clock: "VirtualClock", rate_hz: float) -> None:
        self._tape = tape
        self._clock = clock
        # Time has to pass while the firmware polls.
        self._poll_ns = int(1e9 / rate_hz / 16)
        self._next_tick = 0
        self._started_life = DEAD

    def start(self) -> int:
        self._started_life = self._tape.life(self._clock.now_ns)
        self._next_tick = self._tape.ticks(self._clock.now_ns) - 1
        return wire.CAUSE_IDENTITY if self._started_life == DEAD else 0

    def waiting(self) -> int:
        self._clock.now_ns += self._poll_ns
        life = self._tape.life(self._clock.now_ns)
        if life == DEAD:
            return -1
        # Like a chip, it comes back from an outage in standby.
        if life != self._started_life:
            return 0
        ticks = self._tape.ticks(self._clock.now_ns)
        self._next_tick = max(self._next_tick, ticks - self.capacity)
        return ticks - self._next_tick

    def read(self, ring: "MutableSequence[int]", head: int) -> int:
        count = self.waiting()
        for sample in range(count):
            for axis in range(3):
                counts = self._tape.reading(self._next_tick + sample, axis)
                ring[(head + sample) % 256 * 3 + axis] = max(0, min(counts + 32768, 65535))
        self._next_tick += max(count, 0)
        return count
