"""What the firmware is handed. For type checking only: this file is not copied to a board."""

from array import array
from collections.abc import MutableSequence
from typing import Protocol

from gyroless_fw.history import Block


class Clock(Protocol):
    """The `time` module, or anything with these of its functions. Ticks wrap at 2^30, as on a board."""

    def ticks_us(self) -> int: ...
    def sleep_us(self, duration_us: int, /) -> None: ...


class Stream(Protocol):
    def write(self, data: "array[int]", /) -> object: ...


class Sensor(Protocol):
    """A driver. No method may allocate or raise."""

    # The samples that it can hold. When this many are waiting, some may have been lost.
    capacity: int
    # Whether its samples are paced by the processor's clock, at exactly the plan's rate.
    shares_clock: bool

    def start(self) -> int:
        """Identify, set up and start the chip, also after a failure. Return 0, or a `wire.CAUSE_*`."""

    def waiting(self) -> int:
        """How many samples can be read now; negative if the answer cannot be right."""

    def read(self, ring: MutableSequence[int], head: int) -> int:
        """Put all that is waiting into a ring of 256 × 3 words from sample `head` on, as counts plus 32768.

        Return how many samples that was; negative if any of them may be corrupt.
        """


class Kernel(Protocol):
    allocates: bool

    def select(self, table: int) -> None:
        """Take up a table, with the offsets as they now are."""

    def solve(self, block: Block, first: int, end: int) -> None:
        """Fill part of a block's motion, going on from the sample before."""
