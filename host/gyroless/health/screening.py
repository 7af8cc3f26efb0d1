"""Solves a recording and checks it, again and again, until no more channels are found at fault."""

from collections.abc import Callable
from dataclasses import dataclass

from gyroless.health.conviction import convict_first
from gyroless.health.erratic import find_erratic
from gyroless.health.exclusions import choose_pieces, widen_exclusions
from gyroless.health.findings import Findings
from gyroless.health.frozen import find_frozen
from gyroless.health.limits import Limits
from gyroless.health.rigidity import Course, Rigidity
from gyroless.health.suspects import Suspects
from gyroless.signals import Floats
from gyroless.solver.fallback import Fallbacks
from gyroless.solver.piecewise import Piece


@dataclass(frozen=True)
class Screened:
    pieces: list[Piece]
    kinks_m_s2: Floats
    rigidity: Rigidity


def screen(
    findings: Findings, follow: Callable[[list[Piece]], Course], fallbacks: Fallbacks, limits: Limits
) -> Screened:
    """Add to the findings. `follow` finds ω from their readings, and is last called with the final pieces."""
    find_frozen(findings, limits)
    kinks_m_s2 = find_erratic(findings, limits)
    while True:
        widen_exclusions(findings, fallbacks, limits)
        pieces = choose_pieces(findings, fallbacks, with_detours=True)
        rigidity = Rigidity(findings, follow(pieces), kinks_m_s2, fallbacks, limits)
        trusted_samples = next((piece.first for piece in pieces if piece.reason), pieces[-1].end)
        if not convict_first(Suspects(findings, rigidity, fallbacks, limits), trusted_samples):
            return Screened(pieces, kinks_m_s2, rigidity)
