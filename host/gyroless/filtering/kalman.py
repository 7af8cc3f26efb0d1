"""The extended Kalman filter over the steps. docs/solver.md explains what it measures.

A step's noise is in both its residuals and its change of ω, so the two are taken together: one matrix gives
the residuals, the body's habit and the next ω from the state at the step's start.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from gyroless.filtering.error_model import Belief, ErrorModel
from gyroless.filtering.habit import HabitEvidence
from gyroless.filtering.smoother import Link, Track
from gyroless.filtering.steps import UNSEEN_ALPHA_RAD_S2, Steps, least_squares_gain
from gyroless.signals import Floats
from gyroless.solver.geometry import PRODUCT_AXES
from gyroless.solver.integrate import OMEGA_LIMIT_RAD_S
from gyroless.solver.piecewise import Piece
from gyroless.solver.stability import quadratic_forms
from gyroless.solver.subsystem import Subsystem

# How long an error that the state does not hold stays much the same. Shorter steps share it.
_LASTING_S = 0.1
# In deviations of a chi-square: larger residuals mean that the channels are worse than the model says.
_GATE_DEVIATIONS = 4.0
# A misfit that goes on for this long may all be a change in the offsets.
_SETTLING_S = 5.0
# A channel may come back with another offset. This is in m/s² per √s.
_ABSENT_WALK_M_S2 = 3.0
# With so wide an error nothing is known of ω, and a wider one would only overflow.
_MOST_VARIANCE = 100.0**2
_FIRST, _SECOND = map(np.array, PRODUCT_AXES)
_EYE = np.eye(3)


class _Tables(NamedTuple):
    """A subsystem's rows for α and then for its residuals."""

    gain: Floats
    coupling: Floats
    # Times ω, the slope of the coupling's term.
    slopes: Floats
    is_coupled: bool
    # What s(ω) adds to the terms, beyond `Steps.linear`.
    terms_per_product: Floats
    # Projects onto the directions of α that no channel sees, if there are any.
    unseen: Floats | None
    # How fast each state's variance grows.
    walk: Floats


def run_filter(model: ErrorModel, steps: Steps, pieces: list[Piece], belief: Belief, keep_at: int) -> Track:
    """`keep_at` is the sample whose whole belief is wanted."""
    walker = _Walker(model, steps, belief)
    track = Track(len(steps.piece), len(model.geometry), len(belief.mean))
    tables = {each: _tables(model, each) for each in {piece.subsystem for piece in pieces}}
    for step, (edge, piece) in enumerate(zip(steps.edges.tolist(), [*steps.piece.tolist(), -1], strict=True)):
        track.note(step, walker.state, walker.covariance, is_kept=edge == keep_at)
        if piece >= 0:
            track.links.append(walker.advance(step, tables[pieces[piece].subsystem]))
    track.last = Belief(walker.state, walker.covariance)
    return track


def _tables(model: ErrorModel, subsystem: Subsystem) -> _Tables:
    coupling = np.vstack([subsystem.coupling[:3], subsystem.residual_coupling])
    unseen = _EYE - subsystem.gain[:3] @ model.terms[:, :3]
    walk_m_s2 = model.errors.offset_walk_m_s2.copy()
    walk_m_s2[list(subsystem.lost)] = _ABSENT_WALK_M_S2
    return _Tables(
        gain=np.vstack([subsystem.gain[:3], subsystem.residual_gain]),
        coupling=coupling,
        slopes=2 * quadratic_forms(coupling),
        is_coupled=not subsystem.is_algebraic,
        terms_per_product=np.vstack(
            [-least_squares_gain(model, subsystem.lost) @ model.terms[:, 6:], np.eye(6)]
        ),
        unseen=unseen @ unseen.T if np.abs(unseen).max() > 1e-6 else None,
        walk=np.concatenate([np.zeros(3), walk_m_s2**2, np.zeros(3 * len(walk_m_s2))]),
    )


class _Walker:
    def __init__(self, model: ErrorModel, steps: Steps, belief: Belief) -> None:
        self.state, self.covariance = belief.mean.copy(), belief.covariance.copy()
        self._model, self._steps = model, steps
        self._counts = np.diff(steps.edges).tolist()
        self._offsets = slice(3, 3 + len(model.geometry))
        self._diagonal = self.covariance.reshape(-1)[:: len(self.state) + 1]
        self._habit = HabitEvidence(model.habit)
        self._effects = np.ones((4, 1, len(model.geometry)))
        # The variance that each channel has lately had beyond the model's.
        self._excess = 0.0

    def advance(self, step: int, tables: _Tables) -> Link:
        steps, count = self._steps, self._counts[step]
        span_s = count * self._model.step_s
        rows, middle_rad_s, slope_rad_s2, residuals_m_s2, variance = self._linearise(step, tables)
        residuals, measured = len(residuals_m_s2), len(residuals_m_s2) + 3
        omega_covariance = self.covariance[:3, :3]
        habit = self._habit.weigh(middle_rad_s, omega_covariance, span_s, steps.is_steady[step])
        if habit.is_of_change:
            rows[residuals:measured] = rows[measured:]
            rows[residuals:measured, :3] -= _EYE
            middle_rad_s = slope_rad_s2 * span_s
        innovation = -np.concatenate([residuals_m_s2, middle_rad_s])

        spread, by_offset = rows @ self.covariance, rows[:, self._offsets]
        self._excess *= math.exp(-span_s / _LASTING_S)
        joint = spread @ rows.T + (by_offset * (variance + self._excess)) @ by_offset.T
        joint[residuals:measured, residuals:measured] += habit.covariance
        if self._model.habit and residuals:
            # The residuals are quadratic in ω, so an error in it moves them even where their slope is zero.
            bent = tables.slopes[3:] @ omega_covariance
            share = max(_LASTING_S / span_s, 1) / 2
            joint[:residuals, :residuals] += share * bent.reshape(-1, 9) @ bent.mT.reshape(-1, 9).T
            if excess := _excess(residuals_m_s2, joint[:residuals, :residuals]):
                self._excess += excess
                joint += excess * by_offset @ by_offset.T
        if tables.unseen is not None:
            joint[measured:, measured:] += tables.unseen * UNSEEN_ALPHA_RAD_S2**2 * span_s * max(span_s, 0.01)

        weights = _inverse(joint[:measured, :measured])
        cross = spread[:measured].copy()
        cross[:, :3] = joint[:measured, measured:]
        gain = weights @ cross
        self.covariance[:3], self.covariance[:, :3] = spread[measured:], spread[measured:].T
        self.covariance[:3, :3] = joint[measured:, measured:]
        self.covariance -= cross.T @ gain
        self.covariance += self.covariance.T.copy()
        self.covariance /= 2
        self._diagonal += tables.walk * span_s
        if self._excess:
            self._diagonal[self._offsets] += self._excess * span_s / _SETTLING_S
        self.state[:3] += slope_rad_s2 * span_s
        self.state += innovation @ gain
        return Link(rows, gain, weights, weights @ innovation, self._keep_finite())

    def _linearise(self, step: int, tables: _Tables) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The matrix; the state's mean ω, its slope and the residuals; and the readings' variance."""
        model, steps, count = self._model, self._steps, self._counts[step]
        span_s, middle_s = count * model.step_s, (count - 1) * model.step_s / 2
        uncorrected_rad_s = self.state[:3] + steps.lead_rad_s[step]
        terms = tables.terms_per_product @ (uncorrected_rad_s[_FIRST] * uncorrected_rad_s[_SECOND])
        terms[:6] += steps.linear[step]
        self._effects[1:, 0] = model.direction_terms @ terms
        # What each state adds to α and to the residuals.
        direct = np.zeros((len(tables.gain), len(self.state)))
        direct[:, 3:] = np.concatenate(self._effects * -tables.gain, axis=1)
        corrections = direct @ self.state
        change_rad_s2 = corrections[:3]
        to_middle = middle_s * direct[:3]
        to_middle[:, :3] = _EYE

        def mean_motion() -> tuple[Floats, Floats, Floats]:
            omega, slope = (
                uncorrected_rad_s + middle_s * change_rad_s2,
                steps.slope_rad_s2[step] + change_rad_s2,
            )
            ramp = slope * math.sqrt((count**2 - 1) / 12) * model.step_s
            return (
                omega,
                slope,
                omega[_FIRST] * omega[_SECOND] + ramp[_FIRST] * ramp[_SECOND] + steps.wiggle[step],
            )

        middle_rad_s, slope_rad_s2, squares = mean_motion()
        if tables.is_coupled:
            # ω's mean depends on itself. One of Newton's steps finds it.
            feedback = middle_s * tables.slopes[:3] @ middle_rad_s
            implicit = np.linalg.inv(_EYE - feedback / max(1, 2 * float(np.abs(feedback).sum()) / 3))
            change_rad_s2 = change_rad_s2 + implicit @ tables.coupling[:3] @ (squares - steps.guessed[step])
            to_middle = implicit @ to_middle
            middle_rad_s, slope_rad_s2, squares = mean_motion()
        total = direct + tables.slopes @ middle_rad_s @ to_middle
        rows = np.concatenate([total[3:], to_middle, span_s * total[:3]])
        rows[-3:, :3] += _EYE
        residuals_m_s2 = tables.gain[3:] @ steps.means_m_s2[step] + tables.coupling[3:] @ squares
        misplaced = ((model.position_terms @ terms) ** 2).sum(axis=0) * max(_LASTING_S / span_s, 1)
        return (
            rows,
            middle_rad_s,
            slope_rad_s2,
            residuals_m_s2 + corrections[3:],
            steps.variance[step] + misplaced,
        )

    def _keep_finite(self) -> bool:
        """Start ω afresh if it has run away, and return whether it had."""
        omega, variances = self.state[:3].tolist(), self._diagonal[:3].tolist()
        if (
            sum(map(abs, omega)) < OMEGA_LIMIT_RAD_S
            and min(variances) >= 0
            and sum(variances) < 4 * _MOST_VARIANCE
        ):
            return False
        fresh = Belief(self.state, self.covariance).with_omega(np.zeros(3), math.sqrt(_MOST_VARIANCE))
        self.state[:], self.covariance[:] = np.nan_to_num(fresh.mean), np.nan_to_num(fresh.covariance)
        return True


def _excess(residuals_m_s2: Floats, covariance: Floats) -> float:
    """The variance that each channel needs besides, for these residuals to be likely."""
    freedom = len(residuals_m_s2)
    surprise = float(residuals_m_s2 @ dposv(covariance, residuals_m_s2)[1])
    gate = freedom + _GATE_DEVIATIONS * math.sqrt(2 * freedom)
    return (
        float(residuals_m_s2 @ residuals_m_s2) / freedom * (1 - gate / surprise) if surprise > gate else 0.0
    )


def _inverse(covariance: Floats) -> Floats:
    """Zero, which measures nothing, if rounding has left it indefinite."""
    _, inverse, failure = dposv(covariance, np.eye(len(covariance)))
    return np.zeros_like(covariance) if failure else np.asarray(inverse)
