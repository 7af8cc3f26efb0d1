"""The particular parts on a simulated board: their clocks, offsets and, if asked, their tolerances."""

from dataclasses import dataclass

import numpy as np

from gyroless.board.board import Board
from gyroless.signals import STANDARD_GRAVITY_M_S2, Floats
from gyroless.solver.geometry import Geometry

_CLOCK_ERROR = 0.03
_OFFSET_SIGMA_G = 0.4
# The datasheet's limits are ±10 % of gain and ±2.5 % across axes; these are taken as three deviations.
_GAIN_SIGMA = 0.03
_CROSS_AXIS_SIGMA = 0.025 / 3
_POSITION_SIGMA_M = 0.0005


@dataclass(frozen=True)
class Parts:
    # For each sensor: its rate over the nominal one, and its first tick as a share of a period.
    clock_ratios: Floats
    phases: Floats
    # For each sensor, what the bus reads if it dies: 0x00 or 0xFF.
    floating_bytes: list[int]
    offsets_m_s2: Floats
    # Where the channels really are. A direction's length is its gain.
    geometry: Geometry


def draw_parts(board: Board, seed: int, tolerances: bool) -> Parts:
    """The same seed gives the same clocks and offsets with and without tolerances."""
    random = np.random.default_rng([seed, 0])
    sensors, channels = len(board.file.sensor), len(board.channels)
    real = 0.0 if board.is_ideal else 1.0
    clock_ratios = 1 + real * random.uniform(-_CLOCK_ERROR, _CLOCK_ERROR, sensors)
    phases = real * random.uniform(0, 1, sensors)
    floating_bytes = random.choice([0x00, 0xFF], sensors).tolist()
    offsets_m_s2 = real * random.normal(0, _OFFSET_SIGMA_G * STANDARD_GRAVITY_M_S2, channels)
    geometry = board.geometry
    if tolerances:
        shifts_m = random.normal(0, _POSITION_SIGMA_M, (sensors, 3))[
            [channel.sensor for channel in board.channels]
        ]
        tilted = geometry.directions + np.cross(
            random.normal(0, _CROSS_AXIS_SIGMA, (channels, 3)), geometry.directions
        )
        geometry = Geometry(
            geometry.positions_m + shifts_m, tilted * random.normal(1, _GAIN_SIGMA, (channels, 1))
        )
    return Parts(clock_ratios, phases, floating_bytes, offsets_m_s2, geometry)
