"""Runs the compiled bundle, main.py and all, on the emulated Pico with the chip models on its SPI pins."""

import contextlib
import functools
import tempfile
from pathlib import Path

from rp2040py.gpio_pin import GPIOPinState

from gyroless.errors import GyrolessError
from gyroless.plan.bundle import compile_files, source_files, write_files
from gyroless_sim.rig.chip_socket import ChipSocket
from gyroless_sim.runtimes.pico import Pico
from gyroless_sim.runtimes.pico_image import DEFAULT_VERSION
from gyroless_sim.scenario import TICKS_PERIOD, Scenario

# What MicroPython has set since v1.24. The emulator's own figure stays at the reset value.
_PERIPHERAL_CLOCK_HZ = 48_000_000
_BOOT_LIMIT_NS = 10_000_000_000
_SSPCR0 = 0


def run(scenario: Scenario, version: str = DEFAULT_VERSION) -> tuple[bytes, int]:
    """Return the board's bytes, and its tick counter when the scenario's time began."""
    if scenario.board.is_ideal or scenario.plan.description.kernel != "fixed":
        raise GyrolessError(
            "The rp2040 runtime needs a board with chips and the fixed kernel, such as helmet-adxl375. "
            "Use --runtime micropython or ulab for this one."
        )
    with tempfile.TemporaryDirectory() as folder:
        write_files(scenario.tapes, Path(folder))
        sockets = [
            ChipSocket(each | {"tape": each["tape"] | {"file": str(Path(folder) / each["tape"]["file"])}})
            for each in scenario.rig["sensors"]
        ]
    pico = Pico(compile_files(source_files(scenario.plan), "rp2040"), version)
    wires = _Wires(pico, sockets)
    received = bytearray()
    with contextlib.closing(pico.run()) as usb:
        for data in usb:
            received += data
            if wires.now_ns > scenario.rig["end_ns"]:
                break
            if wires.origin_ns is None and pico.clock.nanos > _BOOT_LIMIT_NS:
                raise GyrolessError("The firmware never selected a sensor on the emulated Pico.")
    return bytes(received), (wires.origin_ns or 0) // 1000 % TICKS_PERIOD


class _Wires:
    """Connects chip selects and SPI peripherals to the models, and makes each byte take its time."""

    def __init__(self, pico: Pico, sockets: list[ChipSocket]) -> None:
        self._pico = pico
        pico.mcu.clk_peri = _PERIPHERAL_CLOCK_HZ
        # The scenario starts when the firmware first speaks to a chip: booting takes no set time.
        self.origin_ns: int | None = None
        self._selected: list[ChipSocket | None] = [None, None]
        self._replies = [0, 0]
        self._alarms = [pico.clock.create_alarm(functools.partial(self._finish_byte, bus)) for bus in (0, 1)]
        for bus in (0, 1):
            pico.mcu.spi[bus].on_transmit = functools.partial(self._start_byte, bus)
        for socket in sockets:
            pico.mcu.gpio[socket.cs_pin].add_listener(functools.partial(self._select, socket))

    @property
    def now_ns(self) -> int:
        return 0 if self.origin_ns is None else int(self._pico.clock.nanos) - self.origin_ns

    def _select(self, socket: ChipSocket, state: GPIOPinState, _before: GPIOPinState) -> None:
        if state == GPIOPinState.LOW:
            if self.origin_ns is None:
                self.origin_ns = int(self._pico.clock.nanos) // 1000 * 1000
            spi = self._pico.mcu.spi[socket.peripheral]
            # From the register's polarity and phase bits: the emulator's spi_mode swaps modes 2 and 3.
            control = spi.read_uint32(_SSPCR0)
            socket.chip.select(self.now_ns, control >> 5 & 2 | control >> 7 & 1, int(spi.clock_frequency))
            self._selected[socket.peripheral] = socket
        elif self._selected[socket.peripheral] is socket:
            socket.chip.deselect(self.now_ns)
            self._selected[socket.peripheral] = None

    def _start_byte(self, bus: int, mosi: int) -> None:
        socket = self._selected[bus]
        self._replies[bus] = socket.exchange(mosi, self.now_ns) if socket else 0xFF
        self._alarms[bus].schedule(8e9 / self._pico.mcu.spi[bus].clock_frequency)

    def _finish_byte(self, bus: int) -> None:
        self._pico.mcu.spi[bus].complete_transmit(self._replies[bus])
