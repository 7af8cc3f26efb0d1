"""Buses. Drivers use these classes and never `machine` itself."""

import sys

from gyroless_fw.hal.spi import SpiDevice


def spi_device_class() -> "type[SpiDevice]":
    """The quickest way to read bursts that this processor has."""
    if "RP2040" in getattr(sys.implementation, "_machine", ""):
        from gyroless_fw.hal.spi_rp2040 import Rp2040SpiDevice

        return Rp2040SpiDevice
    return SpiDevice
