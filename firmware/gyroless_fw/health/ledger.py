"""The record of failed channels. A failure is applied back to its first sample, and reported."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.history import MAX_CHANNELS
from gyroless_fw.words import set_bits

if TYPE_CHECKING:
    from gyroless_fw.history import Block, History
    from gyroless_fw.link.writer import Writer


class Ledger:
    def __init__(self, history: "History", writer: "Writer") -> None:
        self._history = history
        self._writer = writer
        self.failed = 0
        self.causes = bytearray(MAX_CHANNELS)
        # The oldest block that has to be solved, or solved again.
        self.stale: Block | None = None

    def condemn(self, channel_mask: int, cause: int, age_samples: int) -> None:
        """Take channels out of use, from `age_samples` before the end of the newest block."""
        channel_mask &= ~self.failed
        self.failed |= channel_mask
        for channel in range(MAX_CHANNELS):
            if channel_mask >> channel & 1:
                self.causes[channel] = cause
        self._writer.send_event(self._history.newest.number, age_samples, channel_mask, cause)
        self._mark(channel_mask, age_samples)

    def _mark(self, bits: int, age_samples: int) -> None:
        history = self._history
        count = history.block_samples
        block = history.newest
        among_stale = self.stale is not None
        while age_samples > 0 and block is not history.last_sent:
            set_bits(block.faults, count - age_samples if age_samples < count else 0, count, bits)
            if not among_stale:
                self.stale = block
            elif block is self.stale:
                among_stale = False
            age_samples -= count
            block = block.older
