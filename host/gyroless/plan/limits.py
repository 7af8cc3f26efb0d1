"""The limits of the firmware's health checks, from the sensors' noise and tolerances."""

import math

import numpy as np

from gyroless.board.board import Board
from gyroless.board.chips import FULL_SCALE_COUNTS
from gyroless.plan.fixed_point import RESIDUAL_UNITS_PER_COUNT, Units
from gyroless.solver.subsystem import Subsystem
from gyroless_fw.health.rest import REST_SEGMENTS, SEGMENT_BLOCKS

# Longer than any impact keeps a sensor beyond its range.
_RAILED_S = 0.1
# A part that repeats one sample in three makes such a run about once in 10^11 samples.
_STUCK_SAMPLES = 24
_SUSPECT_SAMPLES = 8
# More changes of direction in a block than a smooth signal makes.
_JITTER_TURNS = 3
# No mount is quite rigid, and no sensor is quite linear: shares of the range and of the signal.
_RESIDUAL_FLOOR_SHARE = 0.0025
_RESIDUAL_SHARE = 0.12
_SUSPECT_SHARE = 0.01
# Offsets wander with temperature: shares of the range a second, and in all.
_CREEP_SHARE_PER_S = 1e-5
_CREEP_CEILING_SHARE = 0.0015


def health_limits(
    board: Board, full: Subsystem, units: Units, rate_hz: float, block_samples: int
) -> dict[str, int]:
    """Names ending in _q8 are in 1/256 counts, or 1/256 of the signal; other levels in 1/16 counts."""
    chips = [channel.chip for channel in board.channels]
    step = max(chip.step_counts for chip in chips)
    tolerance = max(chip.tolerance for chip in chips)
    block_noise = max(chip.noise_g(rate_hz) / chip.count_g for chip in chips) / math.sqrt(block_samples)
    segment_noise = block_noise / math.sqrt(SEGMENT_BLOCKS)
    # Of the difference between two rests.
    rest_noise = segment_noise * math.sqrt(2 / REST_SEGMENTS)
    rest_floor = max(5 * rest_noise, 2)
    segment_s = SEGMENT_BLOCKS * block_samples / rate_hz
    counts = {
        "residual_floor": max(8 * block_noise, _RESIDUAL_FLOOR_SHARE * FULL_SCALE_COUNTS),
        "suspect_floor": max(8 * block_noise, _RESIDUAL_FLOOR_SHARE * FULL_SCALE_COUNTS / 2),
        "rest_floor": rest_floor,
        "rest_creep": _CREEP_SHARE_PER_S * FULL_SCALE_COUNTS * segment_s,
        "rest_ceiling": rest_floor + _CREEP_CEILING_SHARE * FULL_SCALE_COUNTS,
    }
    in_256ths = {
        "residual_share_q8": _RESIDUAL_SHARE,
        "suspect_share_q8": _SUSPECT_SHARE + tolerance,
        "rest_share_q8": 1.5 * tolerance,
        "steady_block_q8": max(6 * block_noise, 2 * step),
        "steady_segment_q8": max(6 * segment_noise, 1.5),
    }
    alpha_per_residual = np.linalg.norm(full.gain[:3], 2) * units.residual_m_s2 / units.alpha_rad_s2
    return {
        **{name: math.ceil(value * RESIDUAL_UNITS_PER_COUNT) for name, value in counts.items()},
        **{name: math.ceil(value * 256) for name, value in in_256ths.items()},
        "alpha_per_residual": math.ceil(alpha_per_residual),
        "railed_samples": max(math.ceil(_RAILED_S * rate_hz), _STUCK_SAMPLES),
        "stuck_samples": max(block_samples, _STUCK_SAMPLES),
        "suspect_samples": max(block_samples // 2, _SUSPECT_SAMPLES),
        "jitter_turns": max(block_samples // 8, _JITTER_TURNS),
    }
