"""Builds the rig that rig.json describes, and runs the firmware on it."""

import json

from gyroless_fw import app
from gyroless_fw.drivers import open_sensors
from gyroless_fw.plan import Plan
from gyroless_sim.rig.chip_socket import ChipSocket
from gyroless_sim.rig.clock import PowerOff, VirtualClock
from gyroless_sim.rig.ideal import IdealSensor
from gyroless_sim.rig.machine import VirtualMachine
from gyroless_sim.rig.port import VirtualPort
from gyroless_sim.rig.tape import Tape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gyroless_fw.interfaces import Sensor, Stream


def run(output: "Stream") -> None:
    """The plan, the rig's settings and the tapes are in the current folder."""
    with open("rig.json") as file:
        rig = json.load(file)
    plan = Plan("plan.bin")
    clock = VirtualClock(rig["first_tick"], rig["end_ns"])
    wired = "chip" in rig["sensors"][0]
    sensors: list[Sensor]
    if wired:
        sensors = open_sensors(
            plan, VirtualMachine([ChipSocket(each) for each in rig["sensors"]], clock), clock
        )
    else:
        sensors = [
            IdealSensor(Tape(each["tape"]), clock, plan.settings["rate_hz"]) for each in rig["sensors"]
        ]
    # The scenario counts from the firmware's sample 0, so that the input's samples fall on the board's.
    clock.now_ns = 0
    try:
        # An ideal board has no link to outrun, whatever the recording's rate.
        app.run(plan, sensors, clock, VirtualPort(output, clock, rig["stalls_ns"], timed=wired))
    except PowerOff:
        pass
