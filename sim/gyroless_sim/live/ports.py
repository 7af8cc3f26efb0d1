"""The ports that a virtual board can stand behind. Writing never waits for the reader."""

import contextlib
import os
import select
import socket
import sys
import time
from typing import Protocol

_POLL_S = 0.01


class Port(Protocol):
    # What `gyroless log --port` takes.
    name: str

    def wait_for_reader(self) -> None: ...

    def write(self, data: bytes) -> int:
        """Return how many bytes were taken. With nobody listening, all are taken and lost."""

    def close(self) -> None: ...


class SocketPort:
    """A loopback socket, for Windows, where a program cannot make a serial device."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._reader: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def wait_for_reader(self) -> None:
        while self._accept() is None:
            time.sleep(_POLL_S)

    def write(self, data: bytes) -> int:
        reader = self._accept()
        try:
            return len(data) if reader is None else reader.send(data)
        except BlockingIOError:
            return 0
        except OSError:
            self._hang_up()
            return len(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> socket.socket | None:
        if self._reader is None:
            with contextlib.suppress(BlockingIOError):
                self._reader = self._listener.accept()[0]
                self._reader.setblocking(False)
        return self._reader

    def _hang_up(self) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None


class TerminalPort:
    """A pseudo-terminal, which programs open as they would a USB serial device."""

    def __init__(self) -> None:
        import tty

        self._board_end, host_end = os.openpty()
        tty.setraw(host_end)
        os.set_blocking(self._board_end, False)
        self.name = os.ttyname(host_end)
        # Only Linux says whether the other end is open. Elsewhere it is held open, to keep its settings.
        self._held_end = None if sys.platform == "linux" else host_end
        if self._held_end is None:
            os.close(host_end)

    def wait_for_reader(self) -> None:
        while not self._has_reader():
            time.sleep(_POLL_S)

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._board_end, data) if self._has_reader() else len(data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self._board_end)
        if self._held_end is not None:
            os.close(self._held_end)

    def _has_reader(self) -> bool:
        if self._held_end is not None:
            return True
        poller = select.poll()
        poller.register(self._board_end, select.POLLHUP)
        return not poller.poll(0)


def open_board_port() -> Port:
    return SocketPort() if sys.platform == "win32" else TerminalPort()
