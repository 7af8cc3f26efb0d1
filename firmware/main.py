"""Runs at boot: hands the board's own buses, clock and USB port to the firmware."""

import sys
import time

import machine

from gyroless_fw import app
from gyroless_fw.drivers import open_sensors
from gyroless_fw.plan import Plan

plan = Plan("plan.bin")
sensors = open_sensors(plan, machine, time)  # type: ignore[arg-type]  # CPython's `time` has no ticks
app.run(plan, sensors, time, sys.stdout.buffer)  # type: ignore[arg-type]
