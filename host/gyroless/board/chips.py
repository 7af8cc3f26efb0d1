"""What the host needs to know about each kind of sensor.

Every driver widens its chip's codes to 16 bits. One unit of that scale is a *count*.
"""

import math
from dataclasses import dataclass

from gyroless.signals import STANDARD_GRAVITY_M_S2

FULL_SCALE_COUNTS = 32768
IDEAL_RANGE_G = 200.0


@dataclass(frozen=True)
class Chip:
    count_g: float
    step_counts: int
    # Readings this large are treated as clipped.
    rail_counts: int
    noise_g_per_root_hz: float = 0.0
    # The standard deviation of typical parts' gain, as a share. Their cross-axis error is a quarter of it.
    tolerance: float = 0.0
    # How late its filter makes a slow signal, in sample periods.
    delay_periods: float = 0.0
    rates_hz: tuple[int, ...] = ()

    @property
    def count_m_s2(self) -> float:
        return self.count_g * STANDARD_GRAVITY_M_S2

    def noise_g(self, rate_hz: float) -> float:
        """RMS noise of one sample, for a bandwidth of half the rate."""
        return self.noise_g_per_root_hz * math.sqrt(rate_hz / 2)


CHIPS = {
    "adxl375": Chip(
        count_g=0.049 / 8,
        step_counts=16,
        # Only ±180 g is guaranteed, and the datasheet does not say what comes out beyond it.
        rail_counts=round(180 / 0.049 * 8),
        noise_g_per_root_hz=0.005,
        # The datasheet allows ±10 % of gain and ±2.5 % across axes, taken as about three deviations.
        tolerance=0.03,
        # The datasheet gives a bandwidth of half the rate and no phase: two Butterworth poles are assumed.
        delay_periods=math.sqrt(2) / math.pi,
        rates_hz=(800, 1600, 3200),
    ),
}


def ideal_chip(range_g: float) -> Chip:
    """It stands for a laboratory's calibrated sensor, and has that tolerance."""
    return Chip(
        count_g=range_g / FULL_SCALE_COUNTS, step_counts=1, rail_counts=FULL_SCALE_COUNTS - 1, tolerance=0.01
    )
