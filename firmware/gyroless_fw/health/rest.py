"""Recognises rest, where offsets are taken and ω starts again from zero.

Readings are averaged over segments. Rest is a run of segments that agree, with no sign of a steady spin.
The newest segment is never counted, because a motion may just have begun in it.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, filled, micropython, ptr32
from gyroless_fw.health.vectors import distance, largest_difference
from gyroless_fw.history import MAX_CHANNELS, MOTION_ZERO
from gyroless_fw.solver.offsets import MAX_ROWS
from gyroless_fw.solver.tables import HEADER_WORDS, REASON, RESIDUALS, weigh

if TYPE_CHECKING:
    from gyroless_fw.history import Block
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

SEGMENT_BLOCKS = const(16)
REST_SEGMENTS = const(6)
_MEMORY_SEGMENTS = const(32)
_ALPHA_ROWS = const(0b111)


class RestTracker:
    def __init__(self, plan: "Plan", offsets: "Offsets") -> None:
        self._plan = plan
        self._offsets = offsets
        limits = plan.settings["limits"]
        self._block_limit_q8: int = limits["steady_block_q8"]
        self._segment_limit_q8: int = limits["steady_segment_q8"]
        self._floor: int = limits["rest_floor"]
        self._share_q8: int = limits["rest_share_q8"]
        self._creep: int = limits["rest_creep"]
        self._ceiling: int = limits["rest_ceiling"]
        self._alpha_per_residual: int = limits["alpha_per_residual"]
        self._all_channels = (1 << plan.channels) - 1
        self._total_q8 = filled("I", MAX_CHANNELS)
        self._newest_q8 = filled("I", MAX_CHANNELS)
        self._level_q8 = filled("I", MAX_CHANNELS)
        self._sums = filled("I", MAX_ROWS)
        self._blocks = 0
        self._steady = False
        self._segments = 0
        # How far the offsets may have drifted since they were taken, in 1/16 counts.
        self._allowance = self._floor
        # At rest: what the newest segment adds up to, plus MOTION_ZERO.
        self.omega = filled("I", 3)

    def interrupt(self) -> None:
        self._steady = False

    def observe(self, block: "Block") -> bool:
        """Take in a block. Return True if it ends a segment at rest: the offsets and `omega` are then new."""
        moved = _accumulate(self._total_q8, block.statistics, self._newest_q8, self._block_limit_q8)
        if moved & ~block.any_status:
            self._steady = False
        self._blocks += 1
        return self._blocks == SEGMENT_BLOCKS and self._judge_segment(block.any_status & self._all_channels)

    def _judge_segment(self, lacking: int) -> bool:
        working = self._all_channels & ~lacking
        self._blocks = 0
        self._allowance = min(self._allowance + self._creep, self._ceiling)

        self._segments = min(self._segments + 1, _MEMORY_SEGMENTS)
        _end_segment(self._total_q8, self._newest_q8, self._level_q8, self._segments)
        if (
            not self._steady
            or largest_difference(self._newest_q8, self._level_q8, working) > self._segment_limit_q8
        ):
            self._segments = 0
        self._steady = True
        table = self._plan.table_index[lacking]
        if self._segments < REST_SEGMENTS or self._plan.tables[table + REASON]:
            return False
        if self._offsets.taken and self._is_turning(table, working):
            return False
        self._adopt(table)
        return True

    def _is_turning(self, table: int, working: int) -> bool:
        """Whether steady readings differ from the last rest by more than a new attitude accounts for."""
        residuals = self._plan.tables[table + RESIDUALS]
        weigh(self._plan.tables, table + HEADER_WORDS, self._level_q8, 6 + residuals, self._sums)
        at_rest = self._offsets.sums(table)
        change = distance(self._level_q8, self._offsets.rest_q8, working) >> 4
        limit: int = self._allowance + (change * self._share_q8 >> 8)
        return (
            distance(self._sums, at_rest, (1 << residuals) - 1 << 6) > limit
            or distance(self._sums, at_rest, _ALPHA_ROWS) // self._alpha_per_residual > limit
        )

    def _adopt(self, table: int) -> None:
        self._offsets.take(table, self._level_q8)
        self._allowance = self._floor
        weigh(self._plan.tables, table + HEADER_WORDS, self._newest_q8, 3, self._sums)
        at_rest = self._offsets.sums(table)
        half_steps = 2 * SEGMENT_BLOCKS * self._plan.block_samples
        for axis in range(3):
            self.omega[axis] = MOTION_ZERO + (self._sums[axis] - at_rest[axis]) * half_steps


@micropython.viper
def _accumulate(total: ptr32, means: ptr32, level: ptr32, limit: int) -> int:
    """Add up the means, and return the channels that are further than the limit from their level."""
    moved = 0
    for channel in range(12):
        mean = means[channel]
        total[channel] += mean
        mean -= level[channel]
        if mean > limit or mean + limit < 0:
            moved |= 1 << channel
    return moved


@micropython.viper
def _end_segment(total: ptr32, newest: ptr32, level: ptr32, segments: int) -> object:
    """Fold the segment before into the running level, and make the one just summed the newest."""
    for channel in range(12):
        level[channel] += (newest[channel] - level[channel] + (segments >> 1)) // segments
        newest[channel] = total[channel] // SEGMENT_BLOCKS
        total[channel] = 0
