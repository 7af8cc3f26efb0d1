"""Fourth-order integration of evenly sampled signals: α to ω, and ω to orientation."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from gyroless.signals import Floats

# Keeps an unstable subsystem's numbers finite. No body that carries these sensors turns so fast.
OMEGA_LIMIT_RAD_S = 1e4


def integrate(rate: Floats, step_s: float) -> Floats:
    """The running integral from zero: the trapezoid rule with its end correction."""
    slope = np.asarray(np.gradient(rate, step_s, axis=0, edge_order=2 if len(rate) > 2 else 1))
    total: Floats = cumulative_trapezoid(rate, dx=step_s, axis=0, initial=0)
    total -= step_s**2 / 12 * (slope - slope[0])
    return total


def integrate_coupled(
    forcing_rad_s2: Floats, coupling: Floats, omega0_rad_s: Floats, step_s: float
) -> Floats:
    """Solve ω' = forcing + coupling·s(ω) by Runge-Kutta, with the forcing integrated beforehand."""
    forced = omega0_rad_s + integrate(forcing_rad_s2, step_s)
    halfway = (forced[:-1] + forced[1:]) / 2 - step_s / 8 * np.diff(forcing_rad_s2, axis=0)
    (x0, x1, x2, x3, x4, x5), (y0, y1, y2, y3, y4, y5), (z0, z1, z2, z3, z4, z5) = (
        coupling * step_s
    ).tolist()

    # Plain floats: each step depends on the last, and NumPy's cost per call would dominate.
    def change(x: float, y: float, z: float) -> tuple[float, float, float]:
        xx, yy, zz, yz, zx, xy = x * x, y * y, z * z, y * z, z * x, x * y
        return (
            x0 * xx + x1 * yy + x2 * zz + x3 * yz + x4 * zx + x5 * xy,
            y0 * xx + y1 * yy + y2 * zz + y3 * yz + y4 * zx + y5 * xy,
            z0 * xx + z1 * yy + z2 * zz + z3 * yz + z4 * zx + z5 * xy,
        )

    x = y = z = 0.0
    extra = [x, y, z]
    sx, sy, sz = forced[0].tolist()
    for mx, my, mz, ex, ey, ez in zip(*halfway.T.tolist(), *forced[1:].T.tolist(), strict=True):
        ax, ay, az = change(sx + x, sy + y, sz + z)
        bx, by, bz = change(mx + x + ax / 2, my + y + ay / 2, mz + z + az / 2)
        cx, cy, cz = change(mx + x + bx / 2, my + y + by / 2, mz + z + bz / 2)
        dx, dy, dz = change(ex + x + cx, ey + y + cy, ez + z + cz)
        x += (ax + 2 * (bx + cx) + dx) / 6
        y += (ay + 2 * (by + cy) + dy) / 6
        z += (az + 2 * (bz + cz) + dz) / 6
        # The limit is on ω, not on its two parts: in a steady spin they grow without end and cancel.
        if not abs(ex + x) + abs(ey + y) + abs(ez + z) < OMEGA_LIMIT_RAD_S:
            x, y, z = _limited(ex + x) - ex, _limited(ey + y) - ey, _limited(ez + z) - ez
        extra += x, y, z
        sx, sy, sz = ex, ey, ez
    omega_rad_s: Floats = forced + np.reshape(extra, (-1, 3))
    return omega_rad_s


def integrate_orientation(omega_rad_s: Floats, alpha_rad_s2: Floats, step_s: float) -> Rotation:
    """The body-to-lab rotation at each sample, starting from the identity."""
    before, after = omega_rad_s[:-1], omega_rad_s[1:]
    # The cross product is the coning term of the Magnus series.
    turns_rad = step_s / 2 * (before + after) + step_s**2 / 12 * (
        np.cross(before, after) - np.diff(alpha_rad_s2, axis=0)
    )
    steps = Rotation.from_rotvec(np.vstack([np.zeros(3), turns_rad]))
    return Rotation.from_quat(_running_product(steps.as_quat()))


def _limited(omega_rad_s: float) -> float:
    # In this order, min and max turn NaN into the limit too.
    return max(-OMEGA_LIMIT_RAD_S, min(OMEGA_LIMIT_RAD_S, omega_rad_s))


def _running_product(quaternions: Floats) -> Floats:
    """Compose neighbours in pairs and recurse, so that the work is vectorised and linear."""
    if len(quaternions) < 2:
        return quaternions
    result = quaternions.copy()
    result[1::2] = _running_product(_compose(quaternions[:-1:2], quaternions[1::2]))
    if len(quaternions) > 2:
        result[2::2] = _compose(result[1:-1:2], quaternions[2::2])
    return result


def _compose(first: Floats, second: Floats) -> Floats:
    return np.asarray((Rotation.from_quat(first) * Rotation.from_quat(second)).as_quat(), dtype=np.float64)
