"""Runs `gyroless solve` as a user would, and measures errors."""

import csv
import json

import numpy as np

from support.commands import run_gyroless


def relative_rms(values, truth) -> float:
    return float(np.linalg.norm(values - truth) / np.linalg.norm(truth))


def run_solve(*arguments):
    return run_gyroless("solve", *arguments)


def as_option(vector) -> str:
    return ",".join(repr(float(part)) for part in vector)


def write_ideal_board(board, path):
    lines = []
    for sensor in board.file.sensor:
        channels = ", ".join(f"{name} = {json.dumps(axis)}" for name, axis in sensor.channels.items())
        lines += ["[[sensor]]", f"position_mm = {sensor.position_mm}", f"channels = {{ {channels} }}"]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def write_recording(recording, path):
    header = ",".join(["time [s]", *(f"{name} [m/s^2]" for name in recording.names)])
    rows = np.column_stack([recording.time_s, recording.readings_m_s2])
    np.savetxt(path, rows, fmt="%.12g", delimiter=",", header=header, comments="")
    return path


def read_columns(path) -> dict[str, tuple[str, ...]]:
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def vectors(columns, name):
    """The x, y and z columns of one quantity, whatever their unit."""
    return np.array(
        [cells for label, cells in columns.items() if label.startswith(f"{name}_") and "bound" not in label],
        float,
    ).T
