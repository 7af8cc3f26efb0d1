"""Holds ω with the centripetal terms, which the residuals measure without any integration.

Each block takes a small step down the slope of the residuals' squares. With four triaxials that leads to
the square root of the measured ωωᵀ, on the side that the integral has chosen; with a 3-2-2-2 array, to
the three measured products. The slope vanishes with ω, so near rest the integral is left alone.
"""

from array import array

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32
from gyroless_fw.history import MOTION_WORDS

if TYPE_CHECKING:
    from gyroless_fw.plan import Plan

# Rates are scaled so that ω's limit is 4096.
_OMEGA_BITS = const(0)
_MIDDLE_AT = const(1)
_LAST_AT = const(2)
# What turns couplings times residuals into errors of the rates' products.
_SHIFT = const(3)
# Below this rate the hold fades. It is also eight times the largest step.
_KNEE = const(4)

_ZERO = const(1 << 29)
_ROW_WORDS = const(20)
_LARGEST_RESIDUAL = const(0xFFF)
_LARGEST_ERROR = const(0xFFFF)


def new_hold(plan: "Plan") -> "array[int]":
    limits = plan.settings["limits"]
    middle, last = (sample * MOTION_WORDS + 6 for sample in (plan.block_samples // 2, plan.block_samples - 1))
    return array("I", (plan.settings["omega_bits"], middle, last, limits["hold_shift"], limits["hold_knee"]))


@micropython.viper
def pull_omega(hold: ptr32, tables: ptr16, at: int, rows: int, residuals: ptr32, motion: ptr32) -> object:
    """Move the ω of a block's last sample a sixteenth of the way to where its residuals would vanish."""
    shift = tables[at + 19] + hold[_SHIFT]
    xx = yy = zz = yz = zx = xy = 0
    for row in range(rows):
        residual = residuals[row] - _ZERO
        if residual > _LARGEST_RESIDUAL:
            residual = _LARGEST_RESIDUAL
        elif residual + _LARGEST_RESIDUAL < 0:
            residual = 0 - _LARGEST_RESIDUAL
        xx += (tables[at + 12] - 32768) * residual
        yy += (tables[at + 13] - 32768) * residual
        zz += (tables[at + 14] - 32768) * residual
        yz += (tables[at + 15] - 32768) * residual
        zx += (tables[at + 16] - 32768) * residual
        xy += (tables[at + 17] - 32768) * residual
        at += _ROW_WORDS
    # So that the slopes below stay within 2^30.
    size = xx ^ xx >> 31 | yy ^ yy >> 31 | zz ^ zz >> 31 | yz ^ yz >> 31 | zx ^ zx >> 31 | xy ^ xy >> 31
    while size >> shift > _LARGEST_ERROR:
        shift += 1
    yz >>= shift
    zx >>= shift
    xy >>= shift
    bits = hold[_OMEGA_BITS]
    at = hold[_MIDDLE_AT]
    half = _ZERO - (1 << bits - 13)
    x = motion[at] - half >> bits - 12
    y = motion[at + 1] - half >> bits - 12
    z = motion[at + 2] - half >> bits - 12
    knee = hold[_KNEE]
    scale = (x * x + y * y + z * z + knee * knee >> 4) + 1
    limit = (1 << bits) - 1
    at = hold[_LAST_AT]
    for axis in range(3):
        if axis == 0:
            slope = 2 * (xx >> shift) * x + xy * y + zx * z
        elif axis == 1:
            slope = 2 * (yy >> shift) * y + yz * z + xy * x
        else:
            slope = 2 * (zz >> shift) * z + zx * x + yz * y
        step_q8 = (slope + (scale >> 1)) // scale
        if step_q8 > knee << 5:
            step_q8 = knee << 5
        elif step_q8 + (knee << 5) < 0:
            step_q8 = 0 - (knee << 5)
        omega = motion[at + axis] - _ZERO - (step_q8 << bits - 19 >> 1)
        if omega <= limit and omega + limit >= 0:
            motion[at + axis] = omega + _ZERO
