"""Checks each block's mean readings against what a rigid body could do at the integrated ω.

Channels beyond six leave residuals that are zero for a rigid body. A wrong channel, or a wrong ω, shows in them.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32, zeros
from gyroless_fw.health.vectors import distance
from gyroless_fw.history import BLOCKS, MOTION_WORDS, MOTION_ZERO
from gyroless_fw.solver.tables import HEADER_WORDS, RESIDUALS, ROW_WORDS, add_coupling, weigh

if TYPE_CHECKING:
    from gyroless_fw.health.frozen import FrozenCheck
    from gyroless_fw.history import History
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

_ZERO = const(1 << 29)
_ROW_WORDS = const(20)


class RigidityCheck:
    """Residuals, levels and limits are in 1/16 counts."""

    def __init__(self, plan: "Plan", history: "History", offsets: "Offsets", frozen: "FrozenCheck") -> None:
        self._plan = plan
        self._history = history
        self._offsets = offsets
        self._frozen = frozen
        limits = plan.settings["limits"]
        self._floor: int = limits["residual_floor"]
        self._share_q8: int = limits["residual_share_q8"]
        self._suspect_floor: int = limits["suspect_floor"]
        self._suspect_share_q8: int = limits["suspect_share_q8"]
        self._omega_bits: int = plan.settings["omega_bits"]
        self._all_channels = (1 << plan.channels) - 1
        self._seen = zeros("I", 6)
        self._expected = zeros("I", 6)
        self._matches = zeros("I", plan.channels)
        self._levels = [0] * BLOCKS
        # Which blocks disagree with a rigid body.
        self.alarms = [False] * BLOCKS

    def check(self, slot: int, lacking: int) -> None:
        """Judge a solved block. Where a frozen channel accounts for the residuals, condemn it."""
        table = self._plan.table_index[lacking]
        rows = self._plan.tables[table + RESIDUALS]
        self.alarms[slot] = False
        if not (rows and self._offsets.taken):
            self._levels[slot] = 0
            return
        at = table + HEADER_WORDS + 6 * ROW_WORDS
        size = self._residual(slot, table, at, rows)
        # A block's mean hides a signal that swings within it, so the level dies away slowly.
        level = distance(self._history.means[slot], self._offsets.rest_q8, self._all_channels & ~lacking) >> 4
        level = self._levels[slot] = max(level, self._levels[slot - 1] * 3 >> 2)
        self.alarms[slot] = size > self._floor + (level * self._share_q8 >> 8)
        suspects = self._frozen.suspects & ~lacking
        if suspects and slot == self._history.newest:
            limit = self._suspect_floor + (level * self._suspect_share_q8 >> 8)
            if size > limit:
                self._convict(suspects, at, rows, size)

    def _residual(self, slot: int, table: int, at: int, rows: int) -> int:
        history = self._history
        tables = self._plan.tables
        weigh(tables, at, history.means[slot], rows, self._seen)
        # Two points stand for the block's mean products.
        count = history.block_samples
        omega_at = (slot * count + count // 4) * MOTION_WORDS + 6
        expected = self._expected
        for row in range(rows):
            expected[row] = MOTION_ZERO
        add_coupling(tables, at, rows, history.motion, omega_at, self._omega_bits, expected, 0)
        omega_at += (count // 2 - 1) * MOTION_WORDS
        add_coupling(tables, at, rows, history.motion, omega_at, self._omega_bits, expected, 0)
        _expect(expected, self._offsets.sums(table), rows)
        return distance(self._seen, expected, (1 << rows) - 1)

    def _convict(self, suspects: int, at: int, rows: int, size: int) -> None:
        """Condemn the suspect that matches the residuals best, unless a live channel matches better."""
        matches = self._matches
        _match_channels(self._plan.tables, at, rows, self._seen, self._expected, size, len(matches), matches)
        nearly_best = 0
        for match in matches:
            nearly_best = max(nearly_best, match - (match >> 5))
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
def _expect(coupled_twice: ptr32, rest_sums: ptr32, rows: int) -> object:
    """Turn two samples' couplings into what the residual rows should make of the readings."""
    for row in range(rows):
        coupled_twice[row] = rest_sums[row + 6] - (coupled_twice[row] - _ZERO >> 1)


@micropython.viper
def _match_channels(
    tables: ptr16, at: int, rows: int, seen: ptr32, expected: ptr32, size: int, channels: int, matches: ptr32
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
            along += gain * (seen[row] - expected[row] << 4 >> shift)
            length += gain * gain
        along >>= 12
        matches[channel] = along * along // ((length >> 12) + 1) if length >> 12 else 0
