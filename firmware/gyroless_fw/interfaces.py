"""What the firmware is handed. For type checking only: this file is not copied to a board."""

from array import array
from collections.abc import MutableSequence
from typing import Protocol


class Clock(Protocol):
    """The `time` module, or anything with these of its functions."""

    def ticks_us(self) -> int: ...
    def ticks_add(self, ticks: int, delta: int, /) -> int: ...
    def ticks_diff(self, later: int, earlier: int, /) -> int: ...
    def sleep_us(self, duration_us: int, /) -> None: ...


class Stream(Protocol):
    def write(self, data: "array[int]", /) -> object: ...


class Sensor(Protocol):
    """A driver. After `start`, no method may allocate or raise."""

    # The samples that it can hold. When this many are waiting, some may have been lost.
    capacity: int
    # Whether its samples are paced by the processor's clock, at exactly the plan's rate.
    shares_clock: bool

    def start(self) -> int:
        """Identify, set up and start the chip. Return 0, or a `wire.CAUSE_*`."""

    def waiting(self) -> int:
        """How many samples can be read now; negative if the answer cannot be right."""

    def read(self, count: int, ring: MutableSequence[int], head: int) -> bool:
        """Put samples into a ring of 256 × 3 words from sample `head` on, as counts plus 32768.

        Return False if any of them may be corrupt.
        """


class Kernel(Protocol):
    allocates: bool

    def solve(self, table: int, first: int, count: int) -> None:
        """Fill the history's motion for samples that do not wrap round its end."""
