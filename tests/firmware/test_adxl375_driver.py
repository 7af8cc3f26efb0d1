"""The driver against literal bytes, which no model produced."""

from array import array

import pytest

from gyroless_fw.drivers.adxl375 import Adxl375
from gyroless_fw.hal.spi import SpiDevice
from gyroless_fw.link import wire


class ScriptedChip:
    """Registers that hold what is written, and bursts from a list. It stands in for the bus and the clock."""

    def __init__(self, bursts=(), identity=0xE5, forgets=None):
        self.registers = {0x00: identity, 0x39: len(bursts)}
        self._bursts = [bytes.fromhex(burst) for burst in bursts]
        self._forgets = forgets

    def write_readinto(self, request, reply):
        if request[0] == 0xF2:
            reply[1:] = self._bursts.pop(0)
        elif request[0] & 0x80:
            reply[1] = self.registers.get(request[0] & 0x3F, 0)
        elif request[0] != self._forgets:
            self.registers[request[0]] = request[1]

    def sleep_us(self, duration_us):
        assert duration_us >= 2

    def driver(self):
        return Adxl375(SpiDevice(self, 0, lambda level: None, 17, self), 3200)


def test_start_leaves_the_chip_streaming_at_3200_hz():
    chip = ScriptedChip()
    assert chip.driver().start() == 0
    assert [chip.registers[address] for address in (0x2C, 0x2D, 0x31)] == [0x0F, 0x08, 0x0B]
    assert chip.registers[0x38] >> 6 == 0b10


@pytest.mark.parametrize("identity", [0x00, 0xFF, 0xF2])
def test_a_wrong_identity_is_refused(identity):
    assert ScriptedChip(identity=identity).driver().start() == wire.CAUSE_IDENTITY


@pytest.mark.parametrize("register", [0x2C, 0x2D, 0x31, 0x38])
def test_a_write_that_does_not_hold_is_noticed(register):
    assert ScriptedChip(forgets=register).driver().start() == wire.CAUSE_READ_BACK


def test_codes_are_signed_little_endian_and_wrap_round_the_ring():
    ring = array("H", [0] * 768)
    assert ScriptedChip(["EEFF 1800 0000 95", "FE0F 00F0 0200 95"]).driver().read(ring, 255) == 2
    codes = [(word - 32768) / 8 for word in ring[-3:] + ring[:3]]
    assert codes == [-18, 24, 0, 4094, -4096, 2]


@pytest.mark.parametrize("burst", ["FFFF FFFF FFFF FF", "0000 0000 0000 00", "0000 0020 0000 95"])
def test_a_floating_line_or_an_impossible_code_is_corrupt(burst):
    assert ScriptedChip([burst]).driver().read(array("H", [0] * 768), 0) < 0
