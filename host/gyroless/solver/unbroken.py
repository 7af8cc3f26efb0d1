"""Checks and solves readings that have no gap, from a recording or from a log."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from gyroless.filtering.bounds import best_solution
from gyroless.filtering.error_model import Belief, ErrorModel
from gyroless.filtering.estimate import Estimate, estimate
from gyroless.filtering.start import Start, begin
from gyroless.health.exclusions import choose_pieces
from gyroless.health.findings import Findings
from gyroless.health.limits import Limits
from gyroless.health.rigidity import Course, Rigidity
from gyroless.health.screening import screen
from gyroless.signals import Floats
from gyroless.solver.fallback import Fallbacks
from gyroless.solver.piecewise import Piece, apply_pieces, solve_pieces
from gyroless.solver.trust import find_reasons
from gyroless.uncertainty.radius import radius
from gyroless_fw.link import wire


class Method(Enum):
    # The readings as they are, and the integral of their α.
    PLAIN = auto()
    # ω and the offsets, each from the samples before it.
    FILTERED = auto()
    # ω, the offsets and the gains, from all samples.
    SMOOTHED = auto()


@dataclass(frozen=True)
class Solved:
    pieces: list[Piece]
    # (α, q); and the α that ω is the integral of, which has no spikes.
    solved: Floats
    integrand_rad_s2: Floats
    omega_rad_s: Floats
    # Of α, ω and q.
    bounds: Floats
    # For each sample, a wire.REASON_* or 0.
    reasons: NDArray[np.uint8]
    kept: Belief


@dataclass(frozen=True)
class UnbrokenSolver:
    model: ErrorModel
    fallbacks: Fallbacks
    limits: Limits
    method: Method

    def solve(self, findings: Findings, start: Start, keep_at: int = 0) -> Solved:
        """Solve the findings' readings, and add to them. `kept` is the belief at sample `keep_at`."""
        as_recorded_m_s2, step_s = findings.readings_m_s2, self.model.step_s
        plain: list[Floats] = []
        found: list[Estimate] = []

        def integrate(pieces: list[Piece]) -> Course:
            plain[:] = solve_pieces(findings.readings_m_s2, pieces, start.omega_rad_s, step_s)
            return Course(plain[1])

        def smooth(pieces: list[Piece]) -> Course:
            model, belief, may_be_spin = begin(self.model, findings.readings_m_s2, pieces, start)
            plain_rad_s, is_fine = plain[1] if plain else None, self.method is Method.SMOOTHED
            found[:] = [
                estimate(
                    model,
                    findings.readings_m_s2,
                    pieces,
                    belief,
                    plain_rad_s,
                    is_fine=is_fine,
                    keep_at=keep_at,
                )
            ]
            return _course(found[0], takes_offsets=not (plain or may_be_spin))

        is_plain = self.method is Method.PLAIN
        screened = screen(findings, integrate if is_plain else smooth, self.fallbacks, self.limits)
        pieces, alarms = screened.pieces, screened.rigidity.inconsistent
        if is_plain:
            course = smooth(pieces)
            if alarms.any():
                # A misfit that a better ω cures is the integral's drift, and leaves the channels sound.
                better = Rigidity(findings, course, screened.kinks_m_s2, self.fallbacks, self.limits)
                alarms = alarms & better.inconsistent

        best = best_solution(found[0], findings.readings_m_s2, pieces)
        if self.method is Method.FILTERED:
            forward = replace(found[0], knots=found[0].filtered)
            omega_rad_s = forward.omega_rad_s
            solved = apply_pieces(findings.readings_m_s2 - forward.offsets_m_s2, pieces, omega_rad_s)
        else:
            solved, omega_rad_s = plain or (best.solved, best.omega_rad_s)
        integrand_rad_s2 = solved[:, :3]
        if is_plain and findings.spikes:
            # Only the integrals, which would keep a spike for ever, skip it.
            pieces = choose_pieces(findings, self.fallbacks, with_detours=False)
            solved = apply_pieces(as_recorded_m_s2, pieces, omega_rad_s)

        bounds = best.bounds(solved, omega_rad_s)
        reasons = find_reasons(screened.pieces, alarms, bounds[:, 1], self.limits.block_samples, step_s)
        for _, first, end in findings.in_use(findings.spikes) + findings.detours:
            reasons[first:end][reasons[first:end] == 0] = wire.REASON_SPIKE
        return Solved(pieces, solved, integrand_rad_s2, omega_rad_s, bounds, reasons, found[0].kept)


def _course(found: Estimate, *, takes_offsets: bool) -> Course:
    # As the filter had it before each step, so that a fault cannot widen the limit that should catch it.
    doubt_rad_s = radius(np.einsum("kaa->k", found.filtered.covariances[:, :3, :3]).clip(min=0))
    held_rad_s = doubt_rad_s.repeat(np.diff(found.edges, append=found.edges[-1] + 1))
    return Course(found.omega_rad_s, found.offsets_m_s2 if takes_offsets else None, held_rad_s)
