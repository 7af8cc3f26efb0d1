"""Names the channels behind a recording's misfit, by the rules of gyroless_fw.health.blame."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gyroless.health.findings import Findings, Spell
from gyroless.health.frozen import sentence_run
from gyroless.health.limits import Limits
from gyroless.health.rigidity import Rigidity
from gyroless.solver.fallback import Fallbacks
from gyroless.solver.stability import Verdict
from gyroless_fw.health.blame import MOST_SUSPECTS
from gyroless_fw.history import LOOK_BEHIND_BLOCKS
from gyroless_fw.link import wire

Channels = frozenset[int]


@dataclass(frozen=True)
class Blame:
    findings: Findings
    rigidity: Rigidity
    fallbacks: Fallbacks
    limits: Limits

    def convict_first(self, trusted_samples: int) -> bool:
        """Add the earliest culprit to the findings, and return whether there is one.

        Without ω the residuals accuse the innocent, so the search ends soon after trust does.
        """
        rigidity, count = self.rigidity, self.limits.block_samples
        alarms = np.flatnonzero(rigidity.inconsistent)
        end = min([-(-trusted_samples // count), *(alarms[:1] + LOOK_BEHIND_BLOCKS - 1).tolist()])
        is_doubtful = rigidity.misfit_m_s2 > rigidity.limit_m_s2 / 2
        unchecked = {block: spell for block, spell in self._unchecked() if block < end}
        for block in sorted({*np.flatnonzero(is_doubtful[:end]).tolist(), *unchecked}):
            if block in unchecked:
                self._sentence(unchecked[block], block)
                return True
            if self._try_suspects(block) or (rigidity.inconsistent[block] and self._try_block(block)):
                return True
        return False

    def _unchecked(self) -> Iterable[tuple[int, Spell]]:
        """Lone suspects that no other channel can check, each with the block that condemns it."""
        if len(self.limits.full.residual_gain) > 2 and not self.rigidity.lacking.any():
            return
        count, findings = self.limits.block_samples, self.findings
        waits = [(jump, 0) for jump in findings.jumps]
        waits += [(run, self.limits.unchecked_samples) for run in findings.runs if run.first]
        for spell, wait in waits:
            for block in range(
                (spell.first + wait) // count, min(spell.end // count, len(self.rigidity.lacking))
            ):
                lacking = self.rigidity.lacking_in(block)
                if spell.channel in lacking or self.fallbacks.choose(lacking).verdict is not Verdict.STABLE:
                    break
                if self.fallbacks.choose(lacking | {spell.channel}).verdict is not Verdict.UNOBSERVABLE:
                    break
                is_moving = self.rigidity.level_m_s2[block] > self.limits.blow_m_s2
                if not wait or (is_moving and len(self._during(findings.runs, block)) == 1):
                    yield block, spell
                    break

    def _during(self, spells: list[Spell], block: int) -> dict[int, Spell]:
        count = self.limits.block_samples
        return {
            spell.channel: spell
            for spell in spells
            if spell.first < (block + 1) * count
            and spell.end > block * count
            and not self.rigidity.lacking[block, spell.channel]
        }

    def _try_suspects(self, block: int) -> bool:
        jumps, runs = self._during(self.findings.jumps, block), self._during(self.findings.runs, block)
        moved = {channel for channel, run in runs.items() if run.first}
        # No rigid motion makes a lone jump, and a large one spoils ω before it can be tried.
        guilty = (
            frozenset(jumps) if self.rigidity.inconsistent[block] else self._convict(block, frozenset(jumps))
        )
        guilty = guilty or self._convict(block, frozenset({*jumps, *moved}))
        # One that has never moved may just have had nothing to sense, so this takes firmer proof.
        if (
            not guilty
            and self.rigidity.inconsistent[block]
            and self.rigidity.misfit_without(block, runs) >= 0
        ):
            guilty = self._convict(block, frozenset(runs))
        for channel in guilty:
            self._sentence((jumps | runs)[channel], block)
        return bool(guilty)

    def _sentence(self, spell: Spell, block: int) -> None:
        found = (block + 1) * self.limits.block_samples
        if spell not in self.findings.runs:
            self.findings.condemn(spell.channel, spell.first, found, wire.CAUSE_GAIN_OR_BIAS)
        else:
            sentence_run(self.findings, spell, found, self.limits)

    def _convict(self, block: int, suspects: Channels) -> Channels:
        """The fewest of the suspects that the misfit goes away without, or none."""
        misfit, limit = self.rigidity.misfit_m_s2[block], self.rigidity.limit_m_s2[block]
        # The larger the fault, the more of it has gone into ω, and stays.
        enough = max(misfit, 2 * (misfit - limit)) / 3
        if not 0 < len(suspects) <= MOST_SUSPECTS:
            return frozenset()
        left = self.rigidity.misfit_without(block, suspects)
        # Where nothing is left to tell by, trust must be lost already.
        if left > enough or (left < 0 and misfit <= limit):
            return frozenset()
        for channel in sorted(suspects):
            if len(suspects) > 1 and 0 <= self.rigidity.misfit_without(block, suspects - {channel}) <= enough:
                suspects -= {channel}
        return suspects

    def _try_block(self, block: int) -> bool:
        board, misfits = self.limits.board, self.rigidity.misfit_m_s2
        sensor = self._single_out(block, map(board.channels_of, range(len(board.file.sensor))))
        guilty = self._single_out(block, ([channel] for channel in sensor)) or sensor
        # It began in the last block that had little of the misfit.
        onset = np.flatnonzero(3 * misfits[:block] <= misfits[block]).max(initial=0)
        count = self.limits.block_samples
        for channel in guilty:
            self.findings.condemn(channel, int(onset) * count, (block + 1) * count, wire.CAUSE_GAIN_OR_BIAS)
        return bool(guilty)

    def _single_out(self, block: int, candidates: Iterable[Iterable[int]]) -> Channels:
        """The candidate that the misfit goes away without, if it clearly stays without each of the others."""
        misfit, limit = self.rigidity.misfit_m_s2[block], self.rigidity.limit_m_s2[block]
        working = filter(None, (frozenset(each) - self.rigidity.lacking_in(block) for each in candidates))
        trials = [(self.rigidity.misfit_without(block, each), each) for each in working]
        nobody = (misfit, frozenset[int]())
        (least, best), (runner_up, _), *_ = sorted([nobody, nobody, *trials], key=lambda trial: trial[0])
        is_clear = runner_up > max(2 * least, limit / 2)
        return best if is_clear and 0 <= least <= max(misfit / 4, limit / 2) else frozenset()
