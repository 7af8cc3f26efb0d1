"""Where a chip model meets its wires: its power supply, and what can go wrong between it and the bus."""

from gyroless_sim.rig.tape import DEAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from gyroless_sim.rig.tape import Tape

_NEVER_NS = 1 << 61


class ChipSocket:
    """After an outage the chip is as new, with every register reset.

    miso_sticks_at_ns: from then on its replies on SPI read as the floating level.
    corrupts_writes: one bit is flipped in every value that is written to it.
    """

    def __init__(
        self,
        tape: "Tape",
        make_model: "Callable[[], Any]",
        floating_byte: int,
        miso_sticks_at_ns: int = _NEVER_NS,
        corrupts_writes: bool = False,
    ) -> None:
        self._tape = tape
        # A model for each life, built now because the heap is locked later.
        self.models = [make_model() for _ in range(tape.lives)]
        # The life that the present transfer began in. A chip that wakes later has not seen it begin.
        self._life = DEAD
        self._floating_byte = floating_byte
        self._sticks_at_ns = miso_sticks_at_ns
        self._flip = 4 if corrupts_writes else 0
        self._is_command = True
        self._reads_at_once = hasattr(self.models[0], "read_at_once") and not corrupts_writes

    def select(self, now_ns: int, mode: int, clock_hz: int) -> None:
        if self._begin(now_ns):
            self.models[self._life].select(now_ns, mode, clock_hz)

    def exchange(self, mosi: int, now_ns: int) -> int:
        life = self._life
        if life == DEAD or (self._tape.lives > 1 and life != self._tape.life(now_ns)):
            return self._floating_byte
        miso: int = self.models[life].exchange(self._spoil(mosi) if self._flip else mosi, now_ns)
        return miso if now_ns < self._sticks_at_ns else self._floating_byte

    def read_at_once(self, request: "bytes | bytearray", reply: bytearray, now_ns: int, byte_ns: int) -> bool:
        """A whole transfer in one step, to save a replay time. False if it needs `exchange`."""
        end_ns = now_ns + len(request) * byte_ns
        if self._reads_at_once and end_ns < self._sticks_at_ns and self._is_alive(end_ns):
            is_done: bool = self.models[self._life].read_at_once(request, reply, now_ns, byte_ns)
            return is_done
        return False

    def deselect(self, now_ns: int) -> None:
        if self._life != DEAD:
            self.models[self._life].deselect(now_ns)

    def begin_frame(self, now_ns: int, mode: int, clock_hz: int) -> int:
        if not self._begin(now_ns) or now_ns >= self._sticks_at_ns:
            return self._floating_byte * 0x101
        reply: int = self.models[self._life].begin_frame(now_ns, mode, clock_hz)
        return reply

    def end_frame(self, mosi: int, bits: int, now_ns: int) -> None:
        if self._life != DEAD:
            self.models[self._life].end_frame(mosi ^ self._flip, bits, now_ns)

    def i2c_start(self, address: int, is_read: bool, now_ns: int, clock_hz: int) -> bool:
        return self._begin(now_ns) and self.models[self._life].i2c_start(address, is_read, now_ns, clock_hz)

    def i2c_write(self, byte: int, now_ns: int) -> bool:
        return self._is_alive(now_ns) and self.models[self._life].i2c_write(self._spoil(byte), now_ns)

    def i2c_read(self, now_ns: int) -> int:
        return self.models[self._life].i2c_read(now_ns) if self._is_alive(now_ns) else 0xFF

    def i2c_overhear(self, byte: int, now_ns: int) -> None:
        if self._life != DEAD:
            self.models[self._life].i2c_overhear(byte, now_ns)

    def i2c_stop(self, now_ns: int) -> None:
        if self._life != DEAD:
            self.models[self._life].i2c_stop(now_ns)

    def _begin(self, now_ns: int) -> bool:
        self._life = self._tape.life(now_ns)
        self._is_command = True
        return self._life != DEAD

    def _is_alive(self, now_ns: int) -> bool:
        return self._life != DEAD and (self._tape.lives == 1 or self._life == self._tape.life(now_ns))

    def _spoil(self, byte: int) -> int:
        flip = 0 if self._is_command else self._flip
        self._is_command = False
        return byte ^ flip
