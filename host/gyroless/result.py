"""What the solver gives, on the desktop or from a board."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gyroless.events import Event
from gyroless.signals import Floats

# Arrays of str objects: a long result holds few distinct texts.
Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Result:
    """A motion in SI units, a row a sample, with how far each sample can be believed."""

    time_s: Floats
    alpha_rad_s2: Floats
    omega_rad_s: Floats
    accel_m_s2: Floats
    # "full", or the lost channels in name order.
    subsystem: Texts
    # Why a sample is not trusted; empty where it is.
    reason: Texts
    events: tuple[Event, ...] = ()
    # Body-to-lab unit quaternions (w, x, y, z), from `solve` only.
    orientation: Floats | None = None

    @property
    def trusted(self) -> NDArray[np.bool_]:
        return np.asarray(self.reason == "", dtype=np.bool_)

    def to_csv(self, path: str | Path) -> None:
        from gyroless.files.result_csv import write_result_csv

        write_result_csv([self], path)


def subsystem_label(lost: Iterable[str]) -> str:
    return "".join(sorted(lost)) or "full"


def join_results(parts: Iterable[Result]) -> Result:
    """Put consecutive parts of a stream end to end."""
    listed = list(parts)
    columns = ("time_s", "alpha_rad_s2", "omega_rad_s", "accel_m_s2", "subsystem", "reason")
    return Result(
        **{name: np.concatenate([getattr(part, name) for part in listed]) for name in columns},
        events=tuple(event for part in listed for event in part.events),
    )
