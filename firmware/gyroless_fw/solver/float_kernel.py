"""The kernel in floats and SI units, in the subset that ulab and NumPy share."""

from gyroless_fw.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    np: Any
    Array = Any
else:
    try:
        from ulab import numpy as np
    except ImportError:
        import numpy as np


class FloatSolver:
    def __init__(self, step_s: float, most_samples: int, omega_limit_rad_s: float) -> None:
        self._step_s = step_s
        self._limit_rad_s = omega_limit_rad_s
        # ulab has no cumulative sum, so the trapezoid rule is a triangular matrix.
        self._trapezoid = np.eye(most_samples) * (step_s / 2)
        for row in range(1, most_samples):
            self._trapezoid[row, :row] = step_s

    def solve(
        self, changes: "Array", gain: "Array", coupling: "Array | None", alpha: "Array", omega: "Array"
    ) -> "tuple[Array, Array]":
        """Return (α, q) and ω, a row a sample, from the readings less their offsets and the last α and ω.

        `gain` and `coupling` are the transposes of G and C.
        """
        solved = np.dot(changes, gain)
        count = len(solved)
        if coupling is None:
            omegas = np.dot(self._trapezoid[:count, :count], solved[:, :3]) + (
                omega + alpha * (self._step_s / 2)
            )
            if np.max(abs(omegas)) <= self._limit_rad_s:
                return solved, omegas
        omegas = np.zeros((count, 3))
        for sample in range(count):
            if coupling is not None:
                x, y, z = self._limit(omega + alpha * self._step_s)
                products = np.array([x * x, y * y, z * z, y * z, z * x, x * y])
                solved[sample, :] = solved[sample, :] + np.dot(products, coupling)
            omega = self._limit(omega + (alpha + solved[sample, :3]) * (self._step_s / 2))
            alpha = solved[sample, :3]
            omegas[sample, :] = omega
        return solved, omegas

    def _limit(self, omega: "Array") -> "Array":
        return np.clip(omega, -self._limit_rad_s, self._limit_rad_s)
