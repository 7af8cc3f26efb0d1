"""How far each block of a solved recording is from a rigid body, and how far it may be."""

from collections.abc import Collection

import numpy as np
from scipy.signal import lfilter

from gyroless.health.findings import Findings, Flags
from gyroless.health.limits import Limits
from gyroless.signals import Floats
from gyroless.solver.fallback import Fallbacks
from gyroless.solver.geometry import products
from gyroless.solver.piecewise import spans
from gyroless.solver.stability import Verdict
from gyroless_fw.health.rigidity import SWING_BITS

# After this many halvings, an earlier block's level no longer matters.
_FADING_BLOCKS = 8


class Rigidity:
    """The firmware's check, for every block at once. Arrays have a row a block."""

    def __init__(
        self,
        findings: Findings,
        omega_rad_s: Floats,
        kinks_m_s2: Floats,
        fallbacks: Fallbacks,
        limits: Limits,
    ) -> None:
        self._fallbacks = fallbacks
        starts = np.arange(0, len(omega_rad_s), limits.block_samples)
        counts = np.diff(starts, append=len(omega_rad_s))
        self._means_m_s2 = np.add.reduceat(findings.readings_m_s2, starts) / counts[:, None]
        self._products = np.add.reduceat(products(omega_rad_s), starts) / counts[:, None]
        self.lacking: Flags = np.logical_or.reduceat(findings.lost(), starts)
        self.misfit_m_s2 = np.concatenate(
            [self._misfit(slice(first, end), lost) for first, end, lost in spans(self.lacking)]
        ).clip(min=0)

        own_level = np.linalg.norm(np.where(self.lacking, 0, self._means_m_s2), axis=1)
        self.level_m_s2 = own_level.copy()
        for age in range(1, _FADING_BLOCKS):
            np.maximum(self.level_m_s2[age:], own_level[:-age] / 2**age, out=self.level_m_s2[age:])
        swing_m_s = lfilter([limits.block_s], [1, 2.0**-SWING_BITS - 1], own_level)
        speed_rad_s = np.sqrt(self._products[:, :3].sum(axis=1))
        allowed_m_s = limits.swing_share * swing_m_s
        jitter_m_s2 = np.where(self.lacking, 0, kinks_m_s2).sum(axis=1) / (~self.lacking).sum(axis=1).clip(
            min=1
        )
        self.limit_m_s2: Floats = (
            limits.residual_floor_m_s2
            + limits.jitter_share * jitter_m_s2 * np.sqrt(limits.block_samples / counts)
            + limits.level_share * self.level_m_s2
            + allowed_m_s * (speed_rad_s + allowed_m_s / limits.spin_sensitivity_m / 2)
        )
        self.inconsistent: Flags = self.misfit_m_s2 > self.limit_m_s2

    def lacking_in(self, block: int) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.lacking[block]).tolist())

    def misfit_without(self, block: int, channels: Collection[int]) -> float:
        """Negative where the channels that remain have no residuals to tell by."""
        return float(self._misfit(slice(block, block + 1), self.lacking_in(block).union(channels))[0])

    def _misfit(self, blocks: slice, lost: frozenset[int]) -> Floats:
        subsystem = self._fallbacks.choose(lost)
        means_m_s2 = self._means_m_s2[blocks]
        if subsystem.verdict is not Verdict.STABLE or not len(subsystem.residual_gain):
            return np.full(len(means_m_s2), -1.0)
        residuals = (
            means_m_s2 @ subsystem.residual_gain.T + self._products[blocks] @ subsystem.residual_coupling.T
        )
        return np.asarray(np.linalg.norm(residuals, axis=1))
