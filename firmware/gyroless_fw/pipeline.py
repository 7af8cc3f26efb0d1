"""What happens to a block between alignment and the wire: checks, solving, offsets and trust."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.health.frozen import FrozenCheck
from gyroless_fw.health.rest import RestTracker
from gyroless_fw.health.rigidity import RigidityCheck
from gyroless_fw.health.trust import Trust
from gyroless_fw.inner_loops import measure
from gyroless_fw.solver.offsets import Offsets
from gyroless_fw.solver.solver import Solver

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.history import Block, History
    from gyroless_fw.link.writer import Writer
    from gyroless_fw.plan import Plan


class Pipeline:
    def __init__(self, plan: "Plan", history: "History", ledger: "Ledger", writer: "Writer") -> None:
        self._history = history
        self._ledger = ledger
        self._samples = plan.block_samples
        self._channels = plan.channels
        self.offsets = Offsets(plan.tables)
        self.solver = Solver(plan, self.offsets)
        self._frozen = FrozenCheck(plan, ledger)
        self._rigidity = RigidityCheck(plan, history, self.offsets, self._frozen)
        self._rest = RestTracker(plan, self.offsets)
        self._trust = Trust(plan.block_samples)
        # Bound once: looking a method up costs more than calling it.
        self._check_frozen = self._frozen.check
        self._solve = self.solver.solve
        self._check_rigidity = self._rigidity.check
        self._judge = self._trust.judge
        self._send_samples = writer.send_samples
        self._observe_rest = self._rest.observe

    def take(self, block: "Block") -> None:
        """Check and solve the newest block, and send the one that leaves the look-behind."""
        measure(block.raw, block.statistics, self._samples, self._channels)
        self._check_frozen(block)
        self._solve_stale()
        # The ring is full when the next block would overwrite the one that the oldest unsent goes on from.
        if block.newer is self._history.last_sent:
            self._release()

    def break_off(self) -> None:
        """Send every block, because the next one will not follow on from them."""
        while self._history.last_sent is not self._history.newest:
            self._release()
        self._trust.lose_omega()
        self._rest.interrupt()

    def _solve_stale(self) -> None:
        """Solve from the oldest stale block on. A check may condemn a channel, and so make more stale."""
        ledger = self._ledger
        while ledger.stale:
            block = ledger.stale
            ledger.stale = None if block is self._history.newest else block.newer
            self._solve(block)
            self._check_rigidity(block)

    def _release(self) -> None:
        history = self._history
        block = history.last_sent = history.last_sent.newer
        is_newest = block is history.newest
        # A fault starts before it is large enough to see, so an alarm also covers the block before.
        self._judge(block, block.inconsistent or (block.newer.inconsistent and not is_newest))
        self._send_samples(block)
        if self._observe_rest(block):
            self._take_rest(block)

    def _take_rest(self, block: "Block") -> None:
        """Rest lasted to the end of this block, so ω there is known and the offsets are new."""
        newest = self._history.newest
        self._frozen.note_rest()
        self._rigidity.note_offsets()
        if self._trust.restore() and block is not newest:
            self.solver.restart(block, self._rest.omega, block)
            self._ledger.stale = block.newer
            self._solve_stale()
        else:
            # The blocks since were good enough as they are, so only what follows them is corrected.
            self.solver.restart(block, self._rest.omega, newest)
