"""The firmware keeps to a locked heap, and keeps up on the emulated Pico."""

from pathlib import Path

import pytest

from gyroless import GyrolessError, load_board
from gyroless_fw.health import trust
from gyroless_sim import helmet_impact
from gyroless_sim.replaying import simulate
from gyroless_sim.runtimes import Runtime, desktop
from gyroless_sim.scenario import Conditions, prepare
from support.faults import story
from support.recordings import alpha_deviation
from support.runtimes import need

_HELMET = load_board("helmet-adxl375")


def test_main_py_on_the_emulated_pico_keeps_up_through_a_spike_and_a_chips_bias():
    """Naming a whole chip by its residuals is the most work that a block can bring."""
    motion = helmet_impact()
    conditions = Conditions(faults=["3X:spike@0.01", "2:bias=3@0.09"])
    result = simulate(motion, _HELMET, conditions, Runtime(need("rp2040"))).result()
    # A lost sample would be an event too.
    assert story(result) == [("spike", "3X"), ("gain_or_bias", "2X2Y2Z")]
    assert set(result.reason) == {"", "spike"}
    assert alpha_deviation(result, motion.alpha_rad_s2).relative_rms < 0.03


def test_an_allocation_in_the_sampling_loop_would_stop_the_firmware():
    """So every other replay on MicroPython shows that its path through the loop allocates nothing."""
    scenario = prepare(helmet_impact(), _HELMET, Conditions())
    wasteful = Path(trust.__file__).read_bytes() + b"\nTrust.judge = lambda self, a, b: [0] * 10\n"
    scenario.tapes["gyroless_fw/health/trust.py"] = wasteful
    with pytest.raises(GyrolessError, match="MemoryError"):
        b"".join(desktop.stream(scenario, Runtime(need("micropython"))))
