"""Runs at boot: hands the board's own buses, clock and USB port to the firmware."""

import gc
import sys
import time

import machine


def main() -> None:
    # Collecting early keeps the imports' garbage from breaking the heap into pieces too small for buffers.
    gc.threshold(4096)  # type: ignore[attr-defined]
    from gyroless_fw import app
    from gyroless_fw.drivers import open_sensors
    from gyroless_fw.plan import Plan

    plan = Plan("plan.bin")
    gc.threshold(-1)  # type: ignore[attr-defined]
    sensors = open_sensors(plan, machine, time)  # type: ignore[arg-type]  # CPython's `time` has no ticks
    app.run(plan, sensors, time, sys.stdout.buffer)  # type: ignore[arg-type]


main()
