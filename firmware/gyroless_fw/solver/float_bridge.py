"""Runs the float kernel on the history, which holds integers whichever kernel fills it."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.history import MAX_CHANNELS, MOTION_WORDS, MOTION_ZERO
from gyroless_fw.solver import float_kernel
from gyroless_fw.solver.tables import COUPLED, NUMBER

if TYPE_CHECKING:
    from gyroless_fw.history import History
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

np = float_kernel.np
# Transposed G and C, one below the other.
_TABLE_FLOATS = (MAX_CHANNELS + 6) * 6


class FloatKernel:
    allocates = True

    def __init__(self, plan: "Plan", history: "History", offsets: "Offsets") -> None:
        self._plan = plan
        self._history = history
        self._offsets = offsets
        self._raw = np.frombuffer(history.raw, dtype=np.uint16).reshape((history.samples, MAX_CHANNELS))
        alpha_unit, accel_unit, self._omega_unit = plan.settings["units"]
        self._units = np.array([alpha_unit] * 3 + [accel_unit] * 3)
        limit_rad_s = self._omega_unit * ((1 << plan.settings["omega_bits"]) - 1)
        self._solver = float_kernel.FloatSolver(1 / plan.settings["rate_hz"], plan.block_samples, limit_rad_s)
        self._select(0)

    def solve(self, table: int, first: int, count: int) -> None:
        if table != self._table:
            self._select(table)
        motion = self._history.motion
        at = (first - 1) % self._history.samples * MOTION_WORDS
        previous = np.array([motion[at + word] - MOTION_ZERO for word in range(MOTION_WORDS)])
        changes = self._raw[first : first + count, :] - np.array(list(self._offsets.rest_q8)) / 256
        solved, omegas = self._solver.solve(
            changes,
            self._gain,
            self._coupling,
            previous[:3] * self._units[:3],
            previous[6:] * self._omega_unit,
        )
        rest = list(self._offsets.rest_motion) + [MOTION_ZERO] * 3
        at = first * MOTION_WORDS
        for row in np.concatenate((solved / self._units, omegas / self._omega_unit), axis=1).tolist():
            for word in range(MOTION_WORDS):
                motion[at + word] = round(row[word]) + rest[word]
            at += MOTION_WORDS

    def _select(self, table: int) -> None:
        self._table = table
        start = self._plan.tables[table + NUMBER] * _TABLE_FLOATS
        rows = np.array(list(self._plan.float_tables[start : start + _TABLE_FLOATS])).reshape(
            (MAX_CHANNELS + 6, 6)
        )
        self._gain = rows[:MAX_CHANNELS, :]
        self._coupling = rows[MAX_CHANNELS:, :] if self._plan.tables[table + COUPLED] else None
