"""Works out what each sensor senses at each tick of its own clock."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from gyroless.board.board import Board
from gyroless.board.chips import FULL_SCALE_COUNTS, Chip
from gyroless.signals import STANDARD_GRAVITY_M_S2, Floats
from gyroless.solver.geometry import Geometry
from gyroless_sim.world.faults import Fault
from gyroless_sim.world.parts import Parts
from gyroless_sim.world.script import Script

# The ADXL375's oscillator; lower rates take every second or fourth tick.
_OSCILLATOR_HZ = 3200
_MILLI_G_M_S2 = STANDARD_GRAVITY_M_S2 / 1000
_DEFAULT_FAULT_SHARE = 0.05
_DEFAULT_FAULT_GAIN = 1.5
_LARGEST_READING = 1 << 24


@dataclass(frozen=True)
class Timeline:
    """Times since power-on."""

    rate_hz: float
    # When the script's first row is sensed, and when the loop starts again.
    script_start_s: float
    loop_s: float
    # Add to a time on the input's axis.
    input_offset_s: float


@dataclass(frozen=True)
class TapeMaker:
    board: Board
    parts: Parts
    script: Script
    timeline: Timeline
    faults: list[Fault]
    seed: int
    noise: bool

    def make(self, sensor: int) -> tuple[dict[str, Any], bytes]:
        """The settings of gyroless_sim.rig.tape.Tape, and the content of its file."""
        loop_s = self.timeline.loop_s
        nominal_hz = self.timeline.rate_hz if self.board.is_ideal else _OSCILLATOR_HZ
        # A whole number of ticks, so that the sensors stay in step however often the loop repeats.
        ticks = round(loop_s * nominal_hz * self.parts.clock_ratios[sensor])
        tick_s = loop_s / ticks
        phase_s = self.parts.phases[sensor] * tick_s
        readings = np.zeros((ticks, 3))
        axis_faults: list[list[dict[str, Any]]] = [[], [], []]
        for column in self.board.channels_of(sensor):
            channel = self.board.channels[column]
            unit_m_s2 = channel.chip.count_m_s2 if self.board.is_ideal else _MILLI_G_M_S2
            sensed = (
                self._ideal(column, ticks)
                if self.board.is_ideal
                else self._real(column, ticks, tick_s, phase_s)
            )
            readings[:, channel.axis] = sensed / unit_m_s2
            for fault in sorted(self.faults, key=lambda each: each.time_s):
                if column in fault.channels and not (fault.kind == "dead" and fault.sensor is not None):
                    # The fault meets the signal of that moment, which the chip's filter has delayed.
                    start_s = (
                        self._since_power_on_s(fault) + channel.chip.delay_periods / self.timeline.rate_hz
                    )
                    axis_faults[channel.axis].append(
                        {
                            "kind": fault.kind,
                            "first_tick": math.ceil((start_s - phase_s) / tick_s - 1e-6),
                            "size": _fault_size(fault, channel.chip, unit_m_s2),
                            "seed": int(np.random.default_rng([self.seed, 2, column]).integers(1, 1 << 30)),
                        }
                    )
        deaths_s = [self._since_power_on_s(f) for f in self.faults if f.kind == "dead" and f.sensor == sensor]
        settings = {
            "file": f"tape{sensor}.bin",
            "loop_ns": round(loop_s * 1e9),
            "phase_ns": round(phase_s * 1e9),
            "axis_faults": axis_faults,
            "dead_ns": round(min(deaths_s) * 1e9) if deaths_s else None,
        }
        return settings, np.rint(readings.clip(-_LARGEST_READING, _LARGEST_READING)).astype("<i4").tobytes()

    def _since_power_on_s(self, fault: Fault) -> float:
        return min(max(0.0, fault.time_s + self.timeline.input_offset_s), 1e9)

    def _true_signal(self, column: int) -> Floats:
        body, geometry = self.script.kinematics, self.parts.geometry
        channel = Geometry(geometry.positions_m[[column]], geometry.directions[[column]])
        signal_m_s2 = channel.readings_m_s2(body.alpha_rad_s2, body.omega_rad_s, body.accel_m_s2)[:, 0]
        return (
            signal_m_s2
            if self.script.excess_m_s2 is None
            else signal_m_s2 + self.script.excess_m_s2[:, column]
        )

    def _ideal(self, column: int, ticks: int) -> Floats:
        rows = np.arange(ticks) - round(self.timeline.script_start_s * self.timeline.rate_hz)
        return self._true_signal(column).take(rows, mode="clip")

    def _real(self, column: int, ticks: int, tick_s: float, phase_s: float) -> Floats:
        """Low-pass at half the chip's own rate, then sample, then add its offset and noise."""
        script, channel = self.script, self.board.channels[column]
        per_tick = min(64, max(8, math.ceil(2 * tick_s / script.step_s)))
        fine_s = phase_s + np.arange(ticks * per_tick) * (tick_s / per_tick)
        rows = ((fine_s - self.timeline.script_start_s) / script.step_s).clip(0, len(script) - 1)
        fine = CubicSpline(np.arange(len(script)), self._true_signal(column))(rows)
        corner_rad_s = math.pi * self.timeline.rate_hz * self.parts.clock_ratios[channel.sensor]
        analog = signal.butter(2, corner_rad_s, analog=True)
        digital = signal.bilinear(*analog, fs=per_tick / tick_s)
        sensed: Floats = (
            signal.lfilter(*digital, fine - fine[0])[::per_tick] + fine[0] + self.parts.offsets_m_s2[column]
        )
        if self.noise:
            sigma_m_s2 = channel.chip.noise_g(self.timeline.rate_hz) * STANDARD_GRAVITY_M_S2
            sensed += np.random.default_rng([self.seed, 1, column]).normal(0, sigma_m_s2, ticks)
        return sensed


def _fault_size(fault: Fault, chip: Chip, unit_m_s2: float) -> int:
    if fault.kind == "gain":
        return round(1000 * (_DEFAULT_FAULT_GAIN if fault.size is None else fault.size))
    size_g = _DEFAULT_FAULT_SHARE * FULL_SCALE_COUNTS * chip.count_g if fault.size is None else fault.size
    return round(size_g * STANDARD_GRAVITY_M_S2 / unit_m_s2)
