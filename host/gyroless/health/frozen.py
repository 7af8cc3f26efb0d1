"""Finds clipped, railed and stuck channels in a recording, by the firmware's rules.

A recording may not say what its sensors' range was, so a flat top cut from a curve counts as clipped too.
"""

import numpy as np

from gyroless.health.findings import Findings, Spell, stretches
from gyroless.health.limits import Limits
from gyroless.signals import Floats
from gyroless_fw.link import wire

_FLAT_TOP_SAMPLES = 3
# In steps of the converter: a top that is higher than noise reaches, and a slope that rounding cannot make.
_HIGH_STEPS = 16
_ABRUPT_STEPS = 4.5
# Of a slope: less change than this from one sample to the next is a straight line, rounded in a file.
_CURVED = 1e-3
_STOPPING_SAMPLES = 3
# Of the range: how near it a flat top is taken to be that range.
_NEAR_RANGE = 0.002


def find_frozen(findings: Findings, limits: Limits) -> None:
    readings = findings.readings_m_s2
    working = [channel for channel in range(readings.shape[1]) if channel not in findings.dropped]
    for channel in working:
        values = np.ascontiguousarray(readings[:, channel])
        clipped = np.abs(values) >= _declared_rail_m_s2(limits, channel)
        runs = stretches(values[1:] == values[:-1]) + np.array([0, 1])
        lengths = runs[:, 1] - runs[:, 0]
        at_extreme = np.isin(values[runs[:, 0]], [values.min(), values.max()])
        step_m_s2 = _converter_step_m_s2(values) if (lengths[at_extreme] >= _FLAT_TOP_SAMPLES).any() else 0.0
        shortest = np.where(at_extreme, _FLAT_TOP_SAMPLES, limits.suspect_samples)
        for (first, end), is_top in zip(
            runs[lengths >= shortest].tolist(), at_extreme[lengths >= shortest], strict=True
        ):
            is_cut_off = is_top and _is_abrupt(values, first, end, step_m_s2, limits)
            if is_top and _is_clipped(values, first, is_cut_off, step_m_s2, limits):
                clipped[first:end] = True
            elif not clipped[first] and (is_cut_off or end - first >= limits.suspect_samples):
                findings.runs.append(Spell(channel, first, end))
        findings.clips += (Spell(channel, *edges) for edges in stretches(clipped).tolist())

    for clip in findings.clips:
        _judge_clip(findings, clip, limits)
    for run in sorted(findings.runs, key=lambda each: each.first):
        if run.end - run.first > limits.stuck_samples and _stopped_alone(findings, run, limits):
            sentence_run(findings, run, run.first + limits.stuck_samples, limits)


def sentence_run(findings: Findings, run: Spell, found: int, limits: Limits) -> None:
    """A run that is known to be wrong is an over-range if it is a brief flat top, and else a failure."""
    values = findings.readings_m_s2[:, run.channel]
    is_brief = run.end < len(values) and run.end - run.first < limits.railed_samples
    is_top = abs(values[run.first]) > limits.kink_floor_m_s2 and values[run.first] in (
        values.min(),
        values.max(),
    )
    if is_brief and is_top:
        findings.clips.append(run)
    else:
        findings.condemn(run.channel, run.first - 1, found, wire.CAUSE_STUCK)


def _declared_rail_m_s2(limits: Limits, channel: int) -> float:
    chip = limits.board.channels[channel].chip
    sensor = limits.board.file.sensor[limits.board.channels[channel].sensor]
    return chip.rail_counts * chip.count_m_s2 if sensor.chip or sensor.range_g else np.inf


def _converter_step_m_s2(values: Floats) -> float:
    """The step that all changes are multiples of, or zero if they are not."""
    changes = np.abs(np.diff(values))
    changes = changes[changes > 0]
    if not len(changes):
        return 0.0
    steps = changes / changes.min()
    small = steps[steps < _HIGH_STEPS]
    return float(changes.min()) if np.abs(small - np.rint(small)).max() < 0.1 else 0.0


def _is_abrupt(values: Floats, first: int, end: int, step_m_s2: float, limits: Limits) -> bool:
    """A coarse converter rounds a smooth peak flat too, but reaches it by single steps."""
    approach = np.abs(np.diff(values[max(first - 2, 0) : first + 1])).max(initial=0)
    leaving = np.abs(np.diff(values[end - 1 : end + 2])).max(initial=0)
    is_high = abs(values[first]) > max(limits.kink_floor_m_s2, _HIGH_STEPS * step_m_s2)
    return bool(
        is_high and min(approach, leaving) > max(limits.kink_floor_m_s2 / 2, _ABRUPT_STEPS * step_m_s2)
    )


def _is_clipped(values: Floats, first: int, is_abrupt: bool, step_m_s2: float, limits: Limits) -> bool:
    """Whether a flat top is the end of the sensor's range. One with straight sides is a generated pulse's."""
    if abs(abs(values[first]) / limits.range_m_s2 - 1) < _NEAR_RANGE:
        return True
    slopes = np.diff(values[max(first - 3, 0) : first])
    if not is_abrupt or len(slopes) < 2 or slopes[0] * slopes[1] <= 0:
        return False
    earlier, later = np.abs(slopes)
    is_curved = abs(later - earlier) > max(1.5 * step_m_s2, _CURVED * earlier)
    # A curve that was about to level out by itself has not been cut.
    return bool(is_curved and later > _STOPPING_SAMPLES * (earlier - later))


def _judge_clip(findings: Findings, clip: Spell, limits: Limits) -> None:
    """A long one is a railed channel, once the others are calm."""
    late = clip.first + limits.railed_samples
    if clip.end <= late:
        return
    lost = findings.lost()[late : clip.end]
    level_m_s2 = np.linalg.norm(np.where(lost, 0, findings.readings_m_s2[late : clip.end]), axis=1)
    # A steady push along one axis clips a channel on each of three sensors or more, and leaves the rest calm.
    overlapping = [each for each in findings.clips if each.first <= late < each.end]
    is_alone = len({limits.board.channels[each.channel].sensor for each in overlapping}) < 3
    is_calm = (level_m_s2 < limits.calm_m_s2) & is_alone
    if is_calm.any():
        findings.condemn(clip.channel, clip.first, late + int(is_calm.argmax()), wire.CAUSE_RAILED)


def _stopped_alone(findings: Findings, run: Spell, limits: Limits) -> bool:
    """Whether the channel used to jitter, or has never moved at all, while most others still jitter."""
    readings = findings.readings_m_s2
    if run.first and not _jitters_before(readings[:, run.channel], run.first, limits):
        return False
    working = [each for each in range(readings.shape[1]) if each not in findings.failed_at(run.first)]
    end = run.first + limits.stuck_samples
    window = readings[end - limits.block_samples : end]
    return 2 * sum(_jitters(window[:, channel], limits) for channel in working) > len(working)


def _jitters_before(values: Floats, end: int, limits: Limits) -> bool:
    """In any of the last blocks. A steep signal hides the jitter for a while."""
    count = limits.block_samples
    return any(_jitters(values[max(end - count * back, 0) : end][:count], limits) for back in range(1, 5))


def _jitters(values: Floats, limits: Limits) -> bool:
    directions = np.sign(np.diff(values))
    turns = np.count_nonzero(np.diff(directions[directions != 0]))
    return bool(turns >= limits.jitter_turns and np.count_nonzero(directions == 0) <= limits.jitter_repeats)
