"""Finds spikes, jumps and noise: a channel far rougher than those of every other sensor.

On a rigid body each channel is a modest sum of the others, so no motion can shake one sensor alone.
A block is judged when the next has come, so that a glitch on its edge is seen whole.
"""

from array import array

from gyroless_fw.compat import TYPE_CHECKING, const, filled, micropython, ptr16, ptr32
from gyroless_fw.health import glitch
from gyroless_fw.history import MAX_CHANNELS, SPIKE
from gyroless_fw.inner_loops import copy_words, measure
from gyroless_fw.link import wire
from gyroless_fw.sampling.grid import TICKS_MASK

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.history import Block, History
    from gyroless_fw.plan import Plan

KINK_RATIO = const(3)
# This many spikes, each soon after the last, are noise.
SPIKES_IN_NOISE = const(3)
SPIKE_MEMORY_BLOCKS = const(64)

_KINK = const(36)
_JITTER = const(60)
# After the mask of each channel's sensor, the check's state holds these.
_CHANNELS = const(12)
_LAST_ROW = const(13)
_FLOOR = const(14)


class ErraticCheck:
    def __init__(self, plan: "Plan", history: "History", ledger: "Ledger") -> None:
        self._history = history
        self._ledger = ledger
        self._samples = plan.block_samples
        self._channels = plan.channels
        limits = plan.settings["limits"]
        self._state = filled("I", MAX_CHANNELS)
        for mask in plan.sensor_masks:
            for channel in range(MAX_CHANNELS):
                self._state[channel] |= mask if mask >> channel & 1 else 0
        self._state.extend(array("I", (plan.channels, (self._samples - 1) * plan.channels)))
        self._state.append(limits["kink_floor"])
        # One channel's readings in the block to be judged and its two neighbours.
        self._readings = filled("I", 3 * self._samples)
        self._trace = filled("I", glitch.TRACE_WORDS)
        self._trace[glitch.COUNT] = 3 * self._samples
        self._trace[glitch.SEARCH_FIRST] = self._samples - 1
        self._trace[glitch.SEARCH_END] = 2 * self._samples - 1
        self._trace[glitch.LONGEST] = limits["spike_samples"]
        self._spikes = bytearray(MAX_CHANNELS)
        self._spike_blocks = filled("I", MAX_CHANNELS)
        # Channels that have just jumped, for health.blame to try, and the age of the jump.
        self.jumped = 0
        self.jump_age = 0

    def check(self, block: "Block") -> None:
        older = block.older
        block.erratic = _find_erratic(
            self._state, block.statistics, block.raw, older.raw, self._ledger.failed
        )
        if self.jumped:
            self.jump_age += self._samples
            if self.jump_age > 4 * self._samples:
                self.jumped = 0
        # Blocks that have been sent may lie before a gap.
        last_sent = self._history.last_sent
        if older.erratic and older is not last_sent and older.older is not last_sent:
            self._judge(older)

    def _judge(self, block: "Block") -> None:
        erratic = block.erratic & ~(block.older.clipped | block.clipped | block.newer.clipped)
        for channel in range(self._channels):
            if erratic >> channel & 1 and not self._ledger.failed >> channel & 1:
                others = (1 << self._channels) - 1 & ~self._ledger.failed & ~self._state[channel]
                before = largest_kink(block.older.statistics, others)
                after = largest_kink(block.newer.statistics, others)
                # A real jolt in the block before could lend this one a kink, but not the next one too.
                if self._stands_out(block.newer, channel, after):
                    before = 0
                usual = max(before, largest_kink(block.statistics, others), after)
                if others and self._stands_out(block, channel, usual):
                    self._trace[glitch.ORDINARY] = usual + (self._state[_FLOOR] >> 2)
                    self._treat(block, channel)

    def _stands_out(self, block: "Block", channel: int, usual: int) -> bool:
        return block.statistics[_KINK + channel] > KINK_RATIO * usual + self._state[_FLOOR]

    def _treat(self, block: "Block", channel: int) -> None:
        count = self._samples
        part = block.older
        for third in range(3):
            _gather(part.raw, channel, self._channels, self._readings, third * count, count)
            part = part.newer
        shape = glitch.classify(self._readings, self._trace)
        age = 3 * count - self._trace[glitch.BEFORE] - 1
        if shape == glitch.SPIKE and self._count_spike(block, channel) < SPIKES_IN_NOISE:
            self._bridge(block.older, channel, self._trace[glitch.BEFORE], self._trace[glitch.AFTER])
        elif shape == glitch.JUMP:
            self.jump_age = max(age, self.jump_age if self.jumped else 0)
            self.jumped |= 1 << channel
        elif shape:
            # Noise that fills the readings may have been hidden by a rough motion before them.
            self._ledger.condemn(1 << channel, wire.CAUSE_NOISY, age if age < 3 * count - 5 else 5 * count)

    def _count_spike(self, block: "Block", channel: int) -> int:
        if block.number - self._spike_blocks[channel] & TICKS_MASK > SPIKE_MEMORY_BLOCKS:
            self._spikes[channel] = 0
        self._spike_blocks[channel] = block.number
        self._spikes[channel] = min(self._spikes[channel] + 1, SPIKES_IN_NOISE)
        return self._spikes[channel]

    def _bridge(self, oldest: "Block", channel: int, before: int, after: int) -> None:
        """Draw a straight line under a spike. Its samples are not trusted, but ω survives them."""
        count = self._samples
        start = self._readings[before]
        rise = self._readings[after] - start
        for at in range(before + 1, after):
            block = oldest if at < count else oldest.newer if at < 2 * count else oldest.newer.newer
            if not block.is_bridged:
                copy_words(block.raw, 0, block.unbridged, count * self._channels)
                block.is_bridged = True
            block.raw[at % count * self._channels + channel] = start + rise * (at - before) // (
                after - before
            )
            if at == after - 1 or at % count == count - 1:
                measure(block.raw, block.statistics, count, self._channels)
        self._history.newest.erratic &= ~(1 << channel) if after >= 2 * count - 1 else -1
        self._ledger.mark(SPIKE, 3 * count - before - 1, 3 * count - after)
        self._ledger.report(oldest, before + 1, 1 << channel, wire.CAUSE_SPIKE)


@micropython.viper
def largest_kink(statistics: ptr32, mask: int) -> int:
    largest = 0
    at = _KINK
    while mask:
        if mask & 1 and statistics[at] > largest:
            largest = statistics[at]
        mask >>= 1
        at += 1
    return largest


@micropython.viper
def _find_erratic(state: ptr32, statistics: ptr32, raw: ptr16, older_raw: ptr16, failed: int) -> int:
    """Add the two kinks between the blocks to the statistics, and return the channels that stand out."""
    stride = state[_CHANNELS]
    at = state[_LAST_ROW]
    total = top = top_sensor = runner_up = channel = 0
    while channel < stride:
        slope = raw[channel] - older_raw[at]
        kink = statistics[_KINK + channel]
        bend = raw[channel + stride] - raw[channel] - slope
        if bend > kink or bend + kink < 0:
            kink = bend if bend > 0 else 0 - bend
        bend = older_raw[at] - older_raw[at - stride] - slope
        if bend > kink or bend + kink < 0:
            kink = bend if bend > 0 else 0 - bend
        statistics[_KINK + channel] = kink
        if not failed >> channel & 1:
            total += kink
            if kink > runner_up:
                if top_sensor >> channel & 1:
                    if kink > top:
                        top = kink
                elif kink > top:
                    runner_up = top
                    top = kink
                    top_sensor = state[channel]
                else:
                    runner_up = kink
        channel += 1
        at += 1
    statistics[_JITTER] = (total << 4) // stride
    return top_sensor & ~failed if top > KINK_RATIO * runner_up + state[_FLOOR] else 0


@micropython.viper
def _gather(raw: ptr16, at: int, stride: int, readings: ptr32, first: int, count: int) -> object:
    for sample in range(count):
        readings[first + sample] = raw[at]
        at += stride
