"""Brings a failed channel back once it has behaved like the others through a long rest."""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr8, ptr32
from gyroless_fw.history import MAX_CHANNELS

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.health.steadiness import Steadiness
    from gyroless_fw.history import Block
    from gyroless_fw.plan import Plan

_PROOF_SEGMENTS = const(32)
_RETRY_SEGMENTS = const(8)
_ZERO_Q8 = const(1 << 23)
_LOWEST = const(12)
_HIGHEST = const(24)
_KINK = const(36)
_JITTER = const(60)


class Recovery:
    def __init__(self, plan: "Plan", ledger: "Ledger", steadiness: "Steadiness") -> None:
        self._ledger = ledger
        self._steadiness = steadiness
        limits = plan.settings["limits"]
        self._kink_floor: int = limits["kink_floor"]
        self._largest_offset_q8: int = limits["largest_offset_q8"]
        self._unfit = 0
        self._proven_segments = bytearray(MAX_CHANNELS)
        self._segments_to_retry = 0

    def observe(self, block: "Block") -> None:
        """Take in some of the blocks, while any channel has failed."""
        self._unfit |= _find_unfit(block.statistics, self._ledger.failed, self._kink_floor)

    def judge(self, at_rest: bool) -> int:
        """Call at the end of a segment. Return the channels that have come back."""
        ledger = self._ledger
        steadiness = self._steadiness
        hopeful = ledger.failed & ~ledger.barred if at_rest else 0
        fit = hopeful & ~self._unfit & ~steadiness.moved
        self._unfit = 0
        self._segments_to_retry = max(self._segments_to_retry - 1, 0)
        if hopeful and not self._segments_to_retry:
            ledger.retry = hopeful
            self._segments_to_retry = _RETRY_SEGMENTS
        proven = _count_proof(self._proven_segments, fit, steadiness.newest_q8, self._largest_offset_q8)
        if proven:
            ledger.acquit(proven)
        return proven


@micropython.viper
def _count_proof(segments: ptr8, fit: int, levels_q8: ptr32, largest_offset_q8: int) -> int:
    """Return the channels that have been fit, and have read about zero, for long enough."""
    proven = nearly = 0
    for channel in range(12):
        offset_q8 = levels_q8[channel] - _ZERO_Q8
        if not fit >> channel & 1 or offset_q8 > largest_offset_q8 or offset_q8 + largest_offset_q8 < 0:
            segments[channel] = 0
        elif segments[channel] == _PROOF_SEGMENTS:
            proven |= 1 << channel
        else:
            segments[channel] += 1
            if segments[channel] > _PROOF_SEGMENTS - 4:
                nearly = 1
    # A chip's channels settle a segment or two apart, and come back together.
    return 0 if nearly else proven


@micropython.viper
def _find_unfit(statistics: ptr32, failed: int, kink_floor: int) -> int:
    """The failed channels that are frozen, or noisy by a much stricter limit than condemned them."""
    limit = 3 * (statistics[_JITTER] >> 4) + (kink_floor >> 1)
    unfit = 0
    channel = 0
    while failed >> channel:
        if failed >> channel & 1 and (
            statistics[_LOWEST + channel] == statistics[_HIGHEST + channel]
            or statistics[_KINK + channel] > limit
        ):
            unfit |= 1 << channel
        channel += 1
    return unfit
