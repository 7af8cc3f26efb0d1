"""Solves a recording and checks it, again and again, until no more channels are found at fault."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gyroless.health.blame import Blame
from gyroless.health.erratic import find_erratic
from gyroless.health.findings import Findings, Flags
from gyroless.health.frozen import find_frozen
from gyroless.health.limits import Limits
from gyroless.health.rigidity import Rigidity
from gyroless.signals import Floats
from gyroless.solver.fallback import Fallbacks
from gyroless.solver.piecewise import Piece, solve_pieces, spans
from gyroless.solver.stability import Verdict
from gyroless.solver.trust import subsystem_reasons
from gyroless_fw.link import wire

# A fault starts before it is large enough to see.
_BLOCKS_BEFORE_ALARM = 2


@dataclass(frozen=True)
class Screened:
    findings: Findings
    pieces: list[Piece]
    # (α, q) and ω from the readings with their spikes bridged.
    solved: Floats
    omega_rad_s: Floats
    # For each sample, a wire.REASON_* or 0.
    reasons: NDArray[np.uint8]


def screen(
    readings_m_s2: Floats, dropped: frozenset[int], omega0_rad_s: Floats, fallbacks: Fallbacks, limits: Limits
) -> Screened:
    step_s = 1 / limits.rate_hz
    findings = Findings(readings_m_s2, dropped)
    find_frozen(findings, limits)
    kinks_m_s2 = find_erratic(findings, limits)
    while True:
        pieces = _choose_pieces(findings, fallbacks)
        solved, omega = solve_pieces(findings.readings_m_s2, pieces, omega0_rad_s, step_s)
        reasons = subsystem_reasons(pieces, omega, step_s)
        rigidity = Rigidity(findings, omega, kinks_m_s2, fallbacks, limits)
        if not Blame(findings, rigidity, fallbacks, limits).convict_first(_count_trusted(reasons)):
            break

    alarms = rigidity.inconsistent.copy()
    for lead in range(1, _BLOCKS_BEFORE_ALARM + 1):
        alarms[:-lead] |= rigidity.inconsistent[lead:]
    # Once ω is lost for another reason, a misfit is only its consequence.
    if alarms.any() and rigidity.inconsistent.argmax() * limits.block_samples < _count_trusted(reasons):
        _add_reason(reasons, alarms.repeat(limits.block_samples)[: len(reasons)], wire.REASON_INCONSISTENT)
    # ω carries its errors on, so trust never returns.
    _add_reason(reasons, np.arange(len(reasons)) >= _count_trusted(reasons), wire.REASON_OMEGA_LOST)
    for _, first, end in findings.in_use(findings.spikes):
        reasons[first:end][reasons[first:end] == 0] = wire.REASON_SPIKE
    return Screened(findings, pieces, solved, omega, reasons)


def _choose_pieces(findings: Findings, fallbacks: Fallbacks) -> list[Piece]:
    pieces = []
    for first, end, lost in spans(findings.lost()):
        failed = findings.failed_at(first)
        # Too many may be clipped to do without. Their readings are still nearer the truth than none.
        is_clipped = lost != failed and fallbacks.choose(lost).verdict is not Verdict.STABLE
        pieces.append(Piece(first, end, lost, fallbacks.choose(failed if is_clipped else lost), is_clipped))
    return pieces


def _count_trusted(reasons: NDArray[np.uint8]) -> int:
    return int((reasons != 0).argmax()) if reasons.any() else len(reasons)


def _add_reason(reasons: NDArray[np.uint8], where: Flags, reason: int) -> None:
    reasons[where & (reasons == 0)] = reason
