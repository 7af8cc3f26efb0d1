"""Sorts traced calls into the stages of the sampling loop."""

from collections import Counter
from collections.abc import Iterable

from gyroless_sim.benchmark.tracer import Path, Step

OTHER = "pacing and the rest"
# By the end of a method's name. A call that is not named here belongs to its caller's stage.
_STAGE_OF = {
    ".read": "read",
    "Sampler.next_block": "align",
    "Track.time_arrival": "time the clocks",
    "Pipeline.take": "health",
    "RigidityCheck.check": "health",
    "Misfit.without": "health",
    "Solver.solve": "solve",
    "Estimator.take": "estimate",
    "Writer.send_samples": "frame",
    "Writer._seal_and_write": "frame",
    "Console.flush": "port",
}
STAGES = (*dict.fromkeys(_STAGE_OF.values()), OTHER)


def stage_times_ns(steps: Iterable[Step]) -> Counter[str]:
    times_ns: Counter[str] = Counter()
    for step in steps:
        for path, own_ns in step.own_ns.items():
            times_ns[_stage(path)] += own_ns
    return times_ns


def _stage(path: Path) -> str:
    for name in reversed(path):
        for ending, stage in _STAGE_OF.items():
            if name.endswith(ending):
                return stage
    return OTHER
