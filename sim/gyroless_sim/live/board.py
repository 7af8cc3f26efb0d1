"""Runs the firmware for ever, and lets its frames out at the times when a board would."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from gyroless.board.board import Board
from gyroless.board.load import load_board
from gyroless.errors import GyrolessError
from gyroless.stream.description import Description
from gyroless.stream.frames import FrameDecoder
from gyroless_fw.link import wire
from gyroless_sim.live.ports import Port, open_board_port
from gyroless_sim.replaying import Source, choose_kernel, load_source
from gyroless_sim.runtimes import Runtime, choose_runtime, desktop
from gyroless_sim.scenario import Conditions, prepare
from gyroless_sim.world.motions import helmet_impact

# Stands for the buffers of a USB serial driver. Frames beyond it are lost, and the host sees a gap.
_BACKLOG_BYTES = 1 << 17


def virtual_board(
    source: Source | None,
    board: str | Path | Board,
    *,
    on_ready: Callable[[str], object] = print,
    runtime: str | None = None,
    faults: Sequence[str] = (),
    seed: int = 0,
    noise: bool = True,
    tolerances: bool = False,
    omega0_rad_s: Sequence[float] = (0, 0, 0),
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> None:
    """Repeat an input, or the demo's, until Ctrl-C. `on_ready` is given the port's name.

    The board powers on when the port is first opened, so a log begun at any time holds the first pass.
    """
    board = load_board(board)
    chosen = choose_runtime(runtime)
    if chosen not in (Runtime.MICROPYTHON, Runtime.CPYTHON):
        raise GyrolessError(f"The {chosen} runtime cannot stream in real time. Use micropython or cpython.")
    scenario = prepare(
        load_source(helmet_impact() if source is None else source, board, columns, units),
        board,
        Conditions(faults, seed, noise, tolerances, omega0_rad_s),
        choose_kernel(board, chosen),
        endless=True,
    )
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.closing(open_board_port()) as port,
        contextlib.closing(desktop.stream(scenario, chosen)) as stream,
    ):
        on_ready(port.name)
        port.wait_for_reader()
        _pace(stream, port, scenario.plan.description)


def _pace(stream: Iterable[bytes], port: Port, description: Description) -> None:
    block_s = description.block_samples / description.rate_hz
    decoder = FrameDecoder()
    backlog = b""
    power_on_s = None
    for frame in (frame for data in stream for frame in decoder.feed(data)):
        power_on_s = power_on_s or time.monotonic()
        if frame.kind == wire.KIND_SAMPLES:
            due_s = power_on_s + (int.from_bytes(frame.payload[:4], "little") + 1) * block_s
            time.sleep(max(0.0, due_s - time.monotonic()))
        if len(backlog) < _BACKLOG_BYTES:
            backlog += frame.content
        while backlog and (taken := port.write(backlog)):
            backlog = backlog[taken:]
