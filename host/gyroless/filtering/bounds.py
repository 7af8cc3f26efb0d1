"""Each sample's α and acceleration as the estimate has them, and the ± of those or of any other solution."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from gyroless.filtering.estimate import Estimate
from gyroless.filtering.steps import CLIPPED_SHARE, UNSEEN_ALPHA_RAD_S2
from gyroless.signals import Floats
from gyroless.solver.geometry import products
from gyroless.solver.piecewise import Piece
from gyroless.solver.stability import quadratic_forms
from gyroless.solver.subsystem import Subsystem
from gyroless.uncertainty.radius import RADIUS_PER_RMS
from gyroless.uncertainty.sample_bounds import unexplained_mean_squares
from gyroless_fw.link import wire

# The residuals' size is taken over this long, or over this many samples.
_MISFIT_S = 0.002
_MISFIT_SAMPLES = 5
# A normal error stays under this many deviations, on one side, 95 % of the time.
_ONE_SIDED = 1.645


class Solution(NamedTuple):
    # (α, q), and ω.
    solved: Floats
    omega_rad_s: Floats
    # The mean square lengths of the errors in α, ω and q.
    mean_squares: Floats

    def bounds(self, solved: Floats, omega_rad_s: Floats) -> Floats:
        """For α, ω and q of a solution that may differ from this one, and is then known to be off by that."""
        apart = solved - self.solved
        known = np.array(
            [_square(apart[:, :3]), _square(omega_rad_s - self.omega_rad_s), _square(apart[:, 3:])]
        ).T
        cross = 2 * _ONE_SIDED * np.sqrt(known * self.mean_squares / 3)
        return np.asarray(np.sqrt(known + cross + RADIUS_PER_RMS**2 * self.mean_squares))


def best_solution(found: Estimate, readings_m_s2: Floats, pieces: list[Piece]) -> Solution:
    """With the offsets and the errors in gain and direction taken out."""
    model, omega_rad_s = found.model, found.omega_rad_s
    channels = len(model.geometry)
    directions = slice(3 + channels, None)
    wrong_terms = np.einsum("pc,pct->ct", found.last.mean[directions].reshape(3, -1), model.direction_terms)
    corrected_m_s2 = readings_m_s2 - found.offsets_m_s2
    omega_error = found.omega_mean_square(found.knots)
    terms = np.empty((len(omega_rad_s), 12), order="F")
    terms[:, 6:] = products(omega_rad_s)
    mean_squares, misfit = np.zeros((2, len(terms), 3))
    forms = {each: _error_forms(found, each) for each in {piece.subsystem for piece in pieces}}
    for first, end, lost, subsystem, reason in pieces:
        rows, gains = slice(first, end), _gains(subsystem)
        part = terms[rows]
        gain = np.vstack(gains)
        outputs = corrected_m_s2[rows] @ gain.T
        outputs += part[:, 6:] @ np.vstack([subsystem.coupling, subsystem.residual_coupling]).T
        part[:, :6] = outputs[:, :6]
        outputs -= part @ (gain @ wrong_terms).T
        part[:, :6] = outputs[:, :6]
        misfit[rows, 0] = _square(outputs[:, 6:])
        misfit[rows, 1] = len(subsystem.residual_gain)
        for column, form in enumerate(forms[subsystem]):
            mean_squares[rows, column] = np.einsum("nt,nt->n", part @ form, part).clip(min=0)
        mean_squares[rows] += _from_omega(subsystem, omega_rad_s[rows], omega_error[rows])
        mean_squares[rows] += _from_offsets(found, gains, first, end)
        unseen = np.eye(3) - subsystem.gain[:3] @ model.terms[:, :3]
        mean_squares[rows, 0] += np.sum(unseen**2) * UNSEEN_ALPHA_RAD_S2**2
        if reason == wire.REASON_CLIPPED:
            beyond = (CLIPPED_SHARE * readings_m_s2[rows, list(lost)]) ** 2
            mean_squares[rows] += beyond @ _shares(subsystem)[list(lost)]
    _add_noise(found, pieces, terms[:, 3:6], misfit[:, 0], misfit[:, 1], mean_squares)
    mean_squares[:, 2] = mean_squares[:, 1]
    mean_squares[:, 1] = omega_error
    return Solution(terms[:, :6], omega_rad_s, mean_squares)


def _add_noise(
    found: Estimate,
    pieces: list[Piece],
    accel_m_s2: Floats,
    misfit: Floats,
    freedom: Floats,
    mean_squares: Floats,
) -> None:
    """And whatever else the residuals show. `misfit` is their square length, and `freedom` their number."""
    errors, step_s = found.model.errors, found.model.step_s
    misfit = uniform_filter1d(misfit, max(round(_MISFIT_S / step_s), _MISFIT_SAMPLES)).clip(min=0)
    noise = errors.noise_m_s2**2
    # A filter or the firmware's alignment leaves single samples quieter than their means suggest.
    some = slice(None, None, 1 + len(misfit) // 4000)
    if freedom[some].any():
        usual = np.median((misfit[some] / freedom[some].clip(min=1))[freedom[some] > 0])
        noise = noise * np.clip(usual / noise.mean(), 0.25, 1)
    jerk = _square(np.gradient(accel_m_s2, step_s, axis=0)) / 3
    for first, end, _, subsystem, _ in pieces:
        part, shares = mean_squares[first:end], _shares(subsystem)
        part += noise @ shares + np.outer(jerk[first:end], errors.timing_s**2 @ shares)
        part[:, :2] += unexplained_mean_squares(subsystem, np.sqrt(misfit[first:end]), part[:, 2])


def _error_forms(found: Estimate, subsystem: Subsystem) -> list[Floats]:
    """For α, q and the residuals: the mean square error, as a quadratic form of the motion's terms."""
    model = found.model
    directions = slice(3 + len(model.geometry), None)
    by_state = model.direction_terms.reshape(-1, 12)
    forms = []
    for gain in _gains(subsystem):
        overlap = gain.T @ gain
        form = (
            by_state.T @ (found.last.covariance[directions, directions] * np.tile(overlap, (3, 3))) @ by_state
        )
        moved = model.position_terms
        forms.append(form + np.einsum("c,pcs,pct->st", np.diag(overlap), moved, moved))
    return forms


def _from_offsets(found: Estimate, gains: tuple[Floats, ...], first: int, end: int) -> Floats:
    knots = slice(np.searchsorted(found.edges, first), np.searchsorted(found.edges, end) + 1)
    covariances, samples = found.knots.covariances[knots, 3:, 3:], np.arange(first, end)
    at_knots = (np.einsum("kab,ab->k", covariances, gain.T @ gain).clip(min=0) for gain in gains)
    return np.array([np.interp(samples, found.edges[knots], each) for each in at_knots]).T


def _from_omega(subsystem: Subsystem, omega_rad_s: Floats, omega_error: Floats) -> Floats:
    found = np.zeros((3, len(omega_error)))
    for column, rows in enumerate((*np.vsplit(subsystem.coupling, 2), subsystem.residual_coupling)):
        if np.abs(rows).max(initial=0) > 1e-9:
            forms = quadratic_forms(rows)
            squared = np.einsum("iab,ibc->ac", forms, forms)
            # A product's error is 2·ω·δ + δ², with δ alike on each axis.
            slope = 4 / 3 * np.einsum("na,na->n", omega_rad_s @ squared, omega_rad_s)
            found[column] = (slope + np.trace(squared) / 3 * omega_error) * omega_error
    return found.T


def _gains(subsystem: Subsystem) -> tuple[Floats, ...]:
    return subsystem.gain[:3], subsystem.gain[3:], subsystem.residual_gain


def _shares(subsystem: Subsystem) -> Floats:
    """What a unit of variance on each channel adds to α's, q's and the residuals' mean square."""
    return np.column_stack([(gain**2).sum(axis=0) for gain in _gains(subsystem)])


def _square(vectors: Floats) -> Floats:
    return np.asarray(np.einsum("na,na->n", vectors, vectors))
