"""Stands in for the `machine` module: pins and SPI buses with chip models on them, and wire time charged."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gyroless_sim.rig.chip_socket import ChipSocket
    from gyroless_sim.rig.clock import VirtualClock

_PERIPHERAL_CLOCK_HZ = 48_000_000
# Roughly what a call costs on a board. Without it, polling would time the chips better than a board can.
_CALL_NS = 32_000


class VirtualMachine:
    def __init__(self, sockets: "list[ChipSocket]", clock: "VirtualClock") -> None:
        self.clock = clock
        self.sockets = sockets
        self.buses: dict[int, _Spi] = {}
        self.Pin = _PinMaker(self)

    def SPI(self, peripheral: int, baudrate: int, polarity: int, phase: int, **pins: "_Pin") -> "_Spi":
        self.buses[peripheral] = _Spi(self.clock, baudrate, polarity << 1 | phase)
        return self.buses[peripheral]


class _PinMaker:
    OUT = 1

    def __init__(self, machine: VirtualMachine) -> None:
        self._machine = machine

    def __call__(self, number: int, mode: int = 0, value: int = 1) -> "_Pin":
        return _Pin(self._machine, number)


class _Pin:
    def __init__(self, machine: VirtualMachine, number: int) -> None:
        self._machine = machine
        self._sockets = [socket for socket in machine.sockets if socket.cs_pin == number]

    def __call__(self, level: int) -> None:
        for socket in self._sockets:
            self._machine.buses[socket.peripheral].set_selected(socket, not level)


class _Spi:
    def __init__(self, clock: "VirtualClock", baudrate: int, mode: int) -> None:
        self._clock = clock
        self._mode = mode
        # As on the RP2040, the rate is the peripheral clock over an even number.
        self._clock_hz = _PERIPHERAL_CLOCK_HZ // (-(-_PERIPHERAL_CLOCK_HZ // (2 * baudrate)) * 2)
        self._byte_ns = 8_000_000_000 // self._clock_hz
        self._selected: ChipSocket | None = None
        # The clock line idles low until the first transfer, whatever the mode.
        self._seen_mode = mode & 1

    def set_selected(self, socket: "ChipSocket", selected: bool) -> None:
        if selected:
            socket.chip.select(self._clock.now_ns, self._seen_mode, self._clock_hz)
        else:
            socket.chip.deselect(self._clock.now_ns)
        self._selected = socket if selected else None

    def write(self, data: bytes) -> None:
        self.write_readinto(data, bytearray(len(data)))

    def write_readinto(self, request: bytes, reply: bytearray) -> None:
        socket = self._selected
        now_ns = self._clock.now_ns
        for at in range(len(request)):
            reply[at] = socket.exchange(request[at], now_ns) if socket else 0xFF
            now_ns += self._byte_ns
        self._clock.now_ns = now_ns + _CALL_NS
        self._seen_mode = self._mode
