"""Finds and opens a board's serial port."""

import errno

import serial
from serial.tools import list_ports

from gyroless.errors import GyrolessError

_RASPBERRY_PI_USB_VENDOR = 0x2E8A
_READ_TIMEOUT_S = 0.05
_CURES = {
    errno.ENOENT: "there is no such port. Check the cable and the name",
    errno.EACCES: "permission is denied. On Linux, add your user to the dialout group",
    errno.EBUSY: "another program is using it",
    errno.EAGAIN: "another program is using it",
}


def find_port() -> str:
    ports = [port.device for port in list_ports.comports() if port.vid == _RASPBERRY_PI_USB_VENDOR]
    if not ports:
        raise GyrolessError("No board was found on USB. Plug one in, or name its port with --port.")
    if len(ports) > 1:
        raise GyrolessError(f"Several boards are plugged in: {', '.join(ports)}. Choose one with --port.")
    return ports[0]


def open_port(name: str) -> serial.Serial:
    """Open a device, or a pyserial URL such as socket://127.0.0.1:7000."""
    try:
        # Exclusive, because two readers would each get half of the bytes.
        return serial.serial_for_url(name, baudrate=115200, timeout=_READ_TIMEOUT_S, exclusive=True)
    except (OSError, ValueError) as error:
        cause = _CURES.get(getattr(error, "errno", 0), str(error).rstrip("."))
        raise GyrolessError(f"Cannot open {name}: {cause}.") from None
