"""Where a chip model meets the bus. Every runtime wires its chips through this."""

from gyroless_sim.rig.chips.adxl375 import Adxl375
from gyroless_sim.rig.tape import DEAD, Tape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MODELS = {"adxl375": Adxl375}


class ChipSocket:
    def __init__(self, settings: "dict[str, Any]") -> None:
        self.cs_pin: int = settings["cs_pin"]
        self.peripheral: int = settings["peripheral"]
        self.chip = _SuppliedChip(settings)
        self.exchange = self.chip.exchange


class _SuppliedChip:
    """A chip and its power supply. After an outage it is as new, with every register reset."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self._tape = Tape(settings["tape"])
        # A model for each life, built now because the heap is locked later.
        self._models = [_MODELS[settings["chip"]](self._tape) for _ in range(self._tape.lives)]
        self._selected_life = DEAD
        # What the data line floats to when the chip does not drive it: 0x00 or 0xFF.
        self._floating_byte: int = settings["floating_byte"]

    def select(self, now_ns: int, mode: int, clock_hz: int) -> None:
        self._selected_life = self._tape.life(now_ns)
        if self._selected_life != DEAD:
            self._models[self._selected_life].select(now_ns, mode, clock_hz)

    def exchange(self, mosi: int, now_ns: int) -> int:
        life = self._selected_life
        # A chip that wakes in mid-transfer has not seen its select line fall.
        if life == DEAD or (self._tape.lives > 1 and life != self._tape.life(now_ns)):
            return self._floating_byte
        return self._models[life].exchange(mosi, now_ns)

    def deselect(self, now_ns: int) -> None:
        if self._selected_life != DEAD:
            self._models[self._selected_life].deselect(now_ns)
