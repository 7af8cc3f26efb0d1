"""Mistakes in chips, buses and pins."""

from gyroless.board.chips import CHIPS
from gyroless.board.schema import BoardFile, Sensor, SpiBus
from gyroless.errors import GyrolessError

_RP2040_PINS = 30
# On the RP2040 a pin's number modulo 4 fixes its SPI role, and bit 3 picks the peripheral.
_RP2040_SPI_ROLES = {"sck_pin": 2, "mosi_pin": 3, "miso_pin": 0}
_SPI_CLOCK_RANGE_HZ = (2_000_000, 5_000_000)


def spi_peripheral(bus: SpiBus) -> int:
    return bus.sck_pin >> 3 & 1


def check_wiring(file: BoardFile) -> None:
    if not any(sensor.chip is not None for sensor in file.sensor):
        _check_unwired(file)
        return
    if file.processor is None:
        raise GyrolessError('processor is missing. A board with chips needs one: processor = "rp2040".')
    for index, sensor in enumerate(file.sensor):
        _check_sensor(file, sensor, f"sensor[{index}]")
    _check_pins(file)
    owners: dict[int, str] = {}
    for name, bus in file.bus.items():
        _check_bus(bus, f"bus.{name}")
        if (other := owners.setdefault(spi_peripheral(bus), name)) != name:
            raise GyrolessError(
                f"bus.{name}.sck_pin is on the same SPI peripheral as bus.{other}. Merge the buses, or move "
                "one: pins 0-7 and 16-23 are SPI0, the rest SPI1."
            )


def _check_unwired(file: BoardFile) -> None:
    wired = [key for key in ("processor", "rate_hz", "bus") if getattr(file, key)] + [
        f"sensor[{index}].{key}"
        for index, sensor in enumerate(file.sensor)
        for key in ("bus", "cs_pin")
        if getattr(sensor, key) is not None
    ]
    if wired:
        raise GyrolessError(
            f"{wired[0]} has no effect, since no sensor has a chip. Remove it, or give each sensor a chip."
        )


def _check_sensor(file: BoardFile, sensor: Sensor, key: str) -> None:
    if sensor.chip is None:
        raise GyrolessError(f"{key}.chip is missing. Give every sensor a chip, or none of them.")
    if sensor.chip not in CHIPS:
        raise GyrolessError(f"{key}.chip: there is no driver for {sensor.chip!r}. Use {', '.join(CHIPS)}.")
    if sensor.range_g is not None:
        raise GyrolessError(f"{key}.range_g is for sensors with no chip. Remove it: the chip sets the range.")
    rates_hz = CHIPS[sensor.chip].rates_hz
    if file.rate_hz not in rates_hz:
        raise GyrolessError(f"rate_hz must be one of {', '.join(map(str, rates_hz))} for the {sensor.chip}.")
    if sensor.bus not in file.bus:
        cure = f"Use {' or '.join(map(repr, file.bus))}." if file.bus else "Add a [bus.NAME] table."
        raise GyrolessError(f"{key}.bus does not name a bus. {cure}")
    if sensor.cs_pin is None:
        raise GyrolessError(f"{key}.cs_pin is missing. Give the GPIO number of its chip select.")
    axes = [name[-1].upper() for name in sensor.channels]
    if len(set(axes) & set("XYZ")) < len(axes):
        raise GyrolessError(
            f"{key}.channels: end each name in X, Y or Z, once each, to say which of the chip's axes it is."
        )


def _check_pins(file: BoardFile) -> None:
    pins = {
        f"bus.{name}.{role}": getattr(bus, role)
        for name, bus in file.bus.items()
        for role in _RP2040_SPI_ROLES
    }
    pins |= {f"sensor[{index}].cs_pin": sensor.cs_pin for index, sensor in enumerate(file.sensor)}
    owners: dict[int, str] = {}
    for key, pin in pins.items():
        if pin >= _RP2040_PINS:
            raise GyrolessError(f"{key}: the RP2040 has no GPIO {pin}. Use a GPIO number from 0 to 29.")
        if owners.setdefault(pin, key) != key:
            raise GyrolessError(f"{key}: pin {pin} is already used by {owners[pin]}. Move one to a free pin.")


def _check_bus(bus: SpiBus, key: str) -> None:
    for role, remainder in _RP2040_SPI_ROLES.items():
        pins = range(remainder, _RP2040_PINS, 4)
        allowed = [pin for pin in pins if role == "sck_pin" or pin >> 3 & 1 == spi_peripheral(bus)]
        if getattr(bus, role) not in allowed:
            raise GyrolessError(
                f"{key}.{role}: pin {getattr(bus, role)} cannot do that on this bus. "
                f"Use {', '.join(map(str, allowed))}."
            )
    slowest_hz, fastest_hz = _SPI_CLOCK_RANGE_HZ
    if not slowest_hz <= bus.clock_hz <= fastest_hz:
        raise GyrolessError(f"{key}.clock_hz must be from {slowest_hz} to {fastest_hz} for these chips.")
