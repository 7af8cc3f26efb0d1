"""Solves a whole recording on the desktop, in doubles."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from gyroless.board.board import Board
from gyroless.board.load import load_board
from gyroless.errors import GyrolessError, UntrustedWarning
from gyroless.files.inputs import read_recording
from gyroless.result import Result, subsystem_label
from gyroless.signals import ChannelRecording, Floats
from gyroless.solver.fallback import Fallbacks
from gyroless.solver.geometry import products
from gyroless.solver.integrate import integrate, integrate_coupled, integrate_orientation
from gyroless.solver.stability import Verdict
from gyroless.solver.trust import count_trusted
from gyroless.validate import check_recording, check_vector, even_step_s

_WARNINGS = {
    Verdict.STABLE: "turns too far or too fast for an error in ω to stay small",
    Verdict.UNSTABLE: "is unstable: an error in ω grows while the body turns",
    Verdict.UNOBSERVABLE: "leaves an axis unobserved, or too faint to tell from noise",
}


def solve(
    recording: str | Path | ChannelRecording,
    board: str | Path | Board,
    *,
    drop: Iterable[str] = (),
    omega0_rad_s: Sequence[float] = (0, 0, 0),
    point_mm: Sequence[float] = (0, 0, 0),
    frame: Literal["body", "lab"] = "body",
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Result:
    """Find α, ω, orientation and one point's acceleration from a channel recording, which is used as it is.

    `drop` names channels or sensors to do without. `columns` and `units` are --map and --units.
    """
    board = load_board(board)
    if frame not in ("body", "lab"):
        raise GyrolessError(f"frame must be 'body' or 'lab', not {frame!r}.")
    omega0 = check_vector(omega0_rad_s, "omega0")
    point_m = check_vector(point_mm, "point") / 1000
    lost = board.select(drop.replace(",", " ").split() if isinstance(drop, str) else map(str, drop))
    dropped = sorted(board.channel_names[channel] for channel in lost)
    if not isinstance(recording, ChannelRecording):
        recording = read_recording(
            recording, board.channel_names, optional=dropped, columns=columns, units=units
        )
    readings_m_s2 = check_recording(recording, board.channel_names, optional=dropped)
    step_s = even_step_s(recording.time_s)

    subsystem = Fallbacks(board.geometry, point_m.tolist()).choose(lost)
    solved = readings_m_s2 @ subsystem.gain.T
    if subsystem.is_algebraic:
        omega = omega0 + integrate(solved[:, :3], step_s)
    else:
        omega = integrate_coupled(solved[:, :3], subsystem.coupling[:3], omega0, step_s)
    solved += products(omega) @ subsystem.coupling.T
    vectors: list[Floats] = [solved[:, :3], omega, solved[:, 3:]]
    orientation = integrate_orientation(omega, solved[:, :3], step_s)
    if frame == "lab":
        vectors = [np.asarray(orientation.apply(vector), dtype=np.float64) for vector in vectors]

    time_s = np.asarray(recording.time_s, dtype=np.float64)
    trusted = count_trusted(subsystem, omega, step_s)
    reason = np.full(len(omega), "", dtype=object)
    if trusted < len(omega):
        reason[trusted:] = "unobservable" if subsystem.verdict is Verdict.UNOBSERVABLE else "unstable"
        array = f"Without {', '.join(dropped)} the array" if dropped else "This array"
        since = f" from {time_s[trusted]:.6g} s on" if trusted else ""
        message = f"{array} {_WARNINGS[subsystem.verdict]}. Nothing is trusted{since}."
        warnings.warn(message, UntrustedWarning, stacklevel=2)
    return Result(
        time_s,
        vectors[0],
        vectors[1],
        vectors[2],
        subsystem=np.full(len(omega), subsystem_label(dropped), dtype=object),
        reason=reason,
        orientation=np.roll(orientation.as_quat(), 1, axis=1).astype(np.float64),
    )
