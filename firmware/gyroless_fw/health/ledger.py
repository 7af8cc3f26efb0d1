"""The record of failed channels. A failure is applied back to its first sample, and reported."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.history import MAX_CHANNELS

if TYPE_CHECKING:
    from gyroless_fw.history import History
    from gyroless_fw.link.writer import Writer
    from gyroless_fw.sampling.grid import Grid


class Ledger:
    def __init__(self, history: "History", grid: "Grid", writer: "Writer") -> None:
        self._history = history
        self._grid = grid
        self._writer = writer
        self.failed = 0
        self.causes = bytearray(MAX_CHANNELS)
        # How many of the newest blocks have to be solved again.
        self.stale_blocks = 0

    def condemn(self, channel_mask: int, cause: int, age_samples: int) -> None:
        """Take channels out of use, from `age_samples` before the end of the newest block."""
        history = self._history
        channel_mask &= ~self.failed
        self.failed |= channel_mask
        for channel in range(MAX_CHANNELS):
            if channel_mask >> channel & 1:
                self.causes[channel] = cause
        self._writer.send_event(self._grid.block, age_samples, channel_mask, cause)
        age_samples = min(age_samples, history.unsent * history.block_samples)
        last = history.last_sample(history.newest)
        for age in range(age_samples):
            history.faults[(last - age) % history.samples] |= channel_mask
        self.stale_blocks = max(self.stale_blocks, (age_samples - 1) // history.block_samples + 1)
