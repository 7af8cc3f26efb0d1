"""Gives each outgoing sample its verdict.

ω is an integral, so one sample that cannot be trusted spoils all that follow, until the next rest.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16
from gyroless_fw.link import wire

if TYPE_CHECKING:
    from gyroless_fw.history import Block

_REASON_SHIFT = const(12)


class Trust:
    def __init__(self, block_samples: int) -> None:
        self._samples = block_samples
        self._doubt = wire.REASON_STARTING

    def lose_omega(self) -> None:
        self._doubt = self._doubt or wire.REASON_OMEGA_LOST

    def restore(self) -> bool:
        """Call when ω is known afresh. Return whether it was in doubt."""
        doubt, self._doubt = self._doubt, 0
        return doubt != 0

    def judge(self, block: "Block", inconsistent: bool) -> None:
        reason = wire.REASON_INCONSISTENT if inconsistent else self._doubt
        if reason or block.any_status >> _REASON_SHIFT:
            _mark(block.status, self._samples, reason, wire.REASON_OMEGA_LOST)
            self.lose_omega()


@micropython.viper
def _mark(status: ptr16, count: int, reason: int, aftermath: int) -> object:
    """Give `reason` to samples without one of their own, or else `aftermath` once one has had its own."""
    for at in range(count):
        if not status[at] >> _REASON_SHIFT:
            status[at] |= reason << _REASON_SHIFT
        elif not reason:
            reason = aftermath
