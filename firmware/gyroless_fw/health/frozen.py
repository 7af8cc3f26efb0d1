"""Finds channels whose value has stopped changing.

A noisy part never repeats itself for long, but a quiet one on a coarse converter does. So a run
condemns a channel by itself only on an array that was seen to be noisy at rest. On any other it
makes the channel a suspect, which the rigid-body check then convicts or not.
"""

from gyroless_fw.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32, zeros
from gyroless_fw.history import MAX_CHANNELS
from gyroless_fw.link import wire

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.history import History
    from gyroless_fw.plan import Plan

_RAW_STRIDE = const(12)
_SUSPECT_SAMPLES = const(8)
# A part that repeats one aligned sample in eight makes such a run about once in 10^11 samples.
_STUCK_SAMPLES = const(24)
_NOISY_REPEAT_RATE_Q16 = const(65536 // 8)
_LONGEST_RUN = const(1 << 28)


class FrozenCheck:
    def __init__(self, plan: "Plan", history: "History", ledger: "Ledger") -> None:
        self._history = history
        self._ledger = ledger
        self._channels = plan.channels
        # No impact lasts this long, so a channel that stays at its rail has failed.
        self._railed_samples: int = plan.settings["limits"]["railed_samples"]
        self._noisy = False
        self._repeat_rates_q16 = zeros("I", MAX_CHANNELS)
        # For how many samples each channel has repeated its value.
        self.runs = zeros("I", MAX_CHANNELS)
        self.suspects = 0
        # Channels that have changed since the first rest.
        self.moved = 0
        self._rested = False

    def check(self) -> None:
        """Look at the newest block."""
        history = self._history
        count = history.block_samples
        last = history.last_sample(history.newest)
        before = (last - count) % history.samples
        found = _count_runs(
            history.raw, last, before, count, self._channels, self.runs, self._repeat_rates_q16
        )
        if self._rested:
            self.moved |= found >> 12
        frozen = found & 0xFFF & ~self._ledger.failed
        clipped = history.faults[last] >> 12
        self.suspects = frozen & ~clipped
        if not frozen:
            return
        for channel in range(self._channels):
            bit = 1 << channel
            run = self.runs[channel]
            if frozen & clipped & bit and run >= self._railed_samples:
                self._ledger.condemn(bit, wire.CAUSE_RAILED, run + 1)
            elif self.suspects & bit and self._noisy and run >= _STUCK_SAMPLES:
                self.condemn(channel)

    def condemn(self, channel: int) -> None:
        # A dead channel's first frozen value is already wrong, and alignment mixes it into the sample before.
        self._ledger.condemn(1 << channel, wire.CAUSE_STUCK, self.runs[channel] + 2)

    def learn_noise(self) -> None:
        """Call at rest, when only noise changes the readings."""
        lively = 0
        for channel in range(self._channels):
            lively += self._repeat_rates_q16[channel] < _NOISY_REPEAT_RATE_Q16
        self._noisy = 2 * lively >= self._channels
        self._rested = True


@micropython.viper
def _count_runs(
    raw: ptr16, last: int, before: int, count: int, channels: int, runs: ptr32, rates_q16: ptr32
) -> int:
    """Update the runs. Return the channels with a long one in bits 0-11, and those that changed in bits 12-23."""
    found = 0
    for channel in range(channels):
        at = last * _RAW_STRIDE + channel
        value = raw[at]
        run = 0
        while run < count - 1 and raw[at - _RAW_STRIDE] == value:
            at -= _RAW_STRIDE
            run += 1
        if run == count - 1 and raw[before * _RAW_STRIDE + channel] == value:
            run = runs[channel]
            if run < _LONGEST_RUN:
                run += count
        else:
            found |= 0x1000 << channel
        runs[channel] = run
        if run >= _SUSPECT_SAMPLES:
            found |= 1 << channel
        rates_q16[channel] += (2048 if run else 0) - (rates_q16[channel] >> 5)
    return found
