"""Where a chip model meets the bus. Every runtime wires its chips through this."""

from gyroless_sim.rig.chips.adxl375 import Adxl375
from gyroless_sim.rig.tape import Tape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MODELS = {"adxl375": Adxl375}


class ChipSocket:
    def __init__(self, settings: "dict[str, Any]") -> None:
        self.cs_pin: int = settings["cs_pin"]
        self.peripheral: int = settings["peripheral"]
        self.tape = Tape(settings["tape"])
        self.chip = _MODELS[settings["chip"]](self.tape)
        # What the data line floats to when the chip does not drive it: 0x00 or 0xFF.
        self._floating_byte: int = settings["floating_byte"]

    def exchange(self, mosi: int, now_ns: int) -> int:
        return self._floating_byte if self.tape.is_dead(now_ns) else self.chip.exchange(mosi, now_ns)
