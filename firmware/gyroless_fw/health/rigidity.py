"""Checks each block's mean readings against what a rigid body could do at the integrated ω.

Channels beyond six leave residuals that are zero for a rigid body. A wrong channel or ω shows in them.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, filled, micropython, ptr16, ptr32
from gyroless_fw.health.vectors import distance
from gyroless_fw.history import MAX_CHANNELS, MOTION_WORDS, MOTION_ZERO
from gyroless_fw.inner_loops import project
from gyroless_fw.solver import job
from gyroless_fw.solver.tables import HEADER_WORDS, RESIDUALS, ROW_WORDS, add_coupling

if TYPE_CHECKING:
    from gyroless_fw.health.frozen import FrozenCheck
    from gyroless_fw.history import Block, History
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

_ZERO = const(1 << 29)
_ROW_WORDS = const(20)
_CHANNEL_MASK = const(0xFFF)


class RigidityCheck:
    """Residuals, levels and limits are in 1/16 counts."""

    def __init__(self, plan: "Plan", history: "History", offsets: "Offsets", frozen: "FrozenCheck") -> None:
        self._plan = plan
        self._tables = plan.tables
        self._history = history
        self._offsets = offsets
        self._frozen = frozen
        limits = plan.settings["limits"]
        self._floor: int = limits["residual_floor"]
        self._share_q8: int = limits["residual_share_q8"]
        self._suspect_floor: int = limits["suspect_floor"]
        self._suspect_share_q8: int = limits["suspect_share_q8"]
        self._omega_bits: int = plan.settings["omega_bits"]
        # The middle sample's ω stands for the block's.
        self._omega_at = plan.block_samples // 2 * MOTION_WORDS + 6
        self._job = job.new_job(plan)
        self._job[job.END] = 1
        self._means = filled("H", MAX_CHANNELS)
        self._residuals = filled("I", 6)
        self._zeros = filled("I", 6, MOTION_ZERO)
        self._matches = filled("I", plan.channels)
        # The residual rows for the channels that are lacking now.
        self._lacking = -1
        self._working = self._rows = self._rows_at = 0

    def note_offsets(self) -> None:
        self._lacking = -1

    def check(self, block: "Block") -> None:
        """Judge a solved block. Where a frozen channel accounts for the residuals, condemn it."""
        if block.any_status & _CHANNEL_MASK != self._lacking:
            self._select(block.any_status & _CHANNEL_MASK)
        rows = self._rows
        if not rows:
            block.level = 0
            block.inconsistent = False
            return
        residuals = self._residuals
        _round_means(block.statistics, self._means)
        project(self._job, self._tables, self._means, residuals)
        add_coupling(
            self._tables, self._rows_at, rows, block.motion, self._omega_at, self._omega_bits, residuals, 0
        )
        size = distance(residuals, self._zeros, (1 << rows) - 1)
        # A block's mean hides a signal that swings within it, so the level dies away slowly.
        level = distance(block.statistics, self._offsets.rest_q8, self._working) >> 4
        fading = block.older.level * 3 >> 2
        level = block.level = level if level > fading else fading
        block.inconsistent = size > self._floor + (level * self._share_q8 >> 8)
        suspects = self._frozen.suspects
        if (
            suspects
            and block is self._history.newest
            and size > self._suspect_floor + (level * self._suspect_share_q8 >> 8)
        ):
            self._convict(suspects & self._working, size)

    def _select(self, lacking: int) -> None:
        table = self._plan.table_index[lacking]
        self._lacking = lacking
        self._working = (1 << self._plan.channels) - 1 & ~lacking
        self._rows = self._job[job.ROWS] = self._tables[table + RESIDUALS] if self._offsets.taken else 0
        self._rows_at = self._job[job.ROWS_AT] = table + HEADER_WORDS + 6 * ROW_WORDS
        at_rest = self._offsets.sums(table)
        for row in range(self._rows):
            self._job[job.AT_REST + row] = at_rest[6 + row]

    def _convict(self, suspects: int, size: int) -> None:
        """Condemn the suspect that matches the residuals best, unless a live channel matches better."""
        matches = self._matches
        _match_channels(self._tables, self._rows_at, self._rows, self._residuals, size, len(matches), matches)
        nearly_best = 0
        for match in matches:
            if match - (match >> 5) > nearly_best:
                nearly_best = match - (match >> 5)
        runs = self._frozen.runs
        rivals = 0
        culprit = -1
        for channel in range(len(matches)):
            if matches[channel] >= nearly_best:
                rivals += 1
                if suspects >> channel & 1 and (culprit < 0 or runs[channel] < runs[culprit]):
                    culprit = channel
        # Two channels can share a residual. One that never moved may just have had nothing to sense.
        if culprit >= 0 and (rivals == 1 or self._frozen.moved >> culprit & 1):
            self._frozen.condemn(culprit)


@micropython.viper
def _round_means(means_q8: ptr32, means: ptr16) -> object:
    for channel in range(12):
        means[channel] = means_q8[channel] + 128 >> 8


@micropython.viper
def _match_channels(
    tables: ptr16, at: int, rows: int, residuals: ptr32, size: int, channels: int, matches: ptr32
) -> object:
    """For each channel, the square of the residuals' part along the direction in which it would push them."""
    shift = 0
    while size >> shift > 0x3FF:
        shift += 1
    for channel in range(channels):
        along = 0
        length = 0
        for row in range(rows):
            gain = tables[at + row * _ROW_WORDS + channel] - 32768 >> 3
            along += gain * (residuals[row] - _ZERO << 4 >> shift)
            length += gain * gain
        along >>= 12
        matches[channel] = along * along // ((length >> 12) + 1) if length >> 12 else 0
