"""Holds ω with the centripetal terms, which the residuals measure without any integration.

Every second block takes a small step down the slope of the residuals' squares. With four triaxials that
leads to the square root of the measured ωωᵀ, on the side that the integral has chosen; with a 3-2-2-2 array,
to the three measured products. The slope vanishes with ω, so near rest the integral is left alone.

In a fallback, an error in one rate may show only through the α that it feeds into another. So a share of
each step is also carried back through C, to the rates that caused it. That makes an error grow in a fast
spin, and in some subsystems at any speed. There a step is kept to the rates that C feeds, or not taken.
"""

from array import array

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32

if TYPE_CHECKING:
    from gyroless_fw.plan import Plan

# The words of a hold. Rates are scaled so that ω's limit is 4096.
# The last step, in 1/128, plus _ZERO. It comes first, so that it can stand in for residuals.
_STEP = const(0)
_OMEGA_BITS = const(3)
# Where the table's residual rows start, and how many they are.
ROWS_AT = const(4)
ROWS = const(5)
# For the step and then for carrying it back: a shift, the rate below which it fades, and a divisor.
_SETTINGS = const(6)
_SETTING_NAMES = ("hold_shift", "hold_knee", "hold_divisor", "carry_shift", "carry_knee", "carry_divisor")

_ZERO = const(1 << 29)
_ROW_WORDS = const(20)
# Counted back from the residual rows.
_ALPHA_ROWS = const(6 * 20)
_PROJECTION = const(6 * 20 + 9)
_CARRIES = const(6 * 20 + 10)
_LARGEST_WEIGHT = const(0xFFF)
_LARGEST_ERROR = const(0xFFFF)


def new_hold(plan: "Plan") -> "array[int]":
    settings = [plan.settings["limits"][name] for name in _SETTING_NAMES]
    return array("I", [0, 0, 0, plan.settings["omega_bits"], 0, 0] + settings)


@micropython.viper
def pull_omega(hold: ptr32, tables: ptr16, weights: ptr32, middle: ptr32, last: ptr32) -> object:
    """Move a block's last ω part of the way to where its residuals, the `weights`, would vanish."""
    bits = hold[_OMEGA_BITS]
    half = _ZERO - (1 << bits - 13)
    x = middle[0] - half >> bits - 12
    y = middle[1] - half >> bits - 12
    z = middle[2] - half >> bits - 12
    square = x * x + y * y + z * z
    carries = (
        tables[hold[ROWS_AT] - _CARRIES] if square >> 2 < hold[_SETTINGS + 4] * hold[_SETTINGS + 4] else 0
    )
    largest_step = hold[_SETTINGS + 1] << 5
    limit = (1 << bits) - 1
    at = hold[ROWS_AT]
    rows = hold[ROWS]
    settings = _SETTINGS
    while rows:
        xx = yy = zz = yz = zx = xy = 0
        for row in range(rows):
            weight = weights[row] - _ZERO
            if weight > _LARGEST_WEIGHT:
                weight = _LARGEST_WEIGHT
            elif weight + _LARGEST_WEIGHT < 0:
                weight = 0 - _LARGEST_WEIGHT
            shift = tables[at + 19]
            xx += (tables[at + 12] - 32768) * weight >> shift
            yy += (tables[at + 13] - 32768) * weight >> shift
            zz += (tables[at + 14] - 32768) * weight >> shift
            yz += (tables[at + 15] - 32768) * weight >> shift
            zx += (tables[at + 16] - 32768) * weight >> shift
            xy += (tables[at + 17] - 32768) * weight >> shift
            at += _ROW_WORDS
        # So that the slopes below stay within 2^30.
        size = xx ^ xx >> 31 | yy ^ yy >> 31 | zz ^ zz >> 31 | yz ^ yz >> 31 | zx ^ zx >> 31 | xy ^ xy >> 31
        shift = hold[settings]
        while size >> shift > _LARGEST_ERROR:
            shift += 1
        size = 1 << shift >> 1
        yz = yz + size >> shift
        zx = zx + size >> shift
        xy = xy + size >> shift
        scale = (square + hold[settings + 1] * hold[settings + 1]) // hold[settings + 2] + 1
        step_x = (2 * (xx + size >> shift) * x + xy * y + zx * z + (scale >> 1)) // scale
        step_y = (2 * (yy + size >> shift) * y + yz * z + xy * x + (scale >> 1)) // scale
        step_z = (2 * (zz + size >> shift) * z + zx * x + yz * y + (scale >> 1)) // scale
        # Shortened as a whole, to keep its direction.
        while (step_x ^ step_x >> 31 | step_y ^ step_y >> 31 | step_z ^ step_z >> 31) > largest_step:
            step_x >>= 1
            step_y >>= 1
            step_z >>= 1
        at = hold[ROWS_AT] - _PROJECTION
        for axis in range(3):
            if carries:
                step = step_x if axis == 0 else step_y if axis == 1 else step_z
            else:
                step = (tables[at] - 128) * step_x + (tables[at + 1] - 128) * step_y
                step = step + (tables[at + 2] - 128) * step_z + 64 >> 7
                at += 3
            hold[_STEP + axis] = step + _ZERO
            omega = last[axis] - _ZERO - (step << bits - 19)
            if omega <= limit and omega + limit >= 0:
                last[axis] = omega + _ZERO
        # The second pass weighs the α rows with the step.
        rows = 3 if settings == _SETTINGS and carries else 0
        at = hold[ROWS_AT] - _ALPHA_ROWS
        weights = hold
        settings += 3
