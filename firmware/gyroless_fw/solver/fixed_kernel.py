"""The kernel in 32-bit integers, for stock MicroPython. It allocates nothing.

The plan picks ω's unit as α's times half a step, so the trapezoid rule is two additions.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32
from gyroless_fw.solver.tables import COUPLED, HEADER_WORDS, add_coupling

if TYPE_CHECKING:
    from gyroless_fw.history import History
    from gyroless_fw.plan import Plan
    from gyroless_fw.solver.offsets import Offsets

_RAW_STRIDE = const(12)
_MOTION_STRIDE = const(9)
_OMEGA = const(6)
_ZERO = const(1 << 29)
_ROW_WORDS = const(20)
_COEFFICIENT_ZERO = const(32768)


class FixedKernel:
    allocates = False

    def __init__(self, plan: "Plan", history: "History", offsets: "Offsets") -> None:
        self._tables = plan.tables
        self._omega_bits: int = plan.settings["omega_bits"]
        self._history = history
        self._offsets = offsets

    def solve(self, table: int, first: int, count: int) -> None:
        history = self._history
        tables = self._tables
        rows = table + HEADER_WORDS
        offsets = self._offsets
        _project(
            history.raw, first, count, tables, rows, offsets.sums(table), offsets.rest_motion, history.motion
        )
        previous = (first - 1) % history.samples
        motion = history.motion
        coupled = tables[table + COUPLED]
        _integrate(motion, first, previous, count, motion, tables, rows, coupled, self._omega_bits)


@micropython.viper
def _project(
    raw: ptr16,
    at: int,
    count: int,
    tables: ptr16,
    row_at: int,
    rest_sums: ptr32,
    rest_motion: ptr32,
    motion: ptr32,
) -> object:
    """G·(a − a at rest), from sample `at` on. A row at a time, so that its gains are fetched once."""
    first = at
    end = (first + count) * _RAW_STRIDE
    zero = _COEFFICIENT_ZERO
    for row in range(6):
        g0 = tables[row_at] - zero
        g1 = tables[row_at + 1] - zero
        g2 = tables[row_at + 2] - zero
        g3 = tables[row_at + 3] - zero
        g4 = tables[row_at + 4] - zero
        g5 = tables[row_at + 5] - zero
        g6 = tables[row_at + 6] - zero
        g7 = tables[row_at + 7] - zero
        g8 = tables[row_at + 8] - zero
        g9 = tables[row_at + 9] - zero
        g10 = tables[row_at + 10] - zero
        g11 = tables[row_at + 11] - zero
        shift = tables[row_at + 18]
        offset = rest_motion[row] - rest_sums[row] + _ZERO
        at = first * _RAW_STRIDE
        word = first * _MOTION_STRIDE + row
        while at < end:
            total = raw[at] * g0 + raw[at + 1] * g1 + raw[at + 2] * g2 + raw[at + 3] * g3
            total += raw[at + 4] * g4 + raw[at + 5] * g5 + raw[at + 6] * g6 + raw[at + 7] * g7
            total += raw[at + 8] * g8 + raw[at + 9] * g9 + raw[at + 10] * g10 + raw[at + 11] * g11
            motion[word] = (total >> shift) + offset
            at += _RAW_STRIDE
            word += _MOTION_STRIDE
        row_at += _ROW_WORDS


@micropython.viper
def _integrate(
    motion: ptr32,
    at: int,
    previous: int,
    count: int,
    buffer: object,
    tables: object,
    rows: int,
    coupled: int,
    omega_bits: int,
) -> object:
    """Step ω from sample `previous` through `count` samples from `at`, adding C·s(ω) on the way.

    `buffer` is `motion` again, as an object: viper cannot hand a pointer on to another function.
    """
    at *= _MOTION_STRIDE
    previous *= _MOTION_STRIDE
    zero = _ZERO
    limit = (1 << omega_bits) - 1
    for _ in range(count):
        # With coupling, a first pass predicts ω from the last α alone, for the products.
        predicting = coupled
        while predicting >= 0:
            newer = previous if predicting else at
            axis = 0
            while axis < 3:
                omega = motion[previous + axis + _OMEGA] - zero
                omega += motion[previous + axis] - zero
                omega += motion[newer + axis] - zero
                if omega > limit:
                    omega = limit
                elif omega + limit < 0:
                    omega = 0 - limit  # viper's unary minus can overwrite its operand
                motion[at + axis + _OMEGA] = omega + zero
                axis += 1
            if predicting:
                add_coupling(tables, rows, 6, buffer, at + _OMEGA, omega_bits, buffer, at)  # type: ignore[arg-type]
            predicting -= 1
        previous = at
        at += _MOTION_STRIDE
