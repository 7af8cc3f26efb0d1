"""Reports when channels reach the end of their range, and when they come back from it."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.link import wire
from gyroless_fw.words import find_bits

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.history import Block


def report_range(block: "Block", ledger: "Ledger") -> None:
    """Call for an outgoing block whose clipped channels are not those of the block before."""
    older = block.older
    count = len(block.faults)
    began = block.clipped & ~older.clipped & ~block.faults[count - 1]
    ended = older.clipped & ~block.clipped & ~block.faults[count - 1]
    if ended:
        ledger.report(
            older, find_bits(older.faults, count - 1, 0, ended << 12) + 1, ended, wire.CAUSE_IN_RANGE
        )
    if began:
        ledger.report(block, find_bits(block.faults, 0, count, began << 12), began, wire.CAUSE_OVER_RANGE)
