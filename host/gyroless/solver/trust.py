"""How much of a desktop solution can be believed, given its subsystem and how far the body turned."""

import math

import numpy as np

from gyroless.signals import Floats
from gyroless.solver.integrate import OMEGA_LIMIT_RAD_S
from gyroless.solver.stability import Verdict
from gyroless.solver.subsystem import Subsystem

_MAX_ERROR_GROWTH = 10.0


def trusted_turn_rad(subsystem: Subsystem) -> float:
    """The angle that the body may turn before a nearly stable subsystem's error has grown too far."""
    return math.log(_MAX_ERROR_GROWTH) / subsystem.growth_per_rad if subsystem.growth_per_rad else math.inf


def count_trusted(subsystem: Subsystem, omega_rad_s: Floats, step_s: float) -> int:
    """The number of samples before trust ends. It never returns, since ω carries its errors on."""
    if subsystem.verdict is not Verdict.STABLE:
        return 0
    speed_rad_s = np.linalg.norm(omega_rad_s, axis=1)
    spoilt = (np.cumsum(speed_rad_s) * step_s > trusted_turn_rad(subsystem)) | (
        speed_rad_s > OMEGA_LIMIT_RAD_S / 2
    )
    return int(spoilt.argmax()) if spoilt.any() else len(spoilt)
