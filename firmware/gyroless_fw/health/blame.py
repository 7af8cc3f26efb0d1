"""Names the channels behind a rigid-body misfit, by leaving candidates out.

A wrong name is worse than none: it removes the evidence and keeps the fault. So a channel is named only
if it has also frozen or jumped, or if every other sensor is cleared because the misfit stays without it.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, filled
from gyroless_fw.health.centripetal import add_centripetal
from gyroless_fw.history import LEVEL, LIMIT, MAX_CHANNELS, MISFIT, MOTION_ZERO, MOTION_ZEROS
from gyroless_fw.inner_loops import distance
from gyroless_fw.link import wire
from gyroless_fw.solver.tables import HEADER_WORDS, REASON, RESIDUALS, ROW_WORDS, weigh
from gyroless_fw.words import count_bits

if TYPE_CHECKING:
    from array import array

    from gyroless_fw.health.frozen import FrozenCheck
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.health.treatment import Treatment
    from gyroless_fw.history import Block, History
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

# More frozen channels than this are a body that is still, or that moves along one axis.
MOST_SUSPECTS = const(3)
_NO_RESIDUALS = const(-1)


class Blame:
    def __init__(
        self,
        plan: "Plan",
        history: "History",
        ledger: "Ledger",
        offsets: "Offsets",
        frozen: "FrozenCheck",
        treatment: "Treatment",
    ) -> None:
        self._plan = plan
        self._history = history
        self._ledger = ledger
        self._offsets = offsets
        self._frozen = frozen
        self._treatment = treatment
        limits = plan.settings["limits"]
        self._moving_level: int = limits["blow_level"]
        self._unchecked_samples: int = limits["unchecked_samples"]
        self._all_channels = (1 << plan.channels) - 1
        self._channel_masks = [1 << channel for channel in range(plan.channels)]
        self._sums = filled("I", 6)
        self._sums_at_rest = filled("I", 6)
        # The case in hand: mean readings, the channels already lacking, and the motion, if it is not rest.
        self._means_q8 = offsets.rest_q8
        self._lacking = 0
        self._motion: array[int] | None = None

    def try_suspects(self, block: "Block") -> None:
        """Condemn channels that have jumped or frozen, if they account for the newest block's misfit."""
        working = self._all_channels & ~block.any_status
        jumped = self._treatment.jumped & working
        frozen = self._frozen.suspects & working
        moved = frozen & self._frozen.moved
        suspects = jumped or moved
        if block.statistics[MISFIT] > block.statistics[LIMIT] >> 1:
            self._open(block.statistics, block, block.motion)
            # No rigid motion makes a lone jump, and a large one spoils ω before it can be tried.
            guilty = jumped if block.inconsistent else self._convict(jumped, block)
            guilty = guilty or self._convict(jumped | moved, block)
            # One that has never moved may just have had nothing to sense, so this takes firmer proof.
            if not guilty and block.inconsistent and self._misfit_without(frozen) != _NO_RESIDUALS:
                guilty = self._convict(frozen, block)
        else:
            guilty = suspects if count_bits(suspects) == 1 and self._is_past_checking(suspects, block) else 0
        if guilty & ~frozen:
            self._ledger.condemn(guilty & ~frozen, wire.CAUSE_GAIN_OR_BIAS, self._treatment.jump_age)
        if guilty & frozen:
            self._frozen.condemn(guilty & frozen, wire.CAUSE_STUCK)

    def try_block(self, block: "Block") -> None:
        """Name the culprit of an inconsistent block, if only one will do."""
        self._open(block.statistics, block, block.motion)
        guilty = self._find_culprit(block.statistics[LIMIT])
        if guilty:
            # It began in the last block that had little of the misfit, if that is not sent yet.
            onset = block.older
            last_sent = self._history.last_sent
            while onset is not last_sent and 3 * onset.statistics[MISFIT] > block.statistics[MISFIT]:
                onset = onset.older
            if onset is last_sent and 3 * onset.statistics[MISFIT] <= block.statistics[MISFIT]:
                onset = onset.newer
            self._ledger.condemn(guilty, wire.CAUSE_GAIN_OR_BIAS, self._ledger.age_samples(onset, 0))

    def try_at_rest(self, block: "Block", level_q8: "array[int]", limit: int) -> None:
        """The same for steady readings, taken to be rest. No spin looks like a fault in one sensor."""
        self._open(level_q8, block, None)
        guilty = self._find_culprit(limit)
        if guilty:
            self._ledger.condemn(guilty, wire.CAUSE_GAIN_OR_BIAS, self._ledger.age_samples(block.newer, 0))

    def _open(self, means_q8: "array[int]", block: "Block", motion: "array[int] | None") -> None:
        self._means_q8 = means_q8
        self._lacking = (block.any_status | self._ledger.failed) & self._all_channels
        self._motion = motion

    def _convict(self, suspects: int, block: "Block") -> int:
        """The fewest of the suspects that the misfit goes away without, or 0."""
        misfit = block.statistics[MISFIT]
        # The larger the fault, the more of it has gone into ω, and stays.
        enough = max(misfit, 2 * (misfit - block.statistics[LIMIT])) // 3
        if not 0 < count_bits(suspects) <= MOST_SUSPECTS:
            return 0
        left = self._misfit_without(suspects)
        # Where nothing is left to tell by, trust must be lost already.
        if left > enough or (left == _NO_RESIDUALS and not block.inconsistent):
            return 0
        for mask in self._channel_masks:
            if suspects & mask and suspects != mask and 0 <= self._misfit_without(suspects & ~mask) <= enough:
                suspects &= ~mask
        return suspects

    def _is_past_checking(self, suspect: int, block: "Block") -> bool:
        """Whether a lone suspect has to go because no other channel could show it wrong."""
        table = self._plan.table_index[block.any_status & self._all_channels | suspect]
        if block.any_status >> 12 or self._plan.tables[table + REASON] != wire.REASON_UNOBSERVABLE:
            return False
        if suspect & self._treatment.jumped:
            return True
        for channel in range(MAX_CHANNELS):
            if suspect >> channel == 1 and self._frozen.runs[channel] < self._unchecked_samples:
                return False
        return suspect == self._frozen.suspects and block.statistics[LEVEL] > self._moving_level

    def _find_culprit(self, limit: int) -> int:
        misfit = self._misfit_without(0)
        if misfit <= limit:
            return 0
        sensor = self._single_out(self._plan.sensor_masks, self._all_channels, misfit, limit)
        return sensor and (self._single_out(self._channel_masks, sensor, misfit, limit) or sensor)

    def _single_out(self, candidates: "list[int]", among: int, misfit: int, limit: int) -> int:
        """The candidate that the misfit goes away without, if it clearly stays without each of the others."""
        best = 0
        least = runner_up = misfit
        for mask in candidates:
            mask &= among & ~self._lacking
            if mask:
                left = self._misfit_without(mask)
                if left < least:
                    best = mask
                    runner_up = least
                    least = left
                elif left < runner_up:
                    runner_up = left
        is_clear = runner_up > max(2 * least, limit >> 1)
        return best if is_clear and 0 <= least <= max(misfit >> 2, limit >> 1) else 0

    def _misfit_without(self, channel_mask: int) -> int:
        tables = self._plan.tables
        table = self._plan.table_index[self._lacking | channel_mask]
        rows = tables[table + RESIDUALS]
        if not rows:
            return _NO_RESIDUALS
        at = table + HEADER_WORDS + 6 * ROW_WORDS
        weigh(tables, at, self._means_q8, rows, self._sums)
        weigh(tables, at, self._offsets.rest_q8, rows, self._sums_at_rest)
        for row in range(rows):
            self._sums[row] += MOTION_ZERO - self._sums_at_rest[row]
        if self._motion is not None:
            bits = self._plan.settings["omega_bits"]
            add_centripetal(tables, at, rows, self._motion, self._plan.block_samples, bits, self._sums)
        return distance(self._sums, MOTION_ZEROS, (1 << rows) - 1)
