"""The last few blocks of samples. Results leave late, so that a fault can still be applied from its start."""

from gyroless_fw.compat import zeros

# Viper loops spell these out as constants of their own.
MAX_CHANNELS = 12
MOTION_WORDS = 9
RAW_ZERO = 1 << 15
MOTION_ZERO = 1 << 29

LOOK_BEHIND_BLOCKS = 2
# The newest block, the look-behind, and the block before, whose last sample starts the integration.
BLOCKS = LOOK_BEHIND_BLOCKS + 2


class History:
    """Rings with a row a sample. Blocks are numbered by their slot in the ring."""

    def __init__(self, block_samples: int) -> None:
        self.block_samples = block_samples
        self.samples = BLOCKS * block_samples
        # Aligned readings, in counts plus RAW_ZERO.
        self.raw = zeros("H", self.samples * MAX_CHANNELS)
        # Each block's mean readings, in 1/256 counts.
        self.means = [zeros("I", MAX_CHANNELS) for _ in range(BLOCKS)]
        # Failed channels in bits 0-11, clipped ones in bits 12-23.
        self.faults = zeros("I", self.samples)
        # α, acceleration and ω, in the plan's units plus MOTION_ZERO.
        self.motion = zeros("I", self.samples * MOTION_WORDS)
        for word in range(len(self.motion)):
            self.motion[word] = MOTION_ZERO
        # The wire's status words.
        self.status = zeros("H", self.samples)
        self.newest = 0
        self.unsent = 0

    def open_block(self) -> int:
        self.newest = (self.newest + 1) % BLOCKS
        self.unsent += 1
        return self.newest

    def slot(self, age_blocks: int) -> int:
        return (self.newest - age_blocks) % BLOCKS

    def last_sample(self, slot: int) -> int:
        return (slot + 1) * self.block_samples - 1
