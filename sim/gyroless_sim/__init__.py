"""The simulator: the firmware's own source, run against models of its chips. See docs/simulator.md."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gyroless_sim.benchmark import bench
    from gyroless_sim.demonstration import demo
    from gyroless_sim.live.board import virtual_board
    from gyroless_sim.replaying import replay
    from gyroless_sim.world.motions import helmet_impact

__all__ = ["bench", "demo", "helmet_impact", "replay", "virtual_board"]

# Imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "bench": "benchmark",
    "demo": "demonstration",
    "helmet_impact": "world.motions",
    "replay": "replaying",
    "virtual_board": "live.board",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gyroless_sim' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gyroless_sim.{_HOMES[name]}"), name)
