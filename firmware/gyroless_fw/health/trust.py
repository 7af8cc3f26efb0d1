"""Gives each outgoing sample its verdict.

ω is an integral, so one sample that cannot be trusted spoils all that follow, until the next rest.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16
from gyroless_fw.link import wire

if TYPE_CHECKING:
    from gyroless_fw.history import History

_REASON_SHIFT = const(12)


class Trust:
    def __init__(self, history: "History") -> None:
        self._history = history
        self._doubt = wire.REASON_STARTING

    def lose_omega(self) -> None:
        self._doubt = self._doubt or wire.REASON_OMEGA_LOST

    def restore(self) -> None:
        self._doubt = 0

    def judge(self, slot: int, inconsistent: bool) -> None:
        history = self._history
        count = history.block_samples
        reason = wire.REASON_INCONSISTENT if inconsistent else self._doubt
        if _mark(history.status, slot * count, count, reason, wire.REASON_OMEGA_LOST):
            self.lose_omega()


@micropython.viper
def _mark(status: ptr16, first: int, count: int, reason: int, aftermath: int) -> int:
    """Give `reason` to samples without one of their own. Return nonzero if any is untrusted."""
    for at in range(first, first + count):
        if status[at] >> _REASON_SHIFT:
            if not reason:
                reason = aftermath
        else:
            status[at] |= reason << _REASON_SHIFT
    return reason
