"""The reference recordings as motions, and motions as CSV."""

import numpy as np

from gyroless import Motion, cfc_filter, read_input
from gyroless.analysis.accuracy import deviation
from support.shared_data import shared_path

_HEAD_IMPACT_COLUMNS = {
    2: ("time", "s", "lin_{}"),
    4: ("T_ms", "ms", "PLA_{}_msec_2"),
}


def lab_alpha_7292():
    return np.loadtxt(shared_path("nhtsa-7292/lab-alpha.csv"), delimiter=",", skiprows=1)[:, 1:]


def head_motion_10146() -> Motion:
    """Low-passed at CFC 180, with α as the derivative of ω."""
    given = read_input(shared_path("nhtsa-10146/driver-head.csv"), ())
    accel, omega = (cfc_filter(each, 10_000, 180) for each in (given.accel_m_s2, given.omega_rad_s))
    return Motion(given.time_s, accel, omega, np.gradient(omega, given.time_s, axis=0))


def head_impact(number) -> Motion:
    time, time_unit, accel = _HEAD_IMPACT_COLUMNS[number]
    columns, units = {"time": time}, {"time": time_unit}
    for name, pattern, unit in (
        ("accel", accel, "m/s^2"),
        ("omega", "rotvel{}", "rad/s"),
        ("alpha", "rotacc{}", "rad/s^2"),
    ):
        for axis in "xyz":
            columns[f"{name}_{axis}"], units[f"{name}_{axis}"] = pattern.format(axis), unit
    return read_input(
        shared_path(f"head-impacts/sample_impact_{number}.csv"), (), columns=columns, units=units
    )


def alpha_deviation(result, true_alpha_rad_s2, cfc=180, where=slice(None)):
    rate_hz = (len(result.time_s) - 1) / np.ptp(result.time_s)
    return deviation(
        *(cfc_filter(each, rate_hz, cfc)[where] for each in (result.alpha_rad_s2, true_alpha_rad_s2))
    )


def write_motion(motion, path):
    units = {"accel": "m/s^2", "omega": "rad/s", "alpha": "rad/s^2"}
    header = ",".join(
        ["time [s]", *(f"{name}_{axis} [{unit}]" for name, unit in units.items() for axis in "xyz")]
    )
    rows = np.column_stack([motion.time_s, motion.accel_m_s2, motion.omega_rad_s, motion.alpha_rad_s2])
    np.savetxt(path, rows, fmt="%.17g", delimiter=",", header=header, comments="")
    return path
