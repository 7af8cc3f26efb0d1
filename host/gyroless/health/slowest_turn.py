"""The slowest steady turn that a board can tell from rest."""

import math
from pathlib import Path
from typing import NamedTuple

from gyroless.board.board import Board
from gyroless.board.load import load_board
from gyroless.health.limits import Limits
from gyroless.health.spin import faintest_spin_m
from gyroless.solver.subsystem import design_subsystem

_IDEAL_RATE_HZ = 3200
# The readings change by a little more than the residuals, and the limit grows with that change.
_CHANGE_PER_RESIDUAL = 1.5


class SlowestTurn(NamedTuple):
    """About the worst axis through the sensors' middle. Infinite where the readings never show some turn."""

    after_rest_rad_s: float
    # Once the offsets have had time to creep as far as they ever do.
    long_after_rad_s: float


def slowest_turn(board: str | Path | Board) -> SlowestTurn:
    """A slower turn that stays steady for half a second is taken for rest, and its ω becomes zero."""
    board = load_board(board)
    full = design_subsystem(board.geometry)
    limits = Limits(board, full, board.file.rate_hz or _IDEAL_RATE_HZ)
    usable_m = faintest_spin_m(full) * (1 - _CHANGE_PER_RESIDUAL * limits.level_share)
    levels_m_s2 = (limits.rest_floor_m_s2, limits.rest_ceiling_m_s2)
    return SlowestTurn(*(math.sqrt(level / usable_m) if usable_m else math.inf for level in levels_m_s2))
