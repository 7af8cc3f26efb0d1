"""Adds up the runs of `study field`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gyroless_sim.studies.field.omega_runs import OmegaRun

_MINUTE_S = 60


@dataclass(frozen=True)
class FieldRow:
    name: str
    runs: int
    # The mean over runs, and the least.
    trusted_share: float
    least_trusted_share: float
    # Each run's worst error of ω: the median over runs, and the greatest.
    median_worst_rad_s: float
    worst_rad_s: float
    alarms: int


@dataclass(frozen=True)
class PlayRow:
    """One long run. Under two minutes, its halves stand in for the first and last minute."""

    name: str
    trusted_share: float
    alarms: int
    # Of the error of ω.
    first_minute_rms_rad_s: float
    last_minute_rms_rad_s: float
    first_minute_worst_rad_s: float
    last_minute_worst_rad_s: float
    worst_rad_s: float


def summarise_field(runs: Sequence[OmegaRun]) -> list[FieldRow]:
    """The runs are of one setting. A second row is of their smoothed logs, if they have any."""
    name, alarms = runs[0].setting.name, sum(len(run.alarms) for run in runs)
    kinds = {
        name: [run.streamed for run in runs],
        f"{name}, smoothed": [run.smoothed for run in runs if run.smoothed],
    }
    rows = []
    for label, tracks in kinds.items():
        if tracks:
            shares = [float(track.trusted_share.mean()) for track in tracks]
            worst = [float(track.worst_rad_s.max()) for track in tracks]
            figures = float(np.mean(shares)), min(shares), float(np.median(worst)), max(worst)
            rows.append(FieldRow(label, len(tracks), *figures, alarms))
    return rows


def summarise_play(run: OmegaRun) -> PlayRow:
    track = run.streamed
    span = min(_MINUTE_S, len(track.worst_rad_s) // 2)
    first, last = slice(span), slice(-span, None)
    return PlayRow(
        name=run.setting.name,
        trusted_share=float(track.trusted_share.mean()),
        alarms=len(run.alarms),
        first_minute_rms_rad_s=float(np.sqrt(track.mean_square_rad2_s2[first].mean())),
        last_minute_rms_rad_s=float(np.sqrt(track.mean_square_rad2_s2[last].mean())),
        first_minute_worst_rad_s=float(track.worst_rad_s[first].max()),
        last_minute_worst_rad_s=float(track.worst_rad_s[last].max()),
        worst_rad_s=float(track.worst_rad_s.max()),
    )
