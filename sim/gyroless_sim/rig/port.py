"""The board's end of the serial link."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from gyroless_fw.interfaces import Stream
    from gyroless_sim.rig.clock import VirtualClock

# Full-speed USB moves about a megabyte a second.
_WORD_NS = 2000


class VirtualPort:
    def __init__(
        self, output: "Stream", clock: "VirtualClock", stalls_ns: "list[list[int]]", timed: bool
    ) -> None:
        """`stalls_ns` holds the start and end of each spell in which the host does not read."""
        self._output = output
        self._clock = clock
        self._stalls_ns = stalls_ns
        self._word_ns = _WORD_NS if timed else 0

    def write(self, frame: "array[int]") -> None:
        for stall in self._stalls_ns:
            if stall[0] <= self._clock.now_ns < stall[1]:
                self._clock.now_ns = stall[1]
        self._clock.now_ns += len(frame) * self._word_ns
        self._output.write(frame)
