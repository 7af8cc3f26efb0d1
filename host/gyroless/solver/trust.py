"""How much of a desktop solution can be believed, given its subsystems and how far the body turned."""

import math

import numpy as np
from numpy.typing import NDArray

from gyroless.signals import Floats
from gyroless.solver.integrate import OMEGA_LIMIT_RAD_S
from gyroless.solver.piecewise import Piece
from gyroless.solver.stability import Verdict
from gyroless.solver.subsystem import Subsystem
from gyroless_fw.link import wire

VERDICT_REASONS = {
    Verdict.STABLE: 0,
    Verdict.UNSTABLE: wire.REASON_UNSTABLE,
    Verdict.UNOBSERVABLE: wire.REASON_UNOBSERVABLE,
}
_MAX_ERROR_GROWTH = 10.0


def trusted_turn_rad(subsystem: Subsystem) -> float:
    """The angle that the body may turn before a nearly stable subsystem's error has grown too far."""
    return math.log(_MAX_ERROR_GROWTH) / subsystem.growth_per_rad if subsystem.growth_per_rad else math.inf


def subsystem_reasons(pieces: list[Piece], omega_rad_s: Floats, step_s: float) -> NDArray[np.uint8]:
    """For each sample, the wire.REASON_* for which its subsystem is not trusted, or 0."""
    reasons = np.zeros(len(omega_rad_s), dtype=np.uint8)
    speed_rad_s = np.linalg.norm(omega_rad_s, axis=1)
    growth = speed_rad_s * step_s
    for first, end, _, subsystem, reason in pieces:
        reasons[first:end] = reason
        growth[first:end] /= trusted_turn_rad(subsystem)
    spoilt = np.logical_or.accumulate((np.cumsum(growth) > 1) | (speed_rad_s > OMEGA_LIMIT_RAD_S / 2))
    reasons[spoilt & (reasons == 0)] = wire.REASON_UNSTABLE
    return reasons
