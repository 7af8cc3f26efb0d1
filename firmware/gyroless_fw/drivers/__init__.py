"""Sensor drivers, one file a chip. Each implements `interfaces.Sensor`."""

from gyroless_fw.compat import TYPE_CHECKING
from gyroless_fw.drivers.adxl375 import Adxl375
from gyroless_fw.hal import spi_device_class

if TYPE_CHECKING:
    from typing import Any

    from gyroless_fw.interfaces import Clock, Sensor
    from gyroless_fw.plan import Plan

_DRIVERS = {"adxl375": Adxl375}


def open_sensors(plan: "Plan", machine: "Any", clock: "Clock") -> "list[Sensor]":
    """Set up the plan's pins and buses with the given `machine` module, and make a driver for each sensor."""
    wiring = plan.settings["sensors"]
    # Every chip is deselected before any clock line moves.
    selects = [machine.Pin(wires["cs_pin"], machine.Pin.OUT, value=1) for wires in wiring]
    buses = {}
    sensors: list[Sensor] = []
    for wires, select in zip(wiring, selects):
        driver = _DRIVERS[wires["chip"]]
        peripheral = wires["bus"]["peripheral"]
        if peripheral not in buses:
            buses[peripheral] = _open_spi(machine, wires["bus"], driver.SPI_MODE)
        device = spi_device_class()(buses[peripheral], peripheral, select, wires["cs_pin"], clock)
        sensors.append(driver(device, plan.settings["rate_hz"]))
    return sensors


def _open_spi(machine: "Any", wires: "dict[str, int]", mode: int) -> "Any":
    bus = machine.SPI(
        wires["peripheral"],
        baudrate=wires["clock_hz"],
        polarity=mode >> 1,
        phase=mode & 1,
        sck=machine.Pin(wires["sck_pin"]),
        mosi=machine.Pin(wires["mosi_pin"]),
        miso=machine.Pin(wires["miso_pin"]),
    )
    # The RP2040's clock line reaches its idle level only with a transfer, and until then replies slip a bit.
    bus.write(b"\x00")
    return bus
