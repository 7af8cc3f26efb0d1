"""The last few blocks of samples. Results leave late, so that a fault can still be applied from its start."""

from gyroless_fw.compat import filled

# Viper and assembler loops spell these out as constants of their own.
MAX_CHANNELS = 12
MOTION_WORDS = 9
RAW_ZERO = 1 << 15
MOTION_ZERO = 1 << 29
STATISTICS = 5

LOOK_BEHIND_BLOCKS = 2
# The newest block, the look-behind, and the block before, whose last sample starts the integration.
BLOCKS = LOOK_BEHIND_BLOCKS + 2


class Block:
    def __init__(self, samples: int, channels: int) -> None:
        self.number = 0
        self.older = self.newer = self
        # Aligned readings in counts plus RAW_ZERO, a row a sample. Sums always run over twelve columns,
        # so with fewer channels they read on into the next row, or this padding, with gains of zero.
        self.raw = filled("H", (samples - 1) * channels + MAX_CHANNELS, RAW_ZERO)
        # What health.statistics makes of each channel. The means come first, in 1/256 counts.
        self.statistics = filled("I", STATISTICS * MAX_CHANNELS)
        # For each sample: failed channels in bits 0-11, clipped ones in bits 12-23.
        self.faults = filled("I", samples)
        # α, acceleration and ω, in the plan's units plus MOTION_ZERO, a row a sample.
        self.motion = filled("I", samples * MOTION_WORDS, MOTION_ZERO)
        # The wire's status words, and all of them ORed together.
        self.status = filled("H", samples)
        self.any_status = 0
        # The size of the signal, and whether the readings disagree with a rigid body.
        self.level = 0
        self.inconsistent = False


class History:
    def __init__(self, block_samples: int, channels: int) -> None:
        self.block_samples = block_samples
        blocks = [Block(block_samples, channels) for _ in range(BLOCKS)]
        for index, block in enumerate(blocks):
            block.older = blocks[index - 1]
            block.older.newer = block
        self.newest = blocks[0]
        # The unsent blocks are those after this one, up to the newest.
        self.last_sent = blocks[0]
