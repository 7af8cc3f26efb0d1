"""Chooses the subsystem to run when channels are lost."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from gyroless.solver.geometry import Geometry
from gyroless.solver.stability import Verdict
from gyroless.solver.subsystem import Subsystem, design_subsystem

# A subsystem whose α is this much noisier than the full array's magnifies gain errors as well.
_MAX_NOISE_RATIO = 3.0


class Fallbacks:
    """The subsystems of one array, each designed when it is first asked for."""

    def __init__(self, geometry: Geometry, point_m: Sequence[float] = (0, 0, 0)) -> None:
        self._geometry = geometry
        self._point_m = point_m
        self._designs = {frozenset[int](): design_subsystem(geometry, (), point_m)}

    def choose(self, lost: Collection[int]) -> Subsystem:
        """The subsystem without `lost`. It gives up one more channel where only that makes it stable."""
        own = self._design(frozenset(lost))
        if own.verdict is not Verdict.UNSTABLE:
            return own
        smaller = (self._design(own.lost | {channel}) for channel in range(len(self._geometry)))
        return min((each for each in smaller if each.verdict is Verdict.STABLE), key=_noise, default=own)

    def _design(self, lost: frozenset[int]) -> Subsystem:
        if lost not in self._designs:
            design = design_subsystem(self._geometry, lost, self._point_m)
            too_noisy = _noise(design) > _MAX_NOISE_RATIO * _noise(self._designs[frozenset()])
            if design.verdict is Verdict.STABLE and too_noisy:
                design = replace(design, verdict=Verdict.UNOBSERVABLE)
            self._designs[lost] = design
        return self._designs[lost]


def _noise(subsystem: Subsystem) -> float:
    return float(np.linalg.norm(subsystem.gain[:3]))
