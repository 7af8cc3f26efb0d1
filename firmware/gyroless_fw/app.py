"""The sampling loop."""

import gc

from gyroless_fw.compat import TYPE_CHECKING, const, micropython
from gyroless_fw.health.ledger import Ledger
from gyroless_fw.history import History
from gyroless_fw.link import wire
from gyroless_fw.link.writer import Writer
from gyroless_fw.pipeline import Pipeline
from gyroless_fw.sampling.grid import Grid
from gyroless_fw.sampling.sampler import Sampler

if TYPE_CHECKING:
    from gyroless_fw.interfaces import Clock, Sensor, Stream
    from gyroless_fw.plan import Plan

_DESCRIPTION_EVERY_BLOCKS = const(16)
_STATUS_EVERY_BLOCKS = const(32)


class App:
    def __init__(self, plan: "Plan", sensors: "list[Sensor]", clock: "Clock", stream: "Stream") -> None:
        self._grid = Grid(plan, clock)
        self._history = History(plan.block_samples, plan.channels)
        self._writer = Writer(plan, stream)
        self._ledger = Ledger(self._history, self._writer)
        self._pipeline = Pipeline(plan, self._history, self._ledger, self._writer)
        self._sampler = Sampler(plan, sensors, self._grid, self._history, self._ledger)
        self.allocates = self._pipeline.solver.kernel.allocates

    def loop(self) -> None:
        self._writer.send_description()
        self._sampler.acquire()
        while True:
            block = self._sampler.next_block()
            if block is None:
                self._bridge_gap()
                continue
            self._pipeline.take(block)
            turn = block.number % _STATUS_EVERY_BLOCKS
            if turn % _DESCRIPTION_EVERY_BLOCKS == 0:
                self._writer.send_description_chunk()
            elif turn == 1:
                self._writer.send_status(self._grid, self._ledger.causes, self._pipeline.offsets.rest_q8)
            elif turn == 3 and self._ledger.retry:
                self._sampler.retry()

    def _bridge_gap(self) -> None:
        """Samples were lost. Send what came before; the jump in block numbers tells the host how many."""
        self._pipeline.break_off()
        self._writer.send_event(self._history.newest.number, 0, 0, wire.CAUSE_OVERRUN)
        self._sampler.acquire()


def run(plan: "Plan", sensors: "list[Sensor]", clock: "Clock", stream: "Stream") -> None:
    """Measure and stream until interrupted."""
    app = App(plan, sensors, clock, stream)
    gc.collect()
    # A collection would take much of a FIFO's 10 ms, so allocating is made an error and not a rare pause.
    if not app.allocates:
        micropython.heap_lock()
    try:
        app.loop()
    finally:
        if not app.allocates:
            micropython.heap_unlock()
