"""What happens to a block between alignment and the wire: checks, solving, offsets and trust."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.health.frozen import FrozenCheck
from gyroless_fw.health.rest import RestTracker
from gyroless_fw.health.rigidity import RigidityCheck
from gyroless_fw.health.trust import Trust
from gyroless_fw.history import BLOCKS
from gyroless_fw.solver.offsets import Offsets
from gyroless_fw.solver.solver import Solver

if TYPE_CHECKING:
    from gyroless_fw.health.ledger import Ledger
    from gyroless_fw.history import History
    from gyroless_fw.link.writer import Writer
    from gyroless_fw.plan import Plan


class Pipeline:
    def __init__(self, plan: "Plan", history: "History", ledger: "Ledger", writer: "Writer") -> None:
        self._history = history
        self._ledger = ledger
        self._writer = writer
        self.offsets = Offsets(plan.tables)
        self.solver = Solver(plan, history, self.offsets)
        self._frozen = FrozenCheck(plan, history, ledger)
        self._rigidity = RigidityCheck(plan, history, self.offsets, self._frozen)
        self._rest = RestTracker(plan, self.offsets)
        self._trust = Trust(history)
        self._lacking = [0] * BLOCKS

    def take_newest(self) -> None:
        """Check and solve the newest block, and again any older ones that a new failure reaches."""
        self._frozen.check()
        self._solve(self._ledger.stale_blocks or 1)

    def release_oldest(self, block: int) -> None:
        """Judge the oldest unsent block and send it under the given number."""
        history = self._history
        history.unsent -= 1
        slot = history.slot(history.unsent)
        # A fault starts before it is large enough to see, so an alarm also covers the block before.
        alarms = self._rigidity.alarms
        self._trust.judge(slot, alarms[slot] or (history.unsent > 0 and alarms[(slot + 1) % BLOCKS]))
        self._writer.send_samples(block, history, slot)
        if self._rest.observe(history.means[slot], self._lacking[slot]):
            self._frozen.learn_noise()
            self._trust.restore()
            self.solver.restart(slot, self._rest.omega)
            self._solve(history.unsent)

    def note_gap(self) -> None:
        self._trust.lose_omega()
        self._rest.interrupt()

    def _solve(self, blocks: int) -> None:
        while blocks:
            self._ledger.stale_blocks = 0
            for age in range(blocks - 1, -1, -1):
                slot = self._history.slot(age)
                lacking = self._lacking[slot] = self.solver.solve(slot)
                self._rigidity.check(slot, lacking)
            blocks = self._ledger.stale_blocks
