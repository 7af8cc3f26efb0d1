"""The sampling loop."""

import gc

from gyroless_fw.compat import TYPE_CHECKING, const, micropython
from gyroless_fw.health.ledger import Ledger
from gyroless_fw.history import LOOK_BEHIND_BLOCKS, History
from gyroless_fw.link import wire
from gyroless_fw.link.writer import Writer
from gyroless_fw.pipeline import Pipeline
from gyroless_fw.sampling.grid import Grid
from gyroless_fw.sampling.sampler import Sampler

if TYPE_CHECKING:
    from gyroless_fw.interfaces import Clock, Sensor, Stream
    from gyroless_fw.plan import Plan

_BLOCK_MASK = const(0x3FFFFFFF)
_DESCRIPTION_EVERY_BLOCKS = const(8)
_STATUS_EVERY_BLOCKS = const(32)


class App:
    def __init__(self, plan: "Plan", sensors: "list[Sensor]", clock: "Clock", stream: "Stream") -> None:
        self._grid = Grid(plan, clock)
        self._history = History(plan.block_samples)
        self._writer = Writer(plan, stream)
        self._ledger = Ledger(self._history, self._grid, self._writer)
        self._pipeline = Pipeline(plan, self._history, self._ledger, self._writer)
        self._sampler = Sampler(plan, sensors, clock, self._grid)
        self.allocates = self._pipeline.solver.kernel.allocates

    def start(self) -> None:
        self._writer.send_description()
        self._sampler.acquire()

    def step(self) -> None:
        """Handle one block."""
        if not self._sampler.collect():
            self._bridge_gap()
            return
        self._sampler.fill(self._history, self._ledger)
        self._pipeline.take_newest()
        self._release(LOOK_BEHIND_BLOCKS)
        if self._grid.block % _DESCRIPTION_EVERY_BLOCKS == 0:
            self._writer.send_description_chunk()
        elif self._grid.block % _STATUS_EVERY_BLOCKS == 1:
            self._writer.send_status(self._grid, self._ledger.causes, self._pipeline.offsets.rest_q8)

    def _release(self, blocks_kept: int) -> None:
        while self._history.unsent > blocks_kept:
            self._pipeline.release_oldest((self._grid.block - self._history.unsent) & _BLOCK_MASK)

    def _bridge_gap(self) -> None:
        """Samples were lost. Send what came before; the jump in block numbers tells the host how many."""
        self._release(0)
        self._writer.send_event(self._grid.block, 0, 0, wire.CAUSE_OVERRUN)
        self._pipeline.note_gap()
        self._sampler.acquire()


def run(plan: "Plan", sensors: "list[Sensor]", clock: "Clock", stream: "Stream") -> None:
    """Measure and stream until interrupted."""
    app = App(plan, sensors, clock, stream)
    gc.collect()
    # A collection would take much of a FIFO's 10 ms, so allocating is made an error and not a rare pause.
    if not app.allocates:
        micropython.heap_lock()
    try:
        app.start()
        while True:
            app.step()
    finally:
        if not app.allocates:
            micropython.heap_unlock()
