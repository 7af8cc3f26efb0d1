"""Picks each sample's table from its faults, and runs the kernel. A fallback is just another table."""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32
from gyroless_fw.history import MOTION_WORDS, MOTION_ZERO
from gyroless_fw.link import wire
from gyroless_fw.solver.fixed_kernel import FixedKernel
from gyroless_fw.solver.tables import REASON

if TYPE_CHECKING:
    from array import array

    from gyroless_fw.history import History
    from gyroless_fw.interfaces import Kernel
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

_CHANNEL_MASK = const(0xFFF)


def make_kernel(plan: "Plan", history: "History", offsets: "Offsets") -> "Kernel":
    if plan.settings["kernel"] == "fixed":
        return FixedKernel(plan, history, offsets)
    # Imported only here: stock MicroPython has no ulab.
    from gyroless_fw.solver.float_bridge import FloatKernel

    return FloatKernel(plan, history, offsets)


class Solver:
    def __init__(self, plan: "Plan", history: "History", offsets: "Offsets") -> None:
        self._tables = plan.tables
        self._table_index = plan.table_index
        self._history = history
        self._omega_limit: int = (1 << plan.settings["omega_bits"]) - 1
        self.kernel = make_kernel(plan, history, offsets)

    def solve(self, slot: int) -> int:
        """Solve a block, or solve it again. Return the channels that any of its samples lacks."""
        history = self._history
        first = slot * history.block_samples
        end = first + history.block_samples
        lacking = 0
        while first < end:
            faults = history.faults[first]
            failed = faults & _CHANNEL_MASK
            lost = failed | faults >> 12
            table = self._table_index[lost]
            reason = self._tables[table + REASON]
            if reason and lost != failed:
                # Too many are clipped to do without. Their readings are still nearer the truth than none.
                table = self._table_index[failed]
                reason = wire.REASON_CLIPPED
            count = _mark_run(history.faults, first, history.status, end, lost | reason << wire.REASON_SHIFT)
            self.kernel.solve(table, first, count)
            lacking |= lost
            first += count
        return lacking

    def restart(self, slot: int, omega: "array[int]") -> None:
        """Integrate on from this ω (plus MOTION_ZERO) and no α, after the given block."""
        motion = self._history.motion
        at = self._history.last_sample(slot) * MOTION_WORDS
        limit = self._omega_limit
        for axis in range(3):
            motion[at + axis] = MOTION_ZERO
            motion[at + 6 + axis] = MOTION_ZERO + max(-limit, min(omega[axis] - MOTION_ZERO, limit))


@micropython.viper
def _mark_run(faults: ptr32, at: int, status: ptr16, end: int, word: int) -> int:
    """Set the status of the samples from `at` that share its faults, and return how many they are."""
    first = at
    while at < end and faults[at] == faults[first]:
        status[at] = word
        at += 1
    return at - first
