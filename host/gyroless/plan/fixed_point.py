"""Turns subsystems into the firmware's integer tables, scaled so that nothing can overflow 32 bits.

A result is G·(a − a at rest) + (α, q at rest) + C·s(ω). Units are chosen to hold the three terms to
2^28, 2^27 and 2^27 for any readings at all, so a result is within ±2^29, and ω plus two α within ±2^31.
"""

import math
from dataclasses import dataclass

import numpy as np

from gyroless.board.board import Board
from gyroless.board.chips import FULL_SCALE_COUNTS
from gyroless.errors import GyrolessError
from gyroless.health.spin import with_spin_first
from gyroless.signals import Floats
from gyroless.solver.stability import Verdict
from gyroless.solver.subsystem import Subsystem
from gyroless.solver.trust import VERDICT_REASONS, trusted_turn_rad
from gyroless_fw.history import MAX_CHANNELS
from gyroless_fw.solver import tables

RESIDUAL_UNITS_PER_COUNT = 16
# The health checks' measure of ω, at its limit.
FULL_SPEED = 4096

_MAX_OMEGA_BITS = 29
_MIN_OMEGA_BITS = 15 + tables.EXTRA_OMEGA_BITS
_PRODUCT_BITS = 15
# With a little to spare for the rounding of coefficients.
_LINEAR_BUDGET = 0.99 * 2**28
_COUPLING_BUDGET = 0.99 * 2**27
_MAX_GAIN_SHIFT = 30
_MAX_COUPLING_SHIFT = 30 - 2 * tables.EXTRA_OMEGA_BITS


@dataclass(frozen=True)
class Units:
    """What one integer step of each quantity is worth."""

    counts_m_s2: Floats
    alpha_rad_s2: float
    accel_m_s2: float
    omega_rad_s: float
    # ω is held within ±2^omega_bits steps.
    omega_bits: int

    @property
    def omega_limit_rad_s(self) -> float:
        return self.omega_rad_s * 2.0**self.omega_bits

    @property
    def residual_m_s2(self) -> float:
        return float(self.counts_m_s2.max()) / RESIDUAL_UNITS_PER_COUNT


def choose_units(board: Board, subsystems: list[Subsystem], rate_hz: float) -> Units:
    counts_m_s2 = np.array([channel.chip.count_m_s2 for channel in board.channels])
    positions_m = board.geometry.positions_m
    radius_m = np.linalg.norm(positions_m - positions_m.mean(axis=0), axis=1).mean()
    # Twice the rate at which the centripetal acceleration alone fills the sensors' range.
    omega_limit_rad_s = 2 * math.sqrt(counts_m_s2.max() * FULL_SCALE_COUNTS / radius_m)
    linear = np.max([np.abs(each.gain) @ counts_m_s2 for each in subsystems], axis=0) * 2 * FULL_SCALE_COUNTS
    coupled = (
        np.max([np.abs(each.coupling).sum(axis=1) for each in subsystems], axis=0) * omega_limit_rad_s**2
    )
    finest = np.maximum(linear / _LINEAR_BUDGET, coupled / _COUPLING_BUDGET)
    for omega_bits in range(_MAX_OMEGA_BITS, _MIN_OMEGA_BITS - 1, -1):
        omega_unit = omega_limit_rad_s / 2**omega_bits
        alpha_unit = omega_unit * 2 * rate_hz
        if alpha_unit >= finest[:3].max():
            return Units(counts_m_s2, alpha_unit, float(finest[3:].max()), omega_unit, omega_bits)
    raise GyrolessError(
        f"{rate_hz:g} Hz is too slow for the firmware with this board's range and size. "
        "Use a faster recording or a smaller range_g, or `gyroless solve`."
    )


def encode_table(subsystem: Subsystem, units: Units, number: int, block_s: float) -> list[int]:
    """The words of one table, as gyroless_fw.solver.tables lays them out."""
    subsystem, sees_spin = with_spin_first(subsystem)
    row_units = np.repeat([units.alpha_rad_s2, units.accel_m_s2], 3)[:, None]
    product_unit = units.omega_limit_rad_s**2 / 2**_PRODUCT_BITS
    gain = subsystem.gain * units.counts_m_s2 / row_units
    coupling = subsystem.coupling * product_unit / row_units
    # A table that is not trusted anyway needs no residuals.
    residuals = len(subsystem.residual_gain) if subsystem.verdict is Verdict.STABLE else 0
    words = [0] * tables.HEADER_WORDS
    words[tables.REASON] = VERDICT_REASONS[subsystem.verdict]
    words[tables.RESIDUALS] = residuals
    words[tables.COUPLED] = int(np.abs(coupling).sum() * 2**_PRODUCT_BITS >= 1)
    words[tables.NUMBER] = number
    if subsystem.verdict is Verdict.STABLE:
        words[tables.SEES_SPIN] = int(sees_spin)
        turn_rad = units.omega_limit_rad_s / FULL_SPEED * block_s
        words[tables.GROWTH] = min(
            round(tables.GROWTH_BUDGET * turn_rad / trusted_turn_rad(subsystem)), 0xFFFF
        )
    for row in range(6):
        words += _encode_rows(gain[row : row + 1], coupling[row : row + 1])
    if residuals:
        words += _encode_rows(
            subsystem.residual_gain * units.counts_m_s2 / units.residual_m_s2,
            subsystem.residual_coupling * product_unit / units.residual_m_s2,
        )
    return words


def float_table(subsystem: Subsystem, units: Units) -> Floats:
    """G per count above C, both transposed, as the float kernel takes them."""
    padding = np.zeros((MAX_CHANNELS - len(units.counts_m_s2), 6))
    return np.vstack([(subsystem.gain * units.counts_m_s2).T, padding, subsystem.coupling.T])


def _encode_rows(gain: Floats, coupling: Floats) -> list[int]:
    """Rows that share their two shifts."""
    gain = np.pad(gain, ((0, 0), (0, MAX_CHANNELS - gain.shape[1])))
    gain_shift = _largest_shift(gain, _MAX_GAIN_SHIFT)
    coupling_shift = _largest_shift(coupling, _MAX_COUPLING_SHIFT)
    coefficients = np.rint(np.hstack([gain * 2.0**gain_shift, coupling * 2.0**coupling_shift]))
    shifts = np.tile([gain_shift, coupling_shift], (len(gain), 1))
    return [int(word) for word in np.hstack([coefficients + tables.COEFFICIENT_ZERO, shifts]).ravel()]


def _largest_shift(rows: Floats, most: int) -> int:
    # Rounding can add half a step to each coefficient.
    room = tables.MAX_ROW_SUM - rows.shape[1] / 2
    largest = max(float(np.abs(rows).sum(axis=1).max()), room / 2**most)
    return math.floor(math.log2(room / largest))
