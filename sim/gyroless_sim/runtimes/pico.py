"""An emulated Pico that boots stock MicroPython with given files in its flash."""

from collections.abc import Generator

from littlefs import LittleFS, UserContext
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from gyroless.errors import GyrolessError
from gyroless_sim.runtimes.pico_image import DEFAULT_VERSION, pico_image

CPU_HZ = 125_000_000
# Where MicroPython keeps its file system in a Pico's flash.
_FILES_START = 0xA0000
_FILE_BLOCKS = 352
_FILE_BLOCK_BYTES = 4096
_PROMPT = b"\r\n>>> "
_TRACEBACK = b"Traceback (most recent call last):"


class Pico:
    def __init__(self, files: dict[str, bytes], version: str = DEFAULT_VERSION) -> None:
        image = pico_image(version)
        self._simulator = Simulator()
        self.mcu = self._simulator.rp2040
        self.clock = self._simulator.clock
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.load_bootrom(BOOTROM_B1)
        load_uf2(image, self.mcu)
        self.mcu.flash[_FILES_START : _FILES_START + _FILE_BLOCKS * _FILE_BLOCK_BYTES] = _file_system(files)
        self._received = bytearray()
        self._usb = USBCDC(self.mcu.usb_ctrl)
        self._usb.on_serial_data = self._received.extend
        # The emulator's host sends an empty packet whenever the board can take one, which floods it with
        # interrupts. A real host that has nothing to say sends nothing.
        self.mcu.usb_ctrl.on_endpoint_read = None

    def run(self) -> Generator[bytes, None, None]:
        """Boot, and yield what comes over USB, often nothing, until main.py ends."""
        self.mcu.core.pc = FLASH_START_ADDRESS
        self._simulator.stopped = False
        recent = b""
        while not recent.endswith(_PROMPT):
            if self._simulator.stopped:
                raise GyrolessError("The emulated Pico crashed.")
            execute_batch(self._simulator, 1)
            data = bytes(self._received)
            self._received.clear()
            recent = (recent + data)[-2000:]
            yield data
        if _TRACEBACK in recent:
            lines = (
                recent[recent.rindex(_TRACEBACK) :]
                .decode(errors="replace")
                .split("MicroPython v")[0]
                .splitlines()
            )
            raise GyrolessError(
                f"The firmware stopped on the emulated Pico: {' '.join(map(str.strip, lines[-3:]))}"
            )


def _file_system(files: dict[str, bytes]) -> bytes:
    context = UserContext(buffsize=_FILE_BLOCKS * _FILE_BLOCK_BYTES)
    # Format 2.0 is the one that every MicroPython release can mount.
    volume = LittleFS(
        context=context,
        block_size=_FILE_BLOCK_BYTES,
        block_count=_FILE_BLOCKS,
        prog_size=256,
        disk_version=0x20000,
    )
    for name, content in files.items():
        if "/" in name:
            volume.makedirs(name.rpartition("/")[0], exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(content)
    volume.unmount()
    return bytes(context.buffer)
