"""The simulator: the firmware's own source, run against models of its chips. See docs/simulator.md."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gyroless_sim.benchmark import bench
    from gyroless_sim.calibrating import calibrate
    from gyroless_sim.demonstration import demo
    from gyroless_sim.live.board import virtual_board
    from gyroless_sim.replaying import replay
    from gyroless_sim.studies.alarms import study_alarms
    from gyroless_sim.studies.attitude.study import study_attitude
    from gyroless_sim.studies.calibration.study import study_calibration
    from gyroless_sim.studies.ellipsoid.study import study_ellipsoid
    from gyroless_sim.studies.faults import study_faults
    from gyroless_sim.studies.field.bounds_study import study_bounds
    from gyroless_sim.studies.field.omega_study import study_field
    from gyroless_sim.studies.identification.study import study_identification
    from gyroless_sim.studies.latent import study_latent
    from gyroless_sim.world.driven import driven
    from gyroless_sim.world.handling import handling
    from gyroless_sim.world.motions import helmet_impact
    from gyroless_sim.world.random_motions import random_impact
    from gyroless_sim.world.worn import worn

__all__ = [
    "bench",
    "calibrate",
    "demo",
    "driven",
    "handling",
    "helmet_impact",
    "random_impact",
    "replay",
    "study_alarms",
    "study_attitude",
    "study_bounds",
    "study_calibration",
    "study_ellipsoid",
    "study_faults",
    "study_field",
    "study_identification",
    "study_latent",
    "virtual_board",
    "worn",
]

# Imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "bench": "benchmark",
    "calibrate": "calibrating",
    "demo": "demonstration",
    "driven": "world.driven",
    "handling": "world.handling",
    "helmet_impact": "world.motions",
    "random_impact": "world.random_motions",
    "replay": "replaying",
    "study_alarms": "studies.alarms",
    "study_attitude": "studies.attitude.study",
    "study_bounds": "studies.field.bounds_study",
    "study_calibration": "studies.calibration.study",
    "study_ellipsoid": "studies.ellipsoid.study",
    "study_faults": "studies.faults",
    "study_field": "studies.field.omega_study",
    "study_identification": "studies.identification.study",
    "study_latent": "studies.latent",
    "virtual_board": "live.board",
    "worn": "world.worn",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gyroless_sim' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gyroless_sim.{_HOMES[name]}"), name)
